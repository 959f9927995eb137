from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree

from highwatch.compute.conflicts import (
    Bodies,
    count_over_repeat_periods,
    find_conflicts,
    find_nodes,
    passages_s,
    share_paths,
)
from highwatch.compute.conflicts.nominal import designed_orbits, fit_element_sets, fit_ephemeris
from highwatch.compute.conflicts.windows import first_hit, repeat_period_s
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import tt_from_unix
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.kepler import EARTH_GM_KM3_S2, classical_to_state, period_s, state_to_classical
from highwatch.compute.sgp4.fitting import ephemeris_from_element_sets
from highwatch.compute.sgp4.states import states_gcrf

TURN, GEO_KM, DAY_S = 2 * np.pi, 42164.0, 86400.0
FAMILIES = [
    "crossing",
    "coplanar",
    "retrograde",
    "one path",
    "nearly one path",
    "equal periods",
    "needles",
    "huge radii",
]


def bodies_of(elements, radius_km, pace=1.0):
    elements = np.array(elements, dtype=float)
    motion = TURN / period_s(elements[:, 0]) * pace
    return Bodies(elements, motion, np.broadcast_to(radius_km, len(elements)).astype(float), np.ones(len(motion), bool))


def solve(bodies, span_s):
    paths = share_paths(bodies)
    nodes = find_nodes(paths)
    return paths, nodes, find_conflicts(bodies, paths, nodes, span_s)


def positions_km(bodies, k, times_s):
    elements = np.tile(bodies.elements[k], (len(times_s), 1))
    elements[:, 5] += bodies.mean_motion_rad_s[k] * np.asarray(times_s)
    return classical_to_state(elements)[:, :3]


def points_km(elements, true_anomaly):
    a_km, e = elements[:2]
    along, across = (v / np.linalg.norm(v) for v in np.split(classical_to_state([*elements[:5], 0]), 2))
    radius_km = a_km * (1 - e * e) / (1 + e * np.cos(true_anomaly))
    return radius_km[:, None] * (np.outer(np.cos(true_anomaly), along) + np.outer(np.sin(true_anomaly), across))


def meeting_orbits(family, seed, count=6):
    """Orbits that pass near one point at about one time, which is returned too."""
    rng = np.random.default_rng([seed, FAMILIES.index(family)])
    e = rng.uniform(0.9, 0.97) if family == "needles" else rng.choice([0, 1e-3, 0.2, 0.7])
    first = [rng.uniform(7000, 30000) / (1 - e), e, rng.choice([0, np.pi / 2, np.pi, 1]), *rng.uniform(0, TURN, 3)]
    first[5] *= rng.choice([1, 0.01])
    size_km = 3000 if family == "huge radii" else 10 ** rng.uniform(0, 2.7)
    position, velocity = np.split(classical_to_state(first), 2)
    up, normal = position / np.linalg.norm(position), np.cross(position, velocity)
    normal /= np.linalg.norm(normal)
    ahead, speed, states = np.cross(normal, up), np.linalg.norm(velocity), []
    for _ in range(count):
        offset_km, turn = rng.normal(0, size_km / 3, 3), rng.uniform(0, TURN)
        if family in ("coplanar", "retrograde"):
            turn = rng.choice([0, 1e-12, 1e-7, 1e-3, 0.03]) + np.pi * (family == "retrograde") * rng.integers(2)
            offset_km -= normal * (offset_km @ normal)
        elif family == "nearly one path":
            turn = rng.normal(0, size_km / np.linalg.norm(position))
        elif family == "equal periods":
            offset_km *= 0
        moved = up * (velocity @ up) + (np.cos(turn) * ahead + np.sin(turn) * normal) * (velocity @ ahead)
        if family in ("crossing", "coplanar", "retrograde"):
            moved = moved * rng.uniform(0.97, 1.02) + up * speed * rng.normal(0, 0.02)
        scale = np.sqrt(np.linalg.norm(position) / np.linalg.norm(position + offset_km))  # stays bound
        states.append([*(position + offset_km), *(moved * scale)])
    elements = np.tile(first, (count, 1)) if family == "one path" else state_to_classical(states)
    if family in ("one path", "equal periods"):
        elements[:, 5] += rng.normal(0, size_km / speed, count) * TURN / period_s(first[0])
    pace = 1 + rng.normal(0, 1e-4, count) * (family == "nearly one path")
    bodies, meeting_s = bodies_of(elements, size_km * rng.uniform(0.2, 1, count), pace), period_s(first[0]) * 1.3
    bodies.elements[:, 5] -= bodies.mean_motion_rad_s * meeting_s
    return bodies, meeting_s


def check_conflicts(family, seed):
    bodies, meeting_s = meeting_orbits(family, seed)
    span_s = 2 * meeting_s
    _, _, found = solve(bodies, span_s)
    near_s = meeting_s + np.sinh(np.linspace(-9, 9, 1500))
    edges_s = np.add.outer(np.r_[found.start_s, found.stop_s], [-0.5, 0.5]).ravel()
    times_s = np.r_[np.linspace(0, span_s, 2500), near_s, edges_s, found.closest_s].clip(0, span_s)
    places_km, sampled = [positions_km(bodies, k, times_s) for k in range(len(bodies))], 0
    for a, b in zip(*np.triu_indices(len(bodies), 1), strict=True):
        distance_km = np.linalg.norm(places_km[a] - places_km[b], axis=1)
        limit_km = bodies.critical_radius_km[[a, b]].sum()
        own = np.flatnonzero((np.sort(found.objects) == (a, b)).all(axis=1))
        inside = (found.start_s[own, None] <= times_s) & (times_s <= found.stop_s[own, None])
        assert (inside.sum(axis=0)[distance_km <= limit_km] == 1).all(), (family, seed, a, b)
        assert not inside[:, distance_km > limit_km * (1 + 1e-5)].any(), (family, seed, a, b)
        for k, during in zip(own, inside, strict=True):
            assert found.distance_km[k] == pytest.approx(distance_km[during].min(), abs=1e-4 * limit_km)
        sampled += (distance_km <= limit_km).any()
    return sampled


def check_arcs(family, seed):
    bodies, _ = meeting_orbits(family, seed, count=2)
    paths = share_paths(bodies)
    nodes = find_nodes(paths)
    one, other = bodies.elements[paths.leaders[[0, -1]]]
    limit_km = paths.critical_radius_km[[0, -1]].sum()
    angles = [
        np.r_[
            np.linspace(0, TURN, 3000),
            (nodes.arc_start_rad[:, k] + np.outer(np.linspace(-1, 2, 500), nodes.arc_length_rad[:, k])).ravel(),
        ]
        for k in (0, 1)
    ]
    distance_km, partner = cKDTree(points_km(other, angles[1])).query(points_km(one, angles[0]), 1, 0, 2, 2 * limit_km)
    close = distance_km <= limit_km
    pairs = np.column_stack([angles[0][close], angles[1][partner[close]]])
    held = ((pairs[:, None] - nodes.arc_start_rad) % TURN <= nodes.arc_length_rad).all(axis=2)
    assert (held.sum(axis=1) == 1).all(), (family, seed)
    if close.any() and family != "huge radii":
        assert nodes.distance_km.min() <= distance_km.min() + 0.02 * limit_km, (family, seed)
        assert len(nodes) <= 4, (family, seed)
    return close.any()


@pytest.mark.parametrize("family", FAMILIES)
def test_conflicts_are_exactly_the_times_at_which_sampled_distances_are_under_the_limit(family):
    assert sum(check_conflicts(family, seed) for seed in range(12)) > 60


@pytest.mark.parametrize("family", FAMILIES)
def test_every_pair_of_close_points_lies_in_one_node(family):
    assert sum(check_arcs(family, seed) for seed in range(20)) > 10


def test_the_closest_points_are_the_deepest_of_several_minima_on_one_arc():
    assert check_arcs("coplanar", 204) and check_arcs("retrograde", 193)


def test_crossing_circles_have_the_papers_arcs_and_indices():
    tilt, limit_km, speed_km_s = np.radians(30), 50.0, np.sqrt(EARTH_GM_KM3_S2 / GEO_KM)
    bodies = bodies_of([[GEO_KM, 0, 0, 0, 0, -1], [GEO_KM, 0, tilt, 0, 0, -1]], [20, 30])
    paths, nodes, found = solve(bodies, 3 * period_s(GEO_KM))
    half_km = limit_km / np.sin(tilt)  # equation 3
    assert nodes.arc_length_rad * GEO_KM == pytest.approx(np.full((2, 2), 2 * half_km), rel=1e-3)
    assert np.sort(nodes.position_km[:, 0]) == pytest.approx([-GEO_KM, GEO_KM]) and nodes.distance_km.max() < 1e-3
    enters_s, stays_s = passages_s(bodies, paths, nodes)
    assert enters_s.min() == pytest.approx((GEO_KM - half_km) / speed_km_s, abs=0.1)
    assert stays_s == pytest.approx(np.full((2, 2), 2 * half_km / speed_km_s), rel=1e-3)
    assert np.sort(found.closest_s) == pytest.approx((1 + np.pi * np.arange(6)) * GEO_KM / speed_km_s, abs=1e-3)
    assert found.speed_km_s == pytest.approx(np.full(6, 2 * speed_km_s * np.sin(tilt / 2)))
    periods_s, counts = count_over_repeat_periods(bodies, paths, nodes)
    assert periods_s == pytest.approx(period_s([GEO_KM] * 2)) and counts.tolist() == [1, 1]
    rephased = replace(bodies, elements=bodies.elements + np.array([[0] * 6, [0, 0, 0, 0, 0, 0.01]]))
    assert len(find_conflicts(rephased, paths, nodes, 30 * DAY_S)) == 0


def test_paths_just_over_the_limit_apart_have_no_node():
    for tilt in (0, 1e-4, 1, np.pi):
        for gap_km, expected in ((49.9, True), (51.0, False)):
            bodies = bodies_of([[GEO_KM, 0, 0, 0, 0, 0], [GEO_KM + gap_km, 0, tilt, 1, 2, 3]], 25)
            assert bool(len(find_nodes(share_paths(bodies)))) == expected


def test_a_conflict_that_wraps_round_the_repeat_period_counts_once():
    resonant_km = GEO_KM * (2 / 3) ** (2 / 3)
    bodies = bodies_of([[GEO_KM, 0, 0, 0, 0, 0], [resonant_km, GEO_KM / resonant_km - 1, 1, 0, np.pi, np.pi]], 5)
    paths, nodes, found = solve(bodies, 5 * period_s(GEO_KM))
    periods_s, counts = count_over_repeat_periods(bodies, paths, nodes)
    assert periods_s == pytest.approx(2 * period_s([GEO_KM])) and counts.tolist() == [1] and len(found) == 3


def test_satellites_on_one_path_share_its_nodes_and_only_checked_pairs_count():
    ring = [[GEO_KM, 0.1, 1, plane, 2, slot] for plane in (0, 2) for slot in np.arange(10) * TURN / 10]
    bodies = bodies_of([*ring, ring[0]], 5)
    paths, nodes, found = solve(bodies, DAY_S)
    assert sorted(np.diff(paths.first_member)) == [10, 11] and (nodes.paths[:, 0] == nodes.paths[:, 1]).sum() == 2
    assert (found.objects.tolist(), found.start_s[0], found.stop_s[0]) == ([[0, 20]], 0, DAY_S)
    assert len(solve(replace(bodies, checked=np.arange(21) == 3), DAY_S)[2]) == 0
    assert solve(replace(bodies, checked=np.arange(21) == 20), DAY_S)[2].objects.tolist() == [[20, 0]]


def test_bad_objects_are_refused():
    for e, radius_km in ((1.0, 5), (np.nan, 5), (0.1, 0)):
        with pytest.raises(ValueError, match="object 1 needs"):
            bodies_of([[GEO_KM, 0, 0, 0, 0, 0], [GEO_KM, e, 0, 0, 0, 0]], [5, radius_km])


def test_skipping_revolutions_agrees_with_counting_them():
    rng, turns = np.random.default_rng(1), np.arange(3001)
    strides = [*rng.random(400), *(rng.integers(0, 8, 400) / 8), *(rng.normal(0.5, 1e-4, 200) * 2 % 1)]
    for stride in strides:
        place, width = rng.random(), 10 ** rng.uniform(-4, -0.5)
        hits = np.flatnonzero((place + turns * stride) % 1 <= width)
        assert min(first_hit(place, stride, width, 3000.0), 3001) == (hits[0] if len(hits) else 3001)
    assert repeat_period_s(700.0, 100 * np.pi * 7, 7.0) == pytest.approx(7 * 700 * np.pi)  # by 22/7


@pytest.mark.parametrize("source", ["element sets", "ephemeris"])
def test_real_motion_stays_within_the_stray_of_its_nominal_orbit(source):
    epoch_s = 1536624000.0
    rows = [(1.0027, 2e-4, 0.01), (1.0, 0.02, 14), (2.006, 0.72, 63), (2.3, 0.72, 7), (2.0, 0.01, 55), (0.3, 0.8, 150)]
    sets = ElementSets.from_published([[epoch_s, *row, 40, 70, 100, 0] for row in rows])
    start_s, times_s = float(tt_from_unix(epoch_s)), np.linspace(0, DAY_S, 3000)
    ephemeris, _ = ephemeris_from_element_sets(sets, start_s, start_s + DAY_S)
    nominal = fit_ephemeris(ephemeris, start_s, DAY_S, np.eye(3))
    if source == "element sets":
        nominal = fit_element_sets(sets, start_s, DAY_S, np.eye(3), packaged_earth_orientation())
    bodies = Bodies(nominal.elements, nominal.mean_motion_rad_s, nominal.stray_km, np.ones(6, bool))
    for k, true in enumerate(states_gcrf(sets, start_s + times_s)[0]):
        stray_km = np.linalg.norm(positions_km(bodies, k, times_s) - true[:, :3], axis=1).max()
        assert 0.9 * nominal.stray_km[k] < stray_km <= nominal.stray_km[k]
    assert nominal.stray_km[:2].max() < 3
    assert np.isnan(fit_ephemeris(ephemeris, start_s + 600, DAY_S, np.eye(3)).stray_km).all()


def test_designed_orbits_precess_at_the_known_rates_and_stay_within_their_stray():
    sun_synchronous, molniya = [7178.137, 0, np.radians(98.603), 0, 0, 0], [26562, 0.72, np.radians(63.435), 0, 5, 0]
    elements = np.array([sun_synchronous, molniya, [24400, 0.72, 0.1, 1, 2, 3], [GEO_KM, 0, 0, 0, 0, 0]])
    later = designed_orbits(elements, DAY_S, 0, precession=True)
    assert np.degrees(later.elements[0, 3]) == pytest.approx(0.9856, abs=1e-3)
    assert later.elements[1, 4] == pytest.approx(5, abs=1e-7)
    nominal = designed_orbits(elements, 0, DAY_S, precession=True)
    for time_s in np.linspace(0, DAY_S, 50):
        held = nominal.elements + np.outer(nominal.mean_motion_rad_s * time_s, np.arange(6) == 5)
        true = designed_orbits(elements, time_s, 0, precession=True).elements
        gap_km = np.linalg.norm((classical_to_state(held) - classical_to_state(true))[:, :3], axis=1)
        assert (gap_km <= nominal.stray_km + 1e-6).all()
    assert nominal.stray_km[3] == 0
