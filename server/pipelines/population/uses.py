"""What a stored model gives: its density at a point and in space, and synthetic catalogs."""

from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np

from ....compute.kernels import announce_compilation
from ....compute.population import as_element_sets, mean_elements, spatial_density_km3
from ....schemas.api.output import Row
from ....schemas.api.population import Density, DensityQuery, SampleQuery, SpaceCell, SpaceQuery, SyntheticObject
from ...errors import InvalidRequestError
from .models import StoredModel

_BATCH = 5000
_MOST_OBJECTS = 10**9
_RADII_KM = {"GEO": (41_439.0, 42_939.0), "MEO": (12_000.0, 33_000.0), "HEO": (6_500.0, 51_500.0)}


def density_at(model: StoredModel, wanted: DensityQuery) -> Density:
    mixture, q = model.population.mixture, [wanted.cx_km2_s, wanted.cy_km2_s, wanted.cz_km2_s, wanted.a_km]
    densest = np.argmax(mixture.log_densities(q)[0] + np.log(mixture.counts))
    return Density(float(mixture.densities(q).sum()) * wanted.objects_per_member, int(model.numbers[densest]))


def spatial_density(model: StoredModel, wanted: SpaceQuery) -> list[SpaceCell]:
    """By radius, and within it by latitude."""
    region = model.population.orbit_class
    low_km, high_km = wanted.min_radius_km or _RADII_KM[region][0], wanted.max_radius_km or _RADII_KM[region][1]
    if high_km <= low_km:
        raise InvalidRequestError(f"max_radius_km: is {high_km:g}, but must be over the least radius, {low_km:g}")
    radii_km = np.linspace(low_km, high_km, wanted.radial_cells + 1)
    widest_deg = wanted.max_latitude_deg or (20.0 if region == "GEO" else 90.0)
    latitudes_deg = np.linspace(-widest_deg, widest_deg, wanted.latitude_cells + 1)
    sample, _ = model.population.sample(wanted.samples, np.random.default_rng(wanted.seed))
    densities = model.objects * spatial_density_km3(sample, radii_km, np.radians(latitudes_deg))
    radii, latitudes = (((edges[1:] + edges[:-1]) / 2).round(6) + 0.0 for edges in (radii_km, latitudes_deg))
    return [
        SpaceCell(float(radii[r]), float(latitudes[b]), float(value)) for (r, b), value in np.ndenumerate(densities)
    ]


def synthetic_catalog(model: StoredModel, wanted: SampleQuery) -> Iterator[Row]:
    """Refuses at once, and then makes its rows as they are read, so that memory does not grow with their number."""
    if (count := wanted.count or max(round(model.objects), 1)) > _MOST_OBJECTS:
        raise InvalidRequestError(f"count: the model stands for {model.objects:.3g} objects; ask for fewer")
    return _synthetic_rows(model, wanted, count)


def _synthetic_rows(model: StoredModel, wanted: SampleQuery, count: int) -> Iterator[Row]:
    random, unix_s = np.random.default_rng(wanted.seed), model.at.timestamp()
    for first in range(0, count, _BATCH):
        osculating, clusters = model.population.sample(min(_BATCH, count - first), random)
        with announce_compilation():
            mean = mean_elements(osculating, unix_s)
        rev_day = as_element_sets(mean, unix_s).mean_motion_rad_min * 720 / np.pi
        values = np.column_stack([rev_day, mean[:, 1], np.degrees(mean[:, 2:])]).round(9).tolist()
        for number, (own, cluster) in enumerate(zip(values, model.numbers[clusters].tolist(), strict=True), first + 1):
            fields: list[Any] = [*own, 0.0, cluster, model.objects / count]
            one = SyntheticObject(f"SYNTHETIC {number}", f"{wanted.prefix}-{number}", model.at, *fields)
            yield dict(zip(one.__struct_encode_fields__, msgspec.structs.astuple(one), strict=True))
