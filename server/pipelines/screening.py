"""Screening the catalog for close approaches, and publishing the run."""

import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta

import msgspec
import numpy as np
from sqlalchemy import Engine

from ...compute.devices import CPU, DeviceUnavailableError
from ...compute.earth.time import tt_from_utc, unix_from_tt
from ...compute.kernels import announce_compilation
from ...compute.regions import region_at
from ...compute.screening import Events, Screening, Search
from ...schemas.api.screening import RunReport, ScreeningRequest
from ..catalog.events import NewEstimate
from ..catalog.runs import FinishedRun, ScreenedObject, objects_with_events, publish_run, run_report
from ..catalog.snapshots import (
    REGIONS_OF_CHOICE,
    outranking_worse_sources,
    protected_objects,
    sources_omit_objects,
    take_snapshot,
)
from ..errors import HighwatchError
from ..jobs import JobKind, publish
from .assessment import queue_assessment_of_run
from .cluster import Cluster, cluster_of
from .coverage import handover_warnings, screened_objects
from .handovers import at_jumps, jump_warnings
from .pair_order import in_catalog_order
from .shards import screen_on_cluster
from .trajectories import LoadedOrbits, Trajectories, load_snapshot_orbits

# How far the TCA of a slow GEO pair can move between runs, and still be the same event.
EDGE_REACH = timedelta(hours=6)
_AGED_ORBIT = timedelta(days=30)


def run_screening(
    engine: Engine, request: ScreeningRequest, progress: Callable[[float], None] | None = None
) -> RunReport:
    """No transaction is open while it computes, and all results are written in one."""
    start, stop = request.start, request.stop
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        snapshot = take_snapshot(
            connection, start, stop, regions=REGIONS_OF_CHOICE[request.region], sources=request.sources
        )
        snapshot = outranking_worse_sources(connection, snapshot, start, request.sources)
        loaded = load_snapshot_orbits(connection, snapshot)
        primary_ids = protected_objects(connection, start, stop) if request.protected_only else None
        narrowed = sources_omit_objects(connection, request.sources)
        at_start, at_stop = (objects_with_events(connection, at - EDGE_REACH, at + EDGE_REACH) for at in (start, stop))
    began_s = time.perf_counter()
    with cluster_of(engine, request.cluster) as cluster, announce_compilation():
        trajectories = loaded.trajectories(tt_from_utc(start), tt_from_utc(stop), request.threads)
        result = _screen(trajectories, request, start, stop, primary_ids, cluster, progress)
        # Or each edge would look for a GPU again, and say why there is none.
        edges = msgspec.structs.replace(request, device="cpu") if result.device == CPU.name else request
        nearby = [
            *_estimates_beside(loaded.of_objects(at_start), edges, start - EDGE_REACH, start, primary_ids, cluster),
            *_estimates_beside(loaded.of_objects(at_stop), edges, stop, stop + EDGE_REACH, primary_ids, cluster),
        ]
    compute_seconds = time.perf_counter() - began_s
    screened = list(screened_objects(trajectories, result, start, stop, primary_ids))
    unscreened = [ScreenedObject(orbit, False, [], reason) for orbit, reason in snapshot.left_out]
    object_ids = [orbit.object_id for orbit in trajectories.orbits]
    jumps = at_jumps(result.events, trajectories)
    unresolved = list(_estimates(trajectories, result.events.select(jumps)))
    run = FinishedRun(
        request,
        pairs="some" if narrowed else "protected" if request.protected_only else "all",
        objects=[*screened, *unscreened],
        estimates=list(_estimates(trajectories, result.events.select(~jumps))),
        nearby_estimates=[*nearby, *unresolved],
        identical_pairs=[(object_ids[one], object_ids[two]) for one, two in result.identical_pairs],
        compute_seconds=compute_seconds,
        device=result.device,
        warnings=[
            *_warnings(trajectories, request, primary_ids),
            *handover_warnings(screened),
            *jump_warnings(unresolved),
            *loaded.warnings(tt_from_utc(start), tt_from_utc(stop)),
        ],
    )
    return publish(engine, lambda connection: run_report(connection, publish_run(connection, run)))


SCREENING = JobKind("screening", ScreeningRequest, run_screening, RunReport, then=[queue_assessment_of_run])


def _screen(
    trajectories: Trajectories,
    request: ScreeningRequest,
    start: datetime,
    stop: datetime,
    primary_ids: set[int] | None,
    cluster: Cluster | None,
    progress: Callable[[float], None] | None = None,
) -> Screening:
    primaries = None
    if primary_ids is not None:
        primaries = np.flatnonzero([orbit.object_id in primary_ids for orbit in trajectories.orbits])
    search = Search.of(
        trajectories.element_sets,
        trajectories.ephemeris,
        tt_from_utc(start),
        tt_from_utc(stop),
        request.threshold_km,
        request.radial_threshold_km,
        primaries,
        trajectories.model.orientation,
    )
    if cluster:
        return screen_on_cluster(cluster, search, request.threads, request.device, progress or (lambda _: None))
    try:
        return search.run(request.threads, request.device, progress)
    except DeviceUnavailableError as error:
        raise HighwatchError(str(error)) from error


def _estimates_beside(
    loaded: LoadedOrbits,
    request: ScreeningRequest,
    start: datetime,
    stop: datetime,
    primary_ids: set[int] | None,
    cluster: Cluster | None,
) -> Iterator[NewEstimate]:
    """Without these, an event whose TCA has slipped over the window's edge would be withdrawn and lost."""
    if len(loaded.plain) + len(loaded.layered) > 1:
        trajectories = loaded.trajectories(tt_from_utc(start), tt_from_utc(stop), request.threads)
        yield from _estimates(trajectories, _screen(trajectories, request, start, stop, primary_ids, cluster).events)


def _estimates(trajectories: Trajectories, found: Events) -> Iterator[NewEstimate]:
    events = in_catalog_order(found, trajectories)
    tcas = np.round(unix_from_tt(events.tca_tt_s) * 1e6).astype("datetime64[us]").tolist()
    pairs = zip(events.index_1.tolist(), events.index_2.tolist(), events.tca_tt_s.tolist(), tcas, strict=True)
    for place, (index_1, index_2, tca_tt_s, tca) in enumerate(pairs):
        one, two = trajectories.orbit_at(index_1, tca_tt_s), trajectories.orbit_at(index_2, tca_tt_s)
        radial_km, along_track_km, cross_track_km = events.miss_rtn_km[place].tolist()
        yield NewEstimate(
            source="screening",
            object_1=one.object_id,
            object_2=two.object_id,
            orbit_1=one.orbit_id,
            orbit_2=two.orbit_id,
            newest_input_at=max(one.data_until, two.data_until),
            oldest_input_at=min(one.data_until, two.data_until),
            shorter_period_s=min(one.period_s, two.period_s),
            tca=tca.replace(tzinfo=UTC),
            miss_km=float(events.miss_km[place]),
            radial_km=radial_km,
            along_track_km=along_track_km,
            cross_track_km=cross_track_km,
            relative_speed_km_s=float(events.relative_speed_km_s[place]),
            radius_km=float(events.radius_km[place]),
            region=region_at(events.radius_km[place]),
        )


def _warnings(trajectories: Trajectories, request: ScreeningRequest, primary_ids: set[int] | None) -> Iterator[str]:
    if len(trajectories.orbits) < 2:
        yield "fewer than two objects have an orbit for this region and window; import element sets first"
    if primary_ids is not None and not any(orbit.object_id in primary_ids for orbit in trajectories.orbits):
        yield "none of the objects is protected; see 'highwatch protect'"
    aged = sum(
        not request.start - _AGED_ORBIT < one.epoch < request.stop + _AGED_ORBIT
        for one in trajectories.orbits
        if one.kind != "table"
    )
    if aged:
        yield f"{aged} of {len(trajectories.orbits)} orbits are over {_AGED_ORBIT.days} days from the window"
