"""Prints cost against threads at equal work in all, beside the processor time that each run took.

The threads share this machine's cores, so the costs are those of a cluster and the processor times are not quite.
Runs go side by side, one on each core.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean

from compare import ROOT, instances
from runs import reading


@dataclass(frozen=True)
class Outcome:
    cost: float
    seconds: float


def with_capacity(instance: Path, factor: int, folder: Path) -> Path:
    """A copy of a VRPLIB file whose vehicles hold `factor` times as much."""
    text, count = re.subn(
        r"(?m)^(CAPACITY\s*:\s*)(\d+)", lambda at: f"{at[1]}{factor * int(at[2])}", instance.read_text()
    )
    if count != 1:
        raise SystemExit(f"error: {instance} has no one CAPACITY")
    (folder / instance.name).write_text(text)
    return folder / instance.name


def solve(instance: Path, iterations: int, threads: int, seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as out:
        flags = [f"--iterations={iterations // threads}", f"--threads={threads}", f"--seed={seed}", "--json", "--quiet"]
        command = [str(ROOT / "target/release/sbvrp"), "solve", str(instance), *reading(instance), *flags, "--out", out]
        run = json.loads(subprocess.check_output(command))
        return Outcome(run["cost"], run["thread_seconds"])


def row(instance: Path, args: argparse.Namespace) -> list[str]:
    """Each cost after the first is in % above that."""
    grid = list(product(args.threads, args.seeds))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        outcomes = dict(zip(grid, pool.map(lambda at: solve(instance, args.iterations, *at), grid), strict=True))
    runs = [[outcomes[threads, seed] for seed in args.seeds] for threads in args.threads]
    first, *others = (fmean(run.cost for run in own) for own in runs)
    costs = [f"{first:,.0f}", *(f"{cost / first - 1:+.2%}" for cost in others)]
    return [f"{cost} in {fmean(run.seconds for run in own):.0f} s" for cost, own in zip(costs, runs, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", help="sets of bench/sets.toml, or globs below --data")
    parser.add_argument("--data", type=Path, required=True, help="the folder of the instances")
    parser.add_argument("--iterations", type=int, default=16_000_000, help="of all threads together")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 32, 256])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--capacity", type=int, default=1, help="a factor for it, which makes routes longer")
    args = parser.parse_args()
    print(f"| threads | {' | '.join(map(str, args.threads))} |\n| --- |{' ---: |' * len(args.threads)}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in instances(args.instances, args.data):
            instance = args.data / name
            instance = with_capacity(instance, args.capacity, Path(scratch)) if args.capacity > 1 else instance
            print(f"| {instance.stem} | {' | '.join(row(instance, args))} |", flush=True)


if __name__ == "__main__":
    main()
