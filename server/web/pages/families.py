"""Break-ups: those that an object may come from, and signs of new ones."""

from collections.abc import Iterator
from urllib.parse import quote

from msgspec.structs import asdict

from ....schemas.api.families import BreakupQuery, MemberQuery, ParentQuery, Parents
from ....schemas.api.output import Row
from ...catalog.families import family_sizes, list_members
from ...errors import NotFoundError
from ...pipelines.characterization.breakups import possible_breakups
from ...pipelines.characterization.families import rank_parents
from ..blocks import Aside, Block, Cell, Column, Form, Heading, Link, Note, Panel, Table
from ..cells import (
    UNKNOWN,
    address,
    counted,
    csv_link,
    moment,
    number_column,
    object_column,
    object_link,
    text_column,
    time_column,
)
from ..figures import Trace, figure, series
from ..visits import Visit, page_route, request_form

_NAMED_OBJECTS, _LARGEST_FAMILIES = 30, 20


def _family_link(family: str | None) -> Cell:
    return UNKNOWN if family is None else Link(family, address("/family-members", family=family))


def _some_objects(row: Row) -> Cell:
    more = len(row["objects"]) - _NAMED_OBJECTS
    return [*map(object_link, row["objects"][:_NAMED_OBJECTS]), Aside(f"and {more:,} more") if more > 0 else None]


_FAMILY = Column("Family", lambda row: [_family_link(row["family"]), Aside(row["name"]) if row["name"] else None])
_RANK_COLUMNS = (
    _FAMILY,
    number_column("Score", "score", 3),
    number_column("Members compared", "members"),
    Column("Nearest", lambda row: object_link(row["nearest"])),
    number_column("Angle between planes (°)", "angle_deg", 2),
)
_BREAKUP_COLUMNS = (
    time_column("First seen", "first_seen"),
    number_column("New", "count"),
    number_column("Expected", "expected", 1),
    Column("By chance", lambda row: f"{row['probability']:.0e}", "number"),
    text_column("Launch", "launch"),
    number_column("Inclination (°)", "inclination_deg", 1),
    number_column("Node (°)", "node_deg", 1),
    number_column("Semi-major axis (km)", "semi_major_axis_km"),
    Column("Objects", _some_objects, "prose"),
)
_MEMBER_COLUMNS = (
    Column("Family", lambda row: _family_link(row["family"])),
    object_column("Object"),
    Column("Is", lambda row: "a fragment" if row["fragment"] else "a possible parent"),
    text_column("Source", "source"),
)
_NO_FAMILY = Note(
    "No family is known. Upload a SATCAT, or run `highwatch define-family`.",
    "empty",
    [Link("Upload a file", "/uploads")],
)


def families(visit: Visit, found: Row) -> Iterator[Block]:
    """The panel of an object's page."""
    if found["type"] in ("payload", "rocket_body") or found["active"]:
        return
    try:
        parents = rank_parents(visit.connection, found["object"], ParentQuery(most=5))
    except NotFoundError:
        return
    if ranks := list(map(asdict, parents.families)):
        node = f"Ascending node on {parents.epoch:%Y-%m-%d} (°)"
        plot = figure("Node and inclination", list(_plane_traces(parents)), node, "Inclination (°)", height=380)
        blocks: list[Block] = [Table(_RANK_COLUMNS, ranks), plot, *map(Note, parents.notes)]
        yield Panel("Break-ups that it may come from", blocks, [Link("All break-ups", "/breakups")])


def breakups_page(visit: Visit) -> Iterator[Block]:
    yield Heading("Break-ups", "Planes with a sudden rise of new objects, and the families already known")
    labels = {"at": ("Up to (UTC)", "the newest orbit"), "days": ("Days", "30"), "fewest": ("Objects, at least", "4")}
    yield Form("/breakups", "Show", request_form(BreakupQuery, visit.arguments, **labels))
    found = possible_breakups(visit.connection, visit.read(BreakupQuery))
    blocks: list[Block] = [Table(_BREAKUP_COLUMNS, list(map(asdict, found.items))), *map(Note, found.notes)]
    if found.start:
        period = f"from {moment(found.start)} to {moment(found.at)} UTC"
        blocks.append(
            Note(f"{counted(found.new_objects, 'object')} first seen {period}, without payloads and rocket bodies.")
        )
    yield Panel("Possible break-ups", blocks)
    columns = (_FAMILY, number_column("Fragments", "fragments"))
    known = Table(columns, family_sizes(visit.connection, _LARGEST_FAMILIES), _NO_FAMILY)
    yield Panel("Largest families with orbits in the catalog", [known], [Link("All members", "/family-members")])


def members_page(visit: Visit) -> Iterator[Block]:
    wanted = visit.read(MemberQuery, "cursor")
    yield Heading(f"Family {wanted.family}" if wanted.family else "Families", links=[Link("Break-ups", "/breakups")])
    rows, paging = visit.page(list_members(visit.connection, wanted))
    download = csv_link("/family-members", **visit.without("cursor"))
    yield Panel("Members", [Table(_MEMBER_COLUMNS, rows, _NO_FAMILY), *paging], [download])


def _plane_traces(parents: Parents) -> Iterator[Trace]:
    for rank in parents.families:
        own = [one for one in parents.members if one.family == rank.family]
        # Within half a turn of the object, so that a family is not cut at zero.
        nodes_deg = [(one.node_deg - parents.node_deg + 180) % 360 + parents.node_deg - 180 for one in own]
        labels, tilts_deg = [one.object for one in own], [one.inclination_deg for one in own]
        pages = [f"/objects/{quote(label, safe='')}" for label in labels]
        yield series(rank.family, nodes_deg, tilts_deg, labels=labels, addresses=pages)
    star = {"symbol": "star", "size": 14, "color": "black"}
    yield series(parents.object, [parents.node_deg], [parents.inclination_deg], marker=star)


ROUTES = [page_route("/breakups", breakups_page), page_route("/family-members", members_page)]
