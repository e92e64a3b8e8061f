"""Turns the user's tables and matrices into JSON. It knows NumPy and pandas only once the user has imported them."""

import datetime
import decimal
import math
import numbers
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ._errors import InputError

Row = dict[str, Any]


def is_frame(table: object) -> bool:
    return "pandas" in sys.modules and isinstance(table, sys.modules["pandas"].DataFrame)


def rows(name: str, table: Any) -> list[Row]:
    """Of a frame, a structured array, a mapping of columns or a list of rows."""
    if is_frame(table):
        # An index with a name, such as the ids, is a column too.
        table = table.reset_index() if table.index.name is not None and table.index.name not in table else table
        if not table.columns.is_unique:
            raise InputError(f"{name}: two columns are {table.columns[table.columns.duplicated()][0]}")
        table = {heading: table[heading].tolist() for heading in table}
    elif getattr(getattr(table, "dtype", None), "names", None):
        table = {heading: table[heading] for heading in table.dtype.names}
    if isinstance(table, Mapping):
        table = _of_columns(name, table)
    if isinstance(table, str | bytes) or not isinstance(table, Iterable):
        raise InputError(f"{name}: is no table; give a list of dicts, a dict of columns or a frame")
    found = []
    for index, row in enumerate(table):
        if not isinstance(row, Mapping):
            raise InputError(f"{name}[{index}]: is no dict with keys and values")
        found.append({str(key): plain(value) for key, value in row.items()})
    return found


def _of_columns(name: str, columns: Mapping[Any, Any]) -> list[Row]:
    """A single value stands for a whole column of it."""
    is_single = {key: isinstance(at, str) or not isinstance(at, Iterable) for key, at in columns.items()}
    lists = {key: list(column) for key, column in columns.items() if not is_single[key]}
    size = max(map(len, lists.values()), default=1)
    for key, column in lists.items():
        if len(column) != size:
            raise InputError(f"{name}: the column {key} has {len(column)} values, and another has {size}")
    return [{key: columns[key] if is_single[key] else lists[key][at] for key in columns} for at in range(size)]


def plain(value: Any) -> Any:
    """As JSON has it. What is missing or infinite is None, and a time is text."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if type(value).__name__ == "timedelta64":
        return plain(value.astype("timedelta64[us]").item())
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        seconds = round(abs(value.total_seconds()))
        return f"{'-' * (value.total_seconds() < 0)}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | decimal.Decimal):
        # By way of text, a float32 of 0.1 stays 0.1.
        number = float(str(value) if hasattr(value, "dtype") else value)
        return None if math.isnan(number) or number == math.inf else str(number) if number == -math.inf else number
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return bool(value) if str(getattr(value, "dtype", "")) == "bool" else str(value)


def matrix(name: str, values: Any, ids: list[str], folder: Path) -> Row:
    """The entry of `roads` for it. With NumPy it goes into a file in `folder`, which is far quicker."""
    if is_frame(values):
        values = _in_order(name, values, ids)
    try:
        if hasattr(values, "__array__") and (numpy := sys.modules.get("numpy")):
            array = numpy.asarray(values)
            array = array / numpy.timedelta64(1, "s") if array.dtype.kind == "m" else array
            numpy.save(folder / f"{name}.npy", numpy.ascontiguousarray(array, dtype="<f8"))
            return {f"{name}_file": f"{name}.npy"}
        numbers = ([math.inf if value is None else float(value) for value in row] for row in values)
        return {name: [[max(value, -1.0) if value < math.inf else None for value in row] for row in numbers]}
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: is no square matrix of numbers: {error}") from None


def _in_order(name: str, frame: Any, ids: list[str]) -> Any:
    """A frame that has ids for labels may have them in any order, and more of them."""
    for axis in (0, 1):
        labels = frame.axes[axis]
        places = {id_text(label): place for place, label in enumerate(labels)}
        if all(at in places for at in ids):
            frame = frame.take([places[at] for at in ids], axis=axis)
        elif list(labels) != list(range(len(labels))):
            missing = next(at for at in ids if at not in places)
            raise InputError(f"{name}: has labels, but none for the location {missing}")
    return frame


def id_text(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
