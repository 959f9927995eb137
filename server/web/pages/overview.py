"""The front page: what is dangerous, and whether the catalog is in a state to say so."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from ....schemas.api.jobs import JobQuery
from ....schemas.api.output import Row
from ....schemas.api.requests import ORBIT_SOURCES
from ....schemas.api.screening import ConjunctionQuery, RunQuery, ScreeningRequest
from ...catalog.conjunctions import list_conjunctions
from ...catalog.database import settings_of
from ...catalog.jobs import list_jobs_for_anybody
from ...catalog.overview import Freshness, catalog_freshness
from ...catalog.runs import list_runs
from .. import cells
from ..blocks import Aside, Block, Column, Facts, Folded, Form, Heading, Link, Note, Table
from ..cells import NOTABLE_PROBABILITY, address, age, moment, number, number_column, text_column, time_column
from ..visits import Visit, page_route, panel, request_form
from .jobs import JOB_COLUMNS

_DANGEROUS_KM, _AHEAD, _SHOWN = 5, timedelta(days=7), 15
_RUN_COLUMNS = (
    Column("Run", lambda row: Link(str(row["run_id"]), address("/conjunctions", run=row["run_id"], order="closest"))),
    time_column("From", "start"),
    Column("Days", lambda row: f"{(row['stop'] - row['start']) / timedelta(days=1):.3g}", "number"),
    text_column("Region", "region"),
    text_column("Pairs", "pairs"),
    Column("Under (km)", lambda row: f"{row['threshold_km']:g}", "number"),
    number_column("Objects", "objects"),
    number_column("Left out", "objects_left_out"),
    number_column("Events", "events"),
    time_column("Finished", "finished_at"),
)
_FIRST_STEP = Note(
    "The catalog has no orbits yet. Upload element sets (TLE or OMM), or run `highwatch import catalog.3le`.",
    "empty",
    [Link("Upload a file", "/uploads")],
)


def overview(visit: Visit) -> Iterator[Block]:
    freshness = catalog_freshness(visit.connection, visit.now)
    runs = visit.first(list_runs(visit.connection, RunQuery()).reversed(), 5)
    yield Heading("Overview", f"As of {moment(visit.now)} UTC")
    yield _vitals(visit, freshness, runs) if freshness.objects else _FIRST_STEP
    yield from _danger(visit, runs)
    yield panel("Screening runs", _runs(visit, freshness, runs))
    failed = visit.first(list_jobs_for_anybody(visit.connection, JobQuery(status="failed")).reversed(), 5)
    yield panel("Failed jobs", [Table(JOB_COLUMNS, failed, Note("No job has failed."))], Link("All jobs", "/jobs"))


def _vitals(visit: Visit, freshness: Freshness, runs: list[Row]) -> Facts:
    median, last = freshness.median_epoch or visit.now, runs[0]["finished_at"] if runs else None
    month = Aside(f"{freshness.within_month:,} under 30 days")
    return Facts(
        {
            "Objects with an orbit": number(freshness.objects),
            "Orbits under 7 days old": [number(freshness.within_week), month],
            "Median orbit epoch": [age(median, visit.now), Aside(moment(median))],
            "Last run": [age(last, visit.now), Aside(moment(last))] if last else "none yet",
            "Next scheduled run": _next_run(visit),
        },
        large=True,
    )


def _next_run(visit: Visit) -> list[str | Aside]:
    schedule = settings_of(visit.connection).schedule
    if not schedule.screening:
        return ["switched off"]
    earliest = max(visit.now, schedule.since or visit.now)
    due = datetime.combine(earliest.date(), time(schedule.hour_utc), earliest.tzinfo)
    due += timedelta(days=due <= visit.now)
    return [age(due, visit.now), Aside(f"{moment(due)}, given a worker and recent orbits")]


def _danger(visit: Visit, runs: list[Row]) -> Iterator[Block]:
    start, stop = visit.now, visit.now + _AHEAD
    yield _events_panel(visit, "Dangerous events in the next 7 days", start, stop, _coverage(visit, stop))
    if runs and runs[0]["stop"] <= visit.now:
        title = f"Dangerous events of the last run ({runs[0]['start']:%Y-%m-%d})"
        yield _events_panel(visit, title, runs[0]["start"], runs[0]["stop"])


def _coverage(visit: Visit, stop: datetime) -> Note:
    runs = list_runs(visit.connection, RunQuery(start=visit.now, stop=stop)).ordered_by("start")
    reach, caution = visit.now, "so an empty list does not mean that all is clear."
    ahead = list(runs.rows(visit.connection))
    for run in ahead:
        wide = min(run["threshold_km"], run["radial_threshold_km"] or _DANGEROUS_KM) >= _DANGEROUS_KM
        whole = run["pairs"] == "all" and run["region"] in ("high", "all") and set(run["sources"]) == set(ORBIT_SOURCES)
        if wide and whole and run["objects"] > 1 and run["start"] <= reach:
            reach = max(reach, run["stop"])
    if reach > visit.now:
        return Note(f"Screened up to {moment(reach)} UTC.")
    if ahead:
        return Note(f"The runs below cover only some of the times, objects or distances, {caution}", "warning")
    return Note(f"No screening covers the present, {caution}", "warning")


def _events_panel(visit: Visit, title: str, start: datetime, stop: datetime, *notes: Note) -> Block:
    found = _dangerous(visit, start, stop)
    rule = f"within {_DANGEROUS_KM} km or with a probability of {NOTABLE_PROBABILITY:.0e} or more"
    order = "Probable events come first, then those of protected objects; co-located satellites come last."
    summary = (
        f"{min(len(found), _SHOWN)} of {len(found):,} events {rule}. {order}" if found else f"No event is known {rule}."
    )
    window = {"start": start.replace(microsecond=0), "stop": stop.replace(microsecond=0)}
    every = Link("All events of this period", address("/conjunctions", **window, order="closest"))
    return panel(title, [*notes, Table(cells.EVENT_COLUMNS, found[:_SHOWN]), Note(summary)], every)


def _dangerous(visit: Visit, start: datetime, stop: datetime) -> list[Row]:
    def events(**wanted: Any) -> dict[int, Row]:
        found: dict[int, Row] = {}
        limits: list[dict[str, Any]] = [{"max_miss_km": _DANGEROUS_KM}, {"min_probability": NOTABLE_PROBABILITY}]
        for limit in limits:
            listing = list_conjunctions(visit.connection, ConjunctionQuery(start=start, stop=stop, **limit, **wanted))
            found |= {row["event_id"]: row for row in listing.rows(visit.connection)}
        return found

    def urgency(row: Row) -> tuple[float, bool, bool, float]:
        probability = row["probability"] if (row["probability"] or 0) >= NOTABLE_PROBABILITY else 0
        return -probability, row["colocated"], not row["protected"], row["miss_km"]

    protected = events(scope="protected")
    return sorted(({**row, "protected": event_id in protected} for event_id, row in events().items()), key=urgency)


def _runs(visit: Visit, freshness: Freshness, runs: list[Row]) -> Iterator[Block]:
    hint = "No run yet. Given orbits, an analyst starts one here or with `highwatch screen --start DATE`."
    yield Table(_RUN_COLUMNS, runs, Note(hint, "empty"))
    if visit.is_analyst and freshness.median_epoch:
        day = visit.now if visit.now - freshness.median_epoch < timedelta(days=30) else freshness.median_epoch
        values = {"start": day.date(), "days": 7, "threshold_km": 100}
        labels = {"start": "From (UTC)", "days": "Days", "threshold_km": "Under (km)", "region": "Region"}
        form = Form("/screenings", "Screen", request_form(ScreeningRequest, values, **labels), post=True)
        yield Folded("Start a screening", [form]) if runs else form


ROUTES = [page_route("/", overview)]
