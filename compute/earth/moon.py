"""The orientation of the Moon."""

import erfa
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .time import DAY_S

# Archinal et al. 2011, table 2, in degrees: each argument at J2000, its daily rate, and its amplitude in the pole's
# right ascension, in its declination, and in the prime meridian.
_LIBRATIONS = np.array(
    [
        [125.045, -0.0529921, -3.8787, 1.5419, 3.5610],
        [250.089, -0.1059842, -0.1204, 0.0239, 0.1208],
        [260.008, 13.0120009, 0.0700, -0.0278, -0.0642],
        [176.625, 13.3407154, -0.0172, 0.0068, 0.0158],
        [357.529, 0.9856003, 0.0, 0.0, 0.0252],
        [311.589, 26.4057084, 0.0072, -0.0029, -0.0066],
        [134.963, 13.0649930, 0.0, 0.0009, -0.0047],
        [276.617, 0.3287146, 0.0, 0.0, -0.0046],
        [34.226, 1.7484877, 0.0, 0.0, 0.0028],
        [15.134, -0.1589763, -0.0052, 0.0008, 0.0052],
        [119.743, 0.0036096, 0.0, 0.0, 0.0040],
        [239.961, 0.1643573, 0.0, 0.0, 0.0019],
        [25.053, 12.9590088, 0.0043, -0.0009, -0.0044],
    ]
)
# From the mean-Earth axes of that series to the principal axes of DE421, about x, y and z.
_TO_PRINCIPAL_ARCSEC = (0.30, 78.56, 67.92)


def moon_rotation_to_gcrf(tt_s: ArrayLike) -> Floats:
    """Matrices (..., 3, 3) from the principal axes, which lunar gravity fields use; good to 200 m on the surface."""
    days = np.asarray(tt_s, dtype=np.float64) / DAY_S
    angles = np.radians(_LIBRATIONS[:, 0] + _LIBRATIONS[:, 1] * days[..., None])
    ascension = 269.9949 + 0.0031 * days / 36525 + np.sin(angles) @ _LIBRATIONS[:, 2]
    declination = 66.5392 + 0.0130 * days / 36525 + np.cos(angles) @ _LIBRATIONS[:, 3]
    meridian = (38.3213 + 13.17635815 * days) % 360 - 1.4e-12 * days**2 + np.sin(angles) @ _LIBRATIONS[:, 4]
    from_gcrf = erfa.rz(np.radians(90 + ascension), np.eye(3))
    from_gcrf = erfa.rz(np.radians(meridian), erfa.rx(np.radians(90 - declination), from_gcrf))
    for turn, angle_arcsec in zip((erfa.rx, erfa.ry, erfa.rz), _TO_PRINCIPAL_ARCSEC, strict=True):
        from_gcrf = turn(angle_arcsec * erfa.DAS2R, from_gcrf)
    return np.asarray(from_gcrf).mT
