"""Daily element sets of a simulated satellite that manoeuvres."""

import numpy as np
from sgp4.api import WGS72, Satrec

from .catalogs import omm_csv

FIRST_UNIX_S = 1514764800.0  # 2018-01-01
# Revolutions a day, eccentricity and inclination in degrees
_ORBITS = {"geo": (1.00271, 3e-4, 3.0), "meo": (2.13, 0.002, 64.8), "low": (14.3, 0.001, 98.0)}


def simulated_history(orbit, days, along=None, across=None, noise_m_s=0.001):
    """Rows for `ElementSets.from_published`. Burns are m/s by day. The noise has heavy tails."""
    rng, burns = np.random.default_rng(3), {day: (dv, 0) for day, dv in (along or {}).items()}
    burns |= {day: (0, dv) for day, dv in (across or {}).items()}
    motion, e, inclination = _ORBITS[orbit]
    speed_m_s = 3075 * np.cbrt(motion)
    row, rows = np.array([FIRST_UNIX_S, motion, e, inclination, 80, 30, 10, 0]), []
    for day in sorted({*range(days), *burns}):
        row = _carried(row, FIRST_UNIX_S + day * 86400)
        if day in burns:
            row[1] *= 1 - 3 * burns[day][0] / speed_m_s
            row[3] += np.degrees(burns[day][1] / speed_m_s)
        else:
            error = rng.standard_t(4, 3) * noise_m_s / speed_m_s
            rows.append(row + np.array([0, 3 * motion * error[0], 10 * error[1], 600 * error[2], 0, 0, 0, 0]))
    return np.array(rows)


def history_csv(number, rows):
    return omm_csv(
        *(f"SAT,,{np.datetime64(int(row[0]), 's')},{','.join(map(str, row[1:7]))},{number},0,0,0" for row in rows)
    )


def _carried(row, unix_s):
    """The same mean orbit at a later epoch."""
    satellite, per_minute = Satrec(), 2 * np.pi / 1440
    inclination, node, perigee, anomaly = np.radians(row[3:7])
    epoch = row[0] / 86400 + 7306
    satellite.sgp4init(WGS72, "i", 1, epoch, 0, 0, 0, row[2], perigee, inclination, anomaly, row[1] * per_minute, node)
    satellite.sgp4_tsince(0)
    first = satellite.nm
    satellite.sgp4_tsince((unix_s - row[0]) / 60)
    angles_deg = np.degrees([satellite.im, satellite.Om, satellite.om, satellite.mm]) % 360
    return np.array([unix_s, row[1] * satellite.nm / first, satellite.em, *angles_deg, 0])
