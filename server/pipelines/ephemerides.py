"""One object's states at a list of times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...compute.arrays import Floats, Integers
from ...compute.dynamics import Everhart, ForceModel, GravityField, Integrator, Multistep
from ...compute.earth.frames import state_from_gcrf
from ...compute.earth.time import DAY_S, tt_from_utc, utc_text
from ...compute.element_sets import ElementSets
from ...compute.kernels import announce_compilation
from ...compute.tabulated.splicing import SAME_INSTANT_S
from ...schemas.api.ephemerides import (
    MAX_EPHEMERIS_ROWS,
    MAX_PROPAGATION_YEARS,
    EphemerisRequest,
    StateRow,
)
from ...schemas.api.output import Row
from ...schemas.api.requests import RequestError
from ..catalog.state_orbits import StateOrbit
from ..catalog.table_orbits import TableOrbit
from .environment import orientation_of
from .motion import NoStateError, states_and_covariances
from .operator_states import message_of
from .subjects import Source, Subject
from .tables import table_ephemeris
from .trajectories import assumption_warnings

STATE_COLUMNS = StateRow.__struct_fields__
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Sampler:
    """A subject under the forces and the integrator that a request asks for."""

    subject: Subject
    request: EphemerisRequest
    gravity: GravityField | None = None
    most_rows: int = MAX_EPHEMERIS_ROWS
    most_years: int = MAX_PROPAGATION_YEARS

    def times_tt_s(self) -> Floats:
        start_s, stop_s, step_s = tt_from_utc(self.request.start), tt_from_utc(self.request.stop), self.request.step_s
        steps = max(math.ceil((stop_s - start_s - SAME_INSTANT_S / 4) / step_s), int(stop_s > start_s))
        if steps >= self.most_rows:
            raise RequestError("step_s", f"gives {steps + 1:,} rows, and the most is {self.most_rows:,}")
        for source in self.subject.sources:
            epoch_s = source.orbit.orbit.epoch_tt_s if isinstance(source.orbit, StateOrbit) else start_s
            if max(stop_s - epoch_s, epoch_s - start_s) > self.most_years * 365.25 * DAY_S:
                raise RequestError("stop", f"the times must be within {self.most_years} years of the orbit's epoch")
        return np.append(start_s + step_s * np.arange(steps), stop_s)

    def states(self, tt_s: Floats) -> tuple[Floats, Integers]:
        """In GCRF, and the index of the source of each. A time that none of them reaches is an error."""
        states, owners = np.empty((len(tt_s), 6)), np.full(len(tt_s), -1)
        with announce_compilation():
            for index, source in enumerate(self.subject.sources):
                if not len(rows := np.flatnonzero((owners < 0) & (tt_s >= source.first_tt_s))):
                    continue
                if isinstance(source.orbit, TableOrbit):
                    table, _ = table_ephemeris(source.orbit, tt_s[rows].min() - 1, tt_s[rows].max() + 1)
                    rows = rows[table.covers(tt_s[rows])]
                    states[rows] = table.states(tt_s[rows])
                else:
                    states[rows], _ = self.evaluate(source, tt_s[rows], covariance=False)
                owners[rows] = index
        if (owners < 0).any():
            missing = _labels(tt_s[owners < 0][:1])[0]
            raise NoStateError(f"the operator's ephemeris does not hold {missing}, and there is no other orbit")
        return states, owners

    def evaluate(self, source: Source, tt_s: Floats, *, covariance: bool) -> tuple[Floats, Floats | None]:
        orbit, model = source.orbit, self.subject.model
        if isinstance(orbit, StateOrbit):
            model = self._model(replace(model, **orbit.forces))
            orbit = replace(orbit, forces={}, covariance=orbit.covariance if covariance else None)
        return states_and_covariances(orbit, tt_s, model, self._integrator())

    def warnings(self, owners: Integers) -> Iterator[str]:
        used = [self.subject.sources[index].orbit for index in np.unique(owners)]
        states = [one for one in used if isinstance(one, StateOrbit)]
        yield from self.subject.warnings
        yield from (assumption for one in states for assumption in message_of(one).assumptions)
        window_s = tt_from_utc(self.request.start), tt_from_utc(self.request.stop)
        yield from assumption_warnings(states, self._model(self.subject.model), *window_s)
        if len(set(map(type, used))) > 1:
            other = "an element set" if any(isinstance(one, ElementSets) for one in used) else "a propagated state"
            yield f"the operator's ephemeris holds for only a part of the times; the rest come from {other}"
        if not states and (self._forces() or self._integrator() != Multistep()):
            yield "forces and integrators do not apply to element sets or to an operator's ephemeris"

    def _forces(self) -> dict[str, Any]:
        wanted = self.request
        forces: dict[str, Any] = {"gravity": self.gravity, "degree": wanted.degree, "order": wanted.order}
        forces |= {name.replace("-", "_"): False for name in ("radiation-pressure", "drag") if name in wanted.without}
        if {"sun", "moon"} & set(wanted.without):
            forces["third_bodies"] = tuple(body for body in ("sun", "moon") if body not in wanted.without)
        if wanted.tides:
            forces |= {"solid_tides": True, "ocean_tides": True}
        return {name: value for name, value in forces.items() if value is not None}

    def _model(self, model: ForceModel) -> ForceModel:
        try:
            return replace(model, **self._forces())
        except ValueError as error:
            raise RequestError(None, str(error)) from None

    def _integrator(self) -> Integrator:
        kind = Everhart if self.request.integrator == "everhart" else Multistep
        return kind() if self.request.tolerance is None else kind(tolerance=self.request.tolerance)


@dataclass(frozen=True, eq=False)
class StateTable:
    tt_s: Floats
    states: Floats
    orbit_ids: list[int]
    warnings: list[str]

    def rows(self) -> Iterator[Row]:
        for part in _parts(len(self.tt_s)):
            for time, state in zip(_labels(self.tt_s[part]), self.states[part].tolist(), strict=True):
                yield dict(zip(STATE_COLUMNS, (time, *state), strict=True))


def state_table(sampler: Sampler) -> StateTable:
    tt_s, frame = sampler.times_tt_s(), sampler.request.frame
    states, owners = sampler.states(tt_s)
    for part in _parts(len(tt_s)) if frame != "GCRF" else ():
        states[part] = state_from_gcrf(frame, states[part], tt_s[part], orientation_of(sampler.subject.model))
    ids = [sampler.subject.sources[index].orbit_id for index in dict.fromkeys(owners.tolist())]
    return StateTable(tt_s, states, list(dict.fromkeys(filter(None, ids))), list(sampler.warnings(owners)))


def _parts(count: int) -> Iterator[slice]:
    return (slice(first, first + _ROWS_AT_ONCE) for first in range(0, count, _ROWS_AT_ONCE))


def _labels(tt_s: Floats) -> list[str]:
    return [f"{label.removesuffix('.000000')}Z" for label in utc_text(tt_s)]
