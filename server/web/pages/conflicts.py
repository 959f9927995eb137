"""Conflict nodes: starting a study, its indices and maps, and trying other phasings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ....schemas.api.analyses import Analysis
from ....schemas.api.conflicts import DESIGN_PREFIX, NodeOptions, RephasingRequest
from ....schemas.api.output import Row
from ...pipelines.conflicts import NODES
from ...pipelines.conflicts.rephasing import REPHASING
from ..analysis_views import AnalysisView, table_rows
from ..blocks import Block, Column, Facts, Field, Figure, Form, Link, Note, Panel, Table
from ..cells import number, number_column, object_link, prose_column, tags, text_column, time_column
from ..figures import RED, TIME_AXIS, figure, series
from ..visits import Visit, request_form
from .jobs import job_form_route

_SHOWN = 25
_MOST_RINGS = 150  # more would hide the map; a click on the legend shows them
_RIGHT_ASCENSION = {"title": "Right ascension (°)", "range": [-5, 360], "dtick": 60}


def _subject(title: str, key: str) -> Column:
    return Column(title, lambda row: row[key] if row[key].startswith(DESIGN_PREFIX) else object_link(row[key]))


def _rate(title: str, key: str) -> Column:
    return Column(title, lambda row: f"{row[key]:.3g}", "number")


_PAIR = _subject("Object", "object_1"), _subject("With", "object_2")
_INTERVALS = (
    number_column("Interval", "interval"),
    time_column("Start", "start"),
    number_column("Objects", "objects"),
    number_column("Nodes", "nodes"),
    number_column("With conflicts", "conflict_nodes"),
    number_column("In their repeat period", "repeat_conflict_nodes"),
    number_column("Conflicts", "conflicts"),
    _rate("A node a day", "mean_conflicts_per_day"),
    _rate("Over the repeat period", "mean_repeat_conflicts_per_day"),
)
_CONFLICTS = (
    *_PAIR,
    time_column("Closest", "tca"),
    number_column("Miss (km)", "miss_km", 1),
    number_column("Limit (km)", "limit_km", 1),
    number_column("Speed (km/s)", "relative_speed_km_s", 3),
    Column("Lasts (s)", lambda row: number((row["stop"] - row["start"]).total_seconds()), "number"),
)
_NODES = (
    number_column("Interval", "interval"),
    *_PAIR,
    number_column("Paths apart (km)", "distance_km", 1),
    number_column("Planes apart (°)", "plane_angle_deg", 2),
    number_column("Arc (°)", "arc_1_length_deg", 2),
    number_column("Conflicts", "conflicts"),
    number_column("Repeat period (days)", "repeat_period_days", 1),
    _rate("Conflicts a day over it", "repeat_conflicts_per_day"),
)
_PHASINGS = (
    text_column("Walker phasing", "phasing"),
    text_column("Shift (°)", "shift_deg"),
    number_column("Conflicts", "conflicts"),
    number_column("Within the design", "conflicts_within_design"),
    number_column("Closest miss (km)", "closest_miss_km", 1),
    Column("Shown below", tags(("best", "best"))),
)


def _form(visit: Visit) -> Iterator[Block]:
    fields = request_form(
        NodeOptions,
        {},
        start=("Start (UTC)", "newest orbit"),
        days=("Days", "7"),
        critical_radius_km=("Critical radius (km)", "5"),
        region="Region",
        object=("Objects to check", "all"),
    )
    more = request_form(
        NodeOptions,
        {},
        interval_hours=("Interval (hours)", "24"),
        object_radius_km=("Other radii (km)", "37829=20"),
        semi_major_axis_km=("Proposed semi-major axis (km)", "29600"),
        eccentricity=("Eccentricity", "0"),
        inclination_deg=("Inclination (°)", "0"),
        node_deg=("Node (°)", "0"),
        argument_of_perigee_deg=("Argument of perigee (°)", "0"),
        mean_anomaly_deg=("Mean anomaly (°)", "0"),
        longitude_deg="Or longitude (° east)",
        walker=("Walker constellation", "24/3/1"),
        star="Star pattern",
    )
    yield Form("/conflict-nodes", "Find nodes", fields, more, post=True)


def _node_panels(visit: Visit, stored: Analysis) -> Iterator[Block]:
    if visit.is_analyst and table_rows(visit, stored, "design"):
        fields = request_form(
            RephasingRequest, {}, shift_deg=("Shifts (°)", "0, 5, 10"), satellite=("Satellites to shift", "all")
        )
        if stored.request["walker"]:
            fields += request_form(RephasingRequest, {}, phasing=("Walker phasing factors", "0, 1, 2"))
        fields.append(Field("analysis", "", "hidden", str(stored.analysis_id)))
        yield Panel("Other phasings", [Form("/rephasings", "Try", fields, post=True)])
    yield from _results(visit, stored)


def _rephasing_panels(visit: Visit, stored: Analysis) -> Iterator[Block]:
    trials, by_phasing = table_rows(visit, stored, "phasings"), defaultdict(list)
    for row in sorted(trials, key=lambda row: row["shift_deg"]):
        by_phasing["Design" if row["phasing"] is None else f"Phasing {row['phasing']}"].append(row)
    traces = [
        series(name, (row["shift_deg"] for row in own), (row["conflicts"] for row in own), "lines+markers")
        for name, own in by_phasing.items()
    ]
    plot = figure("Conflicts by phasing", traces, "Shift (°)", {"title": "Conflicts", "rangemode": "tozero"})
    ranked = sorted(trials, key=lambda row: (not row["best"], row["conflicts"]))
    source = Link("The design as proposed", f"/analyses/{stored.request['analysis']}")
    yield Panel("Phasings", [plot, *_first(_PHASINGS, ranked, "phasings", "")], [source])
    yield from _results(visit, stored)


def _results(visit: Visit, stored: Analysis) -> Iterator[Block]:
    intervals, cells = table_rows(visit, stored, "intervals"), table_rows(visit, stored, "map")
    conflicts = sorted(table_rows(visit, stored, "conflicts"), key=lambda row: row["miss_km"])
    facts = {
        "Nodes in an interval": number(sum(row["nodes"] for row in intervals) / len(intervals)),
        "Conflicts": number(sum(row["conflicts"] for row in intervals)),
        "Closest miss (km)": number(conflicts[0]["miss_km"], 1) if conflicts else None,
    }
    yield Facts(facts, large=True)
    if cells:
        yield Panel("Nodes on the sky", [_map(cells, "declination_deg", "Declination (°)")], half=True)
        top_km = 1.2 * float(np.percentile([row["radius_km"] for row in cells], 99))  # a few nodes lie far out
        by_radius = _map(cells, "radius_km", "Geocentric radius (km)", range=[0, top_km])
        yield Panel("Nodes by radius", [by_radius], half=True)
        yield Panel("Nodes by interval", [_course(intervals, "Nodes", nodes="Nodes")], half=True)
        names = {"conflict_nodes": "In the interval", "repeat_conflict_nodes": "In the repeat period"}
        yield Panel("Nodes with conflicts", [_course(intervals, "Nodes with conflicts", **names)], half=True)
    yield Panel("Indices", _first(_INTERVALS, intervals, "intervals", ""))
    yield Panel("Closest conflicts", _first(_CONFLICTS, conflicts, "conflicts", "No conflicts."))
    nodes = table_rows(visit, stored, "nodes")
    nodes.sort(key=lambda row: (-row["conflicts"], -row["repeat_conflicts_per_day"], row["distance_km"]))
    yield Panel("Most dangerous nodes", _first(_NODES, nodes, "nodes", "No two paths come within their limit."))
    if left_out := table_rows(visit, stored, "left-out"):
        columns = _subject("Object", "object"), prose_column("Why", "reason")
        yield Panel("Left out", _first(columns, left_out, "left-out", ""))


def _first(columns: Sequence[Column], rows: Sequence[Row], table: str, empty: str) -> list[Block]:
    more = [Note(f"{_SHOWN} of the {len(rows):,} rows of {table}.csv.")] if len(rows) > _SHOWN else []
    return [Table(columns, rows[:_SHOWN], Note(empty, "empty")), *more]


def _map(cells: Sequence[Row], key: str, title: str, **axis: list[float]) -> Figure:
    nodes, conflicts = defaultdict[tuple[float, float], float](float), Counter[tuple[float, float]]()
    for row in cells:
        nodes[row["right_ascension_deg"], row[key]] += row["nodes"]
        conflicts[row["right_ascension_deg"], row[key]] += row["conflicts"]
    powers = list(range(-3, 7))
    scale = {"tickvals": powers, "ticktext": [f"{10**power:g}" for power in powers], "thickness": 10}
    colours = {"color": np.log10(list(nodes.values())).round(2).tolist(), "colorscale": "Viridis", "colorbar": scale}
    marker = {**colours, "reversescale": True, "symbol": "square", "size": 5}
    labels = (f"{count:.3g} nodes" for count in nodes.values())
    x, y = zip(*nodes, strict=True)
    traces = [series("Nodes in a cell", x, y, labels=labels, marker=marker)]
    if struck := +conflicts:
        (x, y), marker = zip(*struck, strict=True), {"color": RED, "symbol": "circle-open", "size": 6}
        labels = (f"{count} conflicts" for count in struck.values())
        visible = len(struck) <= _MOST_RINGS or "legendonly"
        traces.append(series("Conflicts", x, y, labels=labels, marker=marker, visible=visible))
    return figure(
        f"Nodes by right ascension and {title}", traces, _RIGHT_ASCENSION, {"title": title, **axis}, height=360
    )


def _course(intervals: Sequence[Row], title: str, /, **names: str) -> Figure:
    times = [row["start"] for row in intervals]
    traces = [series(name, times, (row[key] for row in intervals), "lines+markers") for key, name in names.items()]
    return figure(title, traces, TIME_AXIS, {"title": title, "rangemode": "tozero"})


VIEWS = [
    AnalysisView(NODES.name, "Conflict nodes", _node_panels, _form),
    AnalysisView(REPHASING.name, "Other phasings of a design", _rephasing_panels),
]
ROUTES = [job_form_route("/conflict-nodes", NODES), job_form_route("/rephasings", REPHASING)]
