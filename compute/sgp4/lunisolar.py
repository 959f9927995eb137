"""The rates and periodic amplitudes that Sun and Moon give a deep-space orbit (Hoots et al. 2004, appendix A)."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from . import layout as at

_DAYS_FROM_1900_TO_1970 = 25567.5  # from 1900 January 0.5
_SIN_OBLIQUITY, _COS_OBLIQUITY = 0.39785416, 0.91744867
_NO_NODE_RATE_WITHIN_RAD = 5.2359877e-2  # of the equator


class _Body(NamedTuple):
    column: int
    strength: float
    rate: float
    eccentricity: float
    anomaly: Floats
    # Sines and cosines, on the equator
    perigee: tuple[Floats | float, Floats | float]
    inclination: tuple[Floats | float, Floats | float]
    node: tuple[Floats | float, Floats | float]


def add_lunisolar_terms(c: Floats) -> Floats:
    """Complete and return a table that has a column for each deep-space object."""
    day = c[at.EPOCH_S] / 86400 + _DAYS_FROM_1900_TO_1970
    angles = [(np.sin(c[row]), np.cos(c[row])) for row in (at.INCLINATION_0, at.NODE_0, at.PERIGEE_0)]
    for body in (_sun(day), _moon(day)):
        _add_body(c, body, *angles)
    return c


def _sun(day: Floats) -> _Body:
    anomaly = (6.2565837 + 0.017201977 * day) % at.TURN
    plane = (-0.98088458, 0.1945905), (_SIN_OBLIQUITY, _COS_OBLIQUITY), (0.0, 1.0)
    return _Body(at.SUN, 2.9864797e-6, at.SUN_RATE, at.SUN_ECCENTRICITY, anomaly, *plane)


def _moon(day: Floats) -> _Body:
    ecliptic_node = 4.5236020 - 9.2422029e-4 * day
    sin, cos = np.sin(ecliptic_node), np.cos(ecliptic_node)
    cos_i = 0.91375164 - 0.03568096 * cos
    sin_i = np.sqrt(1 - cos_i**2)
    sin_node = 0.089683511 * sin / sin_i
    cos_node = np.sqrt(1 - sin_node**2)
    perigee_longitude = 5.8351514 + 0.0019443680 * day
    between_nodes = np.arctan2(_SIN_OBLIQUITY * sin / sin_i, cos_node * cos + _COS_OBLIQUITY * sin_node * sin)
    perigee = perigee_longitude - ecliptic_node + between_nodes
    anomaly = (4.7199672 + 0.22997150 * day - perigee_longitude) % at.TURN
    plane = (np.sin(perigee), np.cos(perigee)), (sin_i, cos_i), (sin_node, cos_node)
    return _Body(at.MOON, 4.7968065e-7, at.MOON_RATE, at.MOON_ECCENTRICITY, anomaly, *plane)


def _direction_cosines(body: _Body, inclination: tuple[Floats, Floats], node: tuple[Floats, Floats]) -> Floats:
    """(3, 2, objects): towards the body's perigee and a quarter turn past it, on the axes of the satellite's node."""
    (sin_g, cos_g), (sin_b, cos_b), (sin_i, cos_i) = body.perigee, body.inclination, inclination
    sin_h, cos_h = node[0] * body.node[1] - node[1] * body.node[0], node[1] * body.node[1] + node[0] * body.node[0]
    axes = []
    for along, across in ((cos_g, sin_g), (-sin_g, cos_g)):
        x, y, z = along * cos_h + across * cos_b * sin_h, across * cos_b * cos_h - along * sin_h, across * sin_b
        axes.append([x, cos_i * y + sin_i * z, cos_i * z - sin_i * y])
    return np.swapaxes(np.array(axes), 0, 1)


def _quadratic(u: Floats, v: Floats) -> Floats:
    """The product of two linear forms in cos f and sin f, as its terms in cos² f, cos f sin f and sin² f."""
    return np.array([u[0] * v[0], u[0] * v[1] + u[1] * v[0], u[1] * v[1]])


def _add_body(
    c: Floats,
    body: _Body,
    inclination: tuple[Floats, Floats],
    node: tuple[Floats, Floats],
    perigee: tuple[Floats, Floats],
) -> None:
    e, (sin_w, cos_w) = c[at.ECCENTRICITY_0], perigee
    e2, beta, scale = e * e, np.sqrt(1 - e * e), body.strength / c[at.MOTION_0]
    to_node, past_node, normal = _direction_cosines(body, inclination, node)
    to_perigee, past_perigee = to_node * cos_w + past_node * sin_w, past_node * cos_w - to_node * sin_w
    apsidal = 12 * _quadratic(to_perigee, to_perigee) - 3 * _quadratic(past_perigee, past_perigee)
    in_plane = 6 * (_quadratic(to_node, to_node) + _quadratic(past_node, past_node)) + (1 + e2) * apsidal
    tilt = _quadratic(to_node + e2 * (4 * cos_w * to_perigee + sin_w * past_perigee), normal)
    swing = _quadratic(past_node + e2 * (4 * sin_w * to_perigee - cos_w * past_perigee), normal)
    # Each element's rate is a quadratic form in the body's true anomaly f, plus a constant.
    forms = {
        at.OF_ECCENTRICITY: (-15 * e * beta * scale * _quadratic(to_perigee, past_perigee), 0.0),
        at.OF_INCLINATION: (3 * scale / beta * tilt, 0.0),
        at.OF_NODE: (3 * scale / beta * swing, 0.0),
        at.OF_ANOMALY: (-scale * in_plane, scale * (14 + 6 * e2)),
        at.OF_PERIGEE: (scale * beta * apsidal, -6 * scale * beta),
    }
    c[body.column] = body.anomaly
    rates = {}
    for offset, (form, constant) in forms.items():
        rates[offset] = body.rate * (form[0] + form[2] + constant)
        c[body.column + offset], c[body.column + offset + 1] = 2 * form[1], 2 * (form[2] - form[0])
        if offset >= at.OF_ANOMALY:
            c[body.column + offset + 2] = 3 * body.eccentricity * constant
    inclined = np.minimum(c[at.INCLINATION_0], np.pi - c[at.INCLINATION_0]) >= _NO_NODE_RATE_WITHIN_RAD
    node_rate = np.where(inclined, rates[at.OF_NODE] / inclination[0], 0)
    c[at.ECCENTRICITY_RATE] += rates[at.OF_ECCENTRICITY]
    c[at.INCLINATION_RATE] += rates[at.OF_INCLINATION]
    c[at.NODE_RATE] += node_rate
    c[at.ANOMALY_RATE] += rates[at.OF_ANOMALY]
    c[at.PERIGEE_RATE] += rates[at.OF_PERIGEE] - inclination[1] * node_rate
