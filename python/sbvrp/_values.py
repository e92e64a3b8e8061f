"""Turns the user's values into JSON. It knows NumPy and pandas only once the user has imported them."""

import datetime
import decimal
import math
import numbers
import sys
from typing import Any

# What pandas and NumPy have for an empty cell, besides NaN.
_EMPTY = ("NAType", "NaTType", "MaskedConstant")


def is_a(value: object, library: str, *kinds: str) -> bool:
    return library in sys.modules and isinstance(value, tuple(getattr(sys.modules[library], kind) for kind in kinds))


def is_frame(table: object) -> bool:
    return is_a(table, "pandas", "DataFrame")


def plain(value: Any) -> Any:
    """As JSON has it. What is missing or infinite is None, and a time is text."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if type(value).__name__ in _EMPTY:
        return None
    if type(value).__name__ in ("timedelta64", "datetime64"):
        return plain(value.astype(f"{type(value).__name__}[us]").item())
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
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
    if isinstance(value, list | tuple | set | frozenset) or (is_a(value, "numpy", "ndarray") and value.ndim):
        return [plain(item) for item in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)]
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return bool(value) if is_a(value, "numpy", "bool_") else str(value)


def id_text(value: object) -> str:
    """An id or a label, as the program would read it."""
    value = plain(value)
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
