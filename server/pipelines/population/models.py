"""Population models as the tables of an analysis, and back."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Floats, Integers
from ....compute.earth.time import tt_from_utc
from ....compute.population import Mixture, OrbitClass, Population, parameters_of
from ....schemas.api.analyses import Analysis, TableQuery
from ....schemas.api.output import Row
from ....schemas.api.population import ClusterRow, ModelQuery
from ....schemas.api.requests import parse_time
from ...catalog.analyses import read_analysis, read_table
from ...errors import InvalidRequestError


@dataclass(frozen=True, eq=False)
class StoredModel:
    at: datetime
    population: Population
    numbers: Integers  # of its clusters, as in the tables
    objects: float  # that it stands for
    labels: list[str]  # of its members
    q: Floats


def cluster_rows(mixture: Mixture) -> list[ClusterRow]:
    covariances = mixture.covariances
    values = np.hstack([mixture.centres, np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))]).tolist()
    flat = covariances.reshape(-1, 16).tolist()
    rows = zip(mixture.counts.tolist(), values, mixture.singular.tolist(), flat, strict=True)
    return [ClusterRow(k, count, *own, *rest) for k, (count, own, *rest) in enumerate(rows, 1)]


def load_model(connection: Connection, analysis_id: int, wanted: ModelQuery) -> StoredModel:
    """The Gaussians are made again from their members, whose shapes a sample needs anyway."""
    region, at, members = _members(connection, read_analysis(connection, analysis_id), wanted)
    last = max(row["cluster"] for row in members)
    if max(wanted.omit_cluster, default=0) > last:
        raise InvalidRequestError(f"omit_cluster: the model has the clusters 1 to {last}")
    if not (members := [row for row in members if row["cluster"] not in wanted.omit_cluster]):
        raise InvalidRequestError("omit_cluster: no cluster is left")
    numbers, labels = np.unique([row["cluster"] for row in members], return_inverse=True)
    states = np.array([row["state_gcrf"] for row in members])
    population = Population.of(region, tt_from_utc(at), states, labels)
    objects = len(members) * wanted.objects_per_member
    return StoredModel(at, population, numbers, objects, [row["object"] for row in members], parameters_of(states))


def _members(connection: Connection, stored: Analysis, wanted: ModelQuery) -> tuple[OrbitClass, datetime, list[Row]]:
    def rows(table: str, region: OrbitClass | None = None) -> list[Row]:
        return read_table(connection, stored.analysis_id, TableQuery(table=table, year=wanted.year, region=region))[1]

    name = f"analysis {stored.analysis_id}"
    if stored.kind == "population":
        if wanted.year is not None or wanted.region not in (None, stored.request["region"]):
            raise InvalidRequestError(f"{name} has one model, of {stored.request['region']}; give no year or region")
        return stored.request["region"], parse_time(stored.request["at"]), rows("members")
    if stored.kind != "evolution" or stored.request["object"]:
        raise InvalidRequestError(f"{name} has no population model; one comes of a population, or a class's evolution")
    if wanted.year is None:
        raise InvalidRequestError(
            f"year: {name} has a model for each year from 0 to {stored.request['years']}; name one"
        )
    models = rows("models", wanted.region)
    if not models:
        raise InvalidRequestError(f"{name} has no such model; its table models lists those that it has")
    if len(models) > 1:
        raise InvalidRequestError(f"region: {name} has {', '.join(row['region'] for row in models)}; name one")
    return models[0]["region"], models[0]["time"], rows("snapshots", models[0]["region"])
