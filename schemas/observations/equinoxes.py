"""Right ascension and declination of other equinoxes, in the ICRF."""

import erfa
import numpy as np

from ...compute.arrays import Floats
from ...compute.earth.time import julian_date, tt_from_unix
from ..reference_systems import icrf_angles_deg


def to_icrf_deg(angles_deg: tuple[float, float], equinox: int | None, utc_us: int) -> tuple[float, float]:
    """From the mean equinox of a year, or of date for None. Years before 1984 are Besselian, in the FK4 system."""
    if equinox == 2000 or abs(angles_deg[1]) > 90:
        return angles_deg
    observed = julian_date(tt_from_unix(utc_us / 1e6))
    if equinox is None or equinox > 1984:
        precession = erfa.pmat06(*(observed if equinox is None else erfa.epj2jd(equinox)))
        ra_deg, dec_deg = icrf_angles_deg(precession.T, angles_deg)
    else:
        b1950_rad = np.radians(icrf_angles_deg(_newcomb_to_1950(equinox), angles_deg))
        ra_deg, dec_deg = np.degrees(erfa.fk45z(*b1950_rad, erfa.epb(*observed)))
    return float(ra_deg), float(dec_deg)


def _newcomb_to_1950(equinox: int) -> Floats:
    """Newcomb's precession angles, in arcseconds and tropical centuries from 1900."""
    start, span = (equinox - 1900) / 100, (1950 - equinox) / 100
    zeta = (2304.250 + 1.396 * start) * span + 0.302 * span**2 + 0.018 * span**3
    z = zeta + 0.791 * span**2
    theta = (2004.682 - 0.853 * start) * span - 0.426 * span**2 - 0.042 * span**3
    return np.asarray(erfa.rz(-z * erfa.DAS2R, erfa.ry(theta * erfa.DAS2R, erfa.rz(-zeta * erfa.DAS2R, np.eye(3)))))
