"""Statistics of what was observed."""

from typing import Annotated

from msgspec import Meta

from .requests import Request

# Each is a view, `analytics.observing_NAME`.
OBSERVING_TABLES = ("stations", "objects", "object_stations", "nights", "histograms", "orbit_classes", "class_counts")


class ObservingQuery(Request):
    object: Annotated[str | None, Meta(description="Only this object, in a table that names objects.")] = None
    station: Annotated[str | None, Meta(description="Only this station, in a table that names stations.")] = None
