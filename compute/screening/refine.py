"""From leaves to events: find where the range stops falling and starts to rise, on the true model.

The rate of the range comes from the rate of each position, which for SGP4 is not the velocity that it gives.
"""

import numpy as np

from ..arrays import Floats
from ..devices import DeviceArray, inlined, kernel
from ..earth.frames import rtn_axes
from ..sgp4 import layout as at
from ..sgp4.model import WITH_VELOCITY
from .bounds import Vector, dot, minus, point
from .grid import LEAF_S
from .results import Events
from .scene import Scene

_STENCIL = 5
_SMOOTH_KM = 1e-5  # a greater fourth difference means a jump of SGP4 within the stencil
_TIME_TOLERANCE_S = 1e-6
_MOST_ITERATIONS = 90  # every third one halves the bracket


def refine(scene: Scene, pairs: DeviceArray, start_s: DeviceArray) -> Events:
    """The minima of pairs (2, n) of tracks in the leaves that begin at `start_s`, whatever their distance."""
    xp, (first_s, last_s) = scene.xp, scene.spans_s[:, pairs]
    end_s = last_s.min(axis=0)
    times_s = xp.stack([xp.maximum(start_s, first_s.max(axis=0)), xp.minimum(start_s + LEAF_S, end_s)])
    early = _closing(scene, pairs, times_s[0])
    falling = xp.flatnonzero(early[0] < 0)
    pairs, times_s, early, end_s = pairs[:, falling], times_s[:, falling], early[:, falling], end_s[falling]
    late = _closing(scene, pairs, times_s[1])
    # A range that is constant but for rounding has no minimum.
    noise = xp.sqrt(early[1]) * (scene.rate_noise_km_s(pairs, times_s[0]).sum(axis=0))
    turning = xp.flatnonzero((late[0] >= 0) & (late[0] - early[0] > noise))
    pairs, ends = pairs[:, turning], xp.stack([early[:, turning], late[:, turning]])
    tca_s = _solve(scene, pairs, times_s[:, turning], ends, noise[turning])
    inside = xp.flatnonzero(tca_s < end_s[turning])
    return _describe(scene, pairs[:, inside], tca_s[inside])


def _solve(
    scene: Scene, pairs: DeviceArray, times_s: DeviceArray, ends: DeviceArray, noise: DeviceArray
) -> DeviceArray:
    """False position, with bisection for the corners that burns make. `ends` holds `_closing` at both `times_s`."""
    xp = scene.xp
    tca_s, rows = xp.empty(len(noise)), xp.arange(len(noise))
    enough = xp.maximum(noise / 8, _TIME_TOLERANCE_S * (ends[1, 0] - ends[0, 0]) / LEAF_S)
    for iteration in range(_MOST_ITERATIONS):
        if not len(rows):
            break
        share = 0.5 if iteration % 3 == 2 else ends[0, 0] / (ends[0, 0] - ends[1, 0])
        guess_s = times_s[0] + share * (times_s[1] - times_s[0])
        here = _closing(scene, pairs, guess_s)
        side, each = (here[0] >= 0).astype(np.int64), xp.arange(len(rows))
        times_s[side, each], ends[side, 0, each], ends[side, 1, each] = guess_s, here[0], here[1]
        level = xp.abs(here[0]) <= enough
        tca_s[rows] = xp.where(level, guess_s, xp.where(ends[0, 1] < ends[1, 1], times_s[0], times_s[1]))
        going = xp.flatnonzero(~level & (times_s[1] - times_s[0] > _TIME_TOLERANCE_S))
        rows, pairs, times_s, ends, enough = (array[..., going] for array in (rows, pairs, times_s, ends, enough))
    return tca_s


def _closing(scene: Scene, pairs: DeviceArray, times_s: DeviceArray) -> DeviceArray:
    """Two rows: the range times its rate, and the squared range."""
    xp, tracks = scene.xp, pairs.ravel()
    spacing_s, out = scene.difference_s[tracks], xp.empty((2, len(times_s)))
    start_s = xp.tile(times_s, 2) - (_STENCIL // 2) * spacing_s
    states = scene.sample(tracks, start_s, spacing_s, _STENCIL, WITH_VELOCITY if len(scene.cast.tracks.owner) else 3)
    scene.device.launch(_range_and_rate, (1, len(times_s)), states, spacing_s, out)
    return out


@kernel("float64[:, :, ::1], float64[::1], float64[:, ::1]")
def _range_and_rate(_: int, row: int, states: Floats, spacing_s: Floats, out: Floats) -> None:
    other = out.shape[1] + row
    offset = minus(point(states, 2, other), point(states, 2, row))
    out[0, row] = dot(offset, minus(_rate(states, other, spacing_s[other]), _rate(states, row, spacing_s[row])))
    out[1, row] = dot(offset, offset)


@inlined
def _rate(states: Floats, entry: int, spacing_s: float) -> Vector:
    """The rate of position at the middle sample; from one side alone if the other has a jump or an end."""
    if spacing_s == 0:  # a polynomial, whose velocity is exact
        return states[3, 2, entry], states[4, 2, entry], states[5, 2, entry]
    a, b = (
        minus(point(states, 1, entry), point(states, 0, entry)),
        minus(point(states, 2, entry), point(states, 1, entry)),
    )
    c, d = (
        minus(point(states, 3, entry), point(states, 2, entry)),
        minus(point(states, 4, entry), point(states, 3, entry)),
    )
    fourth = _weighted((a, b, c, d), (-1.0, 3.0, -3.0, 1.0), 1.0)
    weights = (-1 / 12, 7 / 12, 7 / 12, -1 / 12)
    if not dot(fourth, fourth) < _SMOOTH_KM * _SMOOTH_KM:
        here = point(states, 2, entry)
        before, after = _unexplained(minus(b, a), here, spacing_s), _unexplained(minus(d, c), here, spacing_s)
        weights = (-0.5, 1.5, 0.0, 0.0) if before < after else (0.0, 0.0, 1.5, -0.5)
    return _weighted((a, b, c, d), weights, 1 / spacing_s)


@inlined
def _unexplained(second_difference: Vector, position: Vector, spacing_s: float) -> float:
    """The square of what gravity does not account for."""
    fall = -at.GM_KM3_S2 * spacing_s * spacing_s / dot(position, position) ** 1.5
    rest = minus(second_difference, (fall * position[0], fall * position[1], fall * position[2]))
    return dot(rest, rest)


@inlined
def _weighted(v: tuple[Vector, Vector, Vector, Vector], w: tuple[float, float, float, float], scale: float) -> Vector:
    return (
        scale * (w[0] * v[0][0] + w[1] * v[1][0] + w[2] * v[2][0] + w[3] * v[3][0]),
        scale * (w[0] * v[0][1] + w[1] * v[1][1] + w[2] * v[2][1] + w[3] * v[3][1]),
        scale * (w[0] * v[0][2] + w[1] * v[1][2] + w[2] * v[2][2] + w[3] * v[3][2]),
    )


def _describe(scene: Scene, pairs: DeviceArray, tca_s: DeviceArray) -> Events:
    xp, to_host, stretch = scene.xp, scene.device.to_host, scene.stretch
    sampled = scene.sample(pairs.ravel(), xp.tile(tca_s, 2), xp.zeros(2 * len(tca_s)), 1, WITH_VELOCITY)
    states, tracks, tca_s = to_host(sampled)[:6, 0].T.reshape(2, -1, 6), to_host(pairs), to_host(tca_s)
    objects = scene.cast.owner[tracks]
    first, second = np.where((objects[0] < objects[1])[:, None], states, states[::-1])
    offset = second - first
    with np.errstate(invalid="ignore"):  # a body at rest has no orbital plane
        miss_rtn_km = (rtn_axes(first) * offset[:, None, :3]).sum(axis=2)
    miss_km, speed_km_s, diameter_km = (
        np.linalg.norm(v, axis=1) for v in (offset[:, :3], offset[:, 3:], (first + second)[:, :3])
    )
    tca_tt_s = tca_s - stretch.clock_minus_tt_s
    events = Events(
        objects.min(axis=0), objects.max(axis=0), tca_tt_s, miss_km, miss_rtn_km, speed_km_s, diameter_km / 2
    )
    # SGP4's clock repeats the second after a leap second, and two element sets would meet in both.
    repeated = (tca_s >= stretch.midnight_s) & (tracks < len(scene.cast.table)).all(axis=0)
    return events.select((tca_tt_s >= stretch.start_tt_s) & (tca_tt_s < stretch.stop_tt_s) & ~repeated)
