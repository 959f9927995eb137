"""Storing operators' states and tables."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import TypeVar

import numpy as np

from ....compute.earth.time import utc_from_tt
from ....compute.kernels import announce_compilation
from ....compute.tabulated.interpolation import GREATEST_ERROR_KM
from ....compute.tabulated.splicing import spans_tt_s, uncovered
from ....schemas.orbits import EphemerisTable, OrbitState
from ....schemas.plausibility import require_bound_orbit
from ...catalog.identity import record_names, resolve_objects
from ...catalog.orbit_rows import widen_reach
from ...catalog.satellite_codes import unlinked_codes
from ...catalog.state_orbits import store_state_orbit
from ...catalog.table_orbits import TableOrbit, store_table_orbit
from ..operator_states import message_of, radii_after_manoeuvres_km, state_orbit_of
from ..tables import table_ephemeris
from .intake import Intake

Given = TypeVar("Given", OrbitState, EphemerisTable)
_NOTABLE_ERROR_KM = 0.01


def take_states(intake: Intake, records: Sequence[OrbitState]) -> None:
    _take_each(intake, records, _take_state)


def take_tables(intake: Intake, records: Sequence[EphemerisTable]) -> None:
    _take_each(intake, records, _take_table)
    if codes := unlinked_codes(intake.connection, [one.object for one in records]):
        intake.warnings.append(
            f"{len(codes)} satellites are known only by their code, and would be screened against their own element "
            f"sets; link each with 'highwatch designate OBJECT {codes[0]}'"
        )


@announce_compilation()
def _take_each(intake: Intake, records: Sequence[Given], take: Callable[[Intake, Given], bool]) -> None:
    for record in records:
        try:
            intake.count(take(intake, record), out_of=1)
        except ValueError as error:
            intake.reject(record.line, f"{record.object}: {error}")


def _take_state(intake: Intake, record: OrbitState) -> bool:
    state = state_orbit_of(record)
    orbit_id, new = store_state_orbit(
        intake.connection,
        _object_id(intake, record),
        state,
        source="operator",
        data_until=_issued(record, record.epoch_tt_s),
        upload_id=intake.upload_id,
    )
    widen_reach(intake.connection, orbit_id, list(radii_after_manoeuvres_km(record)))
    intake.warnings += [f"{record.object}: {assumption}" for assumption in message_of(state).assumptions]
    return new


def _take_table(intake: Intake, record: EphemerisTable) -> bool:
    ephemeris, error_km = table_ephemeris(TableOrbit(record.segments))
    spans_s = spans_tt_s(ephemeris)
    fault = f"too far apart, or too rough, to interpolate to {GREATEST_ERROR_KM:g} km"
    if not len(spans_s):
        raise ValueError(f"its states are {fault}")
    typical_state = ephemeris.states(spans_s[0].mean())
    require_bound_orbit(typical_state)
    orbit_id, new = store_table_orbit(
        intake.connection,
        _object_id(intake, record),
        record,
        spans_tt_s=spans_s,
        typical_state=typical_state,
        data_until=_issued(record, spans_s[-1, 1]),
        upload_id=intake.upload_id,
    )
    radii_km = np.concatenate([np.linalg.norm(one.states[:, :3], axis=1) for one in record.segments])
    widen_reach(intake.connection, orbit_id, [radii_km.min(), radii_km.max()])
    if gaps := [gap for one in record.segments for gap in uncovered(spans_s.tolist(), one.start_tt_s, one.stop_tt_s)]:
        intake.warnings.append(
            f"{record.object}: {len(gaps)} spans are not used, the first from {utc_from_tt(gaps[0][0]):%FT%TZ}: "
            f"their states are {fault}"
        )
    if error_km > _NOTABLE_ERROR_KM:
        intake.warnings.append(f"{record.object}: interpolation may be wrong by {1e3 * error_km:.0f} m")
    return new


def _object_id(intake: Intake, record: OrbitState | EphemerisTable) -> int:
    (object_id,) = resolve_objects(intake.connection, [(record.object,)])
    record_names(intake.connection, [(object_id, record.name)], replace=False)
    return object_id


def _issued(record: OrbitState | EphemerisTable, last_tt_s: float) -> datetime:
    """A date in the future would outrank every orbit that comes until then."""
    return min(record.created or utc_from_tt(last_tt_s), datetime.now(UTC))
