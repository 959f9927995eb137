"""A table of stations."""

import re

from ..inputs.angles import is_sexagesimal, parse_sexagesimal
from ..inputs.layouts import Layout
from ..inputs.source import Source
from ..inputs.tables import Row
from ..inputs.values import parse_code, shown, within
from ..measurements import Station
from ..records import Aberration

LAYOUT = Layout(
    {
        "station": ["code", "station_code", "station_id", "site"],
        "name": ["station_name"],
        "latitude_deg": ["latitude", "lat", "lat_deg"],
        "longitude_deg": ["longitude", "lon", "lon_deg", "long"],
        "height_m": ["altitude_m", "alt_m", "elevation_m"],
        "height_km": ["altitude_km"],
        "sigma_arcsec": ["accuracy_arcsec"],
        "sigma_range_km": [],
        "sigma_range_rate_km_s": [],
        "clock_bias_s": [],
        "aberration": [],
    },
    required=["station", "latitude_deg", "longitude_deg", "height_m|height_km"],
)
_ABERRATIONS: dict[str, Aberration] = {"annual": "annual", "lighttime": "light-time", "lighttimeonly": "light-time"}


def read(source: Source) -> list[Station]:
    return LAYOUT.read(source).collect(_station)


def parse_aberration(text: str, name: str) -> Aberration:
    if (aberration := _ABERRATIONS.get(re.sub("[ _-]", "", text.lower()))) is None:
        raise ValueError(f"{name} is {shown(text)}; expected light-time or annual")
    return aberration


def _station(row: Row) -> Station:
    if not (code := parse_code(row.cell("station"), "station")):
        raise ValueError("station is missing")
    longitude_deg = within(_coordinate_deg(row, "longitude_deg", "EW"), -180, 360, "longitude_deg")
    height_m = row.number("height_km", "km") * 1000 if row.cell("height_km") else row.number("height_m", "m")
    return Station(
        line=row.line,
        code=code,
        name=row.optional_text("name"),
        latitude_deg=within(_coordinate_deg(row, "latitude_deg", "NS"), -90, 90, "latitude_deg"),
        longitude_deg=round(longitude_deg - 360, 12) if longitude_deg > 180 else longitude_deg,
        height_m=within(height_m, -500, 9000, "height_m"),
        sigma_arcsec=row.optional_within("sigma_arcsec", 1e-6, 1e5),
        sigma_range_km=row.optional_within("sigma_range_km", 1e-9, 1e4),
        sigma_range_rate_km_s=row.optional_within("sigma_range_rate_km_s", 1e-12, 10),
        clock_bias_s=row.optional_within("clock_bias_s", -86400, 86400),
        aberration=parse_aberration(row.cell("aberration"), "aberration") if row.cell("aberration") else None,
    )


def _coordinate_deg(row: Row, name: str, hemispheres: str) -> float:
    """Decimal or sexagesimal, with a sign or a hemisphere's letter."""
    text = row.cell(name)
    letters = [end for end in (text[:1], text[-1:]) if end and end in hemispheres]
    letter = letters[0] if len(letters) == 1 else ""  # NaN is not in the north
    text = text.strip(f"{letter} ")
    value_deg = parse_sexagesimal(text, name) if is_sexagesimal(text) else row.table.number(text.rstrip("°º "), name)
    if letter and value_deg < 0:
        raise ValueError(f"{name} has both a minus sign and the letter {letter}")
    return -value_deg if letter == hemispheres[1] else value_deg
