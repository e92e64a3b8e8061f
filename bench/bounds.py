"""Prints the lower bound and the proven gap of each instance, and fails if a bound is above a published cost.

Runs go side by side, each on cores of its own.
"""

import argparse
import json
import math
import os
import queue
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from compare import ROOT, instances
from runs import check, reading


@dataclass(frozen=True)
class Proof:
    name: str
    cost: float
    bound: float
    seconds: float
    megabytes: float
    published: float

    @property
    def gap(self) -> float:
        return 100 * (self.cost / self.bound - 1) if self.bound else math.inf

    @property
    def below_published(self) -> float:
        return 100 * (1 - self.bound / self.published)


def published_cost(program: Path, instance: Path) -> float:
    """That of the solution beside it, or NaN."""
    beside = [instance.with_suffix(suffix) for suffix in (".sol", ".csv")]
    return next((check(program, instance, file)["cost"] for file in beside if file.exists()), math.nan)


def prove(instance: Path, args: argparse.Namespace, cores: list[int]) -> Proof:
    with tempfile.TemporaryDirectory() as out:
        flags = [f"--time={args.time}", f"--bound={args.bound}", f"--threads={args.threads}", "--quiet", "--out", out]
        pin = ["taskset", "--cpu-list", ",".join(map(str, cores))]
        process = subprocess.Popen(
            [*pin, args.program, "solve", instance, *reading(instance), *flags], stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        run = json.loads(Path(out, "solution.json").read_text())
    figures = run["cost"], run["lower_bound"] or 0.0, run["elapsed"], usage.ru_maxrss / 1024
    return Proof(instance.stem, *figures, published_cost(args.program, instance))


def percent(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.2f}%"


def row(proof: Proof) -> str:
    gap = "optimal" if proof.bound == proof.cost else f"{proof.gap:.2f}%"
    below = percent(proof.below_published)
    costs = f"{proof.cost:,.1f} | {math.floor(10 * proof.bound) / 10:,.1f}"
    return f"| {proof.name} | {costs} | {gap} | {below} | {proof.seconds:.1f} | {proof.megabytes:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", help="sets of bench/sets.toml, or globs below --data")
    parser.add_argument("--data", type=Path, required=True, help="the folder of the instances")
    parser.add_argument("--time", type=float, default=120.0)
    parser.add_argument("--bound", type=float, default=0.8)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/sbvrp")
    args = parser.parse_args()
    cores, free = sorted(os.sched_getaffinity(0)), queue.SimpleQueue[list[int]]()
    for first in range(0, max(1, len(cores) - args.threads + 1), args.threads):
        free.put(cores[first : first + args.threads])

    def pinned(name: str) -> Proof:
        own = free.get()
        try:
            return prove(args.data / name, args, own)
        finally:
            free.put(own)

    print(f"| instance | cost | bound | proven gap | below the published cost | seconds | MB |\n| --- |{' ---: |' * 6}")
    proofs = []
    with ThreadPoolExecutor(free.qsize()) as pool:
        for proof in pool.map(pinned, instances(args.instances, args.data)):
            print(row(proof), flush=True)
            proofs.append(proof)
    gaps = f"{fmean(at.gap for at in proofs):.2f}% | {percent(fmean(at.below_published for at in proofs))}"
    print(f"| mean; {sum(at.bound == at.cost for at in proofs)} optimal | | | {gaps} | | |")
    if false := [at.name for at in proofs if at.bound > at.published * (1 + 1e-7)]:
        sys.exit(f"error: the bound is above the published cost on {', '.join(false)}")


if __name__ == "__main__":
    main()
