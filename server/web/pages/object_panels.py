"""The panels of an object's page. Each function takes the object's row and yields any number of them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ....schemas.api.manoeuvres import ManoeuvreQuery
from ....schemas.api.objects import OrbitQuery
from ....schemas.api.observations import ObservationQuery, ResidualQuery
from ....schemas.api.output import Row
from ....schemas.api.screening import ConjunctionQuery
from ...catalog.conjunctions import list_conjunctions
from ...catalog.manoeuvres import list_manoeuvres
from ...catalog.observations import list_observations
from ...catalog.orbits import list_orbits
from ...catalog.overview import BELT_AXES_KM, BELT_MAX_ECCENTRICITY
from ...catalog.residuals import list_residuals
from ...pipelines.longitudes import belt_places
from ..blocks import Block, Facts, Figure, Link, Note, Panel, Table
from ..cells import EVENT_COLUMNS, UNKNOWN, address, csv_link, number_column, text_column, time_column
from ..figures import TIME_AXIS, figure, series
from ..visits import Visit, panel
from .characterization import area_to_mass, light_curve
from .families import families
from .measurements import MOST_POINTS, grouped, latest, residual_blocks
from .observing import observed_by

_SOURCES = {"elements": "Element sets", "fit": "Fits", "operator": "Operator"}
_ELEMENTS = {
    "longitude_deg": "Mean longitude (° east)",
    "drift_deg_day": "Longitude drift (°/day east)",
    "semi_major_axis_km": "Semi-major axis (km)",
    "eccentricity": "Eccentricity (no unit)",
    "inclination_deg": "Inclination (°)",
    "node_deg": "Ascending node (°)",
}
_MANOEUVRE_COLUMNS = (
    time_column("Not before", "earliest"),
    time_column("Not after", "latest"),
    number_column("Δv (m/s)", "delta_v_m_s", 3),
    number_column("Along track (m/s)", "along_track_m_s", 3),
    number_column("Across (m/s)", "cross_track_m_s", 3),
    text_column("Source", "source"),
)
_EVENTS_SHOWN = 10


def events(visit: Visit, found: Row) -> Iterator[Block]:
    name = found["object"]
    coming = visit.first(
        list_conjunctions(visit.connection, ConjunctionQuery(object=name, start=visit.now)), _EVENTS_SHOWN
    )
    past = list_conjunctions(visit.connection, ConjunctionQuery(object=name, stop=visit.now)).reversed()
    every = Link("All its events", address("/conjunctions", object=name))
    if coming:
        yield Panel("Next events", [Table(EVENT_COLUMNS, coming)], [every])
    empty = Note("No past event is known. Events come from screenings, CDMs and imported lists.", "empty")
    yield Panel("Latest past events", [Table(EVENT_COLUMNS, visit.first(past, _EVENTS_SHOWN), empty)], [every])


def orbit_history(visit: Visit, found: Row) -> Iterator[Block]:
    stored, notes = latest(visit, list_orbits(visit.connection, OrbitQuery(object=found["object"])))
    if not (orbits := [row for row in stored if row["usable"]]):
        advice = "It has no usable orbit. Upload element sets, an operator's orbit, or measurements to fit."
        yield Panel("Element history", [Note(advice, "empty", [Link("Upload a file", "/uploads")])])
        return
    histories = {name: (orbits, [row[name] for row in orbits]) for name in _ELEMENTS if name in orbits[0]}
    if in_belt := [row for row in orbits if _is_synchronous(row)]:
        places = belt_places(visit.connection, [row["orbit_id"] for row in in_belt], [row["epoch"] for row in in_belt])
        histories = {
            name: (in_belt, getattr(places, name).tolist()) for name in ("longitude_deg", "drift_deg_day")
        } | histories
    download = csv_link("/orbits", object=found["object"])
    if len({row["epoch"] for row in orbits}) == 1:
        facts = Facts(
            {_ELEMENTS[name]: f"{values[-1]:z,.4f}".replace("nan", UNKNOWN) for name, (_, values) in histories.items()}
        )
        yield Panel(
            "Element history", [facts, Note("It is drawn once there is an orbit of another epoch.")], [download]
        )
        return
    for name, (rows, values) in histories.items():
        title = _ELEMENTS[name]
        links = [download] if name in orbits[0] else []
        yield Panel(title.partition(" (")[0], [_history(rows, values, title), *notes], links, half=True)


def manoeuvres(visit: Visit, found: Row) -> Iterator[Block]:
    listing = list_manoeuvres(visit.connection, ManoeuvreQuery(object=found["object"]))
    if rows := visit.first(listing.reversed(), _EVENTS_SHOWN):
        download = csv_link("/manoeuvres", object=found["object"])
        yield Panel("Latest manoeuvres", [Table(_MANOEUVRE_COLUMNS, rows)], [download])


def residuals(visit: Visit, found: Row) -> Iterator[Block]:
    listing = list_residuals(visit.connection, ResidualQuery(object=found["object"]))
    empty = Note("No residuals: they appear once measurements of it have been uploaded and fitted.", "empty")
    download = csv_link("/residuals", object=found["object"])
    yield panel("Residuals", residual_blocks(visit, listing, empty), download, half=True)


def brightness(visit: Visit, found: Row) -> Iterator[Block]:
    rows, notes = latest(visit, list_observations(visit.connection, ObservationQuery(object=found["object"])))
    traces = [
        series(f"Station {station}", [row["time"] for row in own], [row["magnitude"] for row in own])
        for station, own in grouped([row for row in rows if row["magnitude"] is not None], "station").items()
    ]
    axis = {"title": "Measured magnitude (mag)", "autorange": "reversed"}
    among = f" among its last {MOST_POINTS:,} measurements" if notes else ""
    empty = Note(f"No magnitudes{among}. Upload measurements that have a magnitude column.", "empty")
    blocks: list[Block] = (
        [figure("Brightness", traces, TIME_AXIS, axis, showlegend=True), *notes] if traces else [empty]
    )
    yield Panel("Brightness", blocks, [csv_link("/observations", object=found["object"])], half=True)


def _is_synchronous(orbit: Row) -> bool:
    low_km, high_km = BELT_AXES_KM
    return bool(low_km <= orbit["semi_major_axis_km"] <= high_km and orbit["eccentricity"] <= BELT_MAX_ECCENTRICITY)


def _history(orbits: list[Row], values: Sequence[Any], title: str) -> Figure:
    points: list[Row] = [{**row, "value": value} for row, value in zip(orbits, values, strict=True)]
    size = {"size": 4 if len(points) > 50 else 7}
    traces = [
        series(_SOURCES[source], [row["epoch"] for row in own], [row["value"] for row in own], marker=size)
        for source, own in grouped(points, "source").items()
    ]
    return figure(title, traces, {**TIME_AXIS, "title": "Epoch (UTC)"}, title, height=230)


OBJECT_PANELS: list[Callable[[Visit, Row], Iterator[Block]]] = [
    events,
    manoeuvres,
    orbit_history,
    residuals,
    brightness,
    observed_by,
    light_curve,
    area_to_mass,
    families,
]
