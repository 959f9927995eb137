"""The recorded manoeuvres that a fit is given, and the record of those that it finds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import msgspec
from sqlalchemy import Connection

from ....compute.arrays import Floats
from ....compute.earth.time import tt_from_utc, utc_from_tt
from ....compute.estimation import Fit, Manoeuvre
from ....compute.estimation.impulses import DELTA_V_SIGMA_KM_S
from ....compute.manoeuvres.fitted import estimable, is_flanked, is_significant, period_tt_s
from ....schemas.api.manoeuvres import ManoeuvreRow
from ...catalog.manoeuvres import Report, add_manoeuvre, manoeuvres_of, revise_manoeuvre, withdraw_manoeuvres

PLANNED_AHEAD = timedelta(days=30)
_WORSE = 1.5  # an arc that slides past a burn knows it less and less well


@dataclass(frozen=True)
class RecordedBurns:
    entered: tuple[Manoeuvre, ...] = ()
    fitted: tuple[Manoeuvre, ...] = ()
    rough: tuple[Manoeuvre, ...] = ()  # from element sets
    dismissed_tt_s: tuple[tuple[float, float], ...] = ()  # the periods of fitted ones that an analyst has ruled out
    ids: tuple[int, ...] = ()

    def for_method(self, method: str) -> tuple[Manoeuvre, ...]:
        """The analyst's come first. The methods that search need no rough guess, which might only mislead them."""
        return (*self.entered, *self.fitted, *(self.rough if method == "batch" else ()))

    def rules_out(self, burn: Manoeuvre) -> bool:
        return any(first_s <= burn.tt_s <= last_s for first_s, last_s in self.dismissed_tt_s)


NO_BURNS = RecordedBurns()


@dataclass(frozen=True)
class FittedBurn:
    report: Report
    credible: bool


def recorded_burns(connection: Connection, object_id: int, first: datetime, last: datetime) -> RecordedBurns:
    """Those within an arc, and an analyst's of a known size that come soon after it."""
    rows = manoeuvres_of(connection, object_id, first, last + PLANNED_AHEAD)
    used = [row for row in rows if row.status == "standing"]
    used = [row for row in used if row.time < last or (row.source == "analyst" and row.delta_v_m_s is not None)]
    dismissed = [row for row in rows if row.status == "dismissed" and row.source == "fit"]
    return RecordedBurns(
        tuple(_burn(row) for row in used if row.source == "analyst"),
        tuple(estimable(_burn(row)) for row in used if row.source == "fit"),
        tuple(estimable(_burn(row)) for row in used if row.source == "elements"),
        tuple((tt_from_utc(row.earliest), tt_from_utc(row.latest)) for row in dismissed),
        tuple(row.manoeuvre_id for row in used),
    )


def fitted_burns(fit: Fit, recorded: RecordedBurns, measured_s: Floats) -> list[FittedBurn]:
    """Of an accepted fit, without the analyst's."""
    return [
        FittedBurn(_report(burn, measured_s), is_significant(burn) and is_flanked(burn, fit, measured_s))
        for burn in fit.manoeuvres[len(recorded.entered) :]
    ]


def record_burns(
    connection: Connection, object_id: int, fit_id: int, arc: tuple[datetime, datetime], burns: Sequence[FittedBurn]
) -> None:
    """An earlier fit's report keeps its id, and its values too if they were much better."""
    earlier = [row for row in manoeuvres_of(connection, object_id, *arc) if row.source == "fit"]
    for burn in burns:
        report = msgspec.structs.replace(burn.report, fit_id=fit_id)
        if (same := take_same(earlier, report)) is None:
            if burn.credible:
                add_manoeuvre(connection, object_id, "fit", report)
        elif same.status == "withdrawn" or (report.sigma_m_s or 0) < _WORSE * (same.sigma_m_s or 0):
            if burn.credible:
                revise_manoeuvre(connection, same.manoeuvre_id, report)
            else:
                withdraw_manoeuvres(connection, [same.manoeuvre_id])
    withdraw_manoeuvres(connection, [row.manoeuvre_id for row in earlier if row.status == "standing"])


def take_same(rows: list[ManoeuvreRow], report: Report) -> ManoeuvreRow | None:
    """Remove and return the nearest of the rows whose periods overlap the report's."""
    overlapping = [row for row in rows if row.earliest <= report.latest and row.latest >= report.earliest]
    if same := min(overlapping, key=lambda row: abs(row.time - report.time), default=None):
        rows.remove(same)
    return same


def _burn(row: ManoeuvreRow) -> Manoeuvre:
    radial, along, cross = ((part or 0.0) / 1000 for part in (row.radial_m_s, row.along_track_m_s, row.cross_track_m_s))
    sigma_km_s = DELTA_V_SIGMA_KM_S if row.sigma_m_s is None else row.sigma_m_s / 1000
    if row.source == "elements":  # which tell only the size of some parts
        sigma_km_s = max(sigma_km_s, (row.delta_v_m_s or 0) / 1000)
    return Manoeuvre(tt_from_utc(row.time), (radial, along, cross), (sigma_km_s,) * 3, row.time_sigma_s)


def _report(burn: Manoeuvre, measured_s: Floats) -> Report:
    radial_m_s, along_m_s, cross_m_s = (1000 * part for part in burn.delta_v_rtn_km_s)
    earliest, latest = map(utc_from_tt, period_tt_s(burn, measured_s))
    return Report(
        time=utc_from_tt(burn.tt_s),
        earliest=earliest,
        latest=latest,
        delta_v_m_s=math.hypot(radial_m_s, along_m_s, cross_m_s),
        radial_m_s=radial_m_s,
        along_track_m_s=along_m_s,
        cross_track_m_s=cross_m_s,
        sigma_m_s=1000 * max(burn.delta_v_sigma_km_s),
        time_sigma_s=burn.time_sigma_s,
    )
