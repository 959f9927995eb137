"""Where a sample of orbits spends its time."""

import numpy as np

from ..arrays import Floats

_POINTS_AN_ORBIT = 24


def spatial_density_km3(sample: Floats, radii_km: Floats, latitudes_rad: Floats) -> Floats:
    """(radial cells, latitude cells) between the given edges: the density of one object, round all longitudes.

    Points are spaced evenly in true anomaly and weighted by the time spent there, so that perigees are not starved.
    """
    a_km, e, inclination, _, perigee, phase = sample.T
    shares = np.zeros((len(radii_km) - 1, len(latitudes_rad) - 1))
    for step in range(_POINTS_AN_ORBIT):
        anomaly = phase + 2 * np.pi * step / _POINTS_AN_ORBIT
        radius_km = a_km * (1 - e * e) / (1 + e * np.cos(anomaly))
        latitude_rad = np.arcsin(np.sin(inclination) * np.sin(perigee + anomaly))
        time = (radius_km / a_km) ** 2 / np.sqrt(1 - e * e) / _POINTS_AN_ORBIT
        shares += np.histogram2d(radius_km, latitude_rad, (radii_km, latitudes_rad), weights=time)[0]
    volumes_km3 = 2 * np.pi / 3 * np.outer(np.diff(radii_km**3), np.diff(np.sin(latitudes_rad)))
    return np.asarray(shares / len(sample) / volumes_km3)
