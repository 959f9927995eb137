"""What was observed, by whom, and in which orbits."""

from collections.abc import Iterator

from ....schemas.api.observing import ObservingQuery
from ....schemas.api.output import Row
from ...catalog.observing import observing_table
from ..blocks import Block, Column, Heading, Link, Note, Panel, Table
from ..cells import counted, csv_link, number_column, object_column, station_link, time_column, words
from ..figures import bars, figure
from ..visits import Visit, page_route
from .measurements import grouped

_MOST_MEASURED = 25
_STATION = Column("Station", lambda row: station_link(row["station"]))
_EFFORT = (
    number_column("Measurements", "measurements"),
    number_column("Nights", "nights"),
    time_column("First", "first_seen"),
    time_column("Last", "last_seen"),
    number_column("Span (days)", "span_days", 1),
)
_CLASS_COLUMNS = (
    Column("Class", lambda row: words(row["orbit_class"])),
    number_column("Objects", "objects"),
    number_column("With measurements", "observed"),
)
_QUANTITIES = {
    "inclination_deg": "Inclination (°)",
    "eccentricity": "Eccentricity (no unit)",
    "area_to_mass_m2_kg": "Area-to-mass (m²/kg)",
    "magnitude": "Magnitude (mag)",
    "measurements": "Measurements of an object (count)",
}
_EVEN = ("inclination_deg", "magnitude")
_UPLOAD = [Link("Upload a file", "/uploads")]


def observing_page(visit: Visit) -> Iterator[Block]:
    def rows(name: str) -> list[Row]:
        return observing_table(visit.connection, name, ObservingQuery())[1]

    def listed(title: str, name: str, table: Table) -> Panel:
        return Panel(title, [table], [csv_link(f"/observing/{name}")])

    yield Heading("Observing statistics", "What the stations have measured, and the objects now in orbit")
    unmeasured = Note("No measurements yet.", "empty", _UPLOAD)
    columns = (_STATION, number_column("Objects", "objects"), *_EFFORT)
    yield listed("Stations", "stations", Table(columns, rows("stations"), unmeasured))
    if most := sorted(rows("objects"), key=lambda row: -row["measurements"])[:_MOST_MEASURED]:
        columns = (object_column("Object"), number_column("Stations", "stations"), *_EFFORT)
        yield listed("Most measured objects", "objects", Table(columns, most))
    no_orbits = Note("The catalog has no orbits yet.", "empty", _UPLOAD)
    yield listed("Orbit classes", "class_counts", Table(_CLASS_COLUMNS, rows("class_counts"), no_orbits))
    histograms = grouped(rows("histograms"), "quantity")
    for quantity, title in _QUANTITIES.items() if histograms else ():
        blocks = list(_histogram(histograms[quantity], title, even=quantity in _EVEN))
        yield Panel(title.partition(" (")[0], blocks, [csv_link("/observing/histograms")], half=True)


def observed_by(visit: Visit, found: Row) -> Iterator[Block]:
    """The panel of an object's page."""
    if rows := observing_table(visit.connection, "object_stations", ObservingQuery(object=found["object"]))[1]:
        nights = csv_link("/observing/nights", object=found["object"])
        yield Panel("Observed by", [Table((_STATION, *_EFFORT), rows)], [nights])


def _histogram(rows: list[Row], title: str, *, even: bool) -> Iterator[Block]:
    if bins := [row for row in rows if row["low"] is not None]:
        places = [(row["low"] + row["high"]) / 2 if even else _bin_name(row) for row in bins]
        width = {"width": 0.9 * (bins[0]["high"] - bins[0]["low"])} if even else {}
        traces = [
            bars("With measurements", places, [row["observed"] for row in bins], **width),
            bars("Without", places, [row["objects"] - row["observed"] for row in bins], **width),
        ]
        axis = {"title": title, "type": "linear" if even else "category"}
        yield figure(title, traces, axis, "Objects (count)", barmode="stack")
    if unknown := sum(row["objects"] for row in rows if row["low"] is None):
        yield Note(f"Unknown for {counted(unknown, 'object')}.")


def _bin_name(row: Row) -> str:
    if row["quantity"] == "measurements" and row["low"] == 0:
        return "none"
    return f"from {row['low']:g}" if row["high"] is None else f"{row['low']:g}–{row['high']:g}"


ROUTES = [page_route("/observing", observing_page)]
