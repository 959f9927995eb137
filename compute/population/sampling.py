"""Whole orbits drawn from a model.

A point of the mixture fixes the eccentricity by c² = GM a (1 - e²), but a Gaussian cannot follow that curved surface:
in GEO half of its points have no real eccentricity, and the rest one that is many times too large. It also knows no
perigee, which keeps Molniya orbits out of the belt. So the pole and the semi-major axis come from the Gaussian, and the
shape from the member of the cluster that has the same rank in semi-major axis.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Integers
from ..earth.bodies import RADIUS_KM
from ..earth.frames import rotation_to_gcrf
from ..earth.orientation import packaged_earth_orientation
from ..element_sets import ElementSets
from ..kepler import (
    EARTH_GM_KM3_S2,
    classical_to_equinoctial,
    classical_to_state,
    equinoctial_to_classical,
    period_s,
    state_to_classical,
    state_to_equinoctial,
)
from ..sgp4 import states_teme
from .classes import HEO_ECCENTRICITY, OrbitClass, in_class
from .mixture import Mixture, parameters_of

_PERIGEE_BLUR_RAD = np.radians(10)  # so that a few members do not leave their marks on a large sample
_LOWEST_PERIGEE_KM = RADIUS_KM["earth"] + 100
_LONGEST_MOVE_SIGMAS = 2.0
_REDRAWS, _CORRECTIONS = 50, 5


@dataclass(frozen=True, eq=False)
class Population:
    """Elements are classical, on the true equator and mean equinox of the model's date."""

    orbit_class: OrbitClass
    mixture: Mixture  # on GCRF axes
    to_gcrf: Floats
    members: Floats  # elements
    ranking: Integers  # of the members, by cluster and then by semi-major axis

    @classmethod
    def of(cls, orbit_class: OrbitClass, tt_s: float, states_gcrf: Floats, labels: Integers) -> "Population":
        to_gcrf = rotation_to_gcrf("TEME", tt_s, packaged_earth_orientation())
        members = state_to_classical((states_gcrf.reshape(-1, 2, 3) @ to_gcrf).reshape(-1, 6))
        mixture = Mixture.of(parameters_of(states_gcrf), labels)
        return cls(orbit_class, mixture, to_gcrf, members, np.lexsort((members[:, 0], labels)))

    def __len__(self) -> int:
        return len(self.members)

    def sample(self, count: int, random: np.random.Generator) -> tuple[Floats, Integers]:
        """Elements, and the cluster of each. A draw outside the class, or into the air, is made again."""
        clusters = random.choice(len(self.mixture), count, p=self.mixture.counts / len(self))
        elements, waiting = np.empty((count, 6)), np.arange(count)
        for attempt in range(_REDRAWS + 1):
            elements[waiting] = self._draw(clusters[waiting], random, as_member=attempt == _REDRAWS)
            a_km, e = elements[waiting, :2].T
            waiting = waiting[~(in_class(self.orbit_class, a_km, e) & (a_km * (1 - e) >= _LOWEST_PERIGEE_KM))]
            if not len(waiting):
                break
        return elements, clusters

    def _draw(self, clusters: Integers, random: np.random.Generator, as_member: bool) -> Floats:
        """`as_member` is the last resort, for a cluster whose very members are about to come down."""
        q, counts = self.mixture.draw(clusters, random), self.mixture.counts
        share = ndtr((q[:, 3] - self.mixture.centres[clusters, 3]) / np.sqrt(self.mixture.covariances[clusters, 3, 3]))
        rank = np.minimum(share * counts[clusters], counts[clusters] - 1).astype(np.int64)
        member = self.ranking[(np.cumsum(counts) - counts)[clusters] + rank]
        member_a_km, member_e, _, _, perigee, _ = self.members[member].T
        a_km = member_a_km if as_member else q[:, 3]
        # A round orbit keeps its member's eccentricity, and an elongated one its member's perigee.
        e = np.where(member_e < HEO_ECCENTRICITY, member_e, 1 - member_a_km * (1 - member_e) / a_km)
        x, y, z = (self._with_momentum(q[:, :3], clusters, EARTH_GM_KM3_S2 * a_km * (1 - e * e)) @ self.to_gcrf).T
        perigee = perigee + random.normal(0, _PERIGEE_BLUR_RAD, len(q))
        angles = np.arctan2(np.hypot(x, y), z), np.arctan2(x, -y), perigee, random.uniform(0, 2 * np.pi, len(q))
        return np.column_stack([a_km, e, np.column_stack(angles) % (2 * np.pi)])

    def _with_momentum(self, c: Floats, clusters: Integers, squares: Floats) -> Floats:
        """Each c moved until c² has its value, in the direction that its cluster resists least at a fixed axis.

        Merely scaling it would scatter the inclinations of a cluster whose poles lie on a ring. That is left only
        for a c that would have to move far.
        """
        whole = self.mixture.covariances
        at_fixed_axis = whole[:, :3, :3] - whole[:, :3, 3:] @ whole[:, 3:, :3] / whole[:, 3:, 3:]
        way = np.einsum("nij,nj->ni", at_fixed_axis[clusters], c)
        along, lack = np.vecdot(way, c), squares - np.vecdot(c, c)
        with np.errstate(invalid="ignore", divide="ignore"):
            step = lack / (along + np.sqrt(along**2 + lack * np.vecdot(way, way)))
            is_near = np.abs(step) * np.sqrt(along) < _LONGEST_MOVE_SIGMAS
        return np.asarray(c + np.where(is_near, step, 0)[:, None] * way)


def as_element_sets(mean: Floats, unix_s: float) -> ElementSets:
    columns = np.full(len(mean), unix_s), 120 * np.pi / period_s(mean[:, 0]), mean[:, 1:], np.zeros(len(mean))
    return ElementSets(*np.column_stack(columns).T.copy())


def mean_elements(osculating: Floats, unix_s: float) -> Floats:
    """SGP4's elements, without drag, that come nearest to these at their epoch; a is that of Kozai's mean motion.

    Taken as they are, SGP4 would tilt a geostationary orbit by about the width of the station-kept cluster.
    """
    wanted, wanted_states = classical_to_equinoctial(osculating), classical_to_state(osculating)
    units = np.repeat(np.linalg.norm(wanted_states.reshape(-1, 2, 3), axis=2), 3, axis=1)
    best, least_error, trial = osculating.copy(), np.full(len(wanted), np.inf), osculating
    with np.errstate(invalid="ignore"):  # a trial that SGP4 refuses is NaN from then on, and never the best
        for _ in range(_CORRECTIONS):
            states = states_teme(as_element_sets(trial, unix_s), unix_s)[0][:, 0]
            error = np.linalg.norm((states - wanted_states) / units, axis=1)
            better = error < least_error
            best[better], least_error[better] = trial[better], error[better]
            trial = equinoctial_to_classical(classical_to_equinoctial(trial) + wanted - state_to_equinoctial(states))
    return best
