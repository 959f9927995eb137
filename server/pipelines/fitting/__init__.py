"""Fitting orbits to the catalog's measurements: one object on request, or all that have new data."""

from collections import deque
from collections.abc import Callable, Container, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress

import msgspec
from sqlalchemy import Connection, Engine

from ....compute.devices import CPU, Device, DeviceChoice, DeviceUnavailableError, choose_device
from ....compute.dynamics import ForceModel
from ....compute.kernels import announce_compilation, available_threads
from ....schemas.api.fits import FitOptions, FitReport, FitRequest, FitSettings, RefitRequest, Refits
from ...catalog.fits import last_settings, objects_due
from ...catalog.identity import find_object
from ...errors import HighwatchError, NotFoundError
from ...jobs import JobKind, Progress, publish, queue_job
from ..cluster import cluster_of
from ..environment import catalog_force_model
from .attempts import Attempt, DataChangedError, longer_attempt, prepare, store
from .parallel import Solvers, solvers
from .solving import Solution, solve
from .waves import Ticket, Waves, waves_on_cluster, waves_on_gpu


@announce_compilation()
def fit_object(engine: Engine, wanted: FitRequest, progress: Progress = lambda _: None) -> FitReport:
    """Stores the fit whether or not it is accepted. Only an accepted one gives the object a new orbit."""
    with engine.connect() as connection:
        model = catalog_force_model(connection)
        attempt = prepare(connection, find_object(connection, wanted.object), wanted, model)
    if attempt is None:
        period = " in this period" if wanted.start or wanted.stop else "; import some first"
        raise NotFoundError(f"object {wanted.object} has no measurements to fit{period}")
    while True:
        solution = solve(attempt.task, model)
        progress(0.9)
        with engine.connect() as connection:
            longer = longer_attempt(connection, attempt, solution, model)
        if longer is None:
            break
        attempt = longer
    last = attempt
    return publish(engine, lambda connection: store(connection, last, solution))


@announce_compilation()
def refit_objects(
    engine: Engine, wanted: RefitRequest, progress: Progress = lambda _: None, among: Container[int] | None = None
) -> Refits:
    """Every object with new data. Each is stored as it ends, so a second call goes on where the first stopped."""
    with engine.connect() as connection:
        model, due = catalog_force_model(connection), deque(objects_due(connection, wanted.upload))
    if among is not None:
        due = deque(object_id for object_id in due if object_id in among)
    total, reports = len(due), list[FitReport]()
    running: deque[tuple[Attempt, Future[Solution] | Ticket]] = deque()
    with _team(engine, wanted, model, total, lambda: progress(len(reports) / max(total, 1))) as team:
        while due or running:
            if due and len(running) < team.capacity and not (running and running[0][1].done()):
                with engine.connect() as connection:
                    attempt = prepare(connection, due[0], _options_for(connection, due.popleft(), wanted), model)
            else:
                ended, result = running.popleft()
                solution = result.result()
                with suppress(DataChangedError), engine.begin() as connection:  # the change leaves the object due
                    if (attempt := longer_attempt(connection, ended, solution, model)) is None:
                        reports.append(store(connection, ended, solution))
                progress(len(reports) / total)
            if attempt:
                running.append((attempt, team.submit(attempt.task)))
    return Refits(reports)


def queue_refit(connection: Connection, upload_id: int) -> int:
    return queue_job(connection, REFIT, RefitRequest(upload=upload_id))


@contextmanager
def _team(
    engine: Engine, wanted: RefitRequest, model: ForceModel, expected: int, tick: Callable[[], None]
) -> Iterator[Solvers | Waves]:
    with cluster_of(engine, wanted.cluster) as cluster:
        if cluster:
            yield waves_on_cluster(cluster, model, wanted.device, expected, tick)
        elif (device := _device(wanted.device)) is not CPU:
            yield waves_on_gpu(model, device)
        else:
            with solvers(model, wanted.processes or available_threads(), expected) as team:
                yield team


def _device(choice: DeviceChoice) -> Device:
    try:
        return choose_device(choice)
    except DeviceUnavailableError as error:
        raise HighwatchError(str(error)) from error


def _options_for(connection: Connection, object_id: int, wanted: RefitRequest) -> FitOptions:
    """The settings of the object's last accepted fit, unless the request has some of its own."""
    if FitSettings(**{name: getattr(wanted, name) for name in FitSettings.__struct_fields__}) != FitSettings():
        return wanted
    inherited = msgspec.structs.asdict(last_settings(connection, object_id))
    return msgspec.structs.replace(wanted, **inherited | ({"arc_days": None} if wanted.start else {}))


def _characterize(connection: Connection, _: object) -> None:
    from ..characterization import queue_characterization  # which itself fits orbits

    queue_characterization(connection)


FIT = JobKind("fit", FitRequest, fit_object, FitReport, then=[_characterize])
REFIT = JobKind("refit", RefitRequest, refit_objects, Refits, then=[_characterize], one_at_a_time=True)
