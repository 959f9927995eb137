"""How well tracks agree with orbits, in position and motion together."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from ..arrays import Floats, Integers
from ..estimation.geometry import LIGHT_KM_S
from ..estimation.measurements import ARCSEC_RAD
from .errors import SCALES, SHARES, position_modes, stranger_populations
from .forecast import Forecast
from .tracks import Tracks

_TRACK_BIAS_RAD = 4 * ARCSEC_RAD  # what a clock or a star catalog adds to a whole track
# Errors of an orbit that are not Keplerian bend a track by up to this much, reached this long from its middle.
_BEND_RAD, _BEND_S = 10 * ARCSEC_RAD, 7200.0
_LINEAR_RAD = 0.5


@dataclass(frozen=True, eq=False)
class Evidence:
    """One entry for each pair of a track and an object."""

    information: Floats  # (n, 9, 9): the normal equations of the eight errors, bordered by the residuals
    offset_rad: Floats  # at the middle of the track; NaN if the orbit does not reach it
    log_odds: Floats  # against an uncatalogued object
    misfit: Floats  # a chi-square of about four degrees of freedom, under the widest scale of the errors


def weigh(tracks: Tracks, forecast: Forecast, track: Integers, one: Integers) -> Evidence:
    information, offset_rad = _information(tracks.select(track), forecast, one)
    squares, log_volumes = marginal(information, forecast.roots_km[one], SCALES)
    own = logsumexp(-(squares + log_volumes) / 2, b=SHARES, axis=1)
    clouds = stranger_populations(forecast.shapes)
    others = np.array([marginal(information, roots[one], np.ones(1)) for _, roots in clouds])[..., 0]
    strangers = logsumexp(-others.sum(axis=1) / 2, b=np.array([count[one] for count, _ in clouds]), axis=0)
    # What even the widest cloud leaves unexplained is the track's own noise, which says nothing of whose it is.
    misfit = np.where(offset_rad < _LINEAR_RAD, squares[:, -1] - others[0, 0], np.inf)
    return Evidence(information, offset_rad, np.where(offset_rad < _LINEAR_RAD, own - strangers, -np.inf), misfit)


def marginal(information: Floats, roots: Floats, scales: Floats) -> tuple[Floats, Floats]:
    """The residuals' chi-square and log-determinant (n, scales), for errors with these roots times each scale."""
    values, vectors = np.linalg.eigh(roots.mT @ information[:, :8, :8] @ roots)
    pulls = np.square(information[:, 8:, :8] @ roots @ vectors)
    stiffness = 1 + scales[:, None] ** 2 * np.maximum(values, 0)[:, None]
    return information[:, 8, 8:] - scales**2 * (pulls / stiffness).sum(axis=2), np.log(stiffness).sum(axis=2)


def _information(tracks: Tracks, forecast: Forecast, one: Integers) -> tuple[Floats, Floats]:
    objects, centre = np.broadcast_to(one[:, None], tracks.tt_s.shape), tracks.central_points()
    states = forecast.states(objects, tracks.tt_s)
    sight_km = states[..., :3] - tracks.observer_km
    sight_km -= states[..., 3:] * np.linalg.norm(sight_km, axis=2, keepdims=True) / LIGHT_KM_S
    range_km = np.linalg.norm(sight_km, axis=2, keepdims=True)
    apart = tracks.direction - sight_km / range_km
    modes = position_modes(states, forecast.shapes.axis_km[objects], tracks.tt_s - forecast.tt_s)
    bend_rad = _BEND_RAD * np.minimum(1, np.square((tracks.tt_s - tracks.tt_s[centre][:, None]) / _BEND_S))
    weight = np.where(np.isnan(range_km[..., 0]), 0.0, 1 / np.hypot(tracks.sigma_rad, bend_rad))
    rows = tracks.axes @ np.nan_to_num(np.concatenate([modes / range_km[..., None], apart[..., None]], axis=3))
    rows *= weight[..., None, None]
    flat, shared = rows.reshape(len(one), 2 * weight.shape[1], 9), np.einsum("npak,np->nak", rows, weight)
    bias_weight = _TRACK_BIAS_RAD**-2 + np.vecdot(weight, weight)
    offset_rad = 2 * np.arcsin(np.minimum(np.linalg.norm(apart[centre], axis=1) / 2, 1))
    return flat.mT @ flat - shared.mT @ shared / bias_weight[:, None, None], offset_rad
