"""Turns the user's tables into rows."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from ._errors import InputError
from ._values import is_a, is_frame, plain

Row = dict[str, Any]


def rows(name: str, table: Any) -> list[Row]:
    """Of a frame, a structured array, a mapping of columns or a list of rows."""
    if is_frame(table):
        table = _columns_of_frame(name, table)
    elif is_a(table, "polars", "DataFrame"):
        table = table.to_dicts()
    elif is_a(table, "pyarrow", "Table"):
        table = table.to_pylist()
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


def _columns_of_frame(name: str, frame: Any) -> dict[Any, list[Any]]:
    if frame.columns.nlevels > 1:
        raise InputError(f"{name}: has a header of {frame.columns.nlevels} rows; give each column one name")
    # An index with a name, such as the ids, is a column too.
    named = [level for level in frame.index.names if level is not None and level not in frame]
    frame = frame.reset_index(named) if named else frame
    if not frame.columns.is_unique:
        raise InputError(f"{name}: two columns are {frame.columns[frame.columns.duplicated()][0]}")
    return {heading: frame[heading].tolist() for heading in frame}


def _of_columns(name: str, columns: Mapping[Any, Any]) -> list[Row]:
    """A single value stands for a whole column of it."""
    many = {key: at for key, at in columns.items() if isinstance(at, Iterable) and not isinstance(at, str | bytes)}
    lists = _aligned(name, many)
    size = max(map(len, lists.values()), default=1)
    for key, column in lists.items():
        if len(column) != size:
            raise InputError(f"{name}: the column {key} has {len(column)} values, and another has {size}")
    return [{key: lists[key][at] if key in lists else columns[key] for key in columns} for at in range(size)]


def _aligned(name: str, columns: Mapping[Any, Any]) -> dict[Any, list[Any]]:
    """The columns as lists. One that is a dict or a series has labels, which say what row each value is in."""
    labels = {
        key: list(at.keys()) for key, at in columns.items() if isinstance(at, Mapping) or is_a(at, "pandas", "Series")
    }
    order = next(iter(labels.values()), [])
    # Series of one frame may stand beside lists, as their rows are in one order.
    are_alike = all(own == order and not isinstance(columns[key], Mapping) for key, own in labels.items())
    if len(labels) < len(columns) and not are_alike:
        order = list(range(len(order)))
    lists = {}
    for key, column in columns.items():
        if isinstance(column, Set) and not isinstance(column, type({}.keys())):
            raise InputError(f"{name}: the column {key} is a set, which has no order; give a list")
        if key not in labels or (are_alike and labels[key] == order):
            lists[key] = list(column)
        elif len(labels[key]) == len(order) and set(labels[key]) == set(order) and len(set(order)) == len(order):
            by_label = dict(column.items())
            lists[key] = [by_label[label] for label in order]
        else:
            kind = "dict whose keys" if isinstance(column, Mapping) else "series whose labels"
            raise InputError(
                f"{name}: the column {key} is a {kind} don't tell which of the other columns' rows each value is in\n"
                "help: give a list, in the order of the rows"
            )
    return lists
