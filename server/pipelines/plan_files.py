"""Reading an operator's plan: its object, its orbit and the window to screen."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ...compute.earth.time import tt_from_utc, utc_from_tt
from ...schemas.api.assessment import PlanRequest
from ...schemas.api.requests import RequestError
from ...schemas.designations import Designation
from ...schemas.limits import MAX_CARRY_DAYS, MAX_WINDOW_DAYS
from ...schemas.orbits import EphemerisTable, OrbitState
from ...schemas.reading import read_file
from ...schemas.records import ReadOptions, UnreadableFileError
from ..catalog.identity import checked_designation
from ..catalog.state_orbits import StateOrbit
from ..catalog.table_orbits import TableOrbit
from ..errors import HighwatchError
from .operator_states import message_of, state_orbit_of

_DAYS_OF_A_STATE = 7.0


@dataclass(frozen=True)
class Plan:
    name: Designation
    orbit: StateOrbit | TableOrbit
    start: datetime
    stop: datetime
    warnings: list[str]

    @property
    def window_tt_s(self) -> tuple[float, float]:
        return tt_from_utc(self.start), tt_from_utc(self.stop)


def read_plan(content: bytes, request: PlanRequest) -> Plan:
    named = None if request.object is None else checked_designation(request.object)
    try:
        parsed = read_file(content, ReadOptions(object=named, encoding=request.encoding))
        if parsed.rejected:
            raise UnreadableFileError(f"line {parsed.rejected[0].line}: {parsed.rejected[0].reason}")
        record = parsed.records[0]
        if not isinstance(record, OrbitState | EphemerisTable) or len(parsed.records) > 1:
            raise UnreadableFileError(
                f"a plan is one OEM or OPM of one object, not {len(parsed.records)} of {parsed.kind}"
            )
        orbit = state_orbit_of(record) if isinstance(record, OrbitState) else TableOrbit(record.segments)
    except ValueError as error:
        raise HighwatchError(str(error)) from None
    assumed = message_of(orbit).assumptions if isinstance(orbit, StateOrbit) else ()
    return Plan(named or record.object, orbit, *_window(orbit, request), [*parsed.warnings, *assumed])


def _window(orbit: StateOrbit | TableOrbit, request: PlanRequest) -> tuple[datetime, datetime]:
    first_s = orbit.orbit.epoch_tt_s if isinstance(orbit, StateOrbit) else orbit.segments[0].start_tt_s
    first = utc_from_tt(first_s)
    start = request.start or first
    if isinstance(orbit, StateOrbit) and abs(start - first).days > MAX_CARRY_DAYS:
        raise RequestError("start", f"is over a year from the plan's epoch, {first:%Y-%m-%d}")
    if request.days or isinstance(orbit, StateOrbit):
        return start, start + timedelta(days=request.days or _DAYS_OF_A_STATE)
    stop = utc_from_tt(orbit.segments[-1].stop_tt_s)
    if not start < stop <= start + timedelta(days=MAX_WINDOW_DAYS):
        raise HighwatchError(
            f"the plan ends at {stop:%FT%TZ}; it must reach 0 to {MAX_WINDOW_DAYS} days past the start"
        )
    return start, stop
