"""An object's light curve."""

import math
from dataclasses import asdict

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Flags, Floats, Integers
from ....compute.photometry.periods import PeriodSearch, find_periods
from ....compute.photometry.trends import FEWEST_POINTS
from ....compute.pointing.brightness import size_of_standard_magnitude_m
from ....schemas.api.photometry import LightCurve, LightCurveRequest, LightPoint, PeriodRow
from ...catalog.characterization import load_magnitudes
from ...catalog.identity import find_object, object_label
from ...catalog.measurements import MeasurementRows, utc_from_microseconds
from ...errors import NotFoundError
from .reduction import ORBIT_REACH, Reduction, nights_of, reduce_magnitudes

_FULL_NIGHT, _MOST_POINTS, _MOST_NIGHTS = 20, 20_000, 60
_UNREDUCED = (
    f"The magnitudes are unreduced and give no size: no orbit within {ORBIT_REACH.days} days puts the object in "
    "sunlight where it was seen."
)


def light_curve_of(connection: Connection, name: str, wanted: LightCurveRequest) -> LightCurve:
    object_id = find_object(connection, name)
    if not len(rows := load_magnitudes(connection, object_id, wanted.start, wanted.stop)):
        period = " in this period" if wanted.start or wanted.stop else "; import measurements with a magnitude column"
        raise NotFoundError(f"object {name} has no magnitudes{period}")
    return analyse(connection, object_id, rows, wanted)


def analyse(connection: Connection, object_id: int, every: MeasurementRows, wanted: LightCurveRequest) -> LightCurve:
    night = nights_of(connection, every)
    chosen = _chosen(night, wanted.all_nights)
    rows, night, notes = every.select(chosen), night[chosen], []
    if len(rows) < len(every):
        notes.append(
            f"This is {len(rows):,} of {len(every):,} magnitudes; a start, a stop or all nights choose others."
        )
    reduction = reduce_magnitudes(connection, object_id, rows)
    kept = np.isfinite(reduction.standard_magnitude)
    if not (reduced := bool(kept.mean() >= 0.5)):
        kept[:] = True
        notes.append(_UNREDUCED)
    elif not kept.all():
        notes.append(f"{(~kept).sum():,} magnitudes are left out: in shadow, lit from behind, or without an orbit.")
    rows, values = rows.select(kept), (reduction.standard_magnitude if reduced else rows.magnitude)[kept]
    search = _search(rows, values, night[kept], wanted)
    fold_s = wanted.fold_period_s or next((one.harmonic_of_s or one.period_s for one in search.periods), None)
    standard = float(np.median(values)) if reduced else None
    return LightCurve(
        object=object_label(connection, object_id),
        start=utc_from_microseconds(rows.utc_us[0]),
        stop=utc_from_microseconds(rows.utc_us[-1]),
        measurements=len(rows),
        reduced=reduced,
        magnitude=float(np.median(rows.magnitude)),
        standard_magnitude=standard,
        albedo=wanted.albedo,
        size_m=None if standard is None else size_of_standard_magnitude_m(standard, wanted.albedo),
        amplitude=float(np.ptp(np.percentile(search.detrended, [5, 95]))) if len(rows) >= FEWEST_POINTS else None,
        periods_s=[one.period_s for one in search.periods],
        periods=[PeriodRow(**asdict(one)) for one in search.periods],
        searched_s=search.searched_s,
        fold_period_s=fold_s,
        notes=notes + _search_notes(search),
        points=_points(rows, reduction, kept, search.detrended, fold_s),
    )


def _chosen(night: Integers, all_nights: bool) -> Integers:
    """The fullest night, the newest among equals; if none is full, the newest nights together."""
    nights, counts = np.unique(night, return_counts=True)
    if all_nights or counts.max() < _FULL_NIGHT:
        return np.flatnonzero(night >= nights[-_MOST_NIGHTS:][0])[-_MOST_POINTS:]
    return np.flatnonzero(night == nights[counts == counts.max()][-1])[-_MOST_POINTS:]


def _search(rows: MeasurementRows, values: Floats, night: Integers, wanted: LightCurveRequest) -> PeriodSearch:
    station = np.unique(rows.station, return_inverse=True)[1]
    group = station + (station.max() + 1) * night
    if len(rows) < 4 * len(np.unique(group)):  # a level for each night would take all of so sparse a signal
        group = station
    return find_periods(
        (rows.utc_us - rows.utc_us[0]) / 1e6,
        values,
        group,
        rows.magnitude_sigma if (rows.magnitude_sigma > 0).all() else None,
        shortest_s=wanted.shortest_period_s,
        most=wanted.most_periods,
        false_alarm=wanted.false_alarm,
    )


def _search_notes(search: PeriodSearch) -> list[str]:
    if search.searched_s is None:
        return [f"No period was sought: that takes {FEWEST_POINTS} magnitudes that span two of the shortest period."]
    shortest_s, longest_s = search.searched_s
    notes = {
        f"No period from {shortest_s:,.1f} to {longest_s:,.0f} s stands out of the noise.": not search.periods,
        f"It also changes over more than {longest_s:,.0f} s, too slowly for this curve to time.": search.slow_change,
        f"So long a span is searched only down to {shortest_s:.3g} s; take fewer nights.": search.cut_short,
    }
    return [note for note, holds in notes.items() if holds]


def _points(
    rows: MeasurementRows, reduction: Reduction, kept: Flags, detrended: Floats, fold_s: float | None
) -> list[LightPoint]:
    phase = (rows.utc_us - rows.utc_us[0]) / 1e6 / (fold_s or math.nan) % 1
    known = [reduction.range_km[kept], reduction.phase_angle_deg[kept], reduction.standard_magnitude[kept]]
    table = np.column_stack([rows.magnitude, *known, detrended, phase])
    cells = np.where(np.isnan(table), np.array(None), table).tolist()
    return [
        LightPoint(utc_from_microseconds(utc_us), code.decode() or None, *own)
        for utc_us, code, own in zip(rows.utc_us.tolist(), rows.station.tolist(), cells, strict=True)
    ]
