"""A result as a `Solution.csv`, with whatever the user has changed in its tours."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from ._result import Result, Stop, Tour

_HEADER = (
    *("TOUR_ID", "TOUR_POSITION", "LOCATION_ID", "LOCATION_TYPE", "SEMI_TRAILER_ATTACHED", "SWAP_BODY_TRUCK"),
    *("SWAP_BODY_SEMI_TRAILER", "SWAP_ACTION", "SWAP_BODY_1_QUANTITY", "SWAP_BODY_2_QUANTITY", "VEHICLE"),
)


@dataclass
class _Arrival:
    """The trailer and the bodies follow from the actions before, as a stop may have come from another tour."""

    stop: Stop
    is_towing: bool
    body: int


def content(result: Result) -> bytes:
    if not result._is_edited():
        return result._files["Solution.csv"]
    solution, text = result.solution, io.StringIO()
    capacities = {unit["name"]: unit["capacity"] for unit in solution.get("fleet", []) if not unit["trailer"]}
    writer = csv.writer(text, delimiter=";")
    writer.writerow(_HEADER)
    for tour in result.tours:
        writer.writerows(_rows(tour, capacities.get(tour.vehicle, solution["instance"]["capacity"])))
    return text.getvalue().encode("utf-8-sig")


def _arrivals(tour: Tour) -> Iterator[_Arrival]:
    is_towing, body = tour.train, 1
    for stop in tour.stops:
        yield _Arrival(stop, is_towing, body)
        is_towing = is_towing if stop.action is None else stop.action == "PICKUP"
        body = 3 - body if stop.action in ("SWAP", "EXCHANGE") else body


def _rows(tour: Tour, capacity: float) -> Iterator[list[object]]:
    """The attached train empties body 1 first, as far as its trip's sub-tours leave room in it."""
    arrivals, spare = list(_arrivals(tour)), capacity
    for position, at in enumerate(arrivals, 1):
        if at.stop.type == "DEPOT":
            trip = takewhile(lambda later: later.stop.type != "DEPOT", arrivals[position:])
            spare = capacity - sum(own.stop.quantity for own in trip if not own.is_towing and own.body == 1)
        first = at.stop.quantity if at.body == 1 else 0
        if at.is_towing:
            first = min(at.stop.quantity, max(spare, 0))
            spare -= first
        bodies = [int(at.is_towing), at.body, 3 - at.body if tour.train else 0]
        quantities = [f"{round(quantity, 6) + 0:.6f}" for quantity in (first, at.stop.quantity - first)]
        place = [_cell(tour.id), position, _cell(at.stop.location), at.stop.type]
        yield [*place, *bodies, at.stop.action or "NONE", *quantities, _cell(tour.vehicle or "")]


def _cell(text: str) -> str:
    """The program drops one apostrophe before what looks like a formula."""
    return re.sub(r"^(?='+[-=+@])", "'", str(text))
