"""Each element set's secular rates and the drag series (Hoots and Roehrich 1980, section 6)."""

import numpy as np

from ..arrays import Floats
from ..element_sets import ElementSets
from . import layout as at
from .layout import EARTH_RADIUS_KM, J2, J3, J4, ROOT_GM, TURN
from .lunisolar import add_lunisolar_terms

_DEEP_SPACE_PERIOD_MIN = 225.0
_SIMPLE_DRAG_BELOW_KM = 220.0
_ROUND_BELOW = 1e-4  # an eccentricity under which the drag terms that divide by it are dropped


def coefficient_table(sets: ElementSets) -> Floats:
    """A row for each object, with the columns of `layout`. Impossible elements give NaN, and an error when used."""
    c = np.zeros((at.COLUMNS, len(sets)))
    c[at.EPOCH_S], c[at.FIRST_S], c[at.LAST_S] = sets.epoch_unix_s, -np.inf, np.inf
    c[at.ECCENTRICITY_0], c[at.INCLINATION_0], c[at.NODE_0] = sets.eccentricity, sets.inclination_rad, sets.node_rad
    c[at.PERIGEE_0], c[at.ANOMALY_0] = sets.argument_of_perigee_rad, sets.mean_anomaly_rad
    with np.errstate(all="ignore"):
        c[at.MOTION_0] = _brouwer_mean_motion(sets)
        c[at.AXIS_0] = (ROOT_GM / c[at.MOTION_0]) ** (2 / 3)
        deep = TURN / c[at.MOTION_0] >= _DEEP_SPACE_PERIOD_MIN
        c[at.DEEP] = deep
        _add_zonal_rates(c)
        _add_drag(c, sets.bstar_per_earth_radius)
        c[:, deep] = add_lunisolar_terms(np.ascontiguousarray(c[:, deep]))
    return np.ascontiguousarray(c.T)


def zonal_perigee_rate(c: Floats) -> Floats:
    """The turning of the perigee by J2 and J4 alone, for a table with a column for each object."""
    cos2, first, second, fourth = _zonal_scales(c)
    return np.asarray(
        first * (5 * cos2 - 1) / 2
        + second * (7 + cos2 * (395 * cos2 - 114)) / 16
        + fourth * (3 + cos2 * (49 * cos2 - 36))
    )


def _brouwer_mean_motion(sets: ElementSets) -> Floats:
    oblateness = 0.75 * J2 * (3 * np.cos(sets.inclination_rad) ** 2 - 1) / (1 - sets.eccentricity**2) ** 1.5
    axis = (ROOT_GM / sets.mean_motion_rad_min) ** (2 / 3)
    delta = oblateness / axis**2
    axis = axis * (1 - delta * (1 / 3 + delta * (1 + delta * 134 / 81)))
    return np.asarray(sets.mean_motion_rad_min / (1 + oblateness / axis**2))


def _zonal_scales(c: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """cos² i, and the rates that scale the terms in J2, J2² and J4."""
    p2 = (c[at.AXIS_0] * (1 - c[at.ECCENTRICITY_0] ** 2)) ** 2
    first = 1.5 * J2 * c[at.MOTION_0] / p2
    return np.cos(c[at.INCLINATION_0]) ** 2, first, first * J2 / (2 * p2), -15 / 32 * J4 * c[at.MOTION_0] / p2**2


def _add_zonal_rates(c: Floats) -> None:
    cos2, first, second, fourth = _zonal_scales(c)
    beta = np.sqrt(1 - c[at.ECCENTRICITY_0] ** 2)
    c[at.ANOMALY_RATE] = c[at.MOTION_0] + beta * (
        first * (3 * cos2 - 1) / 2 + second * (13 + cos2 * (137 * cos2 - 78)) / 16
    )
    c[at.PERIGEE_RATE] = zonal_perigee_rate(c)
    c[at.NODE_RATE] = np.cos(c[at.INCLINATION_0]) * (second * (2 - 9.5 * cos2) + fourth * (6 - 14 * cos2) - first)


def _add_drag(c: Floats, bstar: Floats) -> None:
    n, a, e, i = c[at.MOTION_0], c[at.AXIS_0], c[at.ECCENTRICITY_0], c[at.INCLINATION_0]
    perigee_km = (a * (1 - e) - 1) * EARTH_RADIUS_KM
    floor_km = np.clip(perigee_km - 78, 20, 78)  # of the power-law atmosphere
    s = 1 + floor_km / EARTH_RADIUS_KM
    xi = 1 / (a - s)
    eta = a * e * xi
    eta2, beta2, cos2 = eta * eta, 1 - e * e, np.cos(i) ** 2
    psi2 = np.abs(1 - eta2)
    density = ((120 - floor_km) / EARTH_RADIUS_KM * xi) ** 2
    density = bstar * density * density
    scale, flattening = density / psi2**3.5, J2 * xi / psi2

    c1 = a * (1 + 1.5 * eta2 + e * eta * (4 + eta2)) + 0.375 * flattening * (3 * cos2 - 1) * (8 + 3 * eta2 * (8 + eta2))
    c1 *= scale * n
    zonal = 3 * (1 - 3 * cos2) * (1 + 1.5 * eta2 - e * eta * (2 + eta2 / 2))
    zonal += 0.75 * (1 - cos2) * (2 * eta2 - e * eta * (1 + eta2)) * np.cos(2 * c[at.PERIGEE_0])
    c4 = 2 * scale * a * beta2 * n * (eta * (2 + eta2 / 2) + e * (0.5 + 2 * eta2) - flattening * zonal / a)
    c[at.ECCENTRICITY_RATE], c[at.SHRINK_1], c[at.LEAD_2] = -c4, c1, 1.5 * n * c1
    c[at.NODE_2] = -5.25 * J2 * n * np.cos(i) * c1 / (a * a * beta2)

    d2 = 4 * a * xi * c1 * c1
    d3 = d2 * xi * c1 * (17 * a + s) / 3
    d4 = d2 * a * (xi * c1) ** 2 * (221 * a + 31 * s) / 6
    oval = e > _ROUND_BELOW
    higher_terms = {
        at.SHRINK_2: d2,
        at.SHRINK_3: d3,
        at.SHRINK_4: d4,
        at.LEAD_3: n * (d2 + 2 * c1 * c1),
        at.LEAD_4: n * (3 * d3 + c1 * (12 * d2 + 10 * c1 * c1)) / 4,
        at.LEAD_5: n * (3 * d4 + 12 * c1 * d3 + 6 * d2 * d2 + 15 * c1 * c1 * (2 * d2 + c1 * c1)) / 5,
        at.ETA: eta,
        at.ANOMALY_DRAG: np.where(oval, -2 / 3 * density / (e * eta), 0),
        at.PERIGEE_DRAG: np.where(oval, -2 * J3 / J2 * density * xi * n * np.sin(i) * np.cos(c[at.PERIGEE_0]) / e, 0),
        at.DENSITY_0: (1 + eta * np.cos(c[at.ANOMALY_0])) ** 3,
        at.ECCENTRICITY_DRAG: 2 * scale * a * beta2 * (1 + 2.75 * eta * (eta + e) + e * eta * eta2),
        at.SIN_ANOMALY_0: np.sin(c[at.ANOMALY_0]),
    }
    full = (c[at.DEEP] == 0) & (perigee_km >= _SIMPLE_DRAG_BELOW_KM)
    for column, values in higher_terms.items():
        c[column] = np.where(full, values, 0)
