"""Sampled states moved by the full force model, for Monte Carlo and subset simulation."""

from dataclasses import replace

from ..arrays import Floats
from ..dynamics import ForceModel, Orbit, states_at
from .trials import Motion

_DEFAULT_MODEL = ForceModel()


def full_model_motion(first: Orbit, second: Orbit, tca_tt_s: float, model: ForceModel = _DEFAULT_MODEL) -> Motion:
    """For `Sampling.motion`. Each orbit lends its area-to-mass ratios and manoeuvres; the states are the samples'."""

    def motion(body: int, states: Floats, elapsed_s: Floats) -> Floats:
        orbits = [replace((first, second)[body], epoch_tt_s=tca_tt_s, state=state) for state in states]
        return states_at(orbits, tca_tt_s + elapsed_s, model).states

    return motion
