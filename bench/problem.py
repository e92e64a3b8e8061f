"""Reads an instance for the peers. Clean files only: VeRoLog folders, and VRPLIB with EUC_2D."""

import csv
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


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
    points: list[tuple[float, float]] = field(default_factory=list)  # Only if distances come from them.


def kind(instance: Path) -> str:
    """The TYPE of a VRPLIB file."""
    found = re.search(r"^TYPE\s*:\s*(\w+)", instance.read_text(), re.MULTILINE) if instance.is_file() else None
    return found[1] if found else ""


def rounding(instance: Path) -> str | None:
    """What the literature does with the distances of this kind of file, unless it takes the nearest whole number."""
    own = kind(instance)
    return "exact" if own in ("HFVRP", "MDVRPTW", "SDVRPTW") else "dimacs" if "VRPTW" in own else None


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
    capacity, scale = int(parts["CAPACITY"][0][0]), 10 ** (len(vehicles) - 1)
    return Problem(places, distances, 0 * distances, capacity, vehicles, None, scale, [points[at.id] for at in places])


def read(instance: Path) -> Problem:
    return read_folder(instance) if instance.is_dir() else read_vrplib(instance)
