"""Runs this build beside the release and the peers at equal processor time, and prints the gaps with their spread.

Each run has cores of its own, which all its processes share. The solvers take turns on each instance and seed, so that
a slow minute of the machine hits them alike. Runs that --results already has aren't done again.
"""

import argparse
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import product
from pathlib import Path

import gaps
import tomllib
from runs import PEERS, Result, Run, load, save, solve

ROOT = Path(__file__).resolve().parent.parent


def solver(text: str) -> str:
    if text not in PEERS and not re.fullmatch(r"(this|release)(:[1-9]\d*)?", text):
        raise argparse.ArgumentTypeError(f"{text} is none of this, release, this:N, release:N, {', '.join(PEERS)}")
    return text


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench/run", description=__doc__)
    add = parser.add_argument
    add("instances", nargs="+", help="sets of bench/sets.toml, or globs below --data")
    add("--data", type=Path, required=True, help="the folder of the instances")
    add("--solvers", type=solver, nargs="+", default=["release", "this"], help="this:16 is a master with 16 workers")
    add("--time", type=float, nargs="+", default=[60.0], help="seconds for each run")
    add("--seeds", type=int, nargs="+", default=[1, 2])
    add("--threads", type=int, default=1, help="cores for each run")
    add("--release", default="6a1fa96", help="a program, or a commit to build")
    add("--results", type=Path, help="a CSV file that keeps the runs; begin a new one when the code changes")
    add("--plot", type=Path, help="a picture to draw of all results on these instances")
    return parser.parse_args()


def instances(names: list[str], data: Path) -> list[str]:
    sets, found = tomllib.loads((ROOT / "bench/sets.toml").read_text()), list[str]()
    for name in names:
        if name in sets:
            found += instances(sets[name], data)
            continue
        paths = [path for path in sorted(data.glob(name)) if path.suffix != ".sol" and path.name != "dima"]
        if not paths:
            sys.exit(f"error: {name} is no set, and matches nothing in {data}")
        found += [str(path.relative_to(data)) for path in paths]
    return list(dict.fromkeys(found))


def release(name: str) -> Path:
    if Path(name).is_file():
        return Path(name).resolve()
    commit = subprocess.check_output(["git", "rev-parse", "--verify", f"{name}^{{commit}}"], cwd=ROOT, text=True)
    source = ROOT / "target/bench" / commit.strip()
    if not (source / "target/release/sbvrp").exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit.strip()], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
        subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", "target"], cwd=source, check=True)
    return source / "target/release/sbvrp"


def do_missing(runs: list[Run], results: dict[Run, Result], args: argparse.Namespace, scratch: Path) -> None:
    # A copy, so that building meanwhile changes nothing.
    builds = {"this": Path(shutil.copy(ROOT / "target/release/sbvrp", scratch))}
    if any(run.solver.startswith("release") for run in runs):
        builds["release"] = release(args.release)
    cores, free = sorted(os.sched_getaffinity(0)), queue.SimpleQueue[list[int]]()
    if not 1 <= args.threads <= len(cores):
        sys.exit(f"error: --threads must be from 1 to {len(cores)} here")
    for first in range(0, len(cores) - args.threads + 1, args.threads):
        free.put(cores[first : first + args.threads])

    def pinned(run: Run) -> Result:
        own = free.get()
        try:
            return solve(run, args.data, builds, own)
        finally:
            free.put(own)

    pool = ThreadPoolExecutor(free.qsize())
    try:
        pending = {pool.submit(pinned, run): run for run in runs}
        for count, done in enumerate(as_completed(pending), 1):
            run = pending[done]
            results[run] = done.result()
            print(f"{count}/{len(runs)} {run.solver} {run.instance}: {results[run].cost}", file=sys.stderr)
            if args.results:
                save(args.results, results)
    finally:
        pool.shutdown(cancel_futures=True)


def main(args: argparse.Namespace) -> None:
    names, results = instances(args.instances, args.data), load(args.results) if args.results else {}
    grid = product(args.time, args.seeds, names, args.solvers)
    runs = [Run(solver, instance, seconds, args.threads, seed) for seconds, seed, instance, solver in grid]
    if missing := [run for run in runs if run not in results]:
        with tempfile.TemporaryDirectory() as scratch:
            do_missing(missing, results, args, Path(scratch))
    costs = gaps.references(results, args.data, ROOT / "target/release/sbvrp")
    for seconds in args.time:
        print(gaps.table({run: results[run] for run in runs}, costs, args.solvers, seconds), end="\n\n")
    if args.plot:
        alike = {run: at for run, at in results.items() if run.instance in names and run.threads == args.threads}
        gaps.plot(alike, costs, args.plot)


if __name__ == "__main__":
    main(arguments())
