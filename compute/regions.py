"""The regions of the statistics: shells of geocentric radius (Streltsov et al. 2019, section 4.1)."""

from typing import Literal

Region = Literal["GEO", "MEO", "other"]

SHELLS_KM: dict[Region, tuple[float, float]] = {"GEO": (41929.0, 42399.0), "MEO": (19000.0, 41929.0)}


def region_at(radius_km: float) -> Region:
    """Where an event happens. The shared edge belongs to GEO."""
    return next((name for name, (low_km, high_km) in SHELLS_KM.items() if low_km <= radius_km <= high_km), "other")
