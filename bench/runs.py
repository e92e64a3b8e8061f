"""One run of one solver, pinned to cores of its own, and the file that keeps the results."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from problem import rounding

PEERS = ("pyvrp", "hgs", "ails")
LEAVES_CUSTOMERS_OUT = 4


@dataclass(frozen=True)
class Run:
    solver: str  # A peer, or a build of sbvrp. "this:16" is a master with 16 workers of one thread.
    instance: str
    seconds: float
    threads: int
    seed: int


@dataclass(frozen=True)
class Result:
    cost: float  # Infinite if there is no valid plan.
    partition_gain: float
    megabytes: float


def reading(instance: Path) -> list[str]:
    return [f"--rounding={rounding(instance)}"] if rounding(instance) else []


def check(program: Path, instance: Path, solution: Path) -> dict[str, float]:
    command = [str(program), "check", str(instance), str(solution), *reading(instance), "--json"]
    verdict: dict[str, float] = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    return verdict


@contextmanager
def workers_for(out: Path, count: int, program: list[str]) -> Iterator[None]:
    """So many workers of one thread, for the master that writes to `out`."""
    command = [*program, "worker", "--access", f"{out}/access.json", "--threads=1", "--quiet"]
    workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(count)]
    try:
        yield
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()


def solve(run: Run, data: Path, builds: dict[str, Path], cores: list[int]) -> Result:
    """All of the run's processes share `cores`. This build's checker prices the plan."""
    name, _, workers = run.solver.partition(":")
    instance, pin = data / run.instance, ["taskset", "--cpu-list", ",".join(map(str, cores))]
    with tempfile.TemporaryDirectory() as scratch:
        out, solution = Path(scratch), Path(scratch, "Solution.csv")
        options: list[object] = [
            instance,
            *reading(instance),
            "--time",
            run.seconds,
            "--seed",
            run.seed,
            "--out",
            out,
            "--quiet",
        ]
        command: list[object]
        if name in PEERS:
            script = Path(__file__).with_name("peers.py")
            solution = out / "routes.sol" if rounding(instance) else solution
            command = [sys.executable, script, name, instance, run.seconds, run.seed, solution]
        elif workers:
            command = [builds[name], "master", *options, "--listen", "127.0.0.1:0", "--min-workers", workers]
        else:
            command = [builds[name], "solve", *options, "--threads", run.threads]
        with workers_for(out, int(workers or 0), [*pin, str(builds[name])] if workers else []):
            lead = subprocess.Popen([*pin, *map(str, command)], stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(lead.pid, 0)
            lead.returncode = os.waitstatus_to_exitcode(status)
        if lead.returncode not in (0, LEAVES_CUSTOMERS_OUT):
            raise RuntimeError(f"{run} exited with {lead.returncode}")

        verdict = check(builds["this"], instance, solution)
        gain = 0.0 if name in PEERS else json.loads((out / "solution.json").read_text())["partition_gain"]
        cost = float(verdict["cost"] if verdict["feasible"] else "inf")
        return Result(round(cost, 3), round(gain, 3), round(usage.ru_maxrss / 1024))


def load(file: Path) -> dict[Run, Result]:
    rows = list(csv.reader(file.read_text().splitlines()))[1:] if file.exists() else []
    return {Run(row[0], row[1], float(row[2]), int(row[3]), int(row[4])): Result(*map(float, row[5:])) for row in rows}


def save(file: Path, results: dict[Run, Result]) -> None:
    draft = file.with_name(f".{file.name}.draft")
    with draft.open("w", newline="") as text:
        table = csv.writer(text, lineterminator="\n")
        table.writerow(column.name for column in (*fields(Run), *fields(Result)))
        table.writerows(sorted((*astuple(run), *astuple(result)) for run, result in results.items()))
    draft.replace(file)
