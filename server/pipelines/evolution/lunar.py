"""One lunar orbit under several gravity models, and each force's share of its drift."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from msgspec import Struct, structs
from sqlalchemy import Engine

from ....compute.arrays import Floats
from ....compute.dynamics import ForceModel, Orbit
from ....compute.earth.bodies import RADIUS_KM
from ....compute.earth.time import DAY_S, tt_from_utc, utc_from_tt
from ....compute.evolution import LunarPath, force_effects_km, lunar_orbit, lunar_path
from ....compute.kernels import announce_compilation
from ....schemas.api.analyses import Analysis
from ....schemas.api.evolution import LunarElementRow, LunarForceRow, LunarModelRow, LunarRequest
from ...catalog.analyses import store_analysis
from ...errors import HighwatchError, InvalidRequestError
from ...jobs.kinds import JobKind, Progress, publish
from ...settings import load_settings
from ..gravity_files import read_gravity_file

_SAMPLES = 1500
_FORCE_DAYS = (1, 7, 30, 365)


def run_lunar_evolution(engine: Engine, wanted: LunarRequest, progress: Progress) -> Analysis:
    """A request from afar can name only the files that the server offers in its folder `gravity`."""
    offered = {path.name: path for path in (load_settings().home / "gravity").glob("*.gfc")}
    if unknown := [name for name in wanted.gravity if name not in offered]:
        names = ", ".join(sorted(offered)) or "no .gfc file"
        raise InvalidRequestError(f"gravity: {unknown[0][:60]!r} is not offered; HIGHWATCH_HOME/gravity has {names}")
    return compare_lunar_models(engine, wanted, [offered[name] for name in wanted.gravity], progress)


@announce_compilation()
def compare_lunar_models(engine: Engine, wanted: LunarRequest, files: Sequence[Path], progress: Progress) -> Analysis:
    if len({path.stem for path in files}) < len(files):
        raise InvalidRequestError("gravity: the files must have different names")
    start_s = tt_from_utc(wanted.start)
    models = {path.stem: _force_model(path, wanted.degree, start_s) for path in files}
    marks_s = start_s + DAY_S * np.array([*(days for days in _FORCE_DAYS if days < wanted.days), wanted.days])
    times_s = np.unique(np.append(np.linspace(start_s, marks_s[-1], _SAMPLES), marks_s))
    orbit, paths = _orbit(wanted, start_s), dict[str, LunarPath]()
    for name, model in models.items():
        paths[name] = lunar_path(orbit, times_s, model)
        progress(len(paths) / (len(models) + 3))
    first = paths[files[0].stem]
    effects_km = force_effects_km(orbit, times_s, models[files[0].stem], first)
    tables: dict[str, Sequence[Struct]] = {
        "models": [_model_row(name, path, first) for name, path in paths.items()],
        "forces": list(_force_rows(effects_km, times_s, marks_s)),
        "histories": [row for name, path in paths.items() for row in _element_rows(name, path, first, times_s)],
    }
    named = structs.replace(wanted, gravity=tuple(path.name for path in files))
    return publish(engine, lambda connection: store_analysis(connection, LUNAR_EVOLUTION.name, named, [], tables))


def _force_model(path: Path, degree: int, tt_s: float) -> ForceModel:
    try:
        return ForceModel("moon", read_gravity_file(path, tt_s, degree), degree)
    except ValueError as error:
        raise HighwatchError(f"{path.name}: {error}") from None


def _orbit(wanted: LunarRequest, tt_s: float) -> Orbit:
    low_km, high_km = RADIUS_KM["moon"] + wanted.periapsis_height_km, RADIUS_KM["moon"] + wanted.apoapsis_height_km
    angles_deg = wanted.inclination_deg, wanted.node_deg, wanted.argument_of_periapsis_deg, wanted.mean_anomaly_deg
    elements = [(low_km + high_km) / 2, (high_km - low_km) / (high_km + low_km), *np.radians(angles_deg)]
    return lunar_orbit(tt_s, elements, wanted.area_to_mass_m2_kg)


def _model_row(name: str, path: LunarPath, first: LunarPath) -> LunarModelRow:
    return LunarModelRow(
        name,
        float(np.nanmin(path.periapsis_height_km)),
        float(np.nanmax(path.elements[:, 1])),
        float(np.degrees(path.elements[-1, 2] - path.elements[0, 2])),
        float(path.distance_km(first)[-1]),
        path.ending.reason if path.ending else None,
        utc_from_tt(path.ending.tt_s) if path.ending else None,
    )


def _force_rows(effects_km: dict[str, Floats], times_s: Floats, marks_s: Floats) -> Iterator[LunarForceRow]:
    """At the times that all of the orbits reach."""
    for mark in np.searchsorted(times_s, marks_s):
        if (total_km := sum(float(effect_km[mark]) for effect_km in effects_km.values())) > 0:
            for force, effect_km in effects_km.items():
                distance_km = float(effect_km[mark])
                yield LunarForceRow(force, utc_from_tt(times_s[mark]), distance_km, distance_km / total_km)


def _element_rows(name: str, path: LunarPath, first: LunarPath, times_s: Floats) -> Iterator[LunarElementRow]:
    columns = path.periapsis_height_km, path.elements[:, 1], np.degrees(path.elements[:, 2]), path.distance_km(first)
    for k in np.flatnonzero(np.isfinite(path.states[:, 0])):
        yield LunarElementRow(name, utc_from_tt(times_s[k]), *(float(column[k]) for column in columns))


LUNAR_EVOLUTION = JobKind("lunar-evolution", LunarRequest, run_lunar_evolution, Analysis)
