"""Manoeuvres in element sets: real histories beside their operator's list, and simulated ones of other orbits."""

import re

import numpy as np
import pytest

from highwatch.compute.earth.time import DAY_S
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.manoeuvres.histories import changes_in_history
from highwatch.schemas.reading import read_file
from support.element_histories import FIRST_UNIX_S, simulated_history
from support.shared import shared_file

CHINA_TIME_S = 8 * 3600


def read_history(name):
    fields = "mean_motion_rev_day eccentricity inclination_deg node_deg argument_of_perigee_deg mean_anomaly_deg"
    records = read_file(shared_file(name).read_bytes()).records
    return ElementSets.from_published(
        [
            (one.epoch.timestamp(), *(getattr(one, f) for f in fields.split()), one.bstar_per_earth_radius)
            for one in records
        ]
    )


@pytest.mark.parametrize("name", ["Fengyun-2D", "Fengyun-2F"])
def test_known_manoeuvres_are_found_and_little_else(name):
    listed = re.findall(r"^- (.+)$", shared_file(f"manoeuvres/manoeuvres_{name}.yaml").read_text(), re.MULTILINE)
    known_s = np.array(listed, dtype="datetime64[s]").astype(float)
    found_s = np.array([change.unix_s for change in changes_in_history(read_history(f"manoeuvres/{name}.tle"))])
    apart_s = np.abs(found_s[:, None] - known_s)
    assert np.mean(apart_s.min(axis=0) < 7 * DAY_S) >= 0.9
    assert np.mean(apart_s.min(axis=1) >= 7 * DAY_S) <= 0.2
    assert np.median(np.abs(found_s[:, None] - known_s + CHINA_TIME_S).min(axis=0)) < 6 * 3600


@pytest.mark.parametrize("scale", [0.1, 1, 30])
@pytest.mark.parametrize("orbit", ["geo", "meo", "low"])
def test_thresholds_follow_the_noise(orbit, scale):
    along = {day + 0.3: 0.1 * scale * (-1) ** day for day in range(20, 190, 13)}
    rows = simulated_history(orbit, 200, along, noise_m_s=0.001 * scale)
    changes = changes_in_history(ElementSets.from_published(rows[::-1]))
    assert [(change.unix_s - FIRST_UNIX_S) / DAY_S for change in changes] == pytest.approx(list(along), abs=0.5)
    assert [1000 * change.along_track_km_s for change in changes] == pytest.approx(list(along.values()), rel=0.1)
    assert not changes_in_history(ElementSets.from_published(simulated_history(orbit, 200, noise_m_s=0.001 * scale)))


def test_a_change_of_plane_is_found_between_its_sets():
    (change,) = changes_in_history(ElementSets.from_published(simulated_history("geo", 60, across={30.5: 2.0})))
    assert change.changed == ("plane",) and 1000 * change.delta_v_km_s == pytest.approx(2.0, rel=0.05)
    assert change.earliest_unix_s < FIRST_UNIX_S + 30.5 * DAY_S < change.latest_unix_s < FIRST_UNIX_S + 32 * DAY_S


def test_stray_sets_copies_and_long_gaps_are_no_manoeuvres():
    rows = simulated_history("geo", 120, {60.5: 1.0})
    rows[[0, 20, 30, 31, -1], 1] += 1e-3
    rows[100, 2] = 0.99  # under the ground
    kept = np.r_[:45, 40:45, 75:120]
    assert not changes_in_history(ElementSets.from_published(rows[kept]))
    assert not changes_in_history(ElementSets.from_published(rows[56:65]))
