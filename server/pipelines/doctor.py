"""Checking an installation: its database, data files, device and cluster."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Engine

from ...compute.devices import DeviceUnavailableError, choose_device
from ...compute.dynamics import ForceModel
from ...compute.earth.atmosphere import DEFAULT_AP, DEFAULT_F107_SFU
from ...compute.earth.bodies import moon_position_km
from ...compute.earth.time import tt_from_utc, utc_from_tt
from ...compute.kernels import available_threads
from ...compute.self_check import compare_with_cpu
from ...schemas.api.doctor import Check, Diagnosis, Status
from ...schemas.environment import MJD_ZERO
from ..catalog.migrate import known_revisions
from ..settings import Settings
from .cluster import connected
from .environment import catalog_force_model, orientation_of

_ORIENTATION_AHEAD = timedelta(days=30)


def diagnose(settings: Settings, open_engine: Callable[[], Engine]) -> Diagnosis:
    """A check that fails does not stop the others. Without the database, the packaged data are examined."""
    now = datetime.now(UTC)
    stored: list[ForceModel] = []

    def model() -> ForceModel:
        return stored[0] if stored else ForceModel()

    examinations: dict[str, Callable[[], Iterable[Check]]] = {
        "database": lambda: _database(settings, open_engine(), stored.append),
        "ephemeris": lambda: _ephemeris(now),
        "earth orientation": lambda: _orientation(model(), now),
        "gravity": lambda: _gravity(model()),
        "space weather": lambda: _weather(model(), now),
        "device": _device,
        "cluster": lambda: _cluster(settings),
    }
    checks: list[Check] = []
    for name, examine in examinations.items():
        try:
            checks.extend(examine())
        except Exception as error:  # noqa: BLE001 - whatever a damaged file or driver raises is the finding
            checks.append(Check(name, "failed", " ".join(str(error).split()) or type(error).__name__))
    return Diagnosis(all(check.status != "failed" for check in checks), checks)


def _database(settings: Settings, engine: Engine, keep: Callable[[ForceModel], None]) -> Iterator[Check]:
    with engine.connect() as connection:
        keep(catalog_force_model(connection))
        version = ".".join(map(str, connection.dialect.server_version_info or ()))
    place = "on a server" if settings.database_url else f"embedded in {settings.home}"
    yield Check("database", "ok", f"PostgreSQL {version} {place}, at revision {known_revisions()[-1]}")


def _ephemeris(now: datetime) -> Iterator[Check]:
    distance_km = float(np.linalg.norm(moon_position_km(tt_from_utc(now))))
    status: Status = "ok" if 356_000 < distance_km < 407_000 else "failed"
    yield Check("ephemeris", status, f"JPL DE440, which puts the Moon {distance_km:,.0f} km away")


def _orientation(model: ForceModel, now: datetime) -> Iterator[Check]:
    first, last = map(utc_from_tt, orientation_of(model).tt_s[[0, -1]].tolist())
    detail = f"{first:%Y-%m-%d} to {last:%Y-%m-%d}, with predictions"
    if last < now + _ORIENTATION_AHEAD:
        yield Check("earth orientation", "warning", f"{detail}; import a current finals2000A file")
    else:
        yield Check("earth orientation", "ok", detail)


def _gravity(model: ForceModel) -> Iterator[Check]:
    detail = f"{model.field.name} to degree {model.field.degree}, of which {model.truncation[0]} are used by default"
    yield Check("gravity", "ok", detail)


def _weather(model: ForceModel, now: datetime) -> Iterator[Check]:
    detail = "none"
    if weather := model.space_weather:
        first, last = (MJD_ZERO + timedelta(days=int(mjd)) for mjd in np.asarray(weather.mjd)[[0, -1]])
        detail = f"{first} to {last}"
    if weather and weather.covers(tt_from_utc(now)):
        yield Check("space weather", "ok", detail)
    else:
        assumed = f"today's drag assumes F10.7 = {DEFAULT_F107_SFU:g} and Ap = {DEFAULT_AP:g}"
        yield Check("space weather", "warning", f"{detail}; {assumed} until a current file is imported")


def _device() -> Iterator[Check]:
    try:
        choose_device("gpu")
    except DeviceUnavailableError as error:
        yield Check("device", "ok", f"CPU with {available_threads()} threads; {error}")
        return
    yield Check("device", "ok", "GPU")
    for one in compare_with_cpu("gpu"):
        detail = f"differs from the CPU by {one.difference:.1e} {one.unit}; {one.allowed:.0e} is allowed"
        yield Check(
            f"GPU {one.name}", "ok" if one.agrees else "failed", detail + "; use --device cpu" * (not one.agrees)
        )


def _cluster(settings: Settings) -> Iterator[Check]:
    if settings.cluster.scheduler:
        with connected(settings.cluster) as cluster:
            for remote in [cluster.submit(available_threads) for _ in cluster.slots]:  # each checks its version
                cluster.result(remote)
            detail = f"{settings.cluster.scheduler}; workers: {len(set(cluster.slots))}, threads: {len(cluster.slots)}"
        yield Check("cluster", "ok", detail)
