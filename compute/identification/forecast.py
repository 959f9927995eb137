"""Where the catalog's objects should be during a night, and which of them come near each track."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..ephemeris import Ephemeris
from ..kepler import EARTH_GM_KM3_S2
from .errors import Knowledge, Shapes, error_roots
from .tracks import Tracks

_SLICE_S = 600.0
_TRACKS_AT_ONCE = 256
_FARTHEST_KM = 3000.0  # an orbit that may be farther off than this identifies nothing


@dataclass(frozen=True, eq=False)
class Forecast:
    """One orbit for each object. `rows` are their places in the ephemeris."""

    ephemeris: Ephemeris
    rows: Integers
    tt_s: float  # to which the errors refer
    shapes: Shapes
    roots_km: Floats

    @classmethod
    def of(cls, ephemeris: Ephemeris, known: Knowledge, owner: Integers, tt_s: float) -> "Forecast":
        """Of the orbits with one `owner` it takes the most certain: a fit of one night can be worse than elements."""
        alive = np.flatnonzero(np.diff(ephemeris.first_segment))
        states = np.tile([4e4, 0, 0, 0, 3.0, 0], (len(ephemeris), 1))  # a stand-in, for orbits that are dropped below
        states[alive] = ephemeris.states_of(alive, ephemeris.start_tt_s[ephemeris.first_segment[alive]])
        roots_km = error_roots(known, Shapes.of(states), tt_s)
        ranked = alive[np.argsort(np.linalg.norm(roots_km[alive], axis=(1, 2)), kind="stable")]
        rows = ranked[np.unique(owner[ranked], return_index=True)[1]]
        return cls(ephemeris, rows, tt_s, Shapes.of(states[rows]), roots_km[rows])

    def __len__(self) -> int:
        return len(self.rows)

    def states(self, objects: Integers, tt_s: Floats) -> Floats:
        """NaN where an orbit does not reach."""
        return self.ephemeris.states_of(self.rows[objects], tt_s)

    def near(self, tracks: Tracks) -> tuple[Integers, Integers]:
        """The pairs of track and object that could match, judged by one point of each track."""
        centre = tracks.central_points()
        tt_s, observer_km, direction = tracks.tt_s[centre], tracks.observer_km[centre], tracks.direction[centre]
        sigma_km = np.linalg.norm(self.roots_km, axis=(1, 2))
        reach_km = np.minimum(np.clip(500, 5 * sigma_km, 30 * sigma_km), _FARTHEST_KM)
        slices, found = tt_s // _SLICE_S, [np.zeros((2, 0), dtype=np.int64)]
        for members in (np.flatnonzero(slices == each) for each in np.unique(slices)):
            middle_s = (tt_s[members].min() + tt_s[members].max()) / 2
            states = self.states(np.arange(len(self)), np.full(len(self), middle_s))
            fall_km = EARTH_GM_KM3_S2 / np.vecdot(states[:, :3], states[:, :3]) * (_SLICE_S / 2) ** 2
            for part in np.array_split(members, len(members) // _TRACKS_AT_ONCE + 1):
                along_km, squared_km2 = _sights(states, tt_s[part] - middle_s, observer_km[part], direction[part])
                track, one = np.nonzero((squared_km2 - along_km**2 < (reach_km + fall_km) ** 2) & (along_km > 0))
                found.append(np.stack([part[track], one]))
        track, one = np.hstack(found)
        return track, one


def _sights(states: Floats, elapsed_s: Floats, observer_km: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """For straight motion, (tracks, objects): the distance along the line of sight, and the whole distance squared."""
    r, v, dt = states[:, :3], states[:, 3:], elapsed_s[:, None]
    along_km = np.hstack([direction, dt * direction]) @ states.T - np.vecdot(direction, observer_km)[:, None]
    of_objects = np.column_stack([states, np.vecdot(r, r), np.vecdot(r, v), np.vecdot(v, v), np.ones(len(r))])
    of_tracks = [-2 * observer_km, -2 * dt * observer_km, dt**0, 2 * dt, dt**2, np.vecdot(observer_km, observer_km)]
    return along_km, np.column_stack(of_tracks) @ of_objects.T
