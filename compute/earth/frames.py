"""Reference frames, after the IERS Conventions 2010 (IAU 2006/2000A, no sub-daily terms).

Times have any shape (...), and states the shape (..., 6) in km and km/s.
"""

from typing import Literal, get_args

import erfa
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .interpolation import slowly_varying
from .orientation import EarthOrientation
from .time import julian_date

Frame = Literal["GCRF", "EME2000", "ITRF", "TEME", "TOD", "MOD"]
FRAMES: tuple[Frame, ...] = get_args(Frame)
EARTH_ROTATION_RAD_S = 7.292115146706979e-5

# Precession turns the frames of date by 0.3 mm/s at GEO, which is 600 m a week if left out of a state.
_RATE_STEP_S = 600.0


def rotation_to_gcrf(frame: Frame, tt_s: ArrayLike, orientation: EarthOrientation) -> Floats:
    """Matrices (..., 3, 3) that turn a vector of `frame` into GCRF."""
    times_s = np.asarray(tt_s, dtype=np.float64)
    from_gcrf: Floats
    if frame == "GCRF":
        from_gcrf = np.broadcast_to(np.eye(3), (*times_s.shape, 3, 3))
    elif frame == "EME2000":
        from_gcrf = np.broadcast_to(erfa.bp06(2451545.0, 0.0)[0], (*times_s.shape, 3, 3))
    elif frame == "MOD":
        from_gcrf = erfa.pmat06(*julian_date(times_s))
    elif frame in FRAMES:
        from_gcrf = _from_gcrf_through_pole(frame, times_s, orientation)
    else:
        raise ValueError(f"frame {frame!r} is not supported; use one of {', '.join(FRAMES)}")
    return np.swapaxes(from_gcrf, -1, -2)


def jacobian_to_gcrf(frame: Frame, tt_s: ArrayLike, orientation: EarthOrientation) -> Floats:
    """Matrices (..., 6, 6) that turn a state of `frame` into GCRF; J P Jᵀ does the same for a covariance."""
    times_s = np.asarray(tt_s, dtype=np.float64)
    rotation = rotation_to_gcrf(frame, times_s, orientation)
    if frame == "ITRF":
        pole = orientation.at(times_s)
        axis = np.stack([pole[..., 0], -pole[..., 1], np.ones_like(times_s)], axis=-1)
        rate = rotation @ np.cross(np.eye(3), EARTH_ROTATION_RAD_S * axis[..., None, :])
    else:
        later, earlier = (rotation_to_gcrf(frame, times_s + sign * _RATE_STEP_S, orientation) for sign in (1, -1))
        rate = (later - earlier) / (2 * _RATE_STEP_S)
    return np.block([[rotation, np.zeros_like(rotation)], [rate, rotation]])


def state_to_gcrf(frame: Frame, state: ArrayLike, tt_s: ArrayLike, orientation: EarthOrientation) -> Floats:
    return np.asarray(np.einsum("...ij,...j->...i", jacobian_to_gcrf(frame, tt_s, orientation), np.asarray(state)))


def state_from_gcrf(frame: Frame, state: ArrayLike, tt_s: ArrayLike, orientation: EarthOrientation) -> Floats:
    inverse = np.linalg.inv(jacobian_to_gcrf(frame, tt_s, orientation))
    return np.asarray(np.einsum("...ij,...j->...i", inverse, np.asarray(state)))


def rtn_axes(state_gcrf: ArrayLike) -> Floats:
    """Matrices (..., 3, 3) whose rows are the radial, transverse and normal directions: GCRF to RTN."""
    state = np.asarray(state_gcrf, dtype=np.float64)
    radial, normal = _unit(state[..., :3]), _unit(np.cross(state[..., :3], state[..., 3:]))
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2)


def tnw_axes(state_gcrf: ArrayLike) -> Floats:
    """Like `rtn_axes`, with rows along the velocity, inward in the plane, and along the angular momentum."""
    state = np.asarray(state_gcrf, dtype=np.float64)
    tangent, normal = _unit(state[..., 3:]), _unit(np.cross(state[..., :3], state[..., 3:]))
    return np.stack([tangent, np.cross(normal, tangent), normal], axis=-2)


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / np.linalg.norm(vector, axis=-1, keepdims=True))


def _from_gcrf_through_pole(frame: Frame, tt_s: Floats, orientation: EarthOrientation) -> Floats:
    pole_x, pole_y, ut1_minus_tt_s, offset_x, offset_y = np.moveaxis(orientation.at(tt_s), -1, 0)
    x, y, s, equation_of_origins = np.moveaxis(slowly_varying(_celestial_pole, tt_s), -1, 0)
    to_intermediate = erfa.c2ixys(x + offset_x, y + offset_y, s)
    if frame == "TOD":
        return np.asarray(erfa.rz(equation_of_origins, to_intermediate))
    ut1 = julian_date(tt_s + ut1_minus_tt_s)
    if frame == "TEME":  # Vallado et al. 2006: TEME is GMST 1982 away from the Earth-fixed frame
        return np.asarray(erfa.rz(erfa.era00(*ut1) - erfa.gmst82(*ut1), to_intermediate))
    wobble = erfa.pom00(pole_x, pole_y, erfa.sp00(*julian_date(tt_s)))
    return np.asarray(erfa.c2tcio(to_intermediate, erfa.era00(*ut1), wobble))


def _celestial_pole(tt_s: Floats) -> Floats:
    tt = julian_date(tt_s)
    precession_nutation = erfa.pnm06a(*tt)
    x, y = erfa.bpn2xy(precession_nutation)
    s = erfa.s06(*tt, x, y)
    return np.stack([x, y, s, erfa.eors(precession_nutation, s)], axis=-1)
