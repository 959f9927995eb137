"""Plots of measurements, which the pages of objects, uploads and stations share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from ....schemas.api.output import Row
from ...catalog.listing import Listing
from ..blocks import Block, Note
from ..figures import RED, TIME_AXIS, figure, series
from ..visits import Visit

MOST_POINTS = 5000
# By the title of an axis, the residuals that share it.
_QUANTITIES = {
    "Measured − computed (arcsec)": {
        "ra_arcsec": "RA·cos Dec",
        "dec_arcsec": "Dec",
        "azimuth_arcsec": "Azimuth",
        "elevation_arcsec": "Elevation",
    },
    "Measured − computed (km)": {"range_km": "Range", "x_km": "x", "y_km": "y", "z_km": "z"},
    "Measured − computed (km/s)": {"range_rate_km_s": "Range rate", "vx_km_s": "vx", "vy_km_s": "vy", "vz_km_s": "vz"},
}


def latest(visit: Visit, listing: Listing) -> tuple[list[Row], list[Note]]:
    """As many of the last rows as a plot can take, in order, and a note if there are more."""
    page = listing.reversed().page(visit.connection, MOST_POINTS)
    return page.items[::-1], [Note(f"The last {MOST_POINTS:,} rows; the CSV has all.")] if page.next else []


def grouped(rows: Iterable[Row], key: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups


def residual_blocks(visit: Visit, listing: Listing, empty: Note) -> Iterator[Block]:
    rows, notes = latest(visit, listing)
    for title, names in _QUANTITIES.items():
        traces = [
            series(name, [row["time"] for row in own], [row[key] for row in own], labels=map(_label, own))
            for key, name in names.items()
            if (own := [row for row in rows if row[key] is not None and not row["rejected"]])
        ]
        if outliers := [(row, row[key]) for row in rows if row["rejected"] for key in names if row[key] is not None]:
            times, labels = [row["time"] for row, _ in outliers], [_label(row) for row, _ in outliers]
            look = {"color": RED, "symbol": "x"}
            traces.append(series("Outliers", times, [value for _, value in outliers], labels=labels, marker=look))
        if traces:
            yield figure("Residuals", traces, TIME_AXIS, title, showlegend=True)
    yield from notes if rows else [empty]


def _label(row: Row) -> str:
    return f"{row['object']}, track {row['track']}"
