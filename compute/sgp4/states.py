"""SGP4's own states at any times."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from ..devices import CPU, Device
from ..earth.frames import state_to_gcrf
from ..earth.orientation import EarthOrientation, packaged_earth_orientation
from ..earth.time import tt_from_unix, unix_from_tt
from ..element_sets import ElementSets
from .coefficients import coefficient_table
from .model import WITH_VELOCITY, Model


def states_teme(element_sets: ElementSets, unix_s: ArrayLike, device: Device = CPU) -> tuple[Floats, Integers]:
    """States (objects, times, 6) and error codes (objects, times) at UTC labels (times,) or (objects, times).

    A code is 0 or a key of `ERRORS`; where it is not 0, the state is NaN.
    """
    times_s = np.atleast_1d(np.asarray(unix_s, dtype=np.float64))
    if not np.isfinite(times_s).all():
        raise ValueError("the times to propagate to must be finite")
    times_s = np.broadcast_to(times_s, (len(element_sets), times_s.shape[-1]))
    out = np.empty((times_s.size, WITH_VELOCITY))
    if times_s.size:
        model = Model.prepare(coefficient_table(element_sets), times_s.min(axis=1), times_s.max(axis=1), device)
        flat_s, batch, xp = times_s.flatten(), device.batch_items(80, on_cpu=1 << 16), device.xp
        for first in range(0, len(flat_s), batch):
            part_s = xp.asarray(flat_s[first : first + batch])
            objects = xp.arange(first, first + len(part_s)) // times_s.shape[1]
            sampled = model.sample(objects, part_s, xp.zeros(len(part_s)), 1, WITH_VELOCITY)
            out[first : first + batch] = device.to_host(sampled)[:, 0].T
    out = out.reshape(*times_s.shape, WITH_VELOCITY)
    errors = out[..., 6].astype(np.int64)
    return np.where(errors[..., None] == 0, out[..., :6], np.nan), errors


def states_gcrf(
    element_sets: ElementSets, tt_s: ArrayLike, orientation: EarthOrientation | None = None, device: Device = CPU
) -> tuple[Floats, Integers]:
    """Like `states_teme`, in GCRF at instants of TT. The velocity is SGP4's, not quite the rate of its position."""
    times_s = np.atleast_1d(np.asarray(tt_s, dtype=np.float64))
    states, errors = states_teme(element_sets, sgp4_time_s(times_s), device)
    return state_to_gcrf("TEME", states, times_s, orientation or packaged_earth_orientation()), errors


def sgp4_time_s(tt_s: ArrayLike) -> Floats:
    """UTC labels that run on through a leap second, and so repeat the second after it."""
    unix_s = unix_from_tt(tt_s)
    leap_s = np.asarray(tt_s) - tt_from_unix(unix_s)
    return np.where(leap_s > 1e-5, unix_s + leap_s, unix_s)
