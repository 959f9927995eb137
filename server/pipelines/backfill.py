"""Screening a past period from the orbit history, a day at a time, and freezing its reports."""

import functools
import statistics
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from sqlalchemy import Connection, Engine

from ...compute.devices import CPU
from ...schemas.api.reports import BackfillReport, BackfillRequest
from ...schemas.api.screening import ScreeningRequest
from ..catalog.reports import month_span
from ..catalog.schedule import has_orbit_between, orbits_of_equal_runs
from ..catalog.snapshots import REGIONS_OF_CHOICE, ChosenOrbit, take_snapshot
from ..errors import HighwatchError, InvalidRequestError
from ..jobs import JobKind, Progress
from .reports import ended_months, freeze_months
from .screening import run_screening

DAY = timedelta(days=1)
_SCREENING_SHARE = 0.97  # of the time; the rest goes to the reports


def run_backfill(engine: Engine, request: BackfillRequest, progress: Progress | None = None) -> BackfillReport:
    """Each day is a run of its own, so that it has the orbits nearest to it and an interruption loses only that day."""
    now, progress = datetime.now(UTC), progress or (lambda _: None)
    if not (starts := list(_past_days(request, now))):
        raise InvalidRequestError(f"no day of {request.label} has ended; 'highwatch screen' looks ahead")
    days, step = _Days(engine, request), _SCREENING_SHARE / len(starts)
    for done, start in enumerate(starts):
        progress(done * step)
        days.screen(start, functools.partial(_part, progress, done * step, step))
    report = days.report
    if len(report.days_without_orbits) == len(starts):
        raise HighwatchError(
            f"on no day of {request.label} do most objects have an orbit within {request.max_orbit_age_days:g} days; "
            "import that period's orbits, or allow older ones"
        )
    if months := ended_months(request, now):
        freezing = functools.partial(_part, progress, _SCREENING_SHARE, 1 - _SCREENING_SHARE)
        report.reports_written = len(freeze_months(engine, months, freezing).written)
    report.warnings.extend(days.warnings())
    return report


BACKFILL = JobKind("backfill", BackfillRequest, run_backfill, BackfillReport, one_at_a_time=True)


def fresh_orbits(connection: Connection, request: ScreeningRequest, max_age_days: float) -> list[ChosenOrbit]:
    """Those that the run would use; none if there is no pair, or if most are too far from its start to mean much."""
    start, reach = request.start, timedelta(days=max_age_days)
    if not has_orbit_between(connection, start - reach, start + reach):
        return []
    chosen = take_snapshot(
        connection, start, request.stop, regions=REGIONS_OF_CHOICE[request.region], sources=request.sources
    )
    ages = [timedelta() if one.kind == "table" else abs(one.epoch - start) for one in chosen.orbits]
    return chosen.orbits if len(ages) > 1 and statistics.median_low(ages) <= reach else []


def _past_days(request: BackfillRequest, now: datetime) -> Iterator[datetime]:
    start, stop = month_span(request.months[0])[0], month_span(request.months[-1])[1]
    while start + DAY <= min(stop, now):
        yield start
        start += DAY


class _Days:
    """Screens days, and keeps the tally."""

    def __init__(self, engine: Engine, request: BackfillRequest) -> None:
        self._engine, self._request, self._device = engine, request, request.device
        self._outranked: list[date] = []
        self.report = BackfillReport(request.label, 0, 0, [], 0, 0, [])

    def screen(self, start: datetime, progress: Progress) -> None:
        shared = {name: getattr(self._request, name) for name in ("threshold_km", "region", "threads")}
        screening = ScreeningRequest(start=start, days=1, assess=False, alerts=False, device=self._device, **shared)
        with self._engine.connect() as connection:
            if not (orbits := fresh_orbits(connection, screening, self._request.max_orbit_age_days)):
                self.report.days_without_orbits.append(start.date())
                return
            earlier_runs = orbits_of_equal_runs(connection, screening)
        if any(_used_later_orbits(run, orbits) for run in earlier_runs):
            self._outranked.append(start.date())
        if any(all(run.get(one.object_id) == (one.orbit_id, one.data_until) for one in orbits) for run in earlier_runs):
            self.report.days_already_done += 1
            return
        published = run_screening(self._engine, screening, progress)
        self.report.events += published.events
        self.report.days_screened += 1
        if published.device == CPU.name:
            self._device = "cpu"  # or every day would say why no GPU is used

    def warnings(self) -> Iterator[str]:
        if skipped := self.report.days_without_orbits:
            yield (
                f"{len(skipped)} days, the first on {skipped[0]}, were not screened: most objects have no "
                f"orbit within {self._request.max_orbit_age_days:g} days of them"
            )
        if self._outranked:
            yield (
                f"{len(self._outranked)} days, the first on {self._outranked[0]}, had been screened before from later "
                "orbits; the newest inputs win, so for those objects the earlier estimates stand"
            )


def _used_later_orbits(run: dict[int, tuple[int, datetime]], orbits: list[ChosenOrbit]) -> bool:
    return any(one.object_id in run and run[one.object_id][1] > one.data_until for one in orbits)


def _part(progress: Progress, before: float, share: float, fraction: float) -> None:
    progress(before + share * fraction)
