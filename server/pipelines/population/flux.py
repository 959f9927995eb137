"""A stored model's flux through an orbit, by direction, speed and cluster."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Flags, Floats, Integers
from ....compute.kepler import state_to_classical
from ....compute.kernels import announce_compilation
from ....compute.population import Flux, flux_through
from ....schemas.api.population import FluxQuery, FluxRow
from ...errors import HighwatchError
from ..environment import catalog_force_model
from .census import states_at_time, take_census
from .models import StoredModel

_BATCH = 50_000
_ENOUGH_ERROR = 0.01
_EDGES = {
    "azimuth_deg": np.arange(-180.0, 181, 10),
    "elevation_deg": np.arange(-90.0, 91, 10),
    "speed_km_s": np.array([0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.5, *range(2, 9), 10, 12, 15, 25]),
}


def flux_rows(connection: Connection, model: StoredModel, wanted: FluxQuery) -> list[FluxRow]:
    """The total, that of the members, and then the parts that are not empty."""
    (own_label, target), random = _target(connection, model, wanted), np.random.default_rng(wanted.seed)
    crossings, clusters, drawn = Flux.none(), np.zeros(0, dtype=np.int64), 0
    while drawn < wanted.samples and not crossings.standard_error(drawn) < _ENOUGH_ERROR * crossings.mean(drawn):
        sample, sampled_clusters = model.population.sample(min(_BATCH, wanted.samples - drawn), random)
        more = flux_through(target, sample, wanted.radius_km)
        clusters = np.append(clusters, model.numbers[sampled_clusters[more.orbit]])
        crossings, drawn = crossings.followed_by(more, drawn), drawn + len(sample)

    def row(by: Any, low: float | None, high: float | None, part: Flux, drawn: int = drawn) -> FluxRow:
        flux = model.objects * part.mean(drawn)
        error = model.objects * part.standard_error(drawn) if flux else None
        speed_km_s = float(np.average(part.speed_km_s, weights=part.per_km2_year)) if flux else None
        return FluxRow(by, low, high, flux, error, speed_km_s, flux * np.pi * wanted.radius_km**2)

    parts = [
        row(by, low, high, crossings.select(own)) for by, low, high, own in _parts(crossings, clusters) if own.any()
    ]
    others = model.population.members[[label != own_label for label in model.labels]]
    unsmoothed = row("members", None, None, flux_through(target, others, wanted.radius_km), len(model.population))
    return [row("total", None, None, crossings), unsmoothed, *parts]


def flux_warnings(total: FluxRow, members: FluxRow) -> Iterator[str]:
    if not total.flux_per_km2_year:
        yield "no sampled orbit comes that near; a larger radius or more samples may find a small flux"
    if members.flux_per_km2_year - 2 * (members.standard_error_per_km2_year or 0) > 2 * total.flux_per_km2_year:
        yield "the catalogued orbits give over twice the model's flux, as its Gaussians smooth a narrow crowd away"


def _parts(crossings: Flux, clusters: Integers) -> Iterator[tuple[str, float, float, Flags]]:
    for by, edges in _EDGES.items():
        places = np.searchsorted(edges[1:-1], getattr(crossings, by), side="right")
        yield from ((by, float(edges[k]), float(edges[k + 1]), places == k) for k in range(len(edges) - 1))
    yield from (("cluster", number, number, clusters == number) for number in np.unique(clusters).tolist())


def _target(connection: Connection, model: StoredModel, wanted: FluxQuery) -> tuple[str | None, Floats]:
    if wanted.object is None:
        angles_rad = np.radians([wanted.inclination_deg, wanted.node_deg, wanted.argument_of_perigee_deg, 0])
        return None, np.array([wanted.a_km, wanted.eccentricity, *angles_rad])
    entries, left_out = take_census(connection, model.at, names=[wanted.object])
    with announce_compilation():
        _, states, stateless = states_at_time(entries, model.at, catalog_force_model(connection))
    if not len(states):
        one = [*left_out, *stateless][0]
        raise HighwatchError(f"{one.object} has no orbit for {model.at:%Y-%m-%d}: {one.reason}; give elements instead")
    return entries[0].label, state_to_classical((states[0].reshape(2, 3) @ model.population.to_gcrf).ravel())
