"""The hard-body radius of one object, from the best that is known of its size."""

import math
from typing import Literal, NamedTuple

RadiusSource = Literal["size", "area", "radar_cross_section", "default"]

DEFAULT_RADIUS_M = 10.0  # a geostationary satellite spans 20 m or more with its arrays


class HardBodyRadius(NamedTuple):
    radius_m: float
    source: RadiusSource


def hard_body_radius(
    size_m: float | None = None,
    radar_cross_section_m2: float | None = None,
    *,
    area_m2: float | None = None,
    default_m: float = DEFAULT_RADIUS_M,
) -> HardBodyRadius:
    """Half the largest dimension; else the radius of a disc of the true or radar cross-section; else the default.

    Catalogs write 0 for "not known", so a value that is not positive and finite is passed over.
    """
    if size_m is not None and 0 < size_m < math.inf:
        return HardBodyRadius(size_m / 2, "size")
    if area_m2 is not None and 0 < area_m2 < math.inf:
        return HardBodyRadius(math.sqrt(area_m2 / math.pi), "area")
    if radar_cross_section_m2 is not None and 0 < radar_cross_section_m2 < math.inf:
        return HardBodyRadius(math.sqrt(radar_cross_section_m2 / math.pi), "radar_cross_section")
    return HardBodyRadius(default_m, "default")
