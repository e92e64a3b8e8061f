"""Runs the `sbvrp` program that came with this package, and talks JSON with it."""

import atexit
import functools
import json
import os
import subprocess
import sysconfig
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ._errors import InputError, SolverError, SolverWarning

AnyPath = str | os.PathLike[str]
Listener = Callable[[dict[str, Any]], object]

_BAD_INPUT = 2
# Success, a broken rule, and required customers who are left out.
_WITH_RESULT = (0, 1, 4)
_running: set[subprocess.Popen[bytes]] = set()


@functools.cache
def find_program() -> str:
    """Never by the PATH, where another version may be."""
    home = Path(__file__).resolve().parents[1]
    listed = [line for record in home.glob("sbvrp-*.dist-info/RECORD") for line in record.read_text().splitlines()]
    installed = [home / line.split(",")[0] for line in listed if "bin/sbvrp," in line]
    # The first is for `pip install --target`, and the last for an editable install.
    for path in [home / "bin/sbvrp", *installed, Path(sysconfig.get_path("scripts"), "sbvrp")]:
        if path.is_file():
            return str(path)
    raise SolverError("the sbvrp program is missing; install the package again")


def run(
    command: str,
    paths: Sequence[AnyPath],
    options: Mapping[str, object],
    reword: Callable[[str], str] = str,
    on_progress: Listener | None = None,
) -> dict[str, Any]:
    """The command's result. Its messages pass through `reword`. If `on_progress` returns True, it is asked to stop."""
    flags = [_flag(name, value) for name, value in options.items() if value is not None and value is not False]
    own = ["--json", "--log-format=json", f"--embedded-in={os.getpid()}"]
    log: list[dict[str, Any]] = []
    with tempfile.TemporaryFile() as output:
        arguments = [find_program(), command, *own, *flags, "--", *paths]
        with subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE) as process:
            _running.add(process)
            try:
                was_interrupted = _follow(process, log, on_progress)
            finally:
                process.kill()
                _running.discard(process)
        output.seek(0)
        printed = output.read()

    if process.returncode in _WITH_RESULT and printed:
        for entry in log:
            if entry["level"] == "WARN":
                warnings.warn(reword(entry["message"]), SolverWarning, stacklevel=4)
        result: dict[str, Any] = json.loads(printed)
        return result
    if was_interrupted:
        raise KeyboardInterrupt
    # What follows a usage error is about the command line, which the caller never sees.
    message = "\n".join(entry["message"] for entry in log if entry["level"] == "ERROR").split("\n\n")[0]
    message = reword(message.removeprefix("error: ")) or f"sbvrp ended with code {process.returncode}"
    raise InputError(message) if process.returncode == _BAD_INPUT else SolverError(message)


def _flag(name: str, value: object) -> str:
    flag = "--" + name.replace("_", "-")
    return flag if value is True else f"{flag}={os.fspath(value) if isinstance(value, os.PathLike) else value}"


def _follow(process: subprocess.Popen[bytes], log: list[dict[str, Any]], on_progress: Listener | None) -> bool:
    """Fills `log` until the process has ended, and returns whether Ctrl-C stopped it. A second one is raised."""
    try:
        _read_log(process, log, on_progress)
    except KeyboardInterrupt:
        process.terminate()
        _read_log(process, log, None)
        return True
    return False


def _read_log(process: subprocess.Popen[bytes], log: list[dict[str, Any]], on_progress: Listener | None) -> None:
    for line in process.stderr or ():
        text = line.decode(errors="replace").rstrip()
        entry = json.loads(text) if text.startswith("{") and text.endswith("}") else {"level": "ERROR", "message": text}
        if "stage" not in entry:
            log.append(entry)
        elif on_progress and on_progress(entry) is True:
            process.terminate()
            on_progress = None
    process.wait()


@atexit.register
def _end_all() -> None:
    """For runs on daemon threads. If the interpreter is killed instead, the program notices by itself."""
    for process in list(_running):
        process.kill()


# The runs of a parent are not for a forked child to end.
os.register_at_fork(after_in_child=_running.clear)
