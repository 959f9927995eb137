"""Orbits over years and decades: starting them from element sets, following them, and describing what they do."""

from .behaviour import LongitudeMotion, inclination_cycle_years, longitude_motion, yearly_range
from .histories import YEAR_S, History, evolve
from .lunar import LunarPath, force_effects_km, lunar_orbit, lunar_path
from .starts import Start, fit_element_sets

__all__ = [
    "YEAR_S",
    "History",
    "LongitudeMotion",
    "LunarPath",
    "Start",
    "evolve",
    "fit_element_sets",
    "force_effects_km",
    "inclination_cycle_years",
    "longitude_motion",
    "lunar_orbit",
    "lunar_path",
    "yearly_range",
]
