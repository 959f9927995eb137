"""Rows of pointing, in the observer's units."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ....compute.arrays import Floats, Integers
from ....compute.earth.time import utc_from_tt
from ....compute.estimation import ARCSEC_RAD
from ....compute.pointing.brightness import dimming
from ....compute.pointing.directions import directions, error_ellipses
from ....compute.pointing.sky import Sky
from ....schemas.api.pointing import NightRequest, PointingRow
from .objects import Brightness, SkyObjects
from .observers import Observer


def pointing_rows(
    observer: Observer,
    objects: SkyObjects,
    wanted: NightRequest,
    sky: Sky,
    indices: Integers,
    states: Floats,
    brightness: Sequence[Brightness],
) -> list[PointingRow]:
    """One for each time of the sky, which has an object, a state and a brightness."""
    if not len(states):
        return []
    position_km, standard = states[:, :3], np.array([one.standard_magnitude for one in brightness])
    seen = directions(sky, states, wanted.aberration or observer.station.aberration, wanted.refraction)
    orbit_ids, covariances = objects.errors(indices, sky.tt_s, states)
    range_km, phase_rad, share = (
        sky.range_km(position_km),
        sky.phase_angle_rad(position_km),
        sky.sunlit_share(position_km),
    )
    columns = [
        np.degrees(seen.ra_dec_rad),
        seen.ra_dec_rate_rad_s / ARCSEC_RAD,
        np.degrees(seen.hour_angle_dec_rad),
        np.degrees(seen.azimuth_elevation_rad),
        seen.azimuth_elevation_rate_rad_s / ARCSEC_RAD,
        *(range_km, seen.range_rate_km_s, np.degrees(phase_rad), share),
        *np.degrees([sky.elevation_rad(sky.sun_km), sky.moon_distance_rad(position_km)]),
        standard + dimming(range_km, phase_rad, share),
        error_ellipses(seen, covariances) / np.array([ARCSEC_RAD, ARCSEC_RAD, math.pi / 180]),
    ]
    numbers = np.column_stack(columns)
    cells = np.where(np.isfinite(numbers), numbers.astype(object), np.array(None)).tolist()
    shadow = np.select([share >= 1, share > 0], ["sunlit", "penumbra"], "umbra").tolist()
    visible = observer.limits.visible(sky, position_km, standard).tolist()
    rest: Iterable[tuple[Any, ...]] = zip(shadow, visible, [one.basis for one in brightness], orbit_ids, strict=True)
    times = [utc_from_tt(tt_s) for tt_s in sky.tt_s]
    return [PointingRow(time, *own, *more) for time, own, more in zip(times, cells, rest, strict=True)]
