"""The objects of a class at one time, and their states."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Floats
from ....compute.dynamics import ForceModel
from ....compute.earth.time import tt_from_utc
from ....compute.element_sets import ElementSets
from ....compute.population import OrbitClass, may_be_in_class
from ....compute.sgp4 import ERRORS, states_gcrf
from ....compute.sgp4.rates import joined
from ....schemas.api.population import LeftOut
from ....schemas.api.requests import ORBIT_SOURCES
from ...catalog.identity import find_object, object_label
from ...catalog.orbit_rows import orbit_outlines
from ...catalog.overview import newest_epoch
from ...catalog.snapshots import ChosenOrbit, Snapshot, take_snapshot
from ...errors import HighwatchError
from ..motion import AnyOrbit, ephemeris_of, load_orbits

_WINDOW_S = 60.0


@dataclass(frozen=True)
class Entry:
    label: str
    best: ChosenOrbit
    orbit: AnyOrbit


def default_time(connection: Connection) -> datetime:
    if (newest := newest_epoch(connection, datetime.now(UTC))) is None:
        raise HighwatchError("the catalog has no orbit from before now; import element sets, or give a time")
    return newest


def take_census(
    connection: Connection, at: datetime, orbit_class: OrbitClass | None = None, names: Sequence[str] = ()
) -> tuple[list[Entry], list[LeftOut]]:
    """The named objects, or all. The class is taken with a margin, since an orbit is not yet carried to the time."""
    usable: list[ChosenOrbit] = []
    refused: list[tuple[ChosenOrbit, str]] = []
    left_out = []
    named: list[int | None] = list(dict.fromkeys(find_object(connection, name) for name in names))
    stop = at + timedelta(seconds=_WINDOW_S)
    for object_id in named or [None]:
        snapshot = take_snapshot(connection, at, stop, regions=None, sources=ORBIT_SOURCES, object_id=object_id)
        usable += (_propagable(snapshot, best) for best in snapshot.orbits)
        refused += snapshot.left_out
        if object_id is not None and not (snapshot.orbits or snapshot.left_out):
            left_out.append(LeftOut(object_label(connection, object_id), "it has no orbit"))
    outlines = orbit_outlines(connection, [one.orbit_id for one in [*usable, *(orbit for orbit, _ in refused)]])
    labels = {
        orbit_id: label
        for orbit_id, (label, a_km, e) in outlines.items()
        if orbit_class is None or may_be_in_class(orbit_class, a_km, e)
    }
    left_out += (LeftOut(labels[one.orbit_id], reason) for one, reason in refused if one.orbit_id in labels)
    usable = [one for one in usable if one.orbit_id in labels]
    orbits = load_orbits(connection, [one.orbit_id for one in usable])
    return [Entry(labels[one.orbit_id], one, orbit) for one, orbit in zip(usable, orbits, strict=True)], left_out


def states_at_time(entries: list[Entry], at: datetime, model: ForceModel) -> tuple[list[Entry], Floats, list[LeftOut]]:
    """The entries that reach the time, their GCRF states, and the others."""
    tt_s, states, reasons = tt_from_utc(at), np.empty((len(entries), 6)), dict[int, str]()
    # With SGP4's own velocity: the rate of its position would put the semi-major axes of GEO 2 km too low.
    if sets := {k: one.orbit for k, one in enumerate(entries) if isinstance(one.orbit, ElementSets)}:
        found, errors = states_gcrf(joined(list(sets.values())), tt_s, model.orientation)
        states[list(sets)] = found[:, 0]
        reasons |= {k: ERRORS[code] for k, code in zip(sets, errors[:, 0], strict=True) if code}
    if others := [k for k in range(len(entries)) if k not in sets]:
        ephemeris, endings = ephemeris_of([entries[k].orbit for k in others], tt_s, tt_s + _WINDOW_S, model)
        states[others] = ephemeris.states_of(np.arange(len(others)), np.full(len(others), tt_s))
        reasons |= {others[k]: ending for k, ending in endings.items()}
    held = np.isfinite(states[:, 0])
    left_out = [
        LeftOut(entries[k].label, f"its orbit does not reach the time: {reasons.get(k, 'its ephemeris has a gap')}")
        for k in np.flatnonzero(~held).tolist()
    ]
    return [entries[k] for k in np.flatnonzero(held)], states[held], left_out


def left_out_warning(left_out: Sequence[LeftOut]) -> list[str]:
    return [f"objects left out: {len(left_out)}; the table left-out says why"] if left_out else []


def _propagable(snapshot: Snapshot, best: ChosenOrbit) -> ChosenOrbit:
    """An operator's table may have gaps, and says nothing of area and mass, so it is the last resort."""
    return next((one.orbit for one in snapshot.layers_of(best) if one.orbit.kind != "table"), best)
