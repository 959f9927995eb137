"""Rows, and their way into pandas."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

# JSON has no times, and a column of nulls has no type, so the names must tell. Otherwise the values do.
_TIME_COLUMN = re.compile(r"time|tca|epoch|start|stop|at|day|\w+_(at|date|from|until|seen|stop)")
_TEXT_COLUMN = re.compile(
    r"(\w+_)?(object|name|source)(_[12])?|station|track|month|region|owner|type|kind|status|cospar\w*|error|reason"
)
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z")


class Rows(list[dict[str, Any]]):
    """A list of dicts, as the server gave them. `columns` is known even if the list is empty."""

    def __init__(self, rows: Iterable[dict[str, Any]] = (), columns: Sequence[str] = ()) -> None:
        super().__init__(rows)
        self.columns = list(columns or (self[0] if self else ()))

    def to_pandas(self) -> Any:
        """A DataFrame with times in UTC, designations as text, and integers that stay so beside missing values."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas: pip install 'highwatch[pandas]'") from error
        frame = {}
        for column in self.columns:
            values = [row.get(column) for row in self]
            if (dtype := _dtype(column, [value for value in values if value is not None])) == "time":
                times = pandas.to_datetime(pandas.Series(values, dtype=object), utc=True, format="ISO8601")
                frame[column] = times.astype("datetime64[us, UTC]")
            else:
                frame[column] = pandas.Series(values, dtype=dtype)
        return pandas.DataFrame(frame)


def _dtype(column: str, known: list[Any]) -> str:
    types = set(map(type, known))
    if types <= {str}:
        if _TEXT_COLUMN.fullmatch(column):
            return "string"
        if _TIME_COLUMN.fullmatch(column) or (known and all(map(_TIME.fullmatch, known))):
            return "time"
        return "string" if known else "float64"
    if types == {bool}:
        return "boolean"
    if types == {int}:
        return "Int64"
    return "float64" if types <= {int, float} else "object"
