"""The geosynchronous belt as longitude against inclination."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Annotated

import numpy as np
from msgspec import Meta

from ....schemas.api.output import Row
from ....schemas.api.requests import Request
from ...catalog.overview import BELT_MAX_ECCENTRICITY, list_belt, newest_epoch
from ...pipelines.longitudes import BeltPlaces, belt_places
from ..blocks import Block, Figure, Form, Heading, Link, Note, Panel
from ..cells import counted, moment
from ..figures import BLUE, GREY, ORANGE, figure, series
from ..visits import Visit, page_route, request_form

_LOOKS = {
    "Inactive or unknown": {"color": GREY, "size": 5, "opacity": 0.7},
    "Active": {"color": BLUE, "size": 5},
    "Protected": {"color": ORANGE, "size": 9, "symbol": "diamond"},
}
_USUAL_INCLINATION_DEG = 20


class BeltQuery(Request):
    at: Annotated[datetime | None, Meta(description="By default the time of the catalog's newest orbit.")] = None
    max_age_days: Annotated[float, Meta(gt=0, le=365, description="Leave out objects whose orbit is older.")] = 30.0


def belt_page(visit: Visit) -> Iterator[Block]:
    rule = f"Objects that make 0.9 to 1.1 revolutions a day, with an eccentricity up to {BELT_MAX_ECCENTRICITY}"
    yield Heading("GEO belt", rule)
    labels = {"at": ("At (UTC)", "newest orbit"), "max_age_days": ("Orbit age (days)", "30")}
    yield Form("/belt", "Show", request_form(BeltQuery, visit.arguments, **labels))
    wanted = visit.read(BeltQuery)
    at = wanted.at or newest_epoch(visit.connection, visit.now) or visit.now
    rows = list(list_belt(visit.connection, at, timedelta(days=wanted.max_age_days)).rows(visit.connection))
    if not rows:
        lack = f"No such object has an orbit from the {wanted.max_age_days:g} days before {moment(at)} UTC."
        yield Note(f"{lack} Choose another time, or upload element sets.", "empty", [Link("Upload a file", "/uploads")])
        return
    places = belt_places(visit.connection, [row["orbit_id"] for row in rows], [at] * len(rows))
    drawn = int(np.isfinite(places.longitude_deg).sum())
    text = "Click a point to open its object; drag to zoom."
    if steep := int((places.inclination_deg > _USUAL_INCLINATION_DEG).sum()):
        text += f" Double-click to see also the {counted(steep, 'object')} above {_USUAL_INCLINATION_DEG}°."
    if drawn < len(rows):
        text += f" Left out: {counted(len(rows) - drawn, 'object')} whose orbit does not reach this time."
    yield Panel(f"{counted(drawn, 'object')} at {moment(at)} UTC", [_belt_figure(rows, places), Note(text)])


def _belt_figure(rows: list[Row], places: BeltPlaces) -> Figure:
    kinds = ["Protected" if row["protected"] else "Active" if row["active"] else "Inactive or unknown" for row in rows]
    traces = [
        series(
            kind,
            places.longitude_deg[own].round(3),
            places.inclination_deg[own].round(3),
            labels=(f"{rows[k]['object']} {rows[k]['name'] or ''}, {places.drift_deg_day[k]:+.2f}°/day" for k in own),
            addresses=(f"/objects/{rows[k]['object']}" for k in own),
            marker=look,
        )
        for kind, look in _LOOKS.items()
        if (own := [k for k, one in enumerate(kinds) if one == kind])
    ]
    longitude = {"title": "Mean longitude (° east)", "range": [-182, 182], "tick0": 0, "zeroline": False}
    inclination = {"title": "Inclination (°)", "range": [-0.5, _USUAL_INCLINATION_DEG]}
    return figure("Longitude against inclination", traces, longitude, inclination, height=540, showlegend=True)


ROUTES = [page_route("/belt", belt_page)]
