"""From the orbits of a snapshot to what the compute layer takes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from ...compute.dynamics import ForceModel
from ...compute.earth.time import tt_from_utc
from ...compute.element_sets import ElementSets
from ...compute.ephemeris import Ephemeris
from ...compute.tabulated.splicing import SAME_INSTANT_S, clipped, overlaid, spans_tt_s, uncovered
from ..catalog.element_sets import load_element_sets
from ..catalog.snapshots import ChosenOrbit, Layer, Snapshot
from ..catalog.state_orbits import StateOrbit
from .environment import catalog_force_model, environment_warnings
from .motion import AnyOrbit, ephemeris_of, load_orbits
from .operator_states import is_in_air, message_of

Piece = tuple[ChosenOrbit, float, float]  # an orbit, and the span of TT for which it stands


@dataclass(frozen=True)
class Trajectories:
    """`orbits` names the objects of `element_sets` and then those of `ephemeris`, each by its best orbit."""

    orbits: list[ChosenOrbit]
    element_sets: ElementSets
    ephemeris: Ephemeris
    pieces: dict[int, list[Piece]]  # by index, for the objects of `ephemeris`, in time order
    endings: dict[int, str]  # by index, why a propagation stopped short
    model: ForceModel
    ranks: Mapping[int, int]  # by object id, its place in the snapshot

    def orbit_at(self, index: int, tt_s: float) -> ChosenOrbit:
        begun = [orbit for orbit, first_s, _ in self.pieces.get(index, ()) if first_s <= tt_s + SAME_INSTANT_S]
        return begun[-1] if begun else self.orbits[index]


@dataclass(frozen=True)
class LoadedOrbits:
    """All that a job needs from the catalog. Objects with only an element set are kept apart, for SGP4 itself."""

    plain: list[ChosenOrbit]
    element_sets: ElementSets
    layered: list[list[Layer]]
    contents: Mapping[int, AnyOrbit]  # by orbit id
    model: ForceModel
    ranks: Mapping[int, int]

    def of_objects(self, object_ids: set[int]) -> "LoadedOrbits":
        chosen = [index for index, orbit in enumerate(self.plain) if orbit.object_id in object_ids]
        return replace(
            self,
            plain=[self.plain[index] for index in chosen],
            element_sets=self.element_sets.select(chosen),
            layered=[layers for layers in self.layered if layers[0].orbit.object_id in object_ids],
        )

    def trajectories(self, start_tt_s: float, stop_tt_s: float, threads: int | None = None) -> Trajectories:
        moved, reasons = self._moved(start_tt_s, stop_tt_s, threads)
        parts, pieces, endings = [], {}, {}
        for index, layers in enumerate(self.layered, len(self.plain)):
            used = [layer for layer in layers if layer.orbit.orbit_id in moved]
            own = [clipped(moved[layer.orbit.orbit_id], first_tt_s(layer), math.inf) for layer in used]
            part, spans = overlaid(own, start_tt_s, stop_tt_s)
            parts.append(part)
            pieces[index] = [(used[place].orbit, first_s, last_s) for place, first_s, last_s in spans]
            if ended := [reasons[layer.orbit.orbit_id] for layer in used if layer.orbit.orbit_id in reasons]:
                endings[index] = ended[0]
        orbits = [*self.plain, *(layers[0].orbit for layers in self.layered)]
        return Trajectories(
            orbits, self.element_sets, Ephemeris.concatenate(parts), pieces, endings, self.model, self.ranks
        )

    def warnings(self, start_tt_s: float, stop_tt_s: float) -> Iterator[str]:
        states = [one for one in self.contents.values() if isinstance(one, StateOrbit)]
        yield from assumption_warnings(states, self.model, start_tt_s, stop_tt_s)
        if assuming := sum(bool(message_of(one).assumptions) for one in states):
            yield f"{assuming} OPMs lack a mass, an area or a coefficient; their uploads say what was assumed"

    def _moved(self, start_s: float, stop_s: float, threads: int | None) -> tuple[dict[int, Ephemeris], dict[int, str]]:
        """By orbit id, the ephemerides and endings. An orbit that tables hide throughout is not propagated."""
        moved, needed = {}, set()
        for layers in self.layered:
            spans_s: list[list[float]] = []
            for orbit in (layer.orbit for layer in layers):
                if not any(uncovered(spans_s, start_s, stop_s)):
                    break
                if orbit.kind == "table":
                    moved[orbit.orbit_id], _ = ephemeris_of(
                        [self.contents[orbit.orbit_id]], start_s, stop_s, self.model
                    )
                    spans_s += spans_tt_s(moved[orbit.orbit_id]).tolist()
                else:
                    needed.add(orbit.orbit_id)
        ids = sorted(needed)
        batch, reasons = ephemeris_of([self.contents[id_] for id_ in ids], start_s, stop_s, self.model, threads=threads)
        moved |= {orbit_id: batch.select(place) for place, orbit_id in enumerate(ids)}
        return moved, {ids[place]: reason for place, reason in reasons.items()}


def load_snapshot_orbits(connection: Connection, snapshot: Snapshot) -> LoadedOrbits:
    plain, layered = [], []
    for best in snapshot.orbits:
        if best.kind == "elements" and best.object_id not in snapshot.layers:
            plain.append(best)
        else:
            layered.append(snapshot.layers_of(best))
    ids = list({layer.orbit.orbit_id for own in layered for layer in own})
    return LoadedOrbits(
        plain,
        load_element_sets(connection, [one.orbit_id for one in plain]),
        layered,
        dict(zip(ids, load_orbits(connection, ids), strict=True)),
        catalog_force_model(connection),
        {orbit.object_id: place for place, orbit in enumerate(snapshot.orbits)},
    )


def first_tt_s(layer: Layer) -> float:
    return -math.inf if layer.start is None else tt_from_utc(layer.start) - SAME_INSTANT_S / 2


def assumption_warnings(
    states: Sequence[StateOrbit], model: ForceModel, start_tt_s: float, stop_tt_s: float
) -> Iterator[str]:
    """About the environment, over a window and on the way to it from the states' epochs."""
    times_s = [start_tt_s, stop_tt_s, *(one.orbit.epoch_tt_s for one in states)]
    drag = any(one.orbit.cd_a_m and is_in_air(one.orbit.state) for one in states)
    return environment_warnings(model, min(times_s), max(times_s), drag=drag)
