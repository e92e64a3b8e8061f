"""Runs PyVRP on the runs of a finished sweep, one thread each, and sets its costs beside sbvrp's.

usage: pyvrp_peer.py SBVRP SWEEP_FOLDER DATA_FOLDER [TIME_FACTOR [AT_ONCE]]

PyVRP gets TIME_FACTOR times the time of the sweep's first variant, and the same seeds. It has trucks and trains, but no
swap locations. `sbvrp check` prices its plans. It reads clean files only: VeRoLog folders, and EUC_2D.
"""

import csv
import json
import math
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.constants import MAX_VALUE
from pyvrp.stop import MaxRuntime

COLUMNS = (
    "TOUR_ID TOUR_POSITION LOCATION_ID LOCATION_TYPE SEMI_TRAILER_ATTACHED SWAP_BODY_TRUCK SWAP_BODY_SEMI_TRAILER "
    "SWAP_ACTION SWAP_BODY_1_QUANTITY SWAP_BODY_2_QUANTITY"
).split()


@dataclass
class Place:
    id: str
    demand: int
    service: int
    takes_trains: bool


@dataclass
class Problem:
    places: list[Place]  # The depot, then the customers.
    distances: NDArray[np.float64]
    times: NDArray[np.float64]
    capacity: int
    vehicles: list[list[float]]  # For a truck and then a train: cost by distance, by time and by use.
    day: int | None
    scale: int  # PyVRP's costs are whole numbers.


def rows(file: Path) -> list[list[str]]:
    with file.open(encoding="cp1252", newline="") as text:
        return [row for row in csv.reader(text, delimiter=";") if row][1:]


def read_folder(folder: Path) -> Problem:
    roads = folder if (folder / "DistanceTimesData.csv").exists() else folder.parent / "dima"
    listed = [row for kind in ("DEPOT", "CUSTOMER") for row in rows(folder / "Locations.csv") if row[0] == kind]
    points = {(float(x), float(y)): at for at, (x, y) in enumerate(rows(roads / "DistanceTimesCoordinates.csv"))}
    indices = [points[float(row[4]), float(row[5])] for row in listed]
    cells = np.array([row[: 2 * len(points)] for row in rows(roads / "DistanceTimesData.csv")], dtype=float)
    legs = cells.reshape(len(points), -1, 2)[np.ix_(indices, indices)]
    fleet = {row[0]: np.array(row[1:], dtype=float) for row in rows(folder / "Fleet.csv")}
    truck, trailer = ((fleet[unit] + fleet["SWAP_BODY"])[1:4] / [1000, 3600, 1] for unit in ("TRUCK", "SEMI_TRAILER"))
    places = [Place(row[1], int(row[6]), int(row[8]), row[7] == "1") for row in listed]
    capacity, day = int(fleet["SWAP_BODY"][0]), int(fleet["TRUCK"][4])
    return Problem(places, legs[..., 0], legs[..., 1], capacity, [list(truck), list(truck + trailer)], day, 100)


def read_vrplib(file: Path) -> Problem:
    parts: dict[str, list[list[str]]] = {}
    for words in (line.replace(":", " ").split() for line in file.read_text().splitlines() if line.strip()):
        if words[0][0].isalpha():
            part = parts[words[0]] = [words[1:]] if words[1:] else []
        elif words != ["-1"]:
            part.append(words)
    depot, swaps, barred = (
        {row[0] for row in parts.get(f"{name}_SECTION", [])} for name in ("DEPOT", "SWAP_LOCATION", "TRUCK_ONLY")
    )
    demands = sorted(
        (row for row in parts["DEMAND_SECTION"] if row[0] not in swaps), key=lambda row: row[0] not in depot
    )
    places = [Place(node, int(demand), 0, node not in barred) for node, demand in demands]
    points = {node: (float(x), float(y)) for node, x, y in parts["NODE_COORD_SECTION"]}
    distances = np.floor([[math.dist(points[one.id], points[other.id]) + 0.5 for other in places] for one in places])
    vehicles = [[1.0, 0, 0]] + [[float(row[0]), 0, 0] for row in parts.get("TRAIN_DISTANCE_COST", [])]
    return Problem(
        places, distances, 0 * distances, int(parts["CAPACITY"][0][0]), vehicles, None, 10 ** (len(vehicles) - 1)
    )


def solve(problem: Problem, seconds: float, seed: int) -> list[list[object]]:
    """The rows of a Solution.csv."""
    places, kinds, costs = problem.places, [], []
    for train, (by_distance, by_time, by_use) in enumerate(problem.vehicles):
        legs = np.rint(problem.scale * (by_distance * problem.distances + by_time * problem.times)).astype(np.int64)
        closed = np.array([train and not place.takes_trains for place in places], dtype=bool)
        costs.append(
            np.where(np.logical_or.outer(closed, closed), MAX_VALUE, legs) * (1 - np.eye(len(places), dtype=int))
        )
        kind = pyvrp.VehicleType(
            len(places), [problem.capacity << train], fixed_cost=round(problem.scale * by_use), profile=train
        )
        kinds.append(kind.replace(shift_duration=problem.day) if problem.day else kind)
    clients = [
        pyvrp.Client(at, [place.demand], service_duration=place.service) for at, place in enumerate(places) if at
    ]
    times: list[Any] = [problem.times.astype(np.int64)] * len(costs)
    data = pyvrp.ProblemData([pyvrp.Location(0, 0) for _ in places], clients, [pyvrp.Depot(0)], kinds, costs, times)

    table: list[list[object]] = []
    for number, route in enumerate(pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best.routes()):
        train, delivered = route.vehicle_type(), 0
        served = [places[visit.idx + 1] for visit in route.schedule() if visit.is_client()]
        for position, place in enumerate([places[0], *served, places[0]], 1):
            second = min(place.demand, max(0, (delivered := delivered + place.demand) - problem.capacity))
            role = "DEPOT" if place is places[0] else "CUSTOMER"
            table.append([number, position, place.id, role, train, 1, 2 * train, "NONE", place.demand - second, second])
    return table


def cost_of_peer(sbvrp: str, instance: Path, seconds: float, seed: int) -> float:
    """Infinite if PyVRP found nothing feasible."""
    problem = read_folder(instance) if instance.is_dir() else read_vrplib(instance)
    with tempfile.NamedTemporaryFile("w", suffix=".csv", newline="") as file:
        csv.writer(file, delimiter=";").writerows([COLUMNS, *solve(problem, seconds, seed)])
        file.flush()
        verdict = json.loads(
            subprocess.run([sbvrp, "check", instance, file.name, "--json"], stdout=subprocess.PIPE).stdout
        )
    return float(verdict["cost"]) if verdict["feasible"] else math.inf


def main(sbvrp: str, sweep: str, data: str, time_factor: str = "1", at_once: str = "1") -> None:
    runs = json.loads((Path(sweep) / "summary.json").read_text())["runs"]
    runs = [run for run in runs if run["variant"] == runs[0]["variant"]]
    paths = {path.name.removesuffix(".vrp"): path for path in Path(data).glob("*/*")}
    print("instance,seed,sbvrp,pyvrp,difference_percent")
    with ProcessPoolExecutor(int(at_once)) as pool:
        settings = [
            (paths[run["instance"]], run["settings"]["time"] * float(time_factor), run["settings"]["seed"])
            for run in runs
        ]
        for run, pending in zip(runs, [pool.submit(cost_of_peer, sbvrp, *own) for own in settings], strict=True):
            ours, theirs = run["result"]["cost"], pending.result()
            print(
                f"{run['instance']},{run['settings']['seed']},{ours:.2f},{theirs:.2f},{100 * (ours / theirs - 1):.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:]) if 4 <= len(sys.argv) <= 6 else sys.exit(__doc__)
