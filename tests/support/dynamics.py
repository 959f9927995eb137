"""Orbits for the tests of the propagator, and Orekit's reference cases."""

import json
from datetime import UTC, datetime

import numpy as np

from highwatch.compute.dynamics import ForceModel, Orbit
from highwatch.compute.earth.time import tt_from_utc
from highwatch.compute.kepler import classical_to_state
from support.shared import TEST_DATA

DAY_S = 86400.0
WEEK_S = 7 * DAY_S
EQUINOX_TT_S = 764035200.0  # 2024-03-18, when geostationary orbits are eclipsed
TWO_BODY = ForceModel(degree=0, third_bodies=(), radiation_pressure=False, drag=False)
OREKIT = json.loads((TEST_DATA / "propagation.json").read_text())


def tt_of(utc_text):
    return tt_from_utc(datetime.fromisoformat(utc_text).replace(tzinfo=UTC))


def orbit_of(a_km=42164.0, e=0.001, i=0.1, angles=(1.0, 2.0, 3.0), epoch_tt_s=EQUINOX_TT_S, **forces):
    return Orbit(epoch_tt_s, classical_to_state([a_km, e, i, *angles]), **forces)


def miss_m(states, others):
    """The largest distance between positions."""
    return 1e3 * np.linalg.norm(np.asarray(states)[..., :3] - np.asarray(others)[..., :3], axis=-1).max()
