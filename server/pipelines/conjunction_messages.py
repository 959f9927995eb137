"""Between conjunction messages and their probability. Nothing here needs a database."""

from datetime import datetime
from typing import NamedTuple

import msgspec
import numpy as np

from ...compute.arrays import Floats
from ...compute.earth.time import tt_from_utc
from ...compute.kepler import state_to_classical, state_to_equinoctial
from ...compute.probability import Assessment, Method, Sampling, assess, hard_body_radius
from ...compute.probability.covariance import (
    covariance_gcrf_to_equinoctial,
    covariance_gcrf_to_rtn,
    covariance_rtn_to_gcrf,
    rtn_rotation,
)
from ...compute.probability.trials import Motion
from ...schemas.conjunctions import ConjunctionMessage, ConjunctionObject, ConjunctionReport, OrbitSnapshot

_CDM_METHODS = {"2d": "FOSTER-1992", "3d": "HALL-2021", "monte-carlo": "MONTE-CARLO", "subset": "SUBSET-SIMULATION"}
_DEFAULT_SAMPLING = Sampling()


class MessageAssessment(NamedTuple):
    assessment: Assessment
    radius_m: float  # of both objects together
    radius_source: str  # "given", "message", or one word for each object, as in "area + default"


class StateAtEpoch(NamedTuple):
    """The GCRF state from which an orbit was predicted."""

    epoch: datetime
    state: Floats
    covariance: Floats | None = None


def assess_message(
    message: ConjunctionMessage,
    radius_m: float | None = None,
    method: Method = "auto",
    window_s: float | None = None,
    sampling: Sampling = _DEFAULT_SAMPLING,
) -> MessageAssessment:
    """Our probability for a CDM, from its states and covariances. The sender's own figure plays no part."""
    radius_m, source = combined_radius_m(message) if radius_m is None else (radius_m, "given")
    first, second = message.objects
    covariances = _covariance_gcrf(first), _covariance_gcrf(second)
    found = assess(first.state, second.state, *covariances, radius_m / 1e3, method, window_s, sampling)
    if found.method != "maximum" and (first.default_covariance or second.default_covariance):
        found = found.flagged("default_covariance")
    if not message.is_consistent:
        found = found.flagged("inconsistent_message")
    return MessageAssessment(found, radius_m, source)


def message_motion(message: ConjunctionMessage) -> Motion:
    """The full force model for a message's objects, for `Sampling.motion`."""
    from ...compute.dynamics import Orbit  # slow to import, and seldom needed
    from ...compute.probability.full_model import full_model_motion

    tca_tt_s = tt_from_utc(message.tca)
    first, second = (
        Orbit(tca_tt_s, body.state, body.cr_area_to_mass_m2_kg or 0.0, body.cd_area_to_mass_m2_kg or 0.0)
        for body in message.objects
    )
    return full_model_motion(first, second, tca_tt_s)


def combined_radius_m(message: ConjunctionMessage) -> tuple[float, str]:
    """The combined radius that the message states, or else the sum of the best for each object; and its source."""
    if message.hard_body_radius_m is not None:
        return message.hard_body_radius_m, "message"
    radii_m, sources = zip(*map(object_radius_m, message.objects), strict=True)
    return sum(radii_m), " + ".join(sources)


def with_assessment(message: ConjunctionMessage, found: Assessment, radius_m: float) -> ConjunctionMessage:
    """The message with our probability in it, and comments that say how it was found."""
    comments = [f"Probability: {found.method} ({found.reason})"]
    if found.flags:
        comments.append(f"Flags: {', '.join(found.flags)}")
    if found.interval is not None:
        comments.append(f"95% confidence interval: {found.interval[0]:.3g} to {found.interval[1]:.3g}")
    if found.window_s is not None:
        comments.append(f"Window: {found.window_s[0]:.0f} s to {found.window_s[1]:.0f} s from TCA")
    return msgspec.structs.replace(
        message,
        probability=found.probability,
        probability_method=None if found.probability is None else _CDM_METHODS[found.method],
        maximum_probability=found.maximum_probability,
        hard_body_radius_m=radius_m,
        comments=(*message.comments, *comments),
    )


def conjunction_report(
    message: ConjunctionMessage, epochs: tuple[StateAtEpoch | None, StateAtEpoch | None] = (None, None)
) -> ConjunctionReport:
    """The fuller report, for `write_report`: the message, and each orbit at its epoch and at TCA in every form."""
    epoch_1, epoch_2 = (_snapshot(*orbit) if orbit else None for orbit in epochs)
    tca_1, tca_2 = (_snapshot(message.tca, body.state, _covariance_gcrf(body)) for body in message.objects)
    return ConjunctionReport(message=message, at_epoch=(epoch_1, epoch_2), at_tca=(tca_1, tca_2))


def object_radius_m(body: ConjunctionObject) -> tuple[float, str]:
    if body.hard_body_radius_m is not None:
        return body.hard_body_radius_m, "message"
    radius = hard_body_radius(None, body.radar_cross_section_m2, area_m2=body.area_m2)
    # The senders that state an exclusion radius compute with it; their AREA_PC is a radar echo, often far smaller.
    if body.exclusion_radius_m is not None and (
        radius.source == "default" or body.exclusion_radius_m > radius.radius_m
    ):
        return body.exclusion_radius_m, "exclusion_volume"
    return radius


def _covariance_gcrf(body: ConjunctionObject) -> Floats | None:
    return None if body.covariance_rtn is None else covariance_rtn_to_gcrf(body.covariance_rtn, body.state)


def _snapshot(time: datetime, state: Floats, covariance: Floats | None) -> OrbitSnapshot:
    classical = state_to_classical(state)
    closed = bool(np.isfinite(classical).all())
    regular = closed and classical[2] < np.radians(179.9)  # equinoctial elements fail at an inclination of 180°
    in_elements = covariance_gcrf_to_equinoctial(covariance, state) if covariance is not None and regular else None
    return OrbitSnapshot(
        time=time,
        state=state,
        state_rtn=rtn_rotation(state) @ state,
        classical=classical if closed else None,
        equinoctial=state_to_equinoctial(state) if regular else None,
        covariance=covariance,
        covariance_rtn=None if covariance is None else covariance_gcrf_to_rtn(covariance, state),
        covariance_equinoctial=in_elements,
    )
