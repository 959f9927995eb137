"""Osculating elements of Earth orbits over a long span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..dynamics import Ending, ForceModel, Orbit, states_at
from ..dynamics.propagation import thread_count
from ..earth.frames import rotation_to_gcrf
from ..earth.orientation import packaged_earth_orientation
from ..earth.time import DAY_S
from ..kepler import period_s, state_to_classical

YEAR_S = 365.25 * DAY_S
SAMPLES_A_YEAR = 72
_SIDEREAL_DAY_S = 86164.0905
_SYNCHRONOUS_REV_DAY = (0.9, 1.1)
_ORBITS_A_THREAD = 32


@dataclass(frozen=True, eq=False)
class History:
    """One object's samples up to its ending. There are none if it does not reach the start."""

    tt_s: Floats
    states: Floats  # GCRF
    elements: Floats  # classical, in km and radians, on the true equator and mean equinox of date
    longitude_deg: Floats | None  # the mean one, east, counted on through whole turns; None unless near-synchronous
    ending: Ending | None

    @property
    def yearly_states(self) -> Floats:
        """At the start, and at each whole Julian year from it."""
        return self.states[::SAMPLES_A_YEAR]


def evolve(
    orbits: Sequence[Orbit], start_tt_s: float, years: int, model: ForceModel, threads: int | None = None
) -> Iterator[History]:
    """Each orbit's history in turn. They are computed in batches, so memory does not grow with their number."""
    if years < 1:
        raise ValueError(f"the span must be a year or more, not {years}")
    times_s = start_tt_s + np.arange(years * SAMPLES_A_YEAR + 1) * (YEAR_S / SAMPLES_A_YEAR)
    orientation = model.orientation or packaged_earth_orientation()
    of_date = rotation_to_gcrf("TEME", times_s, orientation)
    greenwich = (of_date.mT @ rotation_to_gcrf("ITRF", times_s, orientation))[:, :, 0]
    sidereal_rad = np.arctan2(greenwich[:, 1], greenwich[:, 0])
    size = _ORBITS_A_THREAD * thread_count(threads)
    for first in range(0, len(orbits), size):
        samples = states_at(orbits[first : first + size], times_s, model, threads=threads)
        for index, states in enumerate(samples.states):
            held = slice(int(np.cumprod(np.isfinite(states[:, 0])).sum()))
            with np.errstate(invalid="ignore"):  # the Moon can throw an object onto a hyperbola
                elements = state_to_classical((states[held].reshape(-1, 2, 3) @ of_date[held]).reshape(-1, 6))
            longitude_deg = _longitude_deg(times_s[held], elements, sidereal_rad[held])
            yield History(times_s[held], states[held], elements, longitude_deg, samples.endings.get(index))


def _longitude_deg(tt_s: Floats, elements: Floats, sidereal_rad: Floats) -> Floats | None:
    if len(tt_s) < 2 or not (elements[:, 0] > 0).all():
        return None
    rev_day = DAY_S / period_s(elements[:, 0])
    if rev_day.min() < _SYNCHRONOUS_REV_DAY[0] or rev_day.max() > _SYNCHRONOUS_REV_DAY[1]:
        return None
    # A fast drifter goes half way round between samples, so whole turns are counted with the help of the mean motion.
    expected_deg = np.append(0, np.cumsum(360 * (rev_day[1:] / DAY_S - 1 / _SIDEREAL_DAY_S) * np.diff(tt_s)))
    wrapped_deg = (np.degrees(elements[:, 3:].sum(axis=1) - sidereal_rad) + 180) % 360 - 180
    return np.asarray(expected_deg + np.unwrap(wrapped_deg - expected_deg, period=360))
