"""Runs two builds on the same seeds and iterations: whether their plans are the same, and how fast each is.

A change that only rearranges the search must keep each plan. One that is meant to be faster shows here without the
noise of luck. The builds take turns on one core, and each counts its own processor time.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from compare import ROOT, instances, release
from runs import LEAVES_CUSTOMERS_OUT, reading


@dataclass(frozen=True)
class Trajectory:
    plan: bytes
    cost: float
    iterations_a_second: float


def follow(program: Path, instance: Path, iterations: int, seed: int) -> Trajectory:
    with tempfile.TemporaryDirectory() as out:
        flags = [f"--iterations={iterations}", f"--seed={seed}", "--threads=1", "--search-share=1", "--json", "--quiet"]
        command = [str(program), "solve", str(instance), *reading(instance), *flags, "--out", out]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in (0, LEAVES_CUSTOMERS_OUT):
            raise RuntimeError(done.stderr)
        run = json.loads(done.stdout)
        return Trajectory(Path(out, "Solution.csv").read_bytes(), run["cost"], iterations / run["thread_seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", help="sets of bench/sets.toml, or globs below --data")
    parser.add_argument("--data", type=Path, required=True, help="the folder of the instances")
    parser.add_argument("--release", default="6a1fa96", help="a program, or a commit to build")
    parser.add_argument("--iterations", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    programs, ratios = [release(args.release), ROOT / "target/release/sbvrp"], []
    print("| instance | release, iterations a second | this | ratio | cost |\n| --- | --- | --- | --- | --- |")
    for name in instances(args.instances, args.data):
        old, new = (follow(program, args.data / name, args.iterations, args.seed) for program in programs)
        ratios.append(new.iterations_a_second / old.iterations_a_second)
        cost = "the same plan" if new.plan == old.plan else f"{new.cost / old.cost - 1:+.2%}"
        speeds = f"{old.iterations_a_second:,.0f} | {new.iterations_a_second:,.0f}"
        print(f"| {name} | {speeds} | {ratios[-1]:.2f} | {cost} |", flush=True)
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.2f}.")


if __name__ == "__main__":
    main()
