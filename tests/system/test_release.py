"""What a newcomer does: the release archive, the README's commands, the library example, a terminal."""

import os
import pty
import re
import subprocess
from pathlib import Path

from conftest import ROOT, SBVRP, checked, run


def test_the_archive_runs_the_readmes_commands_outside_the_checkout(tmp_path):
    run("tar", "-xzf", run(ROOT / "scripts/release", timeout=1500).stdout.strip(), "-C", tmp_path)
    [home] = tmp_path.iterdir()
    blocks = re.findall(r"```sh\n(.*?)```", (home / "README.md").read_text(), re.DOTALL)
    commands = [
        re.sub(r" +#.*", "", line) for block in blocks for line in block.splitlines() if line.startswith("sbvrp ")
    ]
    assert len(commands) >= 5
    # Shortened, and on loopback.
    script = re.sub(r"--time \S+", "--time 2", "\n".join(commands)).replace("0.0.0.0", "127.0.0.1")
    run("bash", "-ec", f"{script}\nwait -n", cwd=home, env={**os.environ, "PATH": f"{home}:{os.environ['PATH']}"})
    assert checked(home / "examples/towns", home / "cluster")["workers"]


def test_the_library_example():
    # scripts/test builds it.
    assert run(ROOT / "target/checked/release/examples/library", ROOT / "examples/towns").stdout.endswith(
        "feasible: true\n"
    )


def test_a_terminal_gets_a_bar_with_colour_only_if_wanted(tmp_path):
    plain = {name: value for name, value in os.environ.items() if "COLOR" not in name}
    for no_colour in ({}, {"NO_COLOR": "1"}):
        ours, theirs = pty.openpty()
        command = [SBVRP, "solve", ROOT / "examples/towns", "--time", "1"]
        env = {**plain, "TERM": "xterm", **no_colour}
        subprocess.run(command, stdout=theirs, stderr=theirs, cwd=tmp_path, env=env, timeout=60, check=True)
        shown = os.read(ours, 1 << 16).decode(errors="replace")
        os.close(ours), os.close(theirs)
        assert "━" in shown and "left, best" in shown and bool(re.search(r"\x1b\[[0-9;]*m", shown)) != bool(no_colour)


def test_each_link_in_the_docs_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / Path(target)).exists(), f"{page.name}: {target}"
