"""The catalog's objects as of any date."""

from contextlib import suppress
from datetime import UTC, datetime

from sqlalchemy import Connection, exists, func, or_, select, true

from ...schemas.api.objects import ObjectQuery
from ...schemas.api.output import Row
from ...schemas.designations import parse_designation
from ...schemas.inputs.values import cospar_designator
from .identity import find_object
from .listing import Listing
from .orbits import crosses_region, orbit_for
from .tables.identification import merges
from .tables.objects import designations, object_names, objects

ATTRIBUTE_NAMES = (
    *("type", "owner", "active", "protected"),
    *("size_m", "radar_cross_section_m2", "magnitude", "area_to_mass_m2_kg"),
)


def list_objects(connection: Connection, wanted: ObjectQuery) -> Listing:
    at = wanted.as_of or datetime.now(UTC)
    held = func.attributes_at(objects.c.id, at).table_valued(*ATTRIBUTE_NAMES).lateral("held")
    # Today's catalog includes element sets with an epoch in the future, which are published too.
    orbit = orbit_for(objects.c.id, at, later_too=wanted.as_of is None)
    own = designations.c.object_id == objects.c.id
    query = select(
        objects.c.label.label("object"),
        objects.c.name,
        func.array(select(designations.c.text).where(own).order_by("text").scalar_subquery()).label("designations"),
        *held.c,
        *objects.c["launch_date", "decay_date"],
        orbit.c.id.label("orbit_id"),
        *orbit.c["epoch", "semi_major_axis_km", "eccentricity", "inclination_deg"],
    ).select_from(objects.join(held, true()).outerjoin(orbit, true()))
    if wanted.object is not None:
        query = query.where(objects.c.id == find_object(connection, wanted.object))
    else:
        query = query.where(~exists().where(merges.c.absorbed_id == objects.c.id, merges.c.undone_at.is_(None)))
    if wanted.as_of is not None:
        query = query.where(func.coalesce(objects.c.launch_date <= at.date(), True))
    if wanted.search:
        by_name = object_names.c.name.icontains(wanted.search, autoescape=True)
        by_designation = designations.c.text.icontains(wanted.search, autoescape=True)
        with suppress(ValueError):  # as a TLE spells it: 08513, A0001 or 11055A
            spelt = cospar_designator(wanted.search) or parse_designation(wanted.search)
            by_designation |= designations.c.text == str(spelt)
        query = query.where(
            or_(exists().where(object_names.c.object_id == objects.c.id, by_name), exists().where(own, by_designation))
        )
    if wanted.region is not None:
        query = query.where(
            crosses_region(orbit, [wanted.region]), func.coalesce(objects.c.decay_date >= at.date(), True)
        )
    for name in ("type", "owner"):
        if (value := getattr(wanted, name)) is not None:
            query = query.where(held.c[name] == value)
    for name in ("active", "protected"):
        if (value := getattr(wanted, name)) is not None:
            query = query.where(func.coalesce(held.c[name], False) == value)
    return Listing(query, (objects.c.id,))


def describe_object(connection: Connection, name: str) -> Row:
    return list_objects(connection, ObjectQuery(object=name)).page(connection, 1).items[0]
