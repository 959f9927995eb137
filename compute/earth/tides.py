"""The pull of the tides, to degree 2, after chapter 6 of the IERS Conventions 2010.

Each function gives tensors T (n, 3, 3) on GCRF axes, in km⁵/s², for the potential rᵀ T r / r⁵. The bulges follow the
Sun and the Moon, so that T changes slowly although the Earth turns beneath it.
"""

import erfa
import numpy as np

from ..arrays import Floats
from .bodies import GM_KM3_S2, RADIUS_KM, body_position_km
from .frames import rotation_to_gcrf
from .orientation import EarthOrientation
from .time import DAY_S, julian_date

LOVE_NUMBER = 0.30

# Doodson's multipliers of τ, s, h and p; then the prograde C⁺ and S⁺ of degree 2, in units of 1e-11.
Wave = tuple[tuple[int, int, int, int], float, float]
# The liquid core resonates near one day, which changes the Love number of these waves (table 6.5a).
_CORE_RESONANCE: dict[str, Wave] = {"P1": ((1, 1, -2, 0), 0.0, -4.34), "K1": ((1, 1, 0, 0), 0.0, 47.09)}
# FES2004 (Lyard, Lefèvre, Letellier and Francis 2006), as the IERS converted it to Stokes coefficients.
_OCEAN: dict[str, Wave] = {
    "Mm": ((0, 1, 0, -1), -5.83353, -1.02368),
    "Mf": ((0, 2, 0, 0), -9.80623, -2.87460),
    "Q1": ((1, -2, 0, 1), -3.75105, -3.54595),
    "O1": ((1, -1, 0, 0), -16.83767, -18.02652),
    "P1": ((1, 1, -2, 0), 6.70855, 6.15415),
    "K1": ((1, 1, 0, 0), 20.22034, 18.62745),
    "N2": ((2, -1, 0, 1), -7.03645, 11.66906),
    "M2": ((2, 0, 0, 0), -39.36214, 46.75729),
    "S2": ((2, 2, -2, 0), -15.68722, 15.74867),
    "K2": ((2, 2, 0, 0), -4.11082, 4.36794),
}
# For each order, the tensor whose real part, times C - iS, is the harmonic.
_HARMONICS = [
    np.sqrt(5) / 2 * np.diag([-1, -1, 2]),
    np.sqrt(15) / 2 * np.array([[0, 0, 1], [0, 0, 1j], [1, 1j, 0]]),
    np.sqrt(15) / 2 * np.array([[1, 1j, 0], [1j, -1, 0], [0, 0, 0]]),
]


def solid_tide(tt_s: Floats, orientation: EarthOrientation) -> Floats:
    """The deformation of the solid Earth, with its permanent part, as a tide-free field needs."""
    tensor = _sum_of_waves(_CORE_RESONANCE, tt_s, orientation)
    for body in ("sun", "moon"):
        position_km = body_position_km(body, tt_s)
        distance_km = np.linalg.norm(position_km, axis=-1)[:, None, None]
        shape = 1.5 * position_km[:, :, None] * position_km[:, None, :] / distance_km**2 - 0.5 * np.eye(3)
        tensor = tensor + LOVE_NUMBER * GM_KM3_S2[body] * RADIUS_KM["earth"] ** 5 / distance_km**3 * shape
    return tensor


def ocean_tide(tt_s: Floats, orientation: EarthOrientation) -> Floats:
    """The part of the ten main waves that follows its cause, and so builds up in an orbit."""
    return _sum_of_waves(_OCEAN, tt_s, orientation)


def _sum_of_waves(waves: dict[str, Wave], tt_s: Floats, orientation: EarthOrientation) -> Floats:
    centuries = tt_s / (36525 * DAY_S)
    moon = erfa.faf03(centuries) + erfa.faom03(centuries)
    sidereal = erfa.gmst06(*julian_date(tt_s + orientation.at(tt_s)[:, 2]), *julian_date(tt_s))
    arguments = np.stack([sidereal + np.pi - moon, moon, moon - erfa.fad03(centuries), moon - erfa.fal03(centuries)])
    fixed = np.zeros((len(tt_s), 3, 3))
    for multipliers, cosine, sine in waves.values():
        coefficient = 1e-11 * (cosine - 1j * sine) * np.exp(1j * np.dot(multipliers, arguments))  # equation 6.15
        fixed += (coefficient[:, None, None] * _HARMONICS[multipliers[0]]).real
    rotation = rotation_to_gcrf("ITRF", tt_s, orientation)
    return np.asarray(GM_KM3_S2["earth"] * RADIUS_KM["earth"] ** 2 * rotation @ fixed @ rotation.mT)
