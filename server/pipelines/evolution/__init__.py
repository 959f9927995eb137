"""Following the catalog's objects over years, and storing what becomes of them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Engine

from ....compute.earth.bodies import RADIUS_KM
from ....compute.earth.time import tt_from_utc, utc_from_tt
from ....compute.evolution import YEAR_S, History, evolve, inclination_cycle_years, longitude_motion, yearly_range
from ....compute.evolution.histories import SAMPLES_A_YEAR
from ....compute.kernels import announce_compilation
from ....compute.population import in_class
from ....schemas.api.analyses import Analysis
from ....schemas.api.evolution import ElementRow, EvolutionRequest, Fate, SnapshotRow
from ....schemas.api.population import LeftOut
from ...catalog.analyses import store_analysis
from ...errors import HighwatchError
from ...jobs.kinds import JobKind, Progress, publish
from ..environment import catalog_force_model, environment_warnings
from ..operator_states import is_in_air
from ..population.census import default_time, left_out_warning, take_census
from .models import yearly_models
from .subjects import Subject, area_to_mass, start_subjects

_DENSITY_DAYS = 10


@announce_compilation()
def run_evolution(engine: Engine, wanted: EvolutionRequest, progress: Progress) -> Analysis:
    with engine.connect() as connection:
        start = wanted.start or default_time(connection)
        model = replace(catalog_force_model(connection), density_days=_DENSITY_DAYS)
        entries, left_out = take_census(connection, start, wanted.region, wanted.object)
        cr_a_m = {one.label: area_to_mass(connection, one, wanted, start) for one in entries}
    start_s = tt_from_utc(start)
    subjects, unfit = start_subjects(entries, cr_a_m, start, model)
    left_out += unfit
    fates, histories, snapshots = [], list[ElementRow](), list[SnapshotRow]()
    paths = evolve([one.start.orbit for one in subjects], start_s, wanted.years, model)
    for done, (subject, history) in enumerate(zip(subjects, paths, strict=True), 1):
        progress(done / len(subjects))
        if not len(history.tt_s):
            left_out.append(LeftOut(subject.label, f"its orbit does not reach the start: {history.ending}"))
        elif wanted.region is None or in_class(wanted.region, *history.elements[0, :2]):
            fates.append(_fate(subject, history))
            snapshots += _snapshots(subject.label, history)
            if wanted.object:
                histories += (ElementRow(subject.label, *values) for values in _element_values(history, 1))
    if not fates:
        reason = f"{left_out[0].object} is left out: {left_out[0].reason}" if left_out else "the catalog has none"
        raise HighwatchError(f"there is no such orbit to follow from {start:%Y-%m-%d}; {reason}")
    models, clusters = ([], []) if wanted.object else yearly_models(snapshots, wanted.region)
    drag = any(one.start.orbit.cd_a_m and is_in_air(one.start.orbit.state) for one in subjects)
    warnings = [
        *environment_warnings(model, start_s, start_s + wanted.years * YEAR_S, drag=drag),
        *(f"the {one.region} model of year {one.year} has not converged" for one in models if not one.converged),
        *left_out_warning(left_out),
    ]
    tables: dict[str, Sequence[msgspec.Struct]]
    tables = {"objects": fates, "histories": histories, "snapshots": snapshots, "left-out": left_out}
    tables |= {"models": models, "clusters": clusters}
    settled = msgspec.structs.replace(wanted, start=start)
    return publish(engine, lambda connection: store_analysis(connection, EVOLUTION.name, settled, warnings, tables))


def _fate(subject: Subject, history: History) -> Fate:
    motion = {} if history.longitude_deg is None else asdict(longitude_motion(history.tt_s, history.longitude_deg))
    highest, orbit = int(np.argmax(history.elements[:, 2])), subject.start.orbit
    return Fate(
        object=subject.label,
        motion=motion.pop("kind", None),
        **motion,
        highest_inclination_deg=float(np.degrees(history.elements[highest, 2])),
        highest_inclination_at=utc_from_tt(history.tt_s[highest]),
        inclination_cycle_years=inclination_cycle_years(history),
        yearly_eccentricity_range=yearly_range(history.elements[:, 1]),
        ending=history.ending.reason if history.ending else None,
        ends_at=utc_from_tt(history.ending.tt_s) if history.ending else None,
        orbit_id=subject.orbit_id,
        fit_rms_km=subject.start.rms_km,
        area_to_mass_m2_kg=float(orbit.cr_a_m),
        drag_area_to_mass_m2_kg=float(orbit.cd_a_m),
    )


def _element_values(history: History, every: int) -> list[list[Any]]:
    """The fields of `ElementRow` after the object."""
    a_km, e, *angles_rad = history.elements[::every].T
    longitude_deg = np.full(len(e), np.nan) if history.longitude_deg is None else history.longitude_deg[::every]
    columns = a_km, e, *np.degrees(angles_rad), a_km * (1 - e) - RADIUS_KM["earth"], (longitude_deg + 180) % 360 - 180
    rows = zip(history.tt_s[::every], np.column_stack(columns).round(8).tolist(), strict=True)
    return [[utc_from_tt(tt_s), *values] for tt_s, values in rows]


def _snapshots(label: str, history: History) -> Iterator[SnapshotRow]:
    for year, values in enumerate(_element_values(history, SAMPLES_A_YEAR)):
        fields: list[Any] = [*values, year, history.yearly_states[year].tolist()]
        yield SnapshotRow(label, *fields)


EVOLUTION = JobKind("evolution", EvolutionRequest, run_evolution, Analysis)
