"""Runs clusters on loopback while killing and freezing workers and restarting the master.

usage: chaos.py SBVRP INSTANCE RUNS AT_ONCE

Each run has to end with a valid plan that is no dearer than any checkpoint that it was resumed from.
"""

import json
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SECONDS = 12
MOST_FAULTS = 12


def one_run(sbvrp: str, instance: str, seed: int, out: Path) -> Counter[str]:
    chance, tally = random.Random(seed), Counter[str]()
    lead = [sbvrp, "master", instance, "--listen", "127.0.0.1:0", "--time", str(SECONDS), "--out", str(out)]
    work = [sbvrp, "worker", "--access", str(out / "access.json"), "--threads", "1"]
    with (out / "log").open("a") as log:

        def start(command: list[str]) -> subprocess.Popen[bytes]:
            return subprocess.Popen(command, stdout=log, stderr=log)

        master, workers = start([*lead, "--restartable"]), [start(work) for _ in range(3)]
        try:
            for _ in range(MOST_FAULTS):
                time.sleep(chance.uniform(0.3, 3))
                if master.poll() is not None:
                    break
                fault = chance.choice(["worker killed", "worker frozen", "worker thawed", "master restarted"])
                tally[fault] += 1
                index = chance.randrange(len(workers))
                if fault == "master restarted":
                    master.send_signal(chance.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM]))
                    master.wait()
                    master = start([*lead, "--restartable"])
                elif fault == "worker killed":
                    workers[index].kill()
                    workers[index].wait()
                    workers[index] = start(work)
                else:
                    workers[index].send_signal(signal.SIGSTOP if fault == "worker frozen" else signal.SIGCONT)
            for worker in workers:
                worker.send_signal(signal.SIGCONT)
            code = master.wait(SECONDS + 60)
        finally:
            for process in (master, *workers):
                process.kill()
                process.wait()

    check = subprocess.run([sbvrp, "check", instance, out / "Solution.csv", "--json"], capture_output=True, check=False)
    saved = [float(cost) for cost in re.findall(r"at a cost of ([\d.]+)", (out / "log").read_text())]
    is_good = code == check.returncode == 0 and all(json.loads(check.stdout)["cost"] <= cost + 0.01 for cost in saved)
    if not is_good:
        print(f"seed {seed} failed:\n{(out / 'log').read_text()}", file=sys.stderr)
    return tally + Counter(["runs passed" if is_good else "runs failed"])


def main(sbvrp: str, instance: str, runs: str, at_once: str) -> int:
    def in_scratch(seed: int) -> Counter[str]:
        with tempfile.TemporaryDirectory() as out:
            return one_run(sbvrp, instance, seed, Path(out))

    with ThreadPoolExecutor(int(at_once)) as pool:
        tally = sum(pool.map(in_scratch, range(int(runs))), Counter[str]())
    print(", ".join(f"{count} {what}" for what, count in sorted(tally.items())))
    return int("runs failed" in tally)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 5 else __doc__)
