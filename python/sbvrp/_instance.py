"""An instance that is built in Python."""

import json
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Literal

from . import _tables, _values
from ._errors import InputError
from ._matrices import Places, matrix
from ._program import AnyPath, run

Rounding = Literal["nearest", "exact", "dimacs"]


@dataclass(eq=False)
class Instance:
    """A day to plan. It is checked when it is solved.

    A table is a list of dicts, a dict of columns, a structured array, or a frame of pandas or Polars. Its keys are
    those of the JSON format, or the headings of the CSV files. None and NaN take the key's default.

    locations: `type` ("DEPOT", "CUSTOMER" or "SWAP_LOCATION"), `id`, `x`, `y`, `quantity`, `train_possible`,
        `service_time`, `opens`, `closes`, `penalty`, `parking`, `post_code` and `city`. On a carrier's day also
        `collect`, `ready`, `needs`, `vehicles`, `opens_2`, `closes_2`, and `quantity_kg` or any other measure.
        Rows with an `order_id` may share an `id`. Any further key, such as `street`, comes back in the result.
    fleet: `type` ("TRUCK", "SWAP_BODY", "SEMI_TRAILER", "RIGID_TRUCK" or "TRAILER"), `capacity`, `cost_per_km`,
        `cost_per_hour`, `cost_per_use`, `operating_time`, `name`, `count`, `tows`, `driving_time`, `break_after`
        and `break_time`. With abstract units, the rates are `cost_per_distance` and `cost_per_time`. On a carrier's day
        also `start`, `end`, `shift_start`, `shift_end`, `trips`, `has`, `break_after_work` and `capacity_kg`.
    swap_actions: The seconds of "PARK", "SWAP", "EXCHANGE", "PICKUP" and "TRANSFER", by name or as a table.
    distances, times: Square matrices in the order of `locations`, or frames with their ids for labels. None, NaN,
        infinity and a masked cell mean no road.
    estimate: In place of those, True, or `detour` and `speed_kmh`, to work from longitudes and latitudes.
    euclidean: Likewise for abstract units, `rounding` ("nearest", "up" or "exact") and whether legs are `timed`.
    units: "metric" is metres and seconds.
    """

    locations: Any = field(repr=False)
    fleet: Any = field(repr=False)
    swap_actions: Any = field(default=None, repr=False)
    _: KW_ONLY
    distances: Any = field(default=None, repr=False)
    times: Any = field(default=None, repr=False)
    estimate: bool | Mapping[str, float] = False
    euclidean: Mapping[str, Any] | None = None
    units: Literal["metric", "abstract"] = "metric"
    name: str = "instance"

    @classmethod
    def read(
        cls,
        path: AnyPath,
        *,
        estimate_roads: bool = False,
        roads: AnyPath | None = None,
        rounding: Rounding | None = None,
    ) -> "Instance":
        """Any instance that the command reads, as plain lists to look at or to change."""
        with staged(path) as stage:
            file = stage.folder / "read.json"
            stage.run("convert", file, estimate_roads=estimate_roads, roads=roads, rounding=rounding)
            fields = json.loads(file.read_bytes())
        del fields["format_version"]
        return cls(**fields.pop("roads"), **fields)

    def write(self, path: AnyPath) -> list[str]:
        """Writes a new folder of CSV files, or a .xlsx, .json or .vrp file. Returns what that format can't hold."""
        with staged(self) as stage:
            lost: list[str] = stage.run("convert", path)["lost"]
        return lost

    def _document(self, folder: Path) -> dict[str, Any]:
        locations, actions = _tables.rows("locations", self.locations), self.swap_actions
        actions = actions.to_dict() if _values.is_a(actions, "pandas", "Series") else actions
        if isinstance(actions, Mapping) and all(
            isinstance(at, str) or not isinstance(at, Iterable) for at in actions.values()
        ):
            actions = {str(name): _values.plain(time) for name, time in actions.items()}
        elif actions is not None:
            actions = _tables.rows("swap_actions", actions)
        roads: dict[str, Any] = {}
        for name, values in [("distances", self.distances), ("times", self.times)]:
            if values is not None:
                roads |= matrix(name, values, Places.of(self.locations, locations), folder)
        if self.estimate or isinstance(self.estimate, Mapping):
            given = self.estimate if isinstance(self.estimate, Mapping) else {}
            roads["estimate"] = {key: _values.plain(value) for key, value in given.items()}
        if self.euclidean is not None:
            roads["euclidean"] = dict(self.euclidean)
        fields = {"locations": locations, "fleet": _tables.rows("fleet", self.fleet), "swap_actions": actions}
        return {"name": self.name, "units": self.units, **fields, "roads": roads or None}

    def _reword(self, message: str, file: Path) -> str:
        """The user knows nothing of `file`, and knows a frame's rows by their labels."""

        def by_label(row: re.Match[str]) -> str:
            table = getattr(self, row[1])
            if not _values.is_frame(table) or list(table.index) == list(range(len(table))):
                return row[0]
            return f"{row[1]}.loc[{table.index.tolist()[int(row[2])]!r}]"

        message = re.sub(re.escape(str(file)) + r"(, line \d+)?: (.*?)(, at column \d+)?$", r"\2", message, flags=re.M)
        return re.sub(r"(?<![\w\"])(locations|fleet|swap_actions)\[(\d+)\]", by_label, message)


@dataclass
class Stage:
    """An instance as a path, and a scratch folder."""

    instance: AnyPath
    folder: Path
    reword: Callable[[str], str] = str

    def run(self, command: str, *paths: AnyPath, on_progress: Any = None, **options: object) -> dict[str, Any]:
        return run(command, [self.instance, *paths], options, self.reword, on_progress)


@contextmanager
def staged(instance: Instance | AnyPath) -> Iterator[Stage]:
    with tempfile.TemporaryDirectory(prefix="sbvrp-") as scratch:
        folder = Path(scratch)
        if isinstance(instance, Instance):
            file = folder / "instance.json"
            file.write_text(json.dumps(instance._document(folder), allow_nan=False))
            yield Stage(file, folder, lambda message: instance._reword(message, file))
        elif isinstance(instance, str) or hasattr(instance, "__fspath__"):
            yield Stage(instance, folder)
        else:
            raise InputError(f"the instance is a {type(instance).__name__}; give a path or an sbvrp.Instance")
