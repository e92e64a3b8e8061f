"""Turns the user's matrices into JSON, in the order of the locations."""

import datetime
import math
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._errors import InputError, SolverWarning
from ._tables import Row
from ._values import id_text, is_a, is_frame, plain

_HELP = "help: give both of its axes the ids for labels, or give a plain array in the order of the locations"


@dataclass
class Places:
    """What a matrix's labels may call the locations."""

    ids: list[str] | None
    # The labels of their frame's rows, or else their positions.
    index: list[str]

    @classmethod
    def of(cls, table: Any, rows: list[Row]) -> "Places":
        key = next((key for row in rows for key in row if re.fullmatch(r"id|(?i:location\W?_?id)", key)), None)
        index = list(table.index) if is_frame(table) else range(len(rows))
        # An empty row is no location.
        filled = [at for at, row in enumerate(rows) if not row or any(value is not None for value in row.values())]
        ids = [id_text(at if rows[at].get(key) is None else rows[at][key]) for at in filled] if key else None
        return cls(ids, [id_text(index[at]) for at in filled])


@dataclass
class _Grid:
    """An array or a list of rows, and the labels of its rows and of its columns, where it has any."""

    values: Any
    labels: tuple[list[str] | None, list[str] | None] = (None, None)
    # Whether it is a frame, whose rows may have been meant by their numbers.
    is_numbered: bool = False


def matrix(name: str, values: Any, places: Places, folder: Path) -> Row:
    """The entry of `roads` for it. With NumPy it goes into a file in `folder`, which is far quicker."""
    try:
        grid = _grid(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: is no square matrix of numbers: {error}") from None
    cells = grid.values
    if order := _order(name, grid, places):
        rows, columns = order
        cells = (
            [[cells[row][at] for at in columns] for row in rows] if isinstance(cells, list) else cells[rows][:, columns]
        )
    if isinstance(cells, list):
        return {name: [[max(value, -1.0) if value < math.inf else None for value in row] for row in cells]}
    numpy = sys.modules["numpy"]
    numpy.save(folder / f"{name}.npy", numpy.ascontiguousarray(cells, dtype="<f8"))
    return {f"{name}_file": f"{name}.npy"}


def _grid(values: Any) -> _Grid:
    if is_a(values, "xarray", "DataArray"):
        values = values.to_pandas()
    if is_frame(values):
        if first_text := next((key for key, kind in values.dtypes.items() if _is_text(values[key], kind)), None):
            raise ValueError(f"its column {first_text} has text; if that has the ids, make it the index")
        return _Grid(_array(values.to_numpy()), (_labels(values.index), _labels(values.columns)), is_numbered=True)
    if is_a(values, "polars", "DataFrame"):
        is_default = values.columns == [f"column_{at}" for at in range(values.width)]
        return _Grid(_lists(values.rows()), (None, None if is_default else list(map(id_text, values.columns))))
    if is_a(values, "numpy", "ndarray"):
        return _Grid(_array(values))
    if not isinstance(values, Mapping) and hasattr(values, "__array__") and "numpy" in sys.modules:
        return _Grid(_array(sys.modules["numpy"].asarray(values)))
    rows = list(values.values() if isinstance(values, Mapping) else values)
    row_labels = list(map(id_text, values)) if isinstance(values, Mapping) else None
    if not any(isinstance(row, Mapping) or is_a(row, "pandas", "Series") for row in rows):
        return _Grid(_lists(rows), (row_labels, None))
    if row_labels is not None:
        raise ValueError("a dict of dicts doesn't tell whether its outer keys are the rows; make a frame of it")
    keys = list(rows[0].keys())
    if any(set(row.keys()) != set(keys) for row in rows):
        raise ValueError("its rows have different keys")
    return _Grid(_lists([[row[key] for key in keys] for row in rows]), (None, list(map(id_text, keys))))


def _is_text(column: Any, kind: Any) -> bool:
    return bool(kind.kind == "O") and all(isinstance(cell, str) and not _is_number(cell) for cell in column)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _labels(axis: Any) -> list[str] | None:
    is_default = is_a(axis, "pandas", "RangeIndex") and axis.name is None and list(axis) == list(range(len(axis)))
    return None if is_default else list(map(id_text, axis))


def _array(array: Any) -> Any:
    """Of floats, with NaN for what is masked or missing."""
    numpy = sys.modules["numpy"]
    cells = numpy.asarray(array)
    if cells.dtype.kind == "O":
        cells = numpy.array([_number(cell) for cell in cells.flat]).reshape(cells.shape)
    elif cells.dtype.kind in "bcM":
        raise ValueError(f"its values are {cells.dtype}")
    cells = cells / numpy.timedelta64(1, "s") if cells.dtype.kind == "m" else cells.astype(float, copy=False)
    return numpy.where(array.mask, math.nan, cells) if hasattr(array, "mask") else cells


def _lists(rows: Sequence[Any]) -> list[list[float]]:
    return [[cell if type(cell) is float else _number(cell) for cell in row] for row in rows]


def _number(cell: Any) -> float:
    if type(cell) is int:
        return float(cell)
    if type(cell).__name__ == "timedelta64":
        cell = cell.astype("timedelta64[us]").item()
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    cell = plain(cell)
    return math.nan if cell is None else float(cell)


def _order(name: str, grid: _Grid, places: Places) -> tuple[list[int], list[int]] | None:
    """For each location, its row and its column. None if they are in order already."""
    rows, columns = (_positions(name, labels, places) if labels is not None else None for labels in grid.labels)
    if rows is not None and columns is not None:
        return rows, columns
    order = columns if rows is None else rows
    if order is None:
        if grid.is_numbered:
            _expect_same_order(name, len(grid.values), places)
        return None
    # The other axis has no labels, so it can only be in the same order. A location's road to itself shows that.
    size = len(grid.values)
    is_square = all(len(row) == size for row in grid.values)
    if not is_square or any(grid.values[at][at] > 0 for at in order if order != list(range(size))):
        side = "columns" if rows is None else "rows"
        raise InputError(f"{name}: only its {side} have labels, and its other axis isn't in their order\n{_HELP}")
    return order, order


def _positions(name: str, labels: list[str], places: Places) -> list[int] | None:
    """Where each location is among `labels`. None if those only count from 0, and aren't theirs."""
    positions = {label: position for position, label in enumerate(labels)}
    for names in filter(None, [places.ids, places.index]):
        if not all(own in positions for own in names):
            continue
        if twice := next((own for own in names if len(positions) < len(labels) and labels.count(own) > 1), None):
            raise InputError(f"{name}: has the label {twice} twice")
        # Numbers that stand for nothing but positions are no match for labels of the user's own.
        if names is places.ids or (
            len(set(names)) == len(names) and (names != _counting(len(names)) or names == labels)
        ):
            return [positions[own] for own in names]
    if labels == _counting(len(labels)):
        return None
    missing = next((own for own in places.ids or places.index if own not in positions), None)
    lack = "the locations have no ids" if places.ids is None else f"none for the location {missing}"
    raise InputError(f"{name}: has labels, but {lack}\n{_HELP}")


def _counting(size: int) -> list[str]:
    return [str(number) for number in range(size)]


def _expect_same_order(name: str, size: int, places: Places) -> None:
    """For a frame that only numbers its rows. Those numbers might be meant as ids, or as another frame's labels."""
    counting, count = _counting(size), len(places.index)
    if size != count:
        raise InputError(f"{name}: has {size} rows and no labels of its own, but there are {count} locations\n{_HELP}")
    if places.ids is not None and places.ids != counting and sorted(places.ids) == sorted(counting):
        raise InputError(f"{name}: its labels count from 0, and may be positions or the locations' ids\n{_HELP}")
    if places.ids != counting and places.index != counting and sorted(places.index) == sorted(counting):
        warnings.warn(
            f"{name}: is taken to be in the order of the locations' rows, and not in that of their index",
            SolverWarning,
            stacklevel=7,
        )
