"""Time systems and frames as files name them, converted to TT and GCRF."""

import re
from collections.abc import Sequence
from typing import Literal

import erfa
import numpy as np
from numpy.typing import ArrayLike

from ..compute.arrays import Floats
from ..compute.earth import time
from ..compute.earth.frames import Frame, jacobian_to_gcrf, rotation_to_gcrf, rtn_axes, tnw_axes
from ..compute.earth.orientation import EarthOrientation, packaged_earth_orientation
from .inputs.dates import Label
from .inputs.source import Source
from .inputs.values import shown
from .plausibility import EARTH_GM_KM3_S2

TIME_SYSTEMS = ("UTC", "UT1", "TDB", "TCG", *time.TT_MINUS_SCALE_S)
LOCAL_FRAMES: dict[str, Literal["RTN", "TNW"]] = {
    **dict.fromkeys(["RTN", "RSW", "QSW", "RIC", "UVW"], "RTN"),
    "TNW": "TNW",
}
_FRAMES: dict[str, Frame] = {
    r"[GI]CR[FS][123]?": "GCRF",
    r"EME2000|J2000|EME00": "EME2000",
    r"ITRF[-_ ]?(?:[0-9]{2}|[0-9]{4})?|ECEF|WGS-?84": "ITRF",
    r"TEME|TEMEOFDATE|TEMEOFEPOCH": "TEME",
    r"TO[DE](?:_EARTH)?": "TOD",
    r"MO[DE](?:_EARTH)?": "MOD",
}
_WITHOUT_POLAR_MOTION = ("GRC", "TDR", "GTOD", "EFG", "PEF")
_UNIX_EPOCH_ORDINAL = 719163


def earth_orientation(source: Source, tt_s: ArrayLike) -> EarthOrientation:
    orientation = source.options.earth_orientation or packaged_earth_orientation()
    if not orientation.covers(tt_s).all():
        source.warn("some times are outside the table of Earth orientation, so their frames are only approximate")
    return orientation


def tt_from_labels(labels: Sequence[Label], time_system: str, source: Source) -> Floats:
    if time_system not in TIME_SYSTEMS:
        raise ValueError(f"the time system {shown(time_system)} is not supported; use {', '.join(TIME_SYSTEMS)}")
    midnight_s = np.array([label.day.toordinal() - _UNIX_EPOCH_ORDINAL for label in labels]) * time.DAY_S
    seconds = np.array([label.seconds for label in labels])
    tt_s: Floats = (midnight_s - time.J2000_UNIX_S) + seconds
    if time_system == "UTC":
        tt_s += time.tai_minus_utc_s(midnight_s + np.minimum(seconds, time.DAY_S - 1e-3)) + time.TT_MINUS_TAI_S
    elif time_system == "UT1":
        tt_s -= earth_orientation(source, tt_s).at(tt_s)[..., 2]
    elif time_system == "TDB":
        tt_s -= time.tdb_minus_tt_s(tt_s)
    elif time_system == "TCG":
        tt_s -= erfa.ELG * (tt_s + (time.J2000_MJD - erfa.DJM77) * time.DAY_S - time.TT_MINUS_TAI_S)
    else:
        tt_s += time.TT_MINUS_SCALE_S[time_system]
    for index in np.flatnonzero(seconds >= time.DAY_S).tolist():  # refused unless it is a true leap second
        time.tt_from_calendar(labels[index].day, labels[index].seconds, "UTC" if time_system == "UTC" else "TT")
    return tt_s


def state_jacobians(name: str, tt_s: ArrayLike, source: Source, frame_epoch_tt_s: float | None = None) -> Floats:
    """Matrices (..., 6, 6) that turn a state of the named frame into GCRF. An epoch freezes a frame of date."""
    frame, times_s = _frame(name), np.asarray(tt_s, dtype=np.float64)
    if frame in ("GCRF", "EME2000"):
        return _for_states(rotations(name, times_s, source))
    if frame_epoch_tt_s is not None and frame != "ITRF":
        return _for_states(np.broadcast_to(rotations(name, frame_epoch_tt_s, source), (*times_s.shape, 3, 3)))
    if re.fullmatch("[TM]OE.*|TEMEOFEPOCH", name.upper()):
        raise ValueError(f"the frame {name} needs REF_FRAME_EPOCH")
    orientation = earth_orientation(source, times_s)
    return jacobian_to_gcrf(frame, times_s, orientation) @ _for_states(_polar_motion(name, times_s, orientation))


def rotations(name: str, tt_s: ArrayLike, source: Source) -> Floats:
    """Matrices (..., 3, 3) that turn a vector of the named frame into GCRF."""
    frame = _frame(name)
    orientation = _NO_ORIENTATION if frame in ("GCRF", "EME2000", "MOD") else earth_orientation(source, tt_s)
    return rotation_to_gcrf(frame, tt_s, orientation) @ _polar_motion(name, tt_s, orientation)


def transformed(matrices: Floats, vectors: ArrayLike) -> Floats:
    return np.asarray(np.einsum("...ij,...j->...i", matrices, np.asarray(vectors)))


def local_frame(name: str) -> Literal["RTN", "TNW"] | None:
    return LOCAL_FRAMES.get(name.upper().removesuffix("_INERTIAL").removesuffix("_ROTATING"))


def local_jacobians(name: str, states: Floats) -> Floats:
    """Like `state_jacobians`, for a covariance along the orbit's axes. Only a _ROTATING frame's axes turn."""
    position, velocity = states[..., :3], states[..., 3:]
    momentum = np.cross(position, velocity)
    if not (np.linalg.norm(momentum, axis=-1) > 0).all():
        raise ValueError(f"the state has no orbital plane, so it has no {name} axes")
    axes = np.swapaxes(rtn_axes(states) if local_frame(name) == "RTN" else tnw_axes(states), -1, -2)
    jacobians = _for_states(axes)
    if name.upper().endswith("_ROTATING"):
        radius_km = np.linalg.norm(position, axis=-1, keepdims=True)
        spin_rad_s = momentum / radius_km**2
        if local_frame(name) == "TNW":
            spin_rad_s *= EARTH_GM_KM3_S2 / radius_km / np.sum(velocity**2, axis=-1, keepdims=True)
        jacobians[..., 3:, :3] = np.cross(np.eye(3), spin_rad_s[..., None, :]) @ axes
    return jacobians


def icrf_angles_deg(to_icrf: Floats, angles_deg: ArrayLike) -> Floats:
    """Right ascension and declination (..., 2), turned by matrices (..., 3, 3). Impossible ones stay, to be refused."""
    given_deg = np.asarray(angles_deg, dtype=np.float64)
    possible = (np.abs(given_deg) <= (360, 90)).all(axis=-1, keepdims=True)
    directions = erfa.s2c(*np.moveaxis(np.radians(np.where(possible, given_deg, 0)), -1, 0))
    longitude_rad, latitude_rad = erfa.c2s(transformed(to_icrf, directions))
    return np.where(possible, np.stack([np.degrees(longitude_rad) % 360, np.degrees(latitude_rad)], -1), given_deg)


_NO_ORIENTATION = EarthOrientation(np.zeros(0), np.zeros((0, 5)))  # spares loading a table that is not consulted


def _frame(name: str) -> Frame:
    if name.upper() in _WITHOUT_POLAR_MOTION:
        return "ITRF"
    for pattern, frame in _FRAMES.items():
        if re.fullmatch(pattern, name.upper()):
            return frame
    raise ValueError(f"the frame {shown(name)} is not supported; use GCRF, ICRF, EME2000, ITRF, TEME, TOD, MOD or GRC")


def _polar_motion(name: str, tt_s: ArrayLike, orientation: EarthOrientation) -> Floats:
    if name.upper() not in _WITHOUT_POLAR_MOTION:
        return np.eye(3)
    pole_rad = orientation.at(tt_s)
    return np.asarray(erfa.pom00(pole_rad[..., 0], pole_rad[..., 1], 0.0))


def _for_states(rotation: Floats) -> Floats:
    jacobians = np.zeros((*rotation.shape[:-2], 6, 6))
    jacobians[..., :3, :3] = jacobians[..., 3:, 3:] = rotation
    return jacobians
