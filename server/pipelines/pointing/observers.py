"""A station, its limits and its nights."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Floats
from ....compute.earth.orientation import EarthOrientation
from ....compute.earth.time import DAY_S, tt_from_utc, utc_from_tt
from ....compute.pointing.sky import Sky
from ....compute.pointing.visibility import Limits, windows_tt_s
from ....schemas.api.pointing import SkyRequest
from ....schemas.api.stations import StationRow
from ...catalog.stations import find_station
from ..environment import catalog_force_model, orientation_of
from ..fitting.inputs import as_station


@dataclass(frozen=True, eq=False)
class Observer:
    station: StationRow
    limits: Limits
    orientation: EarthOrientation

    @classmethod
    def of(cls, connection: Connection, wanted: SkyRequest) -> "Observer":
        angles_deg = wanted.lowest_elevation_deg, wanted.highest_sun_deg, wanted.least_moon_distance_deg
        faintest = math.inf if wanted.faintest_magnitude is None else wanted.faintest_magnitude
        limits = Limits(*[*map(math.radians, angles_deg), faintest])
        return cls(find_station(connection, wanted.station), limits, orientation_of(catalog_force_model(connection)))

    def sky(self, tt_s: Floats) -> Sky:
        return Sky.of(as_station(self.station), tt_s, self.orientation)

    def night(self, evening: date | None) -> tuple[datetime, datetime]:
        """Dusk and dawn. They are equal, at local midnight, if it does not get dark."""
        if evening is not None:
            return self._darkness(evening)
        now = datetime.now(UTC)
        begun = (now + timedelta(hours=self.station.longitude_deg / 15 - 12)).date()
        present = self._darkness(begun)
        return present if now < present[1] else self._darkness(begun + timedelta(days=1))

    def _darkness(self, evening: date) -> tuple[datetime, datetime]:
        noon = datetime.combine(evening, time(12), UTC) - timedelta(hours=self.station.longitude_deg / 15)
        tt_s = tt_from_utc(noon) + np.linspace(0, DAY_S, 145)
        dark_s = windows_tt_s(tt_s, self.limits.dark(self.sky(tt_s)), lambda at_s: self.limits.dark(self.sky(at_s)))
        if not len(dark_s):
            return (whole_second(tt_s[72]),) * 2
        dusk_s, dawn_s = dark_s[np.argmax(np.diff(dark_s))]
        return whole_second(dusk_s + 1), whole_second(dawn_s)

    def no_darkness(self) -> str:
        depth_deg = math.degrees(self.limits.highest_sun_rad)
        return f"the Sun stays above {depth_deg:g}° at {self.station.station} all that night"


def whole_second(tt_s: float) -> datetime:
    return utc_from_tt(tt_s + 1e-5).replace(microsecond=0)


def round_times_tt_s(start: datetime, stop: datetime, step_s: float) -> Floats:
    """Those within the period that are a whole number of steps from midnight UTC."""
    midnight_s = tt_from_utc(datetime.combine(start.date(), time(), UTC))
    first, last = ((tt_from_utc(end) - midnight_s) / step_s for end in (start, stop))
    return midnight_s + step_s * np.arange(math.ceil(first), math.floor(last) + 1)
