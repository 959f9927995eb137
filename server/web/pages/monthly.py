"""The figures and tables of Streltsov et al. 2019, section 4.3, from live statistics or from a frozen report."""

import calendar
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ....schemas.api.output import Row
from .. import cells
from ..blocks import Aside, Block, Cell, Column, Facts, Figure, Folded, Link, Note, Panel, Table, Tag
from ..cells import UNKNOWN, number, number_column, object_column, text_column
from ..figures import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Trace, bars, figure, series

_MOST_LISTED, _LONG_LIST = 300, 25
_LIMITS = {"under_1km": "Under 1 km", "under_5km": "Under 5 km"}
_NO_TLE = {f"no_tle_{key}": title for key, title in _LIMITS.items()}
_RISKS = {
    "over_1e_3": "Over 1e-3",
    "from_1e_5_to_1e_3": "1e-5 to 1e-3",
    "under_1e_5": "Under 1e-5",
    "unknown": "Unknown",
}
_KINDS = {
    "active": "Active",
    "dead_payload": "Dead payload",
    "rocket_body": "Rocket body",
    "debris": "Debris",
    "unknown_kind": "Unknown kind",
}
_OWNERS = {"same_owner": "Same owner", "other_owner": "Other owner", "unknown_owner": "Unknown owner"}
_CATEGORIES = {
    "faint": "Fainter than 16 mag",
    "high_area_to_mass": "A/m over 1 m²/kg",
    "eccentric": "Eccentricity over 0.2",
    "faint_eccentric": "Faint and eccentric",
    "unknown_magnitude": "Magnitude unknown",
    "unknown_area_to_mass": "A/m unknown",
    "unknown_eccentricity": "Eccentricity unknown",
}
_LEGEND = Note(
    "Hatched months were not screened, or only in part: their figures are a lower limit, "
    "and a dash means that nobody looked. A plain 0 means that the month was screened and had no such event."
)


def monthly_blocks(tables: Mapping[str, Sequence[Row]], download: Callable[[str], Link]) -> Iterator[Block]:
    def section(title: str, name: str, *blocks: Block, half: bool = True) -> Panel:
        return Panel(title, blocks, [download(name)], half)

    def counted(title: str, name: str, keys: dict[str, str], *, stacked: bool = False, **more: str) -> Panel:
        plot = _bar_figure(title, tables[name], keys, stacked)
        return section(title, name, *_drawn(plot, _count_table(tables[name], keys | more)))

    yield _totals(tables["counts"])
    if any(map(_has_gap, tables["counts"])):
        yield _LEGEND
    yield counted("Events", "counts", _LIMITS, colocated_under_5km="Of those, co-located")
    yield counted("Events where the other object has no NORAD number", "counts", _NO_TLE)
    yield section(
        "Objects in the region", "population", *_population(tables["population"], objects="All", active="Active")
    )
    yield section("Protected objects", "population", *_population(tables["population"], protected="Protected"))
    yield section("The closest event of each month", "closest", _closest(tables["closest"]), half=False)
    yield section(
        "The other object: events under 1 km / 5 km", "categories", _categories(tables["categories"]), half=False
    )
    yield counted("Events under 5 km by the other object's kind", "partners", _KINDS)
    yield counted("Events under 5 km by the other object's owner", "partners", _OWNERS)
    if "risk" in tables:
        yield counted("Events at any distance by probability", "risk", _RISKS, stacked=True)
    yield section("The most frequent pair of each month", "partners", _top_pairs(tables["partners"]))
    pair_columns = [
        *cells.PAIR,
        number_column("Under 5 km", "under_5km"),
        number_column("Closest (km)", "closest_km", 3),
    ]
    yield section(
        "Pairs, the most frequent first", "pairs", *_listed(pair_columns, tables["pairs"], "pair"), half=False
    )
    event_columns = [cells.TCA, cells.MISS, *cells.PAIR, cells.EVENT_TAGS]
    yield section("Every event under 5 km", "events", *_listed(event_columns, tables["events"], "event"), half=False)


def _drawn(plot: Figure, table: Table) -> list[Block]:
    """A single month reads better as its table."""
    return [plot, Folded("Table", [table])] if len(table.rows) > 1 else [table]


def _has_gap(row: Row) -> bool:
    return bool(row["screened_share"] < 1)


def _coverage(row: Row) -> Cell:
    share = row["screened_share"]
    return (
        "all"
        if share >= 1
        else Tag(f"{min(max(share, 0.01), 0.99):.0%}", "warning")
        if share
        else Aside("not screened")
    )


def _count(row: Row, key: str) -> str:
    return number(row[key]) if row[key] or row["screened_share"] else UNKNOWN


def _by_month(rows: Sequence[Row], *columns: Column) -> Table:
    return Table([text_column("Month", "month"), *columns, Column("Screened", _coverage)], rows, hatched=_has_gap)


def _count_table(rows: Sequence[Row], keys: dict[str, str]) -> Table:
    def column(key: str, title: str) -> Column:
        return Column(title, lambda row: _count(row, key), "number")

    return _by_month(rows, *(column(key, title) for key, title in keys.items()))


def _totals(counts: Sequence[Row]) -> Facts:
    whole, partly = sum(not _has_gap(row) for row in counts), sum(0 < row["screened_share"] < 1 for row in counts)
    values: dict[str, Cell] = {}
    for key, title in (_LIMITS | {"colocated_under_5km": "Co-located, under 5 km"}).items():
        total = sum(row[key] for row in counts)
        values[title] = [
            number(total) if total or whole or partly else UNKNOWN,
            Aside("event" if total == 1 else "events"),
        ]
    return Facts(
        values | {"Months screened": [f"{whole} of {len(counts)}", Aside(f"and {partly} in part")]}, large=True
    )


def _months(rows: Sequence[Row]) -> list[str]:
    return [calendar.month_abbr[int(row["month"][5:])] for row in rows]


def _count_axis(title: str, highest: int) -> dict[str, Any]:
    return {"title": title, "rangemode": "tozero", **({"dtick": 1, "range": [0, highest + 1]} if highest < 6 else {})}


def _bar_figure(title: str, rows: Sequence[Row], keys: dict[str, str], stacked: bool) -> Figure:
    colours = [RED, ORANGE, BLUE] if stacked else [ORANGE, BLUE, GREEN, PURPLE]
    traces = list(_hatching(rows))
    for place, (key, name) in enumerate(keys.items()):
        look = {"color": GREY if key.startswith("unknown") else colours[place]}
        traces.append(bars(name, _months(rows), [row[key] for row in rows], marker=look, yaxis="y2"))
    highest = max((sum if stacked else max)(row[key] for key in keys) for row in rows)
    plot = figure(title, traces, {"title": "Month (UTC)", "type": "category"}, _count_axis("Events per month", highest))
    # The hatching fills a hidden axis of its own, and the counts are on one that plotly lays over it.
    plot.layout.update(
        yaxis2={"tickmode": "linear" if "dtick" in plot.layout["yaxis"] else "auto", "overlaying": "y"}
        | plot.layout["yaxis"],
        yaxis={"visible": False, "range": [0, 1], "fixedrange": True},
        barmode="stack" if stacked else "group",
    )
    return plot


def _hatching(rows: Sequence[Row]) -> Iterator[Trace]:
    for name, shape, colour in (("Not screened", "/", "#b4bcc6"), ("Partly screened", ".", "#e3b868")):
        gaps = [_has_gap(row) and bool(row["screened_share"]) == (shape == ".") for row in rows]
        if any(gaps):
            look = {"color": "#fff", "pattern": {"shape": shape, "fgcolor": colour, "size": 7, "solidity": 0.12}}
            labels = [f"{row['screened_share']:.0%} screened" for row in rows]
            shown = {"width": 1, "offset": -0.5, "hovertext": labels, "hoverinfo": "text", "legendrank": 2000}
            yield bars(name, _months(rows), map(int, gaps), marker=look, **shown)


def _population(rows: Sequence[Row], **keys: str) -> list[Block]:
    traces = [series(name, _months(rows), [row[key] for row in rows], "lines+markers") for key, name in keys.items()]
    highest = max(row[key] for row in rows for key in keys)
    plot = figure("Population", traces, "Month (UTC)", _count_axis("Objects on the 1st", highest), height=230)
    columns = [text_column("Month", "month"), *(number_column(name, key) for key, name in keys.items())]
    return _drawn(plot, Table(columns, rows))


def _closest(rows: Sequence[Row]) -> Table:
    return _by_month(rows, cells.MISS, *cells.PAIR, Column("Date (UTC)", cells.TCA.cell), cells.EVENT_TAGS)


def _categories(rows: Sequence[Row]) -> Table:
    def column(key: str, title: str) -> Column:
        return Column(title, lambda row: " / ".join(_count(row, f"{key}_{limit}") for limit in _LIMITS), "number")

    return _by_month(rows, *(column(key, title) for key, title in _CATEGORIES.items()))


def _top_pairs(rows: Sequence[Row]) -> Table:
    pair = (object_column(f"Object {side}", f"top_pair_object_{side}") for side in (1, 2))
    return _by_month(rows, *pair, number_column("Events under 5 km", "top_pair_events"))


def _listed(columns: Sequence[Column], rows: Sequence[Row], noun: str) -> Iterator[Block]:
    yield Table(columns, rows[:_LONG_LIST], Note(f"No {noun} under 5 km is known.", "empty"))
    if rest := rows[_LONG_LIST:_MOST_LISTED]:
        yield Folded(f"{len(rest)} more", [Table(columns, rest)])
    if len(rows) > _MOST_LISTED:
        yield Note(f"These are the first {_MOST_LISTED} of {len(rows):,}; the CSV has all.")
