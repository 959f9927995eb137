"""Where the marks of a figure go. The template draws them as SVG, which needs no script and prints sharply."""

import calendar
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any

from .contents import MonthState
from .wording import Wording

WIDTH, HEIGHT = 720, 220
LEFT, RIGHT, TOP, BOTTOM = 56, 714, 14, 180


@dataclass(frozen=True)
class Mark:
    """A bar that stands on the axis, or a dot if it has no width."""

    series: int
    x: float
    y: float
    width: float = 0
    label: str = ""


@dataclass
class Figure:
    x_title: str
    y_title: str
    series: list[str]
    bands: list[tuple[float, float, MonthState]]  # each month's left edge, width and state
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    top: float  # the value at the upper edge
    marks: list[Mark] = field(default_factory=list)

    def y(self, value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * value / self.top, 1)


def monthly_bars(
    rows: Sequence[Mapping[str, Any]],
    columns: Sequence[str],
    y_title: str,
    states: dict[str, MonthState],
    words: Wording,
) -> Figure | None:
    """A group of bars for each month. None if all would be zero."""
    values = [row[column] for row in rows for column in columns if row.get(column)]
    if not values:
        return None
    whole = all(isinstance(value, int) for value in values)
    figure = _frame(states, words, y_title, [words.flat_heading(column) for column in columns], max(values), whole)
    for row in rows:
        left, span, _ = figure.bands[list(states).index(row["month"])]
        width = min(0.84 * span / len(columns), 26)
        for series, column in enumerate(columns):
            if (value := row.get(column)) is not None and (value or not whole):
                x = left + span / 2 + width * (series - len(columns) / 2)
                label = str(value) if whole else words.number(value, ".3g" if value < 100 else ".0f")
                fits = len(columns) == 1 or 5 * len(label) <= width + 1
                figure.marks.append(Mark(series, round(x, 1), figure.y(value), round(width, 1), label if fits else ""))
    return figure


def event_dots(rows: Sequence[Mapping[str, Any]], states: dict[str, MonthState], words: Wording) -> Figure | None:
    """Each event's miss distance against its time."""
    if not rows:
        return None
    kinds = [words.text("other_events"), words.flat_heading("both_protected"), words.flat_heading("colocated")]
    figure = _frame(states, words, words.flat_heading("miss_km"), kinds, 4.5, whole=True)
    for row in rows:
        left, span, _ = figure.bands[list(states).index(row["month"])]
        x = left + span * _days_into_month(row["tca"]) / _days_in(row["month"])
        series = 2 if row.get("colocated") else 1 if row.get("both_protected") else 0
        figure.marks.append(Mark(series, round(x, 1), figure.y(row["miss_km"])))
    figure.marks.sort(key=lambda mark: mark.series != 2)  # the many co-located ones must not hide the rest
    if len(states) == 1:
        days = _days_in(next(iter(states)))
        figure.x_title = words.text("day_axis")
        figure.x_ticks = [(round(LEFT + (RIGHT - LEFT) * (day + 0.5) / days, 1), str(day + 1)) for day in range(days)]
    return figure


def _frame(
    states: dict[str, MonthState], words: Wording, y_title: str, series: list[str], highest: float, whole: bool
) -> Figure:
    span, step = (RIGHT - LEFT) / len(states), _tick_step(highest, whole)
    steps = math.ceil(1.08 * highest / step)  # room for the label over the highest bar
    bands = [(round(LEFT + span * place, 1), round(span, 1), state) for place, state in enumerate(states.values())]
    x_ticks = [
        (round(LEFT + span * (n + 0.5), 1), words.month(month, "short_months")) for n, month in enumerate(states)
    ]
    figure = Figure(words.text("month_axis"), y_title, series, bands, x_ticks, [], steps * step)
    figure.y_ticks = [(figure.y(count * step), words.number(count * step)) for count in range(steps + 1)]
    return figure


def _tick_step(highest: float, whole: bool) -> float:
    """1, 2 or 5 times a power of ten, for about five ticks."""
    power = 10.0 ** math.floor(math.log10(highest / 5))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if 5 * factor * power >= highest)
    return max(step, 1.0) if whole else step


def _days_in(month: str) -> int:
    return calendar.monthrange(int(month[:4]), int(month[5:]))[1]


def _days_into_month(time: date) -> float:
    if not isinstance(time, datetime):
        return time.day - 0.5
    utc = time.astimezone(UTC)
    return utc.day - 1 + (utc.hour + utc.minute / 60) / 24
