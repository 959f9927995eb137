"""Searching the catalog, and an object's page."""

from collections.abc import Iterator
from dataclasses import replace

from ....schemas.api.objects import ObjectQuery
from ....schemas.api.observing import ObservingQuery
from ....schemas.api.output import Row
from ....schemas.api.requests import parse_request
from ...catalog.objects import describe_object, list_objects
from ...catalog.observing import observing_table
from ...errors import InvalidRequestError, NotFoundError
from ..blocks import Aside, Block, Column, Facts, Form, Heading, Link, Note, Panel, Table, Tag
from ..cells import UNKNOWN, age, csv_link, measure, moment, number_column, object_column, tags, text_column, words
from ..visits import Visit, page_route, request_form
from .object_panels import OBJECT_PANELS

_STATUS = tags(("protected", "protected"), ("active", "active"), ("decay_date", "decayed"))
_COLUMNS = (
    object_column("Object"),
    Column("Also known as", lambda row: ", ".join(one for one in row["designations"] if one != row["object"])),
    Column("Type", lambda row: words(row["type"]) or UNKNOWN),
    text_column("Owner", "owner"),
    Column("Status", _STATUS),
    number_column("Semi-major axis (km)", "semi_major_axis_km"),
    number_column("Eccentricity", "eccentricity", 4),
    number_column("Inclination (°)", "inclination_deg", 2),
    Column("Orbit of (UTC)", lambda row: moment(row["epoch"], 86400)),
)
_NO_MATCH = Note(
    "No object matches. Try a part of the name or number.", "empty", [Link("Clear the search", "/objects")]
)
_NO_OBJECTS = Note(
    "The catalog is empty. Upload element sets or a SATCAT.", "empty", [Link("Upload a file", "/uploads")]
)


def search(visit: Visit) -> Iterator[Block]:
    lead = "Search by any name that an object has had, or by any of its designations"
    yield Heading("Objects", lead, [Link("Break-ups", "/breakups")])
    text, *filters = request_form(
        ObjectQuery,
        visit.arguments,
        search=("Name or designation", "37829, 2011-055A, KIAM-95334, Космос"),
        region="Region",
        type="Type",
        protected="Protected",
    )
    more = request_form(
        ObjectQuery, visit.arguments, active="Active", owner="Owner", as_of=("As of (UTC)", "YYYY-MM-DD")
    )
    yield Form("/objects", "Search", [replace(text, kind="search"), *filters], more)
    wanted, given = visit.read(ObjectQuery, "cursor"), visit.without("cursor")
    rows, paging = visit.page(list_objects(visit.connection, wanted))
    if wanted.search and (exact := _designated(visit, wanted.search)):
        others = [row for row in rows if row["object"] != exact[0]["object"]]
        rows = others if "cursor" in visit.arguments else [*exact, *others]
    table = Table(_COLUMNS, rows, _NO_MATCH if given else _NO_OBJECTS)
    yield Panel("Matches" if given else "The catalog", [table, *paging], [csv_link("/objects", **given)])


def object_page(visit: Visit) -> Iterator[Block]:
    found = describe_object(visit.connection, visit.request.path_params["name"])
    yield Heading(
        found["name"] or found["object"],
        [" · ".join(one for one in found["designations"] if found["name"] or one != found["object"]), _STATUS(found)],
    )
    yield Panel("Summary", [_summary(visit, found)])
    for panels in OBJECT_PANELS:
        yield from panels(visit, found)


def _designated(visit: Visit, text: str) -> list[Row]:
    """The object that the text names in any spelling, such as 037829 or Alpha-5, which no substring would find."""
    try:
        wanted = parse_request(ObjectQuery, {"object": text, **visit.without("cursor", "search")})
        return [] if "object" in visit.arguments else visit.first(list_objects(visit.connection, wanted), 1)
    except (InvalidRequestError, NotFoundError):
        return []


def _summary(visit: Visit, found: Row) -> Facts:
    epoch = found["epoch"]
    classed = observing_table(visit.connection, "orbit_classes", ObservingQuery(object=found["object"]))[1]
    return Facts(
        {
            "Type": words(found["type"]),
            "Owner": found["owner"],
            "Launched": found["launch_date"] and str(found["launch_date"]),
            "Decayed": found["decay_date"] and str(found["decay_date"]),
            "Orbit of (UTC)": [moment(epoch), Aside(age(epoch, visit.now))] if epoch else Tag("no orbit", "warning"),
            "Orbit class": words(classed[0]["orbit_class"]) if classed else None,
            "Semi-major axis": measure(found["semi_major_axis_km"], "km", 1),
            "Eccentricity": measure(found["eccentricity"], "", 5),
            "Inclination": measure(found["inclination_deg"], "deg", 3),
            "Size": measure(found["size_m"], "m", 1),
            "Radar cross-section": measure(found["radar_cross_section_m2"] or None, "m²", 4),
            "Magnitude": measure(found["magnitude"], "", 1),
            "Area to mass": measure(found["area_to_mass_m2_kg"], "m²/kg", 3),
        }
    )


ROUTES = [page_route("/objects", search), page_route("/objects/{name:str}", object_page)]
