"""Times what sbvrp's interfaces add, for 1,000 locations in Liechtenstein. It needs the installed package, and NumPy.

python bench/interfaces.py python
python bench/interfaces.py osrm http://127.0.0.1:5000
python bench/interfaces.py valhalla http://127.0.0.1:8002
"""

import csv
import json
import random
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from statistics import median

import numpy
import sbvrp

Point = tuple[float, float]
DRAW = random.Random(1)
POINTS = [(round(DRAW.uniform(9.50, 9.55), 5), round(DRAW.uniform(47.07, 47.23), 5)) for _ in range(1000)]
PLACES = [
    {"type": "CUSTOMER" if at else "DEPOT", "x": x, "y": y, "quantity": min(at, 1)} for at, (x, y) in enumerate(POINTS)
]
FLEET = [{"type": "RIGID_TRUCK", "capacity": 20, "cost_per_km": 1}]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def command(*words: object) -> None:
    subprocess.run([Path(sys.executable).with_name("sbvrp"), *map(str, words), "-q"], check=True, capture_output=True)


def python(folder: Path) -> None:
    """The whole call, against the run's --time."""
    points = numpy.array(POINTS) * [76_000, 111_000]
    metres = numpy.linalg.norm(points[:, None] - points, axis=2)
    day = sbvrp.Instance(PLACES, FLEET, distances=metres, times=metres / 14)
    day.write(folder / "day.json")
    ours = [seconds(lambda: sbvrp.solve(day, time=2)) for _ in range(5)]
    runs = iter(range(5))
    bare = [
        seconds(lambda: command("solve", folder / "day.json", "--time=2", "--out", folder / str(next(runs))))
        for _ in ours
    ]
    print(f"sbvrp.solve {median(ours):.2f} s, the command {median(bare):.2f} s")


def table(engine: str, url: str, sources: list[Point], targets: list[Point]) -> bytes:
    if engine == "osrm":
        points, indices = ";".join(f"{x},{y}" for x, y in sources + targets), list(map(str, range(2 * len(sources))))
        ends = f"sources={';'.join(indices[: len(sources)])}&destinations={';'.join(indices[len(sources) :])}"
        path, body = f"table/v1/driving/{points}?{ends}&annotations=duration,distance&skip_waypoints=true", None
    else:
        one, other = [[{"lon": x, "lat": y} for x, y in end] for end in (sources, targets)]
        path, body = "sources_to_targets", json.dumps({"sources": one, "targets": other, "costing": "truck"}).encode()
    with urllib.request.urlopen(f"{url}/{path}", body) as reply:
        return bytes(reply.read())


def single_pair(engine: str, url: str, source: Point, target: Point) -> list[int]:
    reply = json.loads(table(engine, url, [source], [target]))
    if engine == "osrm":
        leg = reply["distances"][0][0], reply["durations"][0][0]
    else:
        [[cell]] = reply["sources_to_targets"]
        leg = cell["distance"] and 1000 * cell["distance"], cell["time"]
    return [int(value + 0.5) for value in leg if value is not None]


def roads(folder: Path, engine: str, url: str) -> None:
    """The command, against a client that asks for the same blocks, four at a time, and drops the answers."""
    (folder / "day.json").write_text(json.dumps({"locations": PLACES, "fleet": FLEET}))
    side, rounds = (100, 5) if engine == "osrm" else (50, 3)
    parts = [POINTS[start : start + side] for start in range(0, len(POINTS), side)]

    def bare() -> None:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda ends: len(table(engine, url, *ends)), product(parts, parts)))

    def ours() -> None:
        command("roads", folder / "day.json", f"--{engine}", url, "--afresh")

    times = [(seconds(ours), seconds(bare)) for _ in range(rounds)]
    rows = DRAW.sample(list(csv.reader((folder / "Roads.csv").read_text().splitlines()[1:], delimiter=";")), 300)
    legs = [(POINTS[int(one)], POINTS[int(other)], [int(value) for value in leg if value]) for one, other, *leg in rows]
    answers = [(single_pair(engine, url, one, other), leg) for one, other, leg in legs]
    equal, close = (
        sum(len(one) == len(leg) and numpy.allclose(one, leg, 0, margin) for one, leg in answers) for margin in (0, 1)
    )
    own, server = (median(column) for column in zip(*times, strict=True))
    print(f"sbvrp roads {own:.2f} s, the server alone {server:.2f} s")
    print(f"of {len(rows)} single pairs, {equal} are equal, and {close} within a metre and a second")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        match sys.argv[1:]:
            case ["python"]:
                python(Path(scratch))
            case ["osrm" | "valhalla" as engine, url]:
                roads(Path(scratch), engine, url)
            case _:
                sys.exit(__doc__)
