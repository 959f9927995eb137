"""A close approach as a message holds it: a CDM, or our fuller report. GCRF, km and km/s."""

from datetime import datetime

import msgspec
import numpy as np

from ..compute.arrays import Floats
from ..compute.earth.frames import rtn_axes
from .designations import Designation
from .records import ObjectType, Record


class ConjunctionObject(msgspec.Struct, frozen=True, kw_only=True, eq=False):
    """One of the two objects at TCA. None means that the message does not say."""

    designations: tuple[Designation, ...]  # its catalog's number first; empty if the message names it by neither
    name: str | None = None
    type: ObjectType | None = None
    manoeuvrable: bool | None = None
    ephemeris_name: str | None = None
    state: Floats  # (6,)
    covariance_rtn: Floats | None = None  # (6, 6); velocities are inertial, only resolved on the RTN axes
    default_covariance: bool = False  # a stock value, not calculated for this object
    hard_body_radius_m: float | None = None
    exclusion_radius_m: float | None = None  # the 18th Space Defense Squadron's stand-in for the hard-body radius
    area_m2: float | None = None
    radar_cross_section_m2: float | None = None
    cr_area_to_mass_m2_kg: float | None = None
    cd_area_to_mass_m2_kg: float | None = None


class ConjunctionMessage(Record, frozen=True, kw_only=True, eq=False):
    """One estimate of one event."""

    line: int = 0
    message_id: str
    originator: str
    created: datetime
    message_for: str | None = None
    tca: datetime
    tca_precision_s: float = 1e-6
    miss_km: float  # as stated; the states may differ from it by their rounding
    relative_speed_km_s: float | None = None
    probability: float | None = None
    probability_method: str | None = None
    maximum_probability: float | None = None
    hard_body_radius_m: float | None = None  # of both objects together
    comments: tuple[str, ...] = ()  # on the encounter as a whole
    objects: tuple[ConjunctionObject, ConjunctionObject]

    def relative_state_rtn(self) -> Floats:
        """The second object's state less the first's, on the first's RTN axes."""
        first, second = (body.state for body in self.objects)
        return np.asarray(((second - first).reshape(2, 3) @ rtn_axes(first).T).ravel())

    @property
    def miss_of_states_km(self) -> float:
        return float(np.linalg.norm(self.objects[1].state[:3] - self.objects[0].state[:3]))

    @property
    def is_consistent(self) -> bool:
        """Whether the states give the stated miss distance, but for rounding."""
        return abs(self.miss_of_states_km - self.miss_km) <= 0.01 * self.miss_km + 0.01


class OrbitSnapshot(msgspec.Struct, frozen=True, kw_only=True, eq=False):
    """One orbit at one time in all the forms of the report. Angles are radians, and elements osculating."""

    time: datetime
    state: Floats
    state_rtn: Floats  # on its own axes
    classical: Floats | None  # a, e, i, node, argument of perigee, mean anomaly; None for an open orbit
    equinoctial: Floats | None  # a, e cos ϖ, e sin ϖ, tan(i/2) cos Ω, tan(i/2) sin Ω, mean longitude
    covariance: Floats | None
    covariance_rtn: Floats | None
    covariance_equinoctial: Floats | None


class ConjunctionReport(msgspec.Struct, frozen=True, kw_only=True, eq=False):
    """The report of Streltsov et al. 2019, section 4.1."""

    message: ConjunctionMessage
    at_epoch: tuple[OrbitSnapshot | None, OrbitSnapshot | None]  # None for an orbit that came without one
    at_tca: tuple[OrbitSnapshot, OrbitSnapshot]
