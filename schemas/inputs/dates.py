"""Dates and times in their many spellings. Times are UTC unless they give an offset."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from typing import Literal, NamedTuple

from .. import limits
from ..records import UnreadableFileError
from .values import full_year, shown

DateOrder = Literal["dmy", "mdy"]

_MONTHS = {
    name: number % 12 + 1
    for number, name in enumerate(
        re.findall(
            r"\w+", "jan feb mar apr may jun jul aug sep oct nov dec янв фев мар апр мая июн июл авг сен окт ноя дек"
        )
    )
} | {"май": 5}
_CLOCK = re.compile(
    r"(?:[T_]|,? +)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]*)?))? ?([AP]M)?"
    r" ?(?:Z|UTC?|GMT)? ?(?:([+-])([0-9]{1,2}):?([0-9]{2})?)?$"
)
_COMPACT_CLOCK = re.compile(r"^([0-9]{8})[T ]?([0-9]{2})([0-9]{2})([0-9]{2})")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/. ])([0-9]{1,2})\2([0-9]{1,2})|([0-9]{4})()([0-9]{2})([0-9]{2})")
_DAY_OF_YEAR = re.compile(r"([0-9]{4})[-/]([0-9]{3})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|(?<!-)[0-9]{2})(?![0-9])")
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? ")


class Label(NamedTuple):
    """A date and time as written, in whatever time scale."""

    day: date
    seconds: float  # of the day; 86400 and more inside a leap second
    precision_s: float

    def utc(self) -> datetime:
        if self.seconds >= 86400:
            raise ValueError(
                f"{self.day}T23:59:{self.seconds - 86340:06.3f} is inside a leap second, which cannot be stored"
            )
        return datetime(self.day.year, self.day.month, self.day.day, tzinfo=UTC) + timedelta(seconds=self.seconds)


def parse_label(text: str, name: str, order: DateOrder | None = None) -> Label:
    """Raises UnreadableFileError for an ambiguous date, as the doubt then hangs over the whole file."""
    spelling = " ".join(text.upper().split()).replace("–", "-")
    if not spelling:
        raise ValueError(f"{name} is missing")
    try:
        if len(spelling) > 80:
            raise ValueError("it is too long")
        spelling = _COMPACT_CLOCK.sub(r"\1T\2:\3:\4", spelling)
        if clock := _CLOCK.search(spelling):
            return _with_clock(_parse_day(spelling[: clock.start()], order), clock)
        return Label(_parse_day(spelling.removesuffix("Z"), order), 0.0, 86400.0)
    except UnreadableFileError:
        raise
    except ValueError as error:
        raise ValueError(f"{name} {shown(text.strip())} is not a valid date: {error}") from None


def parse_standard_label(text: str, name: str) -> Label:
    """For formats whose standard asks for ISO 8601, where no option settles a doubt."""
    try:
        return parse_label(text, name)
    except UnreadableFileError:
        raise ValueError(f"{name} {shown(text.strip())} is ambiguous; write it like 2018-02-04T11:22:33") from None


def evident_date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that a file's dates prove, by a day over 12 or by the points of 04.02.2018."""
    orders: set[DateOrder] = set()
    only_points = True
    for match in filter(None, map(_YEAR_LAST.match, texts)):
        only_points &= match[2] == "."
        if int(match[1]) > 12 >= int(match[3]):
            orders.add("dmy")
        elif int(match[3]) > 12 >= int(match[1]):
            orders.add("mdy")
    if len(orders) == 1:
        return orders.pop()
    return "dmy" if only_points and not orders else None


def calendar_day(year: int, month: int, day: int) -> date:
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise ValueError(f"the year {year} is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    if not 1 <= month <= 12:
        raise ValueError(f"there is no month {month}")
    if not 1 <= day <= 28 and not 1 <= day <= calendar.monthrange(year, month)[1]:
        raise ValueError(f"{year}-{month:02d} has no day {day}")
    return date(year, month, day)


def day_of_year(year: int, day: int) -> date:
    if not 1 <= day <= 365 + calendar.isleap(year):
        raise ValueError(f"{year} has no day {day}")
    return calendar_day(year, 1, 1) + timedelta(days=day - 1)


def seconds_of_day(hours: int, minutes: int, seconds: float) -> float:
    if hours > 23 or minutes > 59 or seconds >= (61 if (hours, minutes) == (23, 59) else 60):
        raise ValueError(f"there is no time {hours:02d}:{minutes:02d}:{seconds:06.3f}")
    return hours * 3600 + minutes * 60 + seconds


def _with_clock(day: date, clock: re.Match[str]) -> Label:
    hours, seconds = int(clock[1]), (clock[3] or "").replace(",", ".")
    if clock[4]:
        if not 1 <= hours <= 12:
            raise ValueError(f"there is no hour {hours} {clock[4]}")
        hours = hours % 12 + 12 * (clock[4] == "PM")
    total_s = seconds_of_day(hours, int(clock[2]), float(seconds or 0))
    if clock[5] and (offset_s := int(clock[6]) * 3600 + int(clock[7] or 0) * 60):
        if offset_s > 14 * 3600 or total_s >= 86400:
            raise ValueError("there is no such time with this offset from UTC")
        days, total_s = divmod(total_s - (offset_s if clock[5] == "+" else -offset_s), 86400)
        day += timedelta(days=days)
    return Label(day, total_s, 10.0 ** -min(len(seconds[3:]), 6) if seconds else 60.0)


def _parse_day(text: str, order: DateOrder | None) -> date:
    if match := _YEAR_FIRST.fullmatch(text):
        return calendar_day(*(int(part) for part in match.groups() if part and part.isdigit()))
    if match := _DAY_OF_YEAR.fullmatch(text):
        return day_of_year(int(match[1]), int(match[2]))
    if match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        if order is None and first != second and max(first, second) <= 12:
            raise UnreadableFileError(
                f"the date {text} is ambiguous: say whether the day or the month comes first, with "
                "--date-order dmy or mdy (date_order over HTTP)"
            )
        day, month = (first, second) if order == "dmy" or (order is None and first > 12) else (second, first)
        return calendar_day(full_year(int(match[4])), month, day)
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]*)?", text):
        raise ValueError("it may be a spreadsheet's day number or an MJD; format the column as dates")
    return _parse_day_with_month_name(text)


def _parse_day_with_month_name(text: str) -> date:
    text = re.sub(r"(?<=[0-9])(?:ST|ND|RD|TH)\b| ?Г\.?$", "", _WEEKDAY.sub("", text))
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall("[0-9]+", text)
    if len(words) != 1 or len(numbers) != 2 or words[0][:3].lower() not in _MONTHS or max(map(len, numbers)) > 4:
        raise ValueError("write it like 2018-02-04 or 2018-02-04T11:22:33Z")
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return calendar_day(full_year(int(year)), _MONTHS[words[0][:3].lower()], int(day))
