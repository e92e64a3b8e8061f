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


def means(instance: Path, args: argparse.Namespace) -> dict[int, Outcome]:
    """By the threads."""
    grid = list(product(args.threads, args.seeds))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        outcomes = dict(zip(grid, pool.map(lambda at: solve(instance, args.iterations, *at), grid), strict=True))
    runs = {threads: [outcomes[threads, seed] for seed in args.seeds] for threads in args.threads}
    return {at: Outcome(fmean(run.cost for run in own), fmean(run.seconds for run in own)) for at, own in runs.items()}


def row(outcomes: list[Outcome]) -> str:
    """Each cost after the first is in % above that."""
    first, *others = (outcome.cost for outcome in outcomes)
    costs = [f"{first:,.0f}", *(f"{cost / first - 1:+.2%}" for cost in others)]
    return " | ".join(f"{cost} in {outcome.seconds:.0f} s" for cost, outcome in zip(costs, outcomes, strict=True))


def plot(lines: dict[str, dict[int, Outcome]], file: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3), layout="constrained")
    axes, ticks = figure.subplots(), sorted({threads for line in lines.values() for threads in line})
    for name, line in lines.items():
        axes.plot(
            list(line), [100 * (at.cost / line[min(line)].cost - 1) for at in line.values()], marker="o", label=name
        )
    axes.set(xscale="log", xlabel="threads that share the same work", ylabel="% dearer than one thread")
    axes.set_xticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, facecolor="white", metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", help="sets of bench/sets.toml, or globs below --data")
    parser.add_argument("--data", type=Path, required=True, help="the folder of the instances")
    parser.add_argument("--iterations", type=int, default=16_000_000, help="of all threads together")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 32, 256])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--capacity", type=int, default=1, help="a factor for it, which makes routes longer")
    parser.add_argument("--plot", type=Path, help="an SVG file to draw the costs in")
    args, lines = parser.parse_args(), dict[str, dict[int, Outcome]]()
    print(f"| threads | {' | '.join(map(str, args.threads))} |\n| --- |{' ---: |' * len(args.threads)}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in instances(args.instances, args.data):
            instance = args.data / name
            instance = with_capacity(instance, args.capacity, Path(scratch)) if args.capacity > 1 else instance
            lines[instance.stem] = means(instance, args)
            print(f"| {instance.stem} | {row(list(lines[instance.stem].values()))} |", flush=True)
    if args.plot:
        plot(lines, args.plot)


if __name__ == "__main__":
    main()
