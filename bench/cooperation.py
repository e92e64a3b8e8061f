"""Measures what workers gain by cooperating, at equal work for each, on however few cores.

usage: cooperation.py SBVRP WORKERS ITERATIONS SEED INSTANCE...

For each instance it prints the cost of a master with WORKERS worker processes, of the best of as many lone runs, and of
one lone run with the work of them all. Every worker has one thread and makes ITERATIONS iterations.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def cost_of(*command: object) -> float:
    done = subprocess.run([*map(str, command), "--json", "--quiet"], stdout=subprocess.PIPE, check=True)
    return float(json.loads(done.stdout)["cost"])


def alone(sbvrp: str, instance: str, iterations: int, seed: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        return cost_of(
            sbvrp, "solve", instance, "--threads=1", "--iterations", iterations, "--seed", seed, "--out", out
        )


def together(sbvrp: str, instance: str, workers: int, iterations: int, seed: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [sbvrp, "worker", "--access", f"{out}/access.json", "--threads=1"]
        processes = [
            subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(workers)
        ]
        try:
            options = ["--min-workers", workers, "--iterations", iterations, "--seed", seed, "--out", out]
            return cost_of(sbvrp, "master", instance, "--listen", "127.0.0.1:0", *options)
        finally:
            for process in processes:
                process.kill()
                process.wait()


def main(sbvrp: str, workers: int, iterations: int, seed: int, instances: list[str]) -> None:
    print("instance,together,best_alone,one_with_all_the_work")
    for instance in instances:
        cooperating = together(sbvrp, instance, workers, iterations, seed)
        runs = [(workers * iterations, seed)] + [(iterations, seed * workers + run) for run in range(workers)]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            long, *lone = [run.result() for run in [pool.submit(alone, sbvrp, instance, *run) for run in runs]]
        print(f"{Path(instance).stem},{cooperating:.2f},{min(lone):.2f},{long:.2f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 6:
        sys.exit(__doc__)
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]), sys.argv[5:])
