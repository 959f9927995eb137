"""The 3D probability: the collision rate of `overlap`, integrated over the window (Hall 2021).

A fast encounter is a spike of a millisecond in a window of hours, and a slow one may peak far from TCA. So the whole
window is searched first, by the path of the likeliest deviates, which is smooth even where the rate is not.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .encounter import Encounter, Window
from .gaussians import SIGMA_FLOOR_RADII
from .overlap import overlaps
from .plane import EncounterPlane

_GRID_STEP_RAD = 0.1
_RELEVANT_SQUARED_SIGMAS = 32.0  # beyond the least Mahalanobis distance: a density 1e-7 of the peak's
_PANEL_SIGMAS = 3.0
_PANEL_TOLERANCE = 1e-3  # of the whole integral
_MOST_ROUNDS = 24
_MOST_PANELS = 5000
_QUARTERS = np.linspace(0, 1, 5)
_COARSE, _FINE = np.array([1, 0, 4, 0, 1]) / 6, np.array([1, 4, 2, 4, 1]) / 12  # Simpson's rule, whole and in halves
_SLICES = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class Entries:
    log_count: float  # the expected number of entries, which is the probability unless a pair can enter twice
    log_inside_at_start: float
    span_s: float  # the time that holds the middle 98% of the entries
    converged: bool


def expected_entries(encounter: Encounter, window: Window) -> Entries:
    starts_s, widths_s, settled = _relevant_panels(encounter, window)
    starts_s, widths_s, log_counts, integrated = _integrate(encounter, starts_s, widths_s)
    log_count = float(np.logaddexp.reduce(log_counts))
    order = np.argsort(starts_s)
    running = np.cumsum(np.exp(log_counts[order] - log_counts.max()))
    first, last = order[np.searchsorted(running, np.array([0.01, 0.99]) * running[-1])]
    span_s = float(starts_s[last] + widths_s[last] - starts_s[first])
    return Entries(log_count, _log_inside(encounter, window.start_s), span_s, settled and integrated)


def _relevant_panels(encounter: Encounter, window: Window) -> tuple[Floats, Floats, bool]:
    """The starts and widths of the spans that matter, each a few sigmas long, and whether the overlaps converged."""
    path = _path(encounter, np.union1d(encounter.time_grid_s(window.start_s, window.stop_s, _GRID_STEP_RAD), [0.0]))
    for remaining in reversed(range(_MOST_ROUNDS)):
        times_s, unsettled, separations, deviates = path[:, 0], path[:, 1], path[:, 2:5], path[:, 5:]
        squared = np.vecdot(deviates, deviates)
        least = float(squared.min())
        lengths, nearest = _chords(deviates)
        # Far from TCA the overlaps need not converge, but there the separation alone rules a collision out.
        bound = np.maximum(nearest, _chords(separations)[1] / 2)
        relevant = bound**2 <= least + _RELEVANT_SQUARED_SIGMAS
        coarse = relevant & (lengths > max(_PANEL_SIGMAS, math.sqrt(least) / 10)) & (np.diff(times_s) > 1e-9)
        if not coarse.any() or not remaining or len(path) > _MOST_PANELS:
            break
        added_s = (times_s[:-1, None][coarse] + np.diff(times_s)[coarse, None] * _QUARTERS[1:-1]).ravel()
        path = np.concatenate([path, _path(encounter, added_s)])
        path = path[np.argsort(path[:, 0])]
    # Past 12 sigmas, 1e-32, it is of no concern how well the overlap was found.
    doubtful = (unsettled > 0.05) & (squared < min(least + _RELEVANT_SQUARED_SIGMAS / 2, 144))
    unfinished = coarse & (bound < 12)
    return times_s[:-1][relevant], np.diff(times_s)[relevant], not (doubtful.any() or unfinished.any())


def _path(encounter: Encounter, times_s: Floats) -> Floats:
    """Rows of time, how unsettled the overlap is, the gap between the spheres in longest sigmas (3), and deviates."""
    found = overlaps(encounter, times_s, rates=False)
    position = encounter.relative_motion(times_s)[:, :3]
    range_km, sigma_km = np.linalg.norm(position[..., 0], axis=1), np.linalg.norm(position[..., 1:], axis=(1, 2))
    gap = np.maximum(range_km - encounter.radius_km, 0) / (sigma_km + SIGMA_FLOOR_RADII * encounter.radius_km)
    separations = position[..., 0] * (gap / np.maximum(range_km, 1e-300))[:, None]
    return np.column_stack([times_s, found.unsettled, separations, found.deviates])


def _chords(points: Floats) -> tuple[Floats, Floats]:
    """The length of each chord between successive points, and how near the origin a path along it may come."""
    steps = np.diff(points, axis=0)
    squared = np.vecdot(steps, steps)
    along = np.clip(-np.vecdot(points[:-1], steps) / np.maximum(squared, 1e-300), 0, 1)
    lengths, distances = np.sqrt(squared), np.linalg.norm(points[:-1] + along[:, None] * steps, axis=1)
    return lengths, np.maximum(distances - lengths / 4, 0)


def _integrate(encounter: Encounter, starts_s: Floats, widths_s: Floats) -> tuple[Floats, Floats, Floats, bool]:
    """Adaptive Simpson's rule, all panels at once. Returns the final panels, the logs of their entries, and success."""
    logs = _log_rates(encounter, starts_s[:, None] + widths_s[:, None] * _QUARTERS)
    for remaining in reversed(range(_MOST_ROUNDS)):
        shift = logs.max()
        scaled = np.exp(logs - shift) * widths_s[:, None]
        counts = scaled @ _FINE
        tolerance = _PANEL_TOLERANCE if shift > -800 else 0.5  # below the smallest double only the logarithm is left
        rough = np.abs(counts - scaled @ _COARSE) > tolerance * counts.sum()
        if not rough.any() or not remaining or len(starts_s) > _MOST_PANELS:
            break
        halves_s = np.tile(widths_s[rough] / 2, 2)
        new_starts_s = np.concatenate([starts_s[rough], starts_s[rough] + widths_s[rough] / 2])
        new_logs = np.empty((len(halves_s), 5))
        new_logs[:, ::2] = np.concatenate([logs[rough, :3], logs[rough, 2:]])
        new_logs[:, 1::2] = _log_rates(encounter, new_starts_s[:, None] + halves_s[:, None] * _QUARTERS[1::2])
        starts_s = np.concatenate([starts_s[~rough], new_starts_s])
        widths_s = np.concatenate([widths_s[~rough], halves_s])
        logs = np.concatenate([logs[~rough], new_logs])
    return starts_s, widths_s, np.log(np.maximum(counts, 1e-300)) + shift, bool(shift < -100 or not rough.any())


def _log_rates(encounter: Encounter, elapsed_s: Floats) -> Floats:
    return overlaps(encounter, elapsed_s.ravel(), rates=True).log_rate_per_s.reshape(elapsed_s.shape)


def _log_inside(encounter: Encounter, elapsed_s: float) -> float:
    """ln of the probability that the objects overlap at an instant: discs, stacked along the shortest axis."""
    found = overlaps(encounter, np.array([elapsed_s]), rates=False)
    mean_km, sigma_km, radius_km = found.mean_km[0], found.sigma_km[0], encounter.radius_km
    if found.deviates[0] @ found.deviates[0] > 1600:
        return -math.inf
    centre_km = min(max(mean_km[0], -radius_km), radius_km)
    low_km, high_km = max(centre_km - 6 * sigma_km[0], -radius_km), min(centre_km + 6 * sigma_km[0], radius_km)
    heights_km = low_km + (high_km - low_km) * (_SLICES[0] + 1) / 2
    plane = EncounterPlane(np.eye(3)[1:], mean_km[1:], sigma_km[1:])
    discs = plane.log_probability(np.sqrt(radius_km**2 - heights_km**2))
    weights = _SLICES[1] * (high_km - low_km) / (2 * sigma_km[0] * math.sqrt(2 * math.pi))
    return float(np.logaddexp.reduce(discs + np.log(weights) - 0.5 * ((heights_km - mean_km[0]) / sigma_km[0]) ** 2))
