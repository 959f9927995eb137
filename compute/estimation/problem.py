"""The parameters of a fit as one vector, what is believed of them, and the measurement equations at any value.

The vector holds the state at the epoch, Cr·A/m, Cd·A/m, accelerations, impulses, their times, GM's error and biases.
"""

from dataclasses import dataclass, replace

import numpy as np

from .. import dynamics
from ..arrays import Flags, Floats
from ..dynamics import ForceModel, Impulse, Linearisation, Orbit
from .biases import BiasTerm, bias_terms
from .geometry import Geometry
from .initial.sightings import elements_of
from .linear import Equations, Prior
from .measurements import COMPONENTS
from .models import Prediction, predict
from .options import FitOptions, StartingOrbit

AREA_TO_MASS, DRAG = 6, 7  # places in the vector
OPEN_ECCENTRICITY = 0.5  # a prior that only keeps a short arc's orbit closed
PASSIVE_KM_S2 = 1e-11  # what the force model misses for an object that does not manoeuvre

_OWN = ("cr_a_m", "cd_a_m", "accelerations", "impulses", "impulse_times")
_SEARCH_SIGMA_M2_KG = 1.0
_LEAK_KM_S2 = 1e-6  # the prior of a linear acceleration, over the arc
_MOST_PIECES = 120
_NUDGES = np.repeat([1e-3, 1e-7], 3)


@dataclass(frozen=True, eq=False)
class Point:
    """The measurements as one value of the parameters explains them."""

    values: Floats
    equations: Equations
    prediction: Prediction
    line: Linearisation
    elements: Floats  # at the epoch, as in `initial.sightings`
    by_state: Floats  # their partials


@dataclass(frozen=True, eq=False)
class Problem:
    geometry: Geometry
    options: FitOptions
    model: ForceModel
    template: Orbit
    terms: list[BiasTerm]
    columns: dict[str, slice]  # of "state", the propagator's parameters, "pieces", "linear" and "biases"
    mean: Floats
    sigma: Floats  # zero holds a parameter at its mean
    consider_sigma: Floats  # of the held ones
    eccentricity_sigma: float = OPEN_ECCENTRICITY

    @classmethod
    def of(cls, geometry: Geometry, start: StartingOrbit, options: FitOptions, model: ForceModel) -> "Problem":
        """With `mean` at the start, and the priors under which a fit searches."""
        times_s = geometry.measurements.true_tt_s
        pieces, linear = _accelerations(times_s.min(), max(times_s.max(), times_s.min() + 1), options)
        impulses = [Impulse(burn.tt_s, burn.delta_v_rtn_km_s) for burn in options.manoeuvres]
        cr_a_m, cd_a_m = options.cr_area_to_mass_m2_kg, options.cd_area_to_mass_m2_kg
        template = Orbit(
            start.epoch_tt_s, start.state_gcrf_km, cr_a_m, cd_a_m, pieces + linear, impulses, options.area_profile
        )
        terms = bias_terms(geometry.measurements, options)
        columns = dynamics.parameter_columns(template, (*_OWN, "gm"))
        first, end = columns["accelerations"].start, columns["accelerations"].stop
        columns["pieces"], columns["linear"] = slice(first, end - 3 * len(linear)), slice(end - 3 * len(linear), end)
        columns["biases"] = slice(columns["gm"].stop, columns["gm"].stop + len(terms))
        mean = np.append(dynamics.parameter_values(template, _OWN), np.zeros(1 + len(terms)))
        problem = cls(geometry, options, model, template, terms, columns, mean, 0 * mean, 0 * mean)
        problem._fill_sigmas()
        return problem

    def within(self, rows: Flags) -> "Problem":
        return self if rows.all() else replace(self, geometry=self.geometry.select(rows))

    def with_piece_sigma(self, rtn_km_s2: Floats) -> "Problem":
        sigma = self.sigma.copy()
        sigma[self.columns["pieces"]].reshape(-1, 3)[:] = rtn_km_s2
        return replace(self, sigma=sigma)

    def start(self, values: Floats) -> StartingOrbit:
        return StartingOrbit(self.template.epoch_tt_s, values[:6])

    def orbit(self, values: Floats) -> Orbit:
        return dynamics.with_parameter_values(self.template, _OWN, values[: self.columns["gm"].start])

    @property
    def parameters(self) -> tuple[str, ...]:
        """The propagator's. GM has a place in the vector always, but its partials cost time."""
        return (*_OWN, "gm") if self.options.consider.gravity_relative else _OWN

    def follow(self, values: Floats, tt_s: Floats, state_only: bool = False) -> Linearisation:
        """States, and their partials by the whole vector or by its state only. Raises `OrbitEnded`."""
        if state_only:
            return dynamics.linearise(self.orbit(values), tt_s, (), self.model)
        line = dynamics.linearise(self.orbit(values), tt_s, self.parameters, self.model)
        partials = np.zeros((len(tt_s), 6, len(values)))
        partials[:, :, : line.partials.shape[2]] = line.partials
        return replace(line, partials=partials)

    def evaluate(self, values: Floats, line: Linearisation | None = None) -> Point:
        data = self.geometry.measurements
        line = line or self.follow(values, data.true_tt_s)
        prediction, effects = self.measure(self.geometry, line.states, values[self.columns["biases"]])
        width = COMPONENTS[data.kind].max()
        design = prediction.by_state[:, :width] @ line.partials
        design[:, :, self.columns["biases"]] = effects[:, :width]
        sigma = np.where(data.present, data.sigma, 1.0)[:, :width]
        equations = Equations(prediction.residuals[:, :width] / sigma, design / sigma[:, :, None])
        return Point(values, equations, prediction, line, *elements_with_partials(values[:6]))

    def measure(self, geometry: Geometry, states: Floats, biases: Floats) -> tuple[Prediction, Floats]:
        """The prediction with the biases taken from its residuals, and its partials (n, 6, biases) by them."""
        prediction = predict(geometry, states)
        effects = np.zeros((len(states), 6, len(self.terms)))
        for place, term in enumerate(self.terms):
            effects[:, :, place] = term.effect(geometry, prediction)
        return replace(prediction, residuals=prediction.residuals - effects @ biases), effects

    def prior(self, point: Point) -> Prior:
        rows = np.zeros((2, len(self.mean) + 1))
        rows[:, :6], rows[:, -1] = point.by_state[1:3], -point.elements[1:3]
        return Prior(self.mean - point.values, self.sigma, rows / self.eccentricity_sigma)

    def _fill_sigmas(self) -> None:
        options, columns, consider = self.options, self.columns, self.options.consider
        self.sigma[:6] = np.inf
        self.sigma[[AREA_TO_MASS, DRAG]] = [
            _SEARCH_SIGMA_M2_KG * (c != "fixed") for c in (options.area_to_mass, options.drag)
        ]
        self.sigma[columns["pieces"]].reshape(-1, 3)[:] = options.acceleration_sigma_rtn_km_s2 or PASSIVE_KM_S2
        if options.linear_acceleration:
            self.sigma[columns["linear"]] = (
                np.repeat([1, 1 / np.ptp(self.template.accelerations[-1].edges_tt_s)], 3) * _LEAK_KM_S2
            )
        self.sigma[columns["impulses"]] = np.ravel([burn.delta_v_sigma_km_s for burn in options.manoeuvres])
        self.sigma[columns["impulse_times"]] = [burn.time_sigma_s for burn in options.manoeuvres]
        self.sigma[columns["biases"]] = [term.prior_sigma for term in self.terms]
        self.consider_sigma[[AREA_TO_MASS, DRAG]] = consider.cr_area_to_mass_m2_kg, consider.cd_area_to_mass_m2_kg
        self.consider_sigma[columns["gm"]] = consider.gravity_relative * self.model.field.gm_km3_s2
        self.consider_sigma[columns["biases"]] = [term.consider_sigma for term in self.terms]


def elements_with_partials(state: Floats) -> tuple[Floats, Floats]:
    elements = elements_of(state + np.vstack([np.zeros(6), np.diag(_NUDGES), -np.diag(_NUDGES)]))
    change = elements[1:7] - elements[7:]
    change[:, 5] = (change[:, 5] + np.pi) % (2 * np.pi) - np.pi
    return elements[0], change.T / (2 * _NUDGES)


def _accelerations(
    start_s: float, stop_s: float, options: FitOptions
) -> tuple[list[dynamics.Acceleration], list[dynamics.Acceleration]]:
    pieces, linear = [], []
    if options.method != "batch":
        count = min(int(np.ceil((stop_s - start_s) / options.acceleration_interval_s)), _MOST_PIECES)
        pieces = [dynamics.Acceleration(np.zeros((count, 3)), np.linspace(start_s, stop_s, count + 1), "RTN")]
    if options.linear_acceleration:
        linear = [dynamics.Acceleration(np.zeros(3), (start_s, stop_s), "GCRF", power, stop_s) for power in (0, 1)]
    return pieces, linear
