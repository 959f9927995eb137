"""Orbits round the Moon: their elements under a gravity field, and what each force does to them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..dynamics import Ending, ForceModel, Orbit, states_at
from ..earth.bodies import GM_KM3_S2, RADIUS_KM
from ..earth.moon import moon_rotation_to_gcrf
from ..kepler import classical_to_state, state_to_classical


@dataclass(frozen=True, eq=False)
class LunarPath:
    """NaN beyond an ending."""

    states: Floats  # from the Moon's centre, on GCRF axes
    elements: Floats  # osculating, on the Moon's principal axes of each moment
    ending: Ending | None

    @property
    def periapsis_height_km(self) -> Floats:
        return self.elements[:, 0] * (1 - self.elements[:, 1]) - RADIUS_KM["moon"]

    def distance_km(self, other: "LunarPath") -> Floats:
        return np.asarray(np.linalg.norm(self.states[:, :3] - other.states[:, :3], axis=1))


def lunar_orbit(epoch_tt_s: float, elements: ArrayLike, cr_a_m: float = 0.0) -> Orbit:
    """From classical elements on the Moon's equator, with the node counted from its prime meridian at the epoch."""
    vectors = classical_to_state(elements, GM_KM3_S2["moon"]).reshape(2, 3)
    return Orbit(epoch_tt_s, (vectors @ moon_rotation_to_gcrf(epoch_tt_s).T).ravel(), cr_a_m)


def lunar_path(orbit: Orbit, tt_s: Floats, model: ForceModel) -> LunarPath:
    if model.central_body != "moon":
        raise ValueError("a lunar orbit needs a force model whose central body is the moon")
    samples = states_at([orbit], tt_s, model)
    vectors = samples.states[0].reshape(-1, 2, 3) @ (model.rotation or moon_rotation_to_gcrf)(tt_s)
    with np.errstate(invalid="ignore"):
        elements = state_to_classical(vectors.reshape(-1, 6), model.field.gm_km3_s2)
    return LunarPath(samples.states[0], elements, samples.endings.get(0))


def force_effects_km(orbit: Orbit, tt_s: Floats, model: ForceModel, whole: LunarPath) -> dict[str, Floats]:
    """By force, how far the object is from its path under the `whole` model when that force alone is left out."""
    others = {body: tuple(one for one in model.third_bodies if one != body) for body in ("earth", "sun")}
    without = {
        "gravity field": replace(model, degree=0, order=0),
        "Earth": replace(model, third_bodies=others["earth"]),
        "Sun": replace(model, third_bodies=others["sun"]),
        "radiation pressure": replace(model, radiation_pressure=False),
    }
    return {force: whole.distance_km(lunar_path(orbit, tt_s, rest)) for force, rest in without.items()}
