"""Stations: how well each measures, and what it should observe tonight."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import msgspec

from ....schemas.api.observations import TrackQuery
from ....schemas.api.output import Row
from ....schemas.api.pointing import TargetRequest
from ....schemas.api.requests import RequestError
from ....schemas.api.stations import AccuracyQuery, StationQuery
from ...catalog.observations import list_tracks
from ...catalog.residuals import list_station_accuracy
from ...catalog.stations import check_station_filter, list_stations, load_stations, station_codes
from ...pipelines.pointing import rank_targets
from ..blocks import Block, Cell, Column, Form, Heading, Link, Note, Panel, Table, Tag, Tone
from ..cells import address, csv_link, moment, number_column, object_column, station_link, text_column, time_column
from ..figures import figure, series
from ..rendering import sentence
from ..visits import Visit, page_route, request_form
from .measurements import grouped, latest

_NO_STATIONS = Note(
    "No station yet. Upload a CSV with the columns `station,name,latitude_deg,longitude_deg,height_m`.",
    "empty",
    [Link("Upload a file", "/uploads")],
)
_STATION_COLUMNS = (
    Column("Station", lambda row: [station_link(row["station"]), Tag("yours", "good") if row["own"] else None]),
    text_column("Name", "name"),
    Column("Observe", lambda row: Link("Tonight's targets", address("/targets", station=row["station"]))),
    number_column("Latitude (°)", "latitude_deg", 5),
    number_column("Longitude (° east)", "longitude_deg", 5),
    number_column("Height (m)", "height_m"),
    number_column("Assumed σ (arcsec)", "sigma_arcsec", 2),
)
_TRACK_COLUMNS = (
    time_column("Start", "start"),
    object_column("Object"),
    text_column("Track", "track"),
    number_column("Measurements", "measurements"),
    Column("File", lambda row: Link(f"Upload {row['upload_id']}", f"/uploads/{row['upload_id']}")),
)
_QUANTITIES = {"ra": "RA·cos Dec", "dec": "Dec"}
_UNITS = {"_arcsec": "arcsec", "_km_s": "km/s", "_km": "km"}
_TONES: dict[str, Tone] = {"conjunction": "danger", "new": "warning", "stale": "warning"}


def _reason(row: Row) -> Cell:
    return Link(row["reason"], f"/conjunctions/{row['event_id']}") if row["event_id"] else str(row["reason"])


_TARGET_COLUMNS = (
    object_column("Object"),
    Column("Priority", lambda row: Tag(row["priority"], _TONES.get(row["priority"], "plain"))),
    Column("Visible (UTC)", lambda row: f"{row['visible_from']:%H:%M}–{row['visible_until']:%H:%M}"),
    Column("Best at (UTC)", lambda row: Link(f"{row['time']:%H:%M}", row["path"])),
    number_column("RA (°)", "ra_deg", 4),
    number_column("Dec (°)", "dec_deg", 4),
    number_column("Elevation (°)", "elevation_deg", 1),
    number_column("Magnitude", "magnitude", 1),
    Column("Why", _reason, "prose"),
)


def station_list(visit: Visit) -> Iterator[Block]:
    yield Heading("Stations", "Open one for its accuracy over time")
    own = visit.caller.stations if visit.caller else ()
    listed = list_stations(visit.connection, StationQuery()).rows(visit.connection)
    rows = sorted(({**row, "own": row["station"] in own} for row in listed), key=lambda row: not row["own"])
    yield Panel("All stations", [Table(_STATION_COLUMNS, rows, _NO_STATIONS)], [csv_link("/stations")])


def station_page(visit: Visit) -> Iterator[Block]:
    wanted = visit.read(AccuracyQuery)
    if (code := wanted.station) is None:
        raise RequestError("station", "is required")
    check_station_filter(visit.connection, code)
    station = load_stations(visit.connection, [code]).get(code)
    links = [Link("Tonight's targets", address("/targets", station=code))] if station else []
    yield Heading(f"Station {code}", station.name if station else None, links)
    yield from _accuracy(visit, wanted)
    tracks = visit.first(list_tracks(visit.connection, TrackQuery(station=code)).reversed(), 20)
    empty = Note("It has sent no measurements yet.", "empty", [Link("Upload a file", "/uploads")])
    yield Panel("Tracks received last", [Table(_TRACK_COLUMNS, tracks, empty)], [csv_link("/tracks", station=code)])


def targets_page(visit: Visit) -> Iterator[Block]:
    yield Heading("Tonight's targets", "What a station can see in a night, the most pressing first")
    if not (codes := sorted(station_codes(visit.connection))):
        yield _NO_STATIONS
        return
    station, *others = request_form(
        TargetRequest,
        visit.arguments,
        station="Station",
        night=("Night of (local date)", "tonight"),
        faintest_magnitude="Faintest magnitude",
        lowest_elevation_deg=("Elevation from (°)", "10"),
        limit=("Targets", "100"),
    )
    yield Form("/targets", "Show", [replace(station, kind="select", choices=codes), *others])
    if not station.value:
        return
    wanted = visit.read(TargetRequest)
    report = rank_targets(visit.connection, wanted)
    yield from (Note(sentence(warning), "warning") for warning in report.warnings)
    same = {name: value for name, value in visit.arguments.items() if name in ("station", "night")}
    rows = [
        msgspec.structs.asdict(one) | {"path": csv_link(f"/objects/{one.object}/pointing", **same).address}
        for one in report.items
    ]
    empty = Note("Nothing is visible. Choose a night nearer to the catalog's orbits, or upload newer ones.", "empty")
    hint = (
        [Note("The position is that at the best time, whose link gives the whole night's path as CSV.")] if rows else []
    )
    title = f"Dark from {moment(report.start)} to {moment(report.stop)} UTC"
    yield Panel(title, [Table(_TARGET_COLUMNS, rows, empty), *hint], [csv_link("/targets", **visit.arguments)])


def _accuracy(visit: Visit, wanted: AccuracyQuery) -> Iterator[Block]:
    rows, notes = latest(visit, list_station_accuracy(visit.connection, wanted))
    if not rows:
        yield Panel("Accuracy", [Note("Bias and noise appear once its measurements have been fitted.", "empty")])
        return
    span = [min(row["day"] for row in rows) - timedelta(days=2), max(row["day"] for row in rows) + timedelta(days=2)]
    days = {"title": "Day (UTC)", "type": "date", "range": span}  # plotly would spread one day over a millisecond
    download = csv_link("/station-accuracy", **visit.arguments)
    for suffix, unit in _UNITS.items():
        quantities = grouped((row for row in rows[::-1] if row["quantity"].endswith(suffix)), "quantity")
        for key in ("bias", "noise") if quantities else ():
            traces = [
                series(
                    _named(quantity.removesuffix(suffix)),
                    [r["day"] for r in own],
                    [r[key] for r in own],
                    "lines+markers",
                )
                for quantity, own in quantities.items()
            ]
            axis = {"title": f"{key.capitalize()} ({unit})", "rangemode": "tozero"}
            plot = figure(f"Daily {key}", traces, days, axis, showlegend=True)
            yield Panel(f"{key.capitalize()} by day", [plot, *notes], [download], half=True)


def _named(quantity: str) -> str:
    return _QUANTITIES.get(quantity, quantity.replace("_", " ").capitalize())


ROUTES = [
    page_route("/stations", station_list),
    page_route("/station", station_page),
    page_route("/targets", targets_page),
]
