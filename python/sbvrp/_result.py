"""What `solve` and `check` give back. Distances and times are metres and seconds, unless the units are abstract."""

import datetime
import json
import os
import tempfile
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

from ._errors import InputError, SolverWarning
from ._program import AnyPath

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Order:
    """One row of a customer that has an `order_id`. Its `details` are those that its customer doesn't have."""

    id: str
    quantity: float
    details: dict[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Stop:
    """Times count from midnight, or from the tour's start where the day has no times. `distance` counts from there.

    Amounts are in the first measure. `Result.solution` has the others.
    `details` are your own columns, by their headings.
    """

    location: str
    type: str
    x: float
    y: float
    distance: float
    arrival: float
    departure: float
    trailer_attached: bool
    action: str | None
    quantity: float
    moved: float
    trip: int = 1
    collected: float = 0
    details: dict[str, str] = field(default_factory=dict, hash=False)
    orders: tuple[Order, ...] = ()


@dataclass(frozen=True)
class Tour:
    """One vehicle's day. A `train` has a trailer. `vehicle` is None where there is only one kind, unlimited."""

    id: str
    vehicle: str | None
    train: bool
    cost: float
    distance: float
    duration: float
    load: float
    stops: list[Stop] = field(repr=False)
    details: dict[str, str] = field(default_factory=dict, hash=False)

    @property
    def customers(self) -> list[str]:
        """In the order of service, each once, though a train comes back to one in whose yard it has parked."""
        return list(dict.fromkeys(stop.location for stop in self.stops if stop.type == "CUSTOMER"))


@dataclass(frozen=True)
class Unserved:
    """A customer who is left out: for its `penalty`, or though it is `required`."""

    location: str
    required: bool
    penalty: float | None
    reason: str
    details: dict[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Progress:
    """`time_left` is None in a run of iterations."""

    stage: str
    elapsed: float
    time_left: float | None
    cost: float | None


@dataclass(frozen=True)
class Violation:
    rule: str
    tour: str | None
    stop: int | None
    message: str


@dataclass(frozen=True)
class Verdict:
    feasible: bool
    cost: float
    violations: list[Violation]
    unserved: list[str]


@dataclass(frozen=True, repr=False)
class Result:
    """A checked plan. In a notebook it shows as its map."""

    cost: float
    cost_terms: dict[str, float]
    tours: list[Tour]
    unserved: list[Unserved]
    interrupted: bool
    warnings: list[str]
    _files: dict[str, bytes] = field(compare=False)

    @property
    def solution(self) -> dict[str, Any]:
        """All of `solution.json`."""
        solution: dict[str, Any] = json.loads(self._files["solution.json"])
        return solution

    @property
    def date(self) -> datetime.date | None:
        """If the instance has dates, the one from whose midnight the stops' times count."""
        date = self.solution.get("date")
        return None if date is None else datetime.date.fromisoformat(date)

    @property
    def moved(self) -> list[str]:
        """The customers whom `initial` had on another tour. `solution["changes"]` has all that has changed."""
        moved: list[str] = self.solution.get("moved", [])
        return moved

    @property
    def lower_bound(self) -> float | None:
        """No plan costs less. None unless `solve` was given a `bound`."""
        bound: float | None = self.solution.get("lower_bound")
        return bound

    @property
    def optimal(self) -> bool:
        """Whether the lower bound proves this plan to be the cheapest."""
        return bool(self.solution.get("optimal"))

    @property
    def map_svg(self) -> str:
        return self._files["map.svg"].decode()

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each stop, with your own columns last. This needs pandas."""
        import pandas

        ours = [column.name for column in fields(Stop) if column.name not in ("details", "orders")]
        stops = [(tour, stop) for tour in self.tours for stop in tour.stops]
        rows = [(tour.id, tour.vehicle, *(getattr(stop, name) for name in ours)) for tour, stop in stops]
        frame = pandas.DataFrame(rows, columns=["tour", "vehicle", *ours])
        if any(stop.orders for _, stop in stops):
            frame["orders"] = [", ".join(order.id for order in stop.orders) for _, stop in stops]
        frame = frame.join(pandas.DataFrame([stop.details for _, stop in stops]), rsuffix="_of_location")
        return frame.join(pandas.DataFrame([tour.details for tour, _ in stops]), rsuffix="_of_truck")

    def save(self, folder: AnyPath) -> Path:
        """Writes the files that the command writes. A folder with another run's results is refused."""
        if self._is_edited():
            message = "the files have the plan as it was solved; to keep its edits, solve with it as `initial`"
            warn(message, SolverWarning, stacklevel=2)
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self._files.items():
            if (folder / name).exists() and (folder / name).read_bytes() != content:
                raise InputError(f"{folder}: already has another run's {name}\nhelp: choose another folder")
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as drafts:
            for name, content in self._files.items():
                Path(drafts, name).write_bytes(content)
                os.replace(Path(drafts, name), folder / name)
        return folder

    def _is_edited(self) -> bool:
        return list(self.tours) != _tours(self.solution)

    def __repr__(self) -> str:
        stopped = ", interrupted" if self.interrupted else ""
        return f"<Result: cost {self.cost:.2f}, {len(self.tours)} tours, {len(self.unserved)} unserved{stopped}>"

    def _repr_svg_(self) -> str:
        return self.map_svg

    def _repr_html_(self) -> str:
        return f'<div style="max-width: 720px"><p>{repr(self)[1:-1]}</p>{self.map_svg}</div>'


# What a run may write, but for its secrets.
_FILES = (
    *("Solution.csv", "solution.json", "solution.sol", "plan.xlsx", "checkpoint.bin"),
    *("report.html", "map.svg", "tours.geojson", "ways.json"),
)


def read_result(folder: Path) -> Result:
    files = {name: (folder / name).read_bytes() for name in _FILES if (folder / name).exists()}
    solution = json.loads(files["solution.json"])
    unserved = [
        Unserved(at["location"], at["required"], at["penalty"], at["reason"], at.get("details", {}))
        for at in solution["unserved"]
    ]
    cost, terms = solution["cost"], solution["cost_terms"]
    return Result(cost, terms, _tours(solution), unserved, solution["interrupted"], solution["warnings"], files)


def _tours(solution: dict[str, Any]) -> list[Tour]:
    return [_tour(tour, solution["instance"].get("load_decimals", 0)) for tour in solution["tours"]]


def _tour(tour: dict[str, Any], decimals: int) -> Tour:
    start = tour.get("start", 0.0)

    def stop(at: dict[str, Any]) -> Stop:
        place = at["location"], at["kind"], at["x"], at["y"], at["distance"]
        handling = at["trailer_attached"], at["action"], round(sum(at["quantities"]), decimals), at.get("moved", 0)
        collected = round(sum(at["goods"][0]["collected"]), decimals) if "goods" in at else 0
        orders = tuple(Order(own["id"], own["quantity"], own.get("details", {})) for own in at.get("orders", []))
        arrival, departure = start + at["arrival"], start + at["departure"]
        return Stop(*place, arrival, departure, *handling, at.get("trip", 1), collected, at.get("details", {}), orders)

    load = round(sum(sum(at["quantities"]) for at in tour["stops"]), decimals)
    figures = tour["cost"], tour["distance"], tour["duration"], load
    stops = [stop(at) for at in tour["stops"]]
    return Tour(tour["id"], tour.get("vehicle"), tour["train"], *figures, stops, tour.get("details", {}))
