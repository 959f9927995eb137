"""Fitting a population model to the catalog at one time."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np
from msgspec import Struct, structs
from sqlalchemy import Engine

from ....compute.kepler import state_to_classical
from ....compute.kernels import announce_compilation
from ....compute.population import FEWEST_MEMBERS, Binning, Clustering, find_clusters, in_class, parameters_of
from ....schemas.api.analyses import Analysis
from ....schemas.api.population import IterationRow, MemberRow, PopulationRequest
from ...catalog.analyses import store_analysis
from ...errors import HighwatchError
from ...jobs.kinds import JobKind, Progress, publish
from ..environment import catalog_force_model
from .census import default_time, left_out_warning, states_at_time, take_census
from .models import cluster_rows

_OLD_ORBIT = timedelta(days=60)


@announce_compilation()
def run_population(engine: Engine, wanted: PopulationRequest, progress: Progress) -> Analysis:
    with engine.connect() as connection:
        at, model = wanted.at or default_time(connection), catalog_force_model(connection)
        entries, left_out = take_census(connection, at, wanted.region)
    progress(0.3)
    entries, states, stateless = states_at_time(entries, at, model)
    left_out += stateless
    inside = np.flatnonzero(in_class(wanted.region, *state_to_classical(states).T[:2]))
    if len(inside) < FEWEST_MEMBERS:
        why = f"; {left_out[0].object} is left out, as {left_out[0].reason}" if left_out else ""
        raise HighwatchError(
            f"a model needs {FEWEST_MEMBERS} objects, and the catalog has {len(inside)} {wanted.region} orbits "
            f"for {at:%Y-%m-%d}{why}"
        )
    progress(0.8)
    q = parameters_of(states[inside])
    found = find_clusters(
        q, Binning(wanted.eccentricity_bins, wanted.perigee_bins, wanted.pole_bins, wanted.seed_objects)
    )
    members = [
        MemberRow(entries[k].label, int(label) + 1, cx, cy, cz, a_km, entries[k].best.orbit_id, states[k].tolist())
        for k, label, (cx, cy, cz, a_km) in zip(inside, found.labels, q.tolist(), strict=True)
    ]
    tables: dict[str, Sequence[Struct]] = {
        "clusters": cluster_rows(found.mixture),
        "members": members,
        "iterations": [
            IterationRow(n, one.moved, one.clusters, one.log_likelihood) for n, one in enumerate(found.log, 1)
        ],
        "left-out": left_out,
    }
    old = sum(abs(entries[k].best.epoch - at) > _OLD_ORBIT for k in inside)
    warnings = [*_warnings(found, wanted, old), *left_out_warning(left_out)]
    settled = structs.replace(wanted, at=at)
    return publish(engine, lambda connection: store_analysis(connection, POPULATION.name, settled, warnings, tables))


def _warnings(found: Clustering, wanted: PopulationRequest, old_orbits: int) -> Iterator[str]:
    if not found.converged:
        yield f"the model has not converged: {found.log[-1].moved} objects moved in iteration {len(found.log)}"
    if not found.seeds:
        yield f"no bin holds {wanted.seed_objects} objects, so all make one cluster; fewer bins may divide them"
    if singular := [str(k + 1) for k in np.flatnonzero(found.mixture.singular)]:
        yield f"singular clusters, whose density at a point is set by the least spread: {', '.join(singular)}"
    if old_orbits > len(found.labels) / 4:
        yield f"{old_orbits} orbits are over {_OLD_ORBIT.days} days from the time, and move as if nobody kept station"


POPULATION = JobKind("population", PopulationRequest, run_population, Analysis)
