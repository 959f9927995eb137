"""Encounters for tests and benchmarks: made-up ones with realistic covariances, and CARA's published cases."""

import json
import math
from datetime import UTC, datetime

import numpy as np

from highwatch.compute.kepler import EARTH_GM_KM3_S2, classical_to_state, propagate_two_body
from highwatch.compute.probability import covariance_gcrf_to_rtn, covariance_rtn_to_gcrf
from highwatch.schemas.conjunctions import ConjunctionMessage, ConjunctionObject
from highwatch.schemas.designations import parse_designation
from support.shared import shared_file

GEO_KM = 42164.0
GEO_KM_S = (EARTH_GM_KM3_S2 / GEO_KM) ** 0.5


def crossing(miss_km, sigma_km):
    """A fast GEO crossing with a radial miss and a round combined covariance: two states, two covariances."""
    covariance = np.diag([sigma_km**2 / 2] * 3 + [1e-16] * 3)
    return [GEO_KM, 0, 0, 0, GEO_KM_S, 0], [GEO_KM + miss_km, 0, 0, 0, 0, GEO_KM_S], covariance, covariance


def predicted_covariance(state, sigma_km, age_s):
    """What a round error of `sigma_km`, and its like in velocity, grows into over `age_s` of two-body motion."""
    earlier = propagate_two_body(state, -age_s)
    rate_rad_s = np.linalg.norm(state[3:]) / np.linalg.norm(state[:3])
    steps = np.diag([1e-3] * 3 + [1e-3 * rate_rad_s] * 3)
    root = (propagate_two_body(earlier + steps, age_s) - propagate_two_body(earlier - steps, age_s)).T * sigma_km / 2e-3
    return root @ root.T


def random_encounter(random, speed_km_s, sigma_km, miss_km, a_km=GEO_KM, e=0.0005):
    """Two states at their closest approach, with covariances predicted over up to two revolutions."""
    first = classical_to_state([a_km, e, *random.uniform(0, [np.pi, 2 * np.pi, 2 * np.pi, 2 * np.pi])])
    velocity = random.standard_normal(3)
    velocity -= first[3:] * (velocity @ first[3:]) / (first[3:] @ first[3:]) * random.uniform(0.7, 1)
    miss = np.cross(velocity, random.standard_normal(3))
    second = first + np.r_[miss * miss_km / np.linalg.norm(miss), velocity * speed_km_s / np.linalg.norm(velocity)]
    period_s = 2 * np.pi * np.sqrt(a_km**3 / EARTH_GM_KM3_S2)
    covariances = [predicted_covariance(s, sigma_km, random.uniform(0.1, 2) * period_s) for s in (first, second)]
    return first, second, *covariances


def rtn_covariance(state, sigmas):
    return covariance_rtn_to_gcrf(np.diag(np.square(sigmas)), state)


def published_cases(group):
    cases = json.loads(shared_file("probability/cases.json").read_text())["cases"]
    return [case for case in cases if case["group"] == group]


def arguments_of(case):
    """The first five arguments of `assess`."""
    states = [np.r_[case[f"r{k}"], case[f"v{k}"]] / 1e3 for k in (1, 2)]
    return *states, np.array(case["cov1"]) / 1e6, np.array(case["cov2"]) / 1e6, case["hbr"] / 1e3


TCA = datetime(2024, 3, 1, 12, 0, 0, 250000, tzinfo=UTC)
STATE_1, STATE_2, COVARIANCE_1, COVARIANCE_2 = random_encounter(np.random.default_rng(0), 0.3, 0.1, 0.4)
MESSAGE = ConjunctionMessage(
    message_id="42-1",
    originator="HIGHWATCH",
    created=datetime(2024, 2, 27, tzinfo=UTC),
    tca=TCA,
    miss_km=0.4,
    relative_speed_km_s=0.3,
    objects=(
        ConjunctionObject(
            designations=(parse_designation("37829"), parse_designation("2011-055A")),
            name="Луч <5A> & [B]",
            type="rocket_body",
            manoeuvrable=True,
            state=STATE_1,
            covariance_rtn=covariance_gcrf_to_rtn(COVARIANCE_1, STATE_1),
            hard_body_radius_m=12.5,
            radar_cross_section_m2=20.0,
        ),
        ConjunctionObject(
            designations=(parse_designation("KIAM-95334"),),
            state=STATE_2,
            covariance_rtn=covariance_gcrf_to_rtn(COVARIANCE_2, STATE_2),
            area_m2=4 * math.pi,
        ),
    ),
)
