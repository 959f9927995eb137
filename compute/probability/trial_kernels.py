"""The arithmetic of one sampled pair: its states, and how close it comes. One source for the CPU and for CUDA."""

import math

from ..arrays import Floats
from ..devices import kernel
from ..kepler import EARTH_GM_KM3_S2, State, two_body_state
from ..kernels import device_function
from .orbits import elements_of, in_plane_state, plane_axes


@kernel("f8[:, :, ::1], f8[:, ::1], f8[:, :, ::1]")
def sample_states(_: int, k: int, orbits: Floats, deviates: Floats, states: Floats) -> None:
    """Fill `states[k, 0]` with both objects' states at TCA, 12 numbers, from the standard normal `deviates[k]`."""
    for body in range(2):
        elements = elements_of(orbits[body], deviates[k], 6 * body)
        x, y, vx, vy = in_plane_state(elements, 0.0)[1:]
        for axis in range(3):
            f, g = plane_axes(orbits[body], elements, axis)[:2]
            states[k, 0, 6 * body + axis], states[k, 0, 6 * body + 3 + axis] = x * f + y * g, vx * f + vy * g


@kernel("f8[:, :, ::1], f8[::1], f8, f8[::1]")
def closest_range(_: int, k: int, states: Floats, times_s: Floats, leave_km: float, ranges_km: Floats) -> None:
    """Set `ranges_km[k]` to the least range from the first of `times_s` to the last.

    `states[k]` holds the pair at TCA alone, or at each of the times; two-body motion fills in the rest. A pair that
    starts within `leave_km` counts only once it has left. One that never does, or is no closed orbit, gets infinity.
    """
    least_km, counting, last_closing = math.inf, False, 0.0
    for node in range(len(times_s)):
        row, origin_s = _known_pair(states[k], times_s, node)
        if not math.isfinite(row[0] + row[6]):
            continue
        squared, closing = _approach(row, times_s[node] - origin_s)[:2]
        if counting and last_closing < 0 <= closing:
            early_s, late_s, share = times_s[node - 1], times_s[node], last_closing / (last_closing - closing)
            row, origin_s = _known_pair(states[k], times_s, node - 1 if share < 0.5 else node)
            guess_s = early_s + share * (late_s - early_s) - origin_s
            squared = min(squared, _least_squared_range(row, early_s - origin_s, late_s - origin_s, guess_s))
        counting, last_closing = counting or squared >= leave_km * leave_km, closing
        if counting:
            least_km = min(least_km, math.sqrt(squared))
    ranges_km[k] = least_km


@device_function()
def _known_pair(states: Floats, times_s: Floats, node: int) -> tuple[Floats, float]:
    """The states from which to reach a node's time, and their own time."""
    everywhere = states.shape[0] > 1
    return states[node if everywhere else 0], times_s[node] if everywhere else 0.0


@device_function()
def _least_squared_range(row: Floats, early_s: float, late_s: float, time_s: float) -> float:
    """Newton's method on r·v within a bracket."""
    squared = math.inf
    for _ in range(40):
        squared, closing, slope = _approach(row, time_s)
        if slope > 0 and abs(closing) < 1e-4 * slope:  # within 0.1 ms, over which the motion is straight
            return max(squared - closing * closing / slope, 0.0)
        early_s, late_s = (time_s, late_s) if closing < 0 else (early_s, time_s)
        time_s -= closing / slope
        if not early_s < time_s < late_s:
            time_s = (early_s + late_s) / 2
    return squared


@device_function()
def _approach(row: Floats, elapsed_s: float) -> tuple[float, float, float]:
    """r·r, r·v and the rate of r·v of the relative motion."""
    a = two_body_state((row[0], row[1], row[2], row[3], row[4], row[5]), elapsed_s, EARTH_GM_KM3_S2)
    b = two_body_state((row[6], row[7], row[8], row[9], row[10], row[11]), elapsed_s, EARTH_GM_KM3_S2)
    x, y, z, vx, vy, vz = b[0] - a[0], b[1] - a[1], b[2] - a[2], b[3] - a[3], b[4] - a[4], b[5] - a[5]
    pull = _gravity_along(b, x, y, z) - _gravity_along(a, x, y, z)
    return x * x + y * y + z * z, x * vx + y * vy + z * vz, vx * vx + vy * vy + vz * vz + pull


@device_function()
def _gravity_along(state: State, x: float, y: float, z: float) -> float:
    squared = state[0] * state[0] + state[1] * state[1] + state[2] * state[2]
    return -EARTH_GM_KM3_S2 * (state[0] * x + state[1] * y + state[2] * z) / (squared * math.sqrt(squared))
