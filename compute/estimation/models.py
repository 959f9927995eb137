"""Measurement models and their partial derivatives.

The partials leave out terms of order v/c and the atmosphere, which slows no fit and moves no solution measurably.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..kepler import EARTH_GM_KM3_S2
from .atmosphere import refraction_rad, tropospheric_delay_km
from .geometry import LIGHT_KM_S, Geometry
from .measurements import Kind


@dataclass(frozen=True, eq=False)
class Prediction:
    """Components that a kind lacks are zero. Right ascension is on the sky in everything but `value`."""

    value: Floats  # (n, 6)
    residuals: Floats  # (n, 6), measured minus `value`
    by_state: Floats  # (n, 6, 6)
    by_time: Floats  # (n, 6)


def predict(geometry: Geometry, states_gcrf: Floats) -> Prediction:
    """What would be measured of an object that has these states (n, 6) at the true times of the measurements."""
    data = geometry.measurements
    value, by_state = np.zeros((len(data), 6)), np.zeros((len(data), 6, 6))
    link = _Downlink.of(geometry, states_gcrf)
    for kind in np.unique(data.kind):
        # Every model runs on all rows, which is cheaper than splitting them; what it makes of others is dropped.
        with np.errstate(divide="ignore", invalid="ignore"):
            values, partials = _MODELS[Kind(kind)](geometry, link)
        rows, width = data.kind == kind, values.shape[1]
        value[rows, :width], by_state[rows, :width, : partials.shape[2]] = values[rows], partials[rows]
    value += geometry.known_bias
    residuals = np.where(data.present, data.value - value, 0.0)
    angles = data.kind <= Kind.AZ_EL
    value[angles, 0] %= 2 * np.pi
    residuals[angles, 0] = (residuals[angles, 0] + np.pi) % (2 * np.pi) - np.pi
    residuals[:, 0] *= np.where(data.kind == Kind.RA_DEC, np.cos(value[:, 1]), 1.0)
    return Prediction(value, residuals, by_state, np.einsum("nij,nj->ni", by_state, _relative_rate(geometry, link)))


def aberration_shift(geometry: Geometry, prediction: Prediction) -> Floats:
    """How the computed values (n, 6) would move under the other convention of annual aberration."""
    data, shift = geometry.measurements, np.zeros_like(prediction.value)
    toward = np.where(data.annual_aberration[:, None], 1.0, -1.0) * geometry.earth_velocity_c
    shift[:, :2] = np.einsum("nij,nj->ni", _tangents(*prediction.value[:, :2].T), toward)
    return np.where((data.kind == Kind.RA_DEC)[:, None], shift, 0.0)


@dataclass(frozen=True, eq=False)
class _Downlink:
    state: Floats  # the object at reception
    gravity_km_s2: Floats
    station_km_s: Floats
    station_km_s2: Floats
    light_time_s: Floats  # (n, 1)
    sight_km: Floats  # from the observer at reception to the object at emission

    @classmethod
    def of(cls, geometry: Geometry, state: Floats) -> "_Downlink":
        gravity = -EARTH_GM_KM3_S2 * state[:, :3] / _length(state[:, :3]) ** 3
        sight_km = offset_km = state[:, :3] - geometry.position_km
        for _ in range(3):
            light_time_s = _length(sight_km) / LIGHT_KM_S
            sight_km = offset_km - light_time_s * (state[:, 3:] - light_time_s / 2 * gravity)
        station_km_s = np.cross(geometry.spin_rad_s, geometry.position_km)
        return cls(state, gravity, station_km_s, np.cross(geometry.spin_rad_s, station_km_s), light_time_s, sight_km)

    @property
    def relative_km_s(self) -> Floats:
        return self.state[:, 3:] - self.light_time_s * self.gravity_km_s2 - self.station_km_s

    def uplink(self) -> tuple[Floats, Floats]:
        """The line of sight and relative velocity from the station as it was when it sent the signal."""
        sight_km = self.sight_km
        for _ in range(2):
            trip_s = self.light_time_s + _length(sight_km) / LIGHT_KM_S
            sight_km = self.sight_km + trip_s * (self.station_km_s - trip_s / 2 * self.station_km_s2)
        return sight_km, self.relative_km_s + trip_s * self.station_km_s2


def _ra_dec(geometry: Geometry, link: _Downlink) -> tuple[Floats, Floats]:
    distance_km = _length(link.sight_km)
    # A plate solution removes the stars' annual aberration from everything, also from an object that never had it.
    aberration = geometry.measurements.annual_aberration[:, None] * geometry.earth_velocity_c
    angles = _spherical(link.sight_km / distance_km - aberration)
    return angles, _tangents(*angles.T) / distance_km[:, None]


def _az_el(geometry: Geometry, link: _Downlink) -> tuple[Floats, Floats]:
    north_east_up = geometry.horizon[:, [1, 0, 2]]
    angles = _spherical(np.einsum("nij,nj->ni", north_east_up, link.sight_km))
    partials = _tangents(*angles.T) @ north_east_up / _length(link.sight_km)[:, None]
    partials[:, 0] /= np.cos(angles[:, 1:])
    angles[:, 1] += geometry.measurements.atmosphere * refraction_rad(angles[:, 1], geometry.height_km)
    return angles, partials


def _range(geometry: Geometry, link: _Downlink) -> tuple[Floats, Floats]:
    down_km = _length(link.sight_km)
    transponder_km = geometry.measurements.transponder_delay_s[:, None] * LIGHT_KM_S / 2
    range_km = (down_km + _length(link.uplink()[0])) / 2 + transponder_km + _delay_km(geometry, link.sight_km)
    return range_km, (link.sight_km / down_km)[:, None]


def _one_way_doppler(geometry: Geometry, link: _Downlink) -> tuple[Floats, Floats]:
    rate_km_s, direction = _range_rate(link.sight_km, link.relative_km_s), link.sight_km / _length(link.sight_km)
    by_position = (link.relative_km_s - rate_km_s * direction) / _length(link.sight_km)
    second_km = link.relative_km_s - np.cross(geometry.spin_rad_s, link.sight_km)  # as the turning horizon sees it
    delay_km_s = (_delay_km(geometry, link.sight_km + second_km) - _delay_km(geometry, link.sight_km - second_km)) / 2
    return rate_km_s + delay_km_s, np.hstack([by_position, direction])[:, None]


def _two_way_doppler(geometry: Geometry, link: _Downlink) -> tuple[Floats, Floats]:
    rate_km_s, partials = _one_way_doppler(geometry, link)
    return rate_km_s + (_range_rate(*link.uplink()) - _range_rate(link.sight_km, link.relative_km_s)) / 2, partials


def _position(_: Geometry, link: _Downlink) -> tuple[Floats, Floats]:
    return link.state[:, :3], np.broadcast_to(np.eye(3), (len(link.state), 3, 3))


def _state(_: Geometry, link: _Downlink) -> tuple[Floats, Floats]:
    return link.state, np.broadcast_to(np.eye(6), (len(link.state), 6, 6))


_MODELS = dict(zip(Kind, (_ra_dec, _az_el, _range, _one_way_doppler, _two_way_doppler, _position, _state), strict=True))


def _relative_rate(geometry: Geometry, link: _Downlink) -> Floats:
    """The rate of the object's state against the observer, and for azimuth and elevation against the horizon."""
    kind = geometry.measurements.kind[:, None]
    rate = np.hstack([link.state[:, 3:], link.gravity_km_s2])
    rate -= (kind < Kind.POSITION) * np.hstack([link.station_km_s, link.station_km_s2])
    if (kind == Kind.AZ_EL).any():
        rate[:, :3] -= (kind == Kind.AZ_EL) * np.cross(geometry.spin_rad_s, link.sight_km)
    return rate


def _delay_km(geometry: Geometry, sight_km: Floats) -> Floats:
    elevation_rad = np.arcsin(np.clip(np.vecdot(sight_km / _length(sight_km), geometry.horizon[:, 2]), -1, 1))
    return (geometry.measurements.atmosphere * tropospheric_delay_km(elevation_rad, geometry.height_km))[:, None]


def _range_rate(sight_km: Floats, relative_km_s: Floats) -> Floats:
    return np.asarray(np.vecdot(sight_km, relative_km_s)[:, None] / _length(sight_km))


def _spherical(vector: Floats) -> Floats:
    x, y, z = vector.T
    return np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=1)


def _tangents(around: Floats, above: Floats) -> Floats:
    """Unit vectors (n, 2, 3) along which each angle grows."""
    cos, sin, lift = np.cos(around), np.sin(around), np.sin(above)
    return np.stack([-sin, cos, np.zeros_like(cos), -lift * cos, -lift * sin, np.cos(above)], axis=1).reshape(-1, 2, 3)


def _length(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.vecdot(vectors, vectors))[:, None])
