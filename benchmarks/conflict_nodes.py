"""Conflict nodes against direct stepping, on the same Keplerian orbits, in one thread.

python benchmarks/conflict_nodes.py [--objects 1000] [--days 1 7 30] [--steps-s 10 60 300 1200] [--seed 1]

The stepper is compiled. At each step it solves Kepler's equation from the last solution, keeps the objects sorted along
one axis, sweeps for pairs that could meet within half a step, and finds their closest approach by Newton's method.
At long steps that makes it a screening by swept boxes, far faster than a comparison of sampled distances could be.
"""

import argparse
import math
import time

import numba
import numpy as np

from highwatch.compute.conflicts import Bodies, count_over_repeat_periods, find_conflicts, find_nodes, share_paths
from highwatch.compute.kepler import EARTH_GM_KM3_S2, classical_to_state


def population(count, seed):
    """40% near GEO, a quarter of them in the equator's plane; 30% MEO; 30% eccentric, a sixth of them equatorial."""
    rng = np.random.default_rng(seed)
    kind = rng.choice(5, count, p=[0.3, 0.1, 0.3, 0.25, 0.05])
    perigee_km, apogee_km = rng.uniform(6800, 12000, count), rng.uniform(30000, 47000, count)
    belt_km, middle_km = rng.normal(42164, 200, count), rng.uniform(25000, 30000, count)
    a_km = np.select([kind < 2, kind == 2], [belt_km, middle_km], (perigee_km + apogee_km) / 2)
    e = np.where(kind < 3, rng.uniform(0, 0.005, count), 1 - perigee_km / a_km)
    i_deg = np.choose(kind, [rng.uniform(0, 15, count), 0, rng.uniform(54, 66, count), rng.uniform(0, 180, count), 0])
    elements = np.column_stack([a_km, e, np.radians(i_deg), rng.uniform(0, 2 * np.pi, (count, 3))])
    return Bodies(elements, np.sqrt(EARTH_GM_KM3_S2 / a_km**3), rng.uniform(5, 25, count), np.ones(count, dtype=bool))


@numba.njit(fastmath=True, inline="always")
def place(orbits, k, time_s, anomaly, out, row):
    """Columns of `orbits`: the major and the minor semi-axis as vectors, e, mean motion, mean anomaly, radius."""
    e, mean = orbits[k, 6], orbits[k, 8] + orbits[k, 7] * time_s
    while True:
        cos, sin = math.cos(anomaly), math.sin(anomaly)
        step = (anomaly - e * sin - mean) / (1 - e * cos)
        anomaly -= min(max(step, -0.5), 0.5)
        if abs(step) < 1e-5:
            break
    cos, sin = cos + step * sin, sin - step * cos
    rate = orbits[k, 7] / (1 - e * cos)
    for axis in range(3):
        out[row, axis] = orbits[k, axis] * (cos - e) + orbits[k, 3 + axis] * sin
        out[row, 3 + axis] = rate * (orbits[k, 3 + axis] * cos - orbits[k, axis] * sin)
    return anomaly, rate


@numba.njit(fastmath=True, inline="always")
def straight_approach(states, a, b, earliest_s, latest_s):
    gap2 = opening = speed2 = 0.0
    for axis in range(3):
        gap, motion = states[a, axis] - states[b, axis], states[a, 3 + axis] - states[b, 3 + axis]
        gap2, opening, speed2 = gap2 + gap * gap, opening + gap * motion, speed2 + motion * motion
    shift_s = min(max(-opening / (speed2 + 1e-30), earliest_s), latest_s)
    return shift_s, gap2 + shift_s * (2 * opening + shift_s * speed2)


@numba.njit(fastmath=True)
def step_through(orbits, span_s, step_s):
    count, found = len(orbits), []
    states, two, boxes = np.empty((count, 6)), np.empty((2, 6)), np.empty((count, 6))
    anomalies, rates, order = orbits[:, 8].copy(), np.zeros(count), np.arange(count)
    low_km, pull_km_s2 = np.empty(count), np.empty(count)
    for tick in range(math.ceil(span_s / step_s)):
        time_s, half_s = (tick + 0.5) * step_s, step_s / 2
        for k in range(count):
            anomalies[k], rates[k] = place(orbits, k, time_s, anomalies[k] + rates[k] * step_s, states, k)
            pull_km_s2[k] = EARTH_GM_KM3_S2 / (states[k, 0] ** 2 + states[k, 1] ** 2 + states[k, 2] ** 2)
            low_km[k] = states[k, 0] - abs(states[k, 3]) * half_s - orbits[k, 9] - pull_km_s2[k] * half_s**2 / 2
        for m in range(1, count):  # an insertion sort, as the order changes little
            k, n = order[m], m
            while n and low_km[order[n - 1]] > low_km[k]:
                order[n] = order[n - 1]
                n -= 1
            order[n] = k
        for m, k in enumerate(order):
            for axis in range(3):
                reach_km = abs(states[k, 3 + axis]) * half_s + orbits[k, 9] + pull_km_s2[k] * half_s**2 / 2
                boxes[m, axis], boxes[m, 3 + axis] = states[k, axis] - reach_km, states[k, axis] + reach_km
        for m in range(count):
            for n in range(m + 1, count):
                if boxes[n, 0] > boxes[m, 3]:
                    break
                apart_km = max(boxes[n, 1] - boxes[m, 4], boxes[m, 1] - boxes[n, 4])
                if max(apart_km, boxes[n, 2] - boxes[m, 5], boxes[m, 2] - boxes[n, 5]) > 0:
                    continue
                a, b = order[m], order[n]
                limit_km, last_s = orbits[a, 9] + orbits[b, 9], min(time_s + half_s, span_s)
                shift_s, gap2 = straight_approach(states, a, b, -half_s, last_s - time_s)
                if gap2 > (limit_km + pull_km_s2[a] * half_s**2 / 4) ** 2:
                    continue
                at_s = time_s + shift_s
                for _ in range(2):
                    place(orbits, a, at_s, anomalies[a] + rates[a] * (at_s - time_s), two, 0)
                    place(orbits, b, at_s, anomalies[b] + rates[b] * (at_s - time_s), two, 1)
                    shift_s, gap2 = straight_approach(two, 0, 1, time_s - half_s - at_s, last_s - at_s)
                    at_s += shift_s
                if gap2 <= limit_km**2:
                    found.append((min(a, b), max(a, b), at_s))
    return found


def by_stepping(bodies, span_s, step_s):
    """Moments of conflict; a long conflict has several."""
    e = bodies.elements[:, 1]
    position, velocity = np.split(classical_to_state(bodies.elements * [1, 1, 1, 1, 1, 0]), 2, axis=1)
    axes = position / (1 - e)[:, None], velocity * ((1 - e) / bodies.mean_motion_rad_s)[:, None]
    orbits = np.column_stack([*axes, e, bodies.mean_motion_rad_s, bodies.elements[:, 5], bodies.critical_radius_km])
    return step_through(orbits, span_s, step_s)


def by_nodes(bodies, span_s):
    paths = share_paths(bodies)
    nodes = find_nodes(paths)
    return paths, nodes, find_conflicts(bodies, paths, nodes, span_s)


def compare(conflicts, moments):
    """The moments that lie in no conflict, and the conflicts that hold no moment."""
    spans, seen, missed = {}, set(), 0
    for k, pair in enumerate(np.sort(conflicts.objects).tolist()):
        spans.setdefault(tuple(pair), []).append(k)
    for a, b, at_s in moments:
        holding = [
            k for k in spans.get((a, b), []) if conflicts.start_s[k] - 1e-3 <= at_s <= conflicts.stop_s[k] + 1e-3
        ]
        seen.update(holding)
        missed += not holding
    return missed, len(conflicts) - len(seen)


def timed(function, *arguments, repeats=3):
    """The least CPU time, and the result."""
    times_s = []
    for _ in range(repeats):
        began_s = time.process_time()
        result = function(*arguments)
        times_s.append(time.process_time() - began_s)
    return min(times_s), result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=1000)
    parser.add_argument("--days", type=float, nargs="+", default=[1, 7, 30])
    parser.add_argument("--steps-s", type=float, nargs="+", default=[10.0, 60.0, 300.0, 1200.0])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    bodies = population(options.objects, options.seed)
    by_stepping(bodies, 60.0, 60.0)  # compiles
    for days in options.days:
        span_s = 86400.0 * days
        nodes_s, (paths, nodes, conflicts) = timed(by_nodes, bodies, span_s)
        timing_s, _ = timed(find_conflicts, bodies, paths, nodes, span_s)
        coplanar = (bodies.elements[conflicts.objects, 2] == 0).all(axis=1).sum()
        print(f"{days:g} days: {len(nodes)} nodes, {len(conflicts)} conflicts ({coplanar} coplanar)", end=" ")
        print(f"in {nodes_s:.3f} s; a new phasing takes {timing_s:.3f} s")
        for step_s in options.steps_s:
            stepping_s, moments = timed(by_stepping, bodies, span_s, step_s, repeats=1 if step_s < 60 else 2)
            missed, extra = compare(conflicts, moments)
            print(f"  steps of {step_s:g} s: {stepping_s:.3f} s, ratio {stepping_s / nodes_s:.1f}", end="; ")
            print(f"missed by nodes {missed}, by stepping {extra}")
    print(f"counts over the repeat periods: {timed(count_over_repeat_periods, bodies, paths, nodes)[0]:.3f} s")


if __name__ == "__main__":
    main()
