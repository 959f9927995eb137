"""A population model of each class at each yearly snapshot."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from msgspec.structs import asdict

from ....compute.population import CLASSES, FEWEST_MEMBERS, OrbitClass, find_clusters, in_class, parameters_of
from ....schemas.api.evolution import SnapshotRow, YearlyCluster, YearlyModel
from ..population.models import cluster_rows


def yearly_models(
    snapshots: Sequence[SnapshotRow], only: OrbitClass | None
) -> tuple[list[YearlyModel], list[YearlyCluster]]:
    """Also writes into each snapshot the class that its object has in that year, and its cluster."""
    groups: dict[tuple[int, OrbitClass], list[SnapshotRow]] = defaultdict(list)
    a_km, e = np.array([(row.semi_major_axis_km, row.eccentricity) for row in snapshots], dtype=np.float64).T
    for region in CLASSES:
        for k in np.flatnonzero(in_class(region, a_km, e)).tolist():
            snapshots[k].region = region
            groups[snapshots[k].year, region].append(snapshots[k])
    models, clusters = [], list[YearlyCluster]()
    for (year, region), rows in sorted(groups.items()):
        if only not in (None, region) or len(rows) < FEWEST_MEMBERS:
            continue
        found = find_clusters(parameters_of(np.array([row.state_gcrf for row in rows])))
        for row, label in zip(rows, found.labels.tolist(), strict=True):
            row.cluster = label + 1
        models.append(
            YearlyModel(year, region, rows[0].time, len(rows), len(found.mixture), len(found.log), found.converged)
        )
        clusters += (YearlyCluster(**asdict(one), year=year, region=region) for one in cluster_rows(found.mixture))
    return models, clusters
