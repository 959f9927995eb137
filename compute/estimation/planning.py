"""The accuracy that measurements would give, before they are taken (Kovaleva 2026, chapter 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags
from ..dynamics import ForceModel
from .batch import Batch, choose_forces
from .fit import DEFAULT_MODEL, DEFAULT_OPTIONS, orientation_of
from .geometry import Geometry
from .measurements import Measurements
from .options import FitOptions, StartingOrbit
from .problem import AREA_TO_MASS, DRAG, Problem
from .results import OrbitEstimate
from .simulation import elevation_rad, simulate
from .trajectory import BatchTrajectory


@dataclass(frozen=True, eq=False)
class PlannedAccuracy:
    visible: Flags  # the rows of the schedule that count
    orbits: list[OrbitEstimate]  # the nominal orbit at each time, with the covariance that a fit would have
    too_short: bool  # the fit would fail as "arc too short", and the covariance is only a rough guide
    area_to_mass_estimated: bool
    drag_estimated: bool


def planned_accuracy(
    schedule: Measurements,
    nominal: StartingOrbit,
    tt_s: Sequence[float],
    options: FitOptions = DEFAULT_OPTIONS,
    model: ForceModel = DEFAULT_MODEL,
    lowest_elevation_rad: float = 0.0,
) -> PlannedAccuracy:
    """The covariance at `tt_s` of a fit to `schedule`, whose values are ignored. ValueError if it gives no orbit."""
    orientation = orientation_of(model)
    visible = np.zeros(len(schedule), dtype=np.bool_)
    if len(schedule):
        problem = Problem.of(Geometry.of(schedule, orientation), nominal, options, model)
        states = problem.follow(problem.mean, schedule.true_tt_s, state_only=True).states
        visible = elevation_rad(schedule, states, orientation) >= lowest_elevation_rad
    if (values := schedule.present[visible].sum()) < 6:
        raise ValueError(
            f"the object is visible for {visible.sum()} of {len(schedule)} planned measurements, which give {values} "
            "values; an orbit needs 6"
        )
    perfect = simulate(schedule.select(visible), states[visible], orientation)
    problem = Problem.of(Geometry.of(perfect, orientation), nominal, options, model)
    point = problem.evaluate(problem.mean)
    weights = np.ones_like(point.equations.residuals)
    problem = choose_forces(problem, point, weights)
    batch = Batch(
        problem, point, visible[visible], weights, point.equations.solve(weights, problem.prior(point)), True, 0
    )
    trajectory = BatchTrajectory(problem, point.values, batch.error_root(), batch.used)
    orbits = [trajectory.at(float(each)) for each in tt_s]
    return PlannedAccuracy(
        visible, orbits, batch.too_short, bool(problem.sigma[AREA_TO_MASS]), bool(problem.sigma[DRAG])
    )
