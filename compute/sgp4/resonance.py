"""The pull of the tesseral harmonics on one-day and half-day orbits (Hoots et al. 2004, appendix A).

SGP4 integrates it from the epoch in steps of 720 minutes. The steps that a span of time needs are tabulated here once,
so that propagation keeps no state and costs the same at any age.
"""

import erfa
import numpy as np
from numpy.polynomial.polynomial import polyval

from ..arrays import Flags, Floats, Integers
from ..kernels import cpu_kernel
from . import layout as at
from .coefficients import zonal_perigee_rate
from .layout import RESONANCE_STEP_MIN
from .trigonometry import sin_cos

# Each term of the mean motion's rate is an amplitude times sin(j ω + k λ - phase). The rows are j, k and phase.
_ONE_DAY_TERMS = np.array([[0, 1, 0.13130908], [0, 2, 2 * 2.8843198], [0, 3, 3 * 0.37448087]])
_G22, _G32, _G44, _G52, _G54 = 5.7686396, 0.95240898, 1.8014998, 1.0508330, 4.4108898
_HALF_DAY_TERMS = np.array(
    [
        [2, 0, 1, -1, 2, 0, 1, -1, 1, -1],
        [1, 1, 1, 1, 2, 2, 1, 1, 2, 2],
        [_G22, _G22, _G32, _G32, _G44, _G44, _G52, _G52, _G54, _G54],
    ]
).T.copy()


def tabulate_resonance(table: Floats, first_unix_s: Floats, last_unix_s: Floats) -> Floats:
    """Rows of λ, its rate, the mean motion's change and two derivatives. Sets the resonance columns of `table`."""
    n, e = table[:, at.MOTION_0], table[:, at.ECCENTRICITY_0]
    usable = np.isfinite(table[:, at.EPOCH_S])
    one_day = usable & (n > 0.0034906585) & (n < 0.0052359877)
    half_day = usable & (n >= 8.26e-3) & (n <= 9.24e-3) & (e >= 0.5)
    parts, rows = [np.zeros((1, 5))], 1
    for revolutions, chosen, terms in ((1, one_day, _ONE_DAY_TERMS), (2, half_day, _HALF_DAY_TERMS)):
        c = np.ascontiguousarray(table[chosen, : at.SUN].T)
        ages_min = (np.array([first_unix_s[chosen], last_unix_s[chosen]]) - c[at.EPOCH_S]) / 60
        steps = np.trunc(ages_min / RESONANCE_STEP_MIN + [[-1e-6], [1e-6]]).astype(np.int64, order="C")
        counts = steps[1] - steps[0] + 1
        zero_rows = np.cumsum(counts) - counts - steps[0]
        sidereal = erfa.gmst82(2440587.5, c[at.EPOCH_S] / 86400)
        amplitudes = _one_day_amplitudes(c) if revolutions == 1 else _half_day_amplitudes(c)
        parts.append(np.empty((counts.sum(), 5)))
        _integrate(_start(c, revolutions, sidereal), terms, amplitudes, steps, zero_rows, parts[-1])
        table[chosen, at.RESONANCE], table[chosen, at.SIDEREAL_0] = revolutions, sidereal
        table[chosen, at.RESONANCE_ROW] = rows + zero_rows
        rows += len(parts[-1])
    return np.concatenate(parts)


def _start(c: Floats, revolutions: int, sidereal: Floats) -> Floats:
    """Rows of the resonant angle λ, its rate, the argument of perigee and its rate, at epoch."""
    perigees = 2 - revolutions
    angle = c[at.ANOMALY_0] + revolutions * (c[at.NODE_0] - sidereal) + perigees * c[at.PERIGEE_0]
    rate = c[at.ANOMALY_RATE] + revolutions * (c[at.NODE_RATE] - at.EARTH_RATE) + perigees * c[at.PERIGEE_RATE]
    return np.array([angle % at.TURN, rate, c[at.PERIGEE_0], zonal_perigee_rate(c)])


def _one_day_amplitudes(c: Floats) -> Floats:
    a, e2, cos = c[at.AXIS_0], c[at.ECCENTRICITY_0] ** 2, np.cos(c[at.INCLINATION_0])
    terms = [
        2.1460748e-6 * (1 + 2 * e2) * (15 / 16 * (1 - cos**2) * (1 + 3 * cos) - 0.75 * (1 + cos)) / a,
        1.7891679e-6 * (1 - 2.5 * e2 + 0.8125 * e2**2) * 1.5 * (1 + cos) ** 2,
        2.2123015e-7 * (1 - 6 * e2 + 6.60937 * e2**2) * 45 / 8 * (1 + cos) ** 3 / a,
    ]
    return np.asarray(3 * (c[at.MOTION_0] / a) ** 2 * np.array(terms))


def _half_day_amplitudes(c: Floats) -> Floats:
    a, sin, cos = c[at.AXIS_0], np.sin(c[at.INCLINATION_0]), np.cos(c[at.INCLINATION_0])
    sin2, cos2 = sin * sin, cos * cos
    of_inclination = [
        0.75 * (1 + cos) ** 2,
        1.5 * sin2,
        1.875 * sin * (1 - 2 * cos - 3 * cos2),
        -1.875 * sin * (1 + 2 * cos - 3 * cos2),
        26.25 * sin2 * (1 + cos) ** 2,
        39.375 * sin2 * sin2,
        9.84375 * sin * (sin2 * (1 - 2 * cos - 5 * cos2) + 0.33333333 * (6 * cos2 + 4 * cos - 2)),
        sin * (4.92187512 * sin2 * (10 * cos2 - 4 * cos - 2) + 6.56250012 * (1 + 2 * cos - 3 * cos2)),
        29.53125 * sin * (2 - 8 * cos + cos2 * (10 * cos2 + 8 * cos - 12)),
        29.53125 * sin * (-2 - 8 * cos + cos2 * (12 + 8 * cos - 10 * cos2)),
    ]
    harmonics = [1.7891679e-6 / a**2, 3.7393792e-7 / a**3, 2 * 7.3636953e-9 / a**4, 1.1428639e-7 / a**5]
    strengths = np.repeat([*harmonics, 2 * 2.1765803e-9 / a**5], 2, axis=0)
    return np.asarray(3 * c[at.MOTION_0] ** 2 * strengths * of_inclination * _of_eccentricity(c[at.ECCENTRICITY_0]))


def _of_eccentricity(e: Floats) -> Floats:
    """The published fits of the functions G201, G211, G310, G322, G410, G422, G520, G532, G521 and G533."""

    def fit(lower: Flags, below: list[float], above: list[float]) -> Floats:
        return np.where(lower, polyval(e, below), polyval(e, above))

    low, middle = e <= 0.65, e < 0.7
    g520 = fit(e <= 0.715, [1464.74, -4664.75, 3763.64], [-5149.66, 29936.92, -54087.36, 31324.56])
    return np.array(
        [
            -0.306 - 0.44 * (e - 0.64),
            fit(low, [3.616, -13.247, 16.29], [-72.099, 331.819, -508.738, 266.724]),
            fit(low, [-19.302, 117.39, -228.419, 156.591], [-346.844, 1582.851, -2415.925, 1246.113]),
            fit(low, [-18.9068, 109.7927, -214.6334, 146.5816], [-342.585, 1554.908, -2366.899, 1215.972]),
            fit(low, [-41.122, 242.694, -471.094, 313.953], [-1052.797, 4758.686, -7193.992, 3651.957]),
            fit(low, [-146.407, 841.88, -1629.014, 1083.435], [-3581.69, 16178.11, -24462.77, 12422.52]),
            np.where(low, polyval(e, [-532.114, 3017.977, -5740.032, 3708.276]), g520),
            fit(middle, [-853.666, 4690.25, -8624.77, 5341.4], [-40023.88, 170470.89, -242699.48, 115605.82]),
            fit(middle, [-822.71072, 4568.6173, -8491.4146, 5337.524], [-51752.104, 218913.95, -309468.16, 146349.42]),
            fit(middle, [-919.2277, 4988.61, -9064.77, 5542.21], [-37995.78, 161616.52, -229838.2, 109377.94]),
        ]
    )


@cpu_kernel()
def _integrate(
    start: Floats, terms: Floats, amplitudes: Floats, steps: Integers, zero_rows: Integers, rows: Floats
) -> None:
    for k in range(len(zero_rows)):
        for direction in (-1, 1):
            angle, gain, step_min = start[0, k], 0.0, direction * RESONANCE_STEP_MIN
            for count in range(max(direction * steps[0, k], direction * steps[1, k]) + 1):
                perigee, rate = start[2, k] + start[3, k] * count * step_min, start[1, k] + gain
                pull = pull_rate = 0.0
                for term in range(len(terms)):
                    sin, cos = sin_cos(terms[term, 0] * perigee + terms[term, 1] * angle - terms[term, 2])
                    pull += amplitudes[term, k] * sin
                    pull_rate += amplitudes[term, k] * cos * terms[term, 1] * rate
                if steps[0, k] <= direction * count <= steps[1, k]:
                    row = zero_rows[k] + direction * count
                    rows[row, 0], rows[row, 1], rows[row, 2] = angle, rate, gain
                    rows[row, 3], rows[row, 4] = pull, pull_rate
                angle += step_min * (rate + step_min * pull / 2)
                gain += step_min * (pull + step_min * pull_rate / 2)
