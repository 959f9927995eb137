"""Refraction and tropospheric delay in a standard atmosphere, as uploads carry no weather."""

import numpy as np

from ..arrays import Floats

_RELATIVE_HUMIDITY = 0.5
_LOWEST_DEG = -1.0  # the refraction formula turns over not far below this


def refraction_rad(elevation_rad: Floats, height_km: Floats) -> Floats:
    """Apparent minus geometric elevation (Saemundsson 1986)."""
    pressure_hpa, temperature_k = _standard_weather(height_km)
    elevation_deg = np.maximum(np.degrees(elevation_rad), _LOWEST_DEG)
    arcmin = 1.02 / np.tan(np.radians(elevation_deg + 10.3 / (elevation_deg + 5.11)))
    return np.asarray(np.radians(np.maximum(arcmin, 0) / 60) * (pressure_hpa / 1010) * (283 / temperature_k))


def tropospheric_delay_km(elevation_rad: Floats, height_km: Floats) -> Floats:
    """One way, for radio: the zenith delay of Saastamoinen 1972, mapped after Black and Eisner 1984."""
    pressure_hpa, temperature_k = _standard_weather(height_km)
    vapour_hpa = _RELATIVE_HUMIDITY * 6.108 * np.exp((17.15 * temperature_k - 4684) / (temperature_k - 38.45))
    zenith_km = 2.277e-6 * (pressure_hpa + (1255 / temperature_k + 0.05) * vapour_hpa)
    return np.asarray(zenith_km * 1.001 / np.sqrt(0.002001 + np.sin(np.maximum(elevation_rad, 0)) ** 2))


def _standard_weather(height_km: Floats) -> tuple[Floats, Floats]:
    temperature_k = 288.15 - 6.5 * np.minimum(height_km, 30.0)
    return 1013.25 * (temperature_k / 288.15) ** 5.2559, temperature_k
