"""Putting linked tracks to the test of a full fit, and deciding whether they have earned a permanent number."""

from dataclasses import dataclass

import msgspec
import numpy as np
from sqlalchemy import Engine

from ....compute.arrays import Flags
from ....compute.dynamics import ForceModel
from ....compute.earth.time import DAY_S
from ....compute.estimation import ARCSEC_RAD, Measurements, StartingOrbit
from ....compute.identification.linking import Link
from ....compute.identification.tracks import Tracks
from ....schemas.api.fits import FitOptions, FitReport
from ...catalog.arcs import load_angles
from ..fitting.attempts import Attempt
from ..fitting.inputs import Prior, as_measurements, fit_options, stations_of
from ..fitting.solving import FitTask, Solution, solve

NIGHTS_FOR_A_NUMBER = 3
_LONG_TRACK_S, _LONG_TRACK_POINTS = 1200.0, 4
_TRUE_BUT_WEAK = (None, "arc_too_short", "ambiguous", "too_few")
_MOST_FITS = 3
_AREA_TO_MASS_M2_KG = (-0.5, 100.0)  # beyond these it has soaked up a wrong link


@dataclass(frozen=True, eq=False)
class Proposal:
    track_ids: list[int]
    link: Link | None  # none for a single track


@dataclass(frozen=True, eq=False)
class Vetted:
    track_ids: list[int]
    attempt: Attempt
    solution: Solution
    nights: int
    waiting_for: str | None


def long_tracks(tracks: Tracks) -> Flags:
    """Those that give a preliminary orbit on their own."""
    enough = np.isfinite(tracks.sigma_rad).sum(axis=1) >= _LONG_TRACK_POINTS
    return np.asarray(enough & (np.ptp(tracks.tt_s, axis=1) >= _LONG_TRACK_S))


def vet(engine: Engine, proposal: Proposal, model: ForceModel) -> Vetted | None:
    """Without the tracks that the fit shows not to belong; None if no orbit explains the rest."""
    track_ids, link = proposal.track_ids, proposal.link
    for _ in range(_MOST_FITS):
        if (attempt := _attempt(engine, track_ids, link)) is None:
            return None
        solution = solve(attempt.task, model)
        if solution.report.state_km is None:
            return None
        if not (strays := _strays(attempt, solution)):
            nights = _nights(attempt.task.measurements.select(solution.used))
            return Vetted(track_ids, attempt, solution, nights, _waiting_for(solution.report, nights, link))
        track_ids = [one for one in track_ids if one not in strays]
        if len(track_ids) < 2:
            break
    return None


def _attempt(engine: Engine, track_ids: list[int], link: Link | None) -> Attempt | None:
    with engine.connect() as connection:
        arc = load_angles(connection, track_ids)
        stations = stations_of(connection, arc.rows)
    if len(np.unique(arc.track_id)) < len(track_ids):  # retracted meanwhile
        return None
    wanted, start = FitOptions(), StartingOrbit(link.epoch_tt_s, link.state) if link else None
    task = FitTask("candidate", as_measurements(arc.rows, stations), fit_options(wanted, Prior()), start, None, "GCRF")
    inputs = msgspec.structs.asdict(wanted) | {"starting_orbit_id": None, "stations": list(stations.values())}
    return Attempt(0, wanted, None, arc, None, msgspec.to_builtins(inputs), task)


def _strays(attempt: Attempt, solution: Solution) -> list[int]:
    """The tracks that were mostly rejected, or else the worst one of a fit that has failed."""
    ids, track, counts = np.unique(attempt.arc.track_id, return_inverse=True, return_counts=True)
    if (rejected := 2 * np.bincount(track, solution.used) < counts).any():
        return list(ids[rejected].tolist())
    if solution.report.failure in _TRUE_BUT_WEAK:
        return []
    sigmas = np.nan_to_num(solution.residuals[:, :2]) * ARCSEC_RAD / attempt.task.measurements.sigma[:, :2]
    return [int(ids[np.argmax(np.bincount(track, np.square(sigmas).sum(axis=1)) / counts)])]


def _nights(data: Measurements) -> int:
    """From one local noon to the next. Stations around the world do not make three nights of a day."""
    turns = np.array([*(station.longitude_rad for station in data.stations), 0.0])[data.station] / (2 * np.pi)
    dates = np.floor(data.true_tt_s / DAY_S + (turns + 0.5) % 1 - 0.5)  # TT counts from a noon at Greenwich
    return min(len(np.unique(dates)), int(np.ptp(data.true_tt_s) / DAY_S + 1.7))


def _waiting_for(fit: FitReport, nights: int, link: Link | None) -> str | None:
    if nights < NIGHTS_FOR_A_NUMBER:
        return "a third night" if nights == 2 else "two more nights"
    if not fit.accepted:
        return f"a fit that passes ({fit.failure})"
    if not _AREA_TO_MASS_M2_KG[0] < (fit.area_to_mass_m2_kg or 0.0) < _AREA_TO_MASS_M2_KG[1]:
        return "a plausible area-to-mass ratio"
    return "another track, as two sets of tracks fit alike" if link and link.contested else None
