import numpy as np
import pytest

from highwatch.compute.earth.time import DAY_S
from highwatch.compute.identification.errors import position_modes, state_modes
from highwatch.compute.identification.linking import link_tracks
from highwatch.compute.kepler import classical_to_state, propagate_two_body
from support.surveys import joined, survey_day, unknown_objects
from support.tracking import EPOCH_TT_S


@pytest.mark.parametrize("e", [0.0, 0.72])
def test_the_error_modes_follow_two_body_motion(e):
    axis_km, elapsed_s, size_km = np.array(26560.0), np.array(1.3 * DAY_S), 1e-4
    state = classical_to_state([axis_km, e, 1.1, 0.4, 2.0, 1.0])
    later = propagate_two_body(state, elapsed_s)
    moved = propagate_two_body(state + size_km * state_modes(state, axis_km).T, elapsed_s)
    assert (moved - later)[:, :3].T / size_km == pytest.approx(position_modes(later, axis_km, elapsed_s), abs=2e-3)


def test_one_short_track_a_night_is_linked_across_a_gap_of_clouds():
    rng = np.random.default_rng(5)
    ephemeris = unknown_objects(rng, 20, EPOCH_TT_S, 6)
    survey = joined([survey_day(ephemeris, rng, EPOCH_TT_S + night * DAY_S, 1) for night in (0, 3, 5)])
    links = link_tracks(survey.tracks(), np.ones(len(survey.truth), dtype=bool))
    assert all(len(set(survey.truth[link.tracks])) == 1 for link in links)
    assert sum(len(link.tracks) == 3 for link in links) >= 0.9 * np.sum(np.bincount(survey.truth) == 3) > 12
