"""Bounds one plan with one worker and with more. Prints in what share of its time they reach the lone one's bounds."""

import argparse
import json
import math
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from compare import ROOT
from runs import reading, workers_for

SEARCH_SECONDS = 15


@dataclass(frozen=True)
class Rise:
    seconds: float
    bound: float


def priced_bounds(args: argparse.Namespace, plan: Path, workers: int) -> list[Rise]:
    """All of a run's bounds but the rough one, which takes no pricing."""
    with tempfile.TemporaryDirectory() as out, workers_for(Path(out), workers, [args.program]):
        flags = [f"--time={args.time}", "--bound=1", f"--initial={plan}", f"--min-workers={workers}", f"--out={out}"]
        command = [args.program, "master", args.instance, *reading(args.instance), "--listen=127.0.0.1:0", *flags]
        subprocess.run(command, check=True, capture_output=True)
        history = json.loads(Path(out, "solution.json").read_text())["bound"]["history"]
    return [Rise(**rise) for rise in history[1:]]


def seconds_until(bound: float, rises: list[Rise]) -> float:
    return next((rise.seconds for rise in rises if rise.bound >= bound), math.inf)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--time", type=float, default=60.0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--program", default=str(ROOT / "target/release/sbvrp"))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as plan:
        search = [args.program, "solve", args.instance, *reading(args.instance), f"--time={SEARCH_SECONDS}"]
        subprocess.run([*search, f"--out={plan}"], check=True, capture_output=True)
        alone, together = (priced_bounds(args, Path(plan), workers) for workers in (1, args.workers))
    if not alone:
        raise SystemExit("error: one worker got no further than the rough bound; raise --time")

    print(f"| bound | seconds with one worker | with {args.workers} | share |\n|{' ---: |' * 4}")
    shares = []
    for rise in alone:
        seconds = seconds_until(rise.bound, together)
        shares.append(seconds / rise.seconds)
        print(f"| {rise.bound:,.1f} | {rise.seconds:.1f} | {seconds:.1f} | {shares[-1]:.0%} |")
    print(f"| median | | | {median(shares):.0%} |")


if __name__ == "__main__":
    main()
