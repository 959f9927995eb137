"""Station errors as parameters. They are small, so their effect on a measurement is linear."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .geometry import Geometry
from .measurements import Kind, Measurements
from .models import Prediction
from .options import BiasKind, FitOptions

_DOPPLER = (Kind.DOPPLER_ONE_WAY, Kind.DOPPLER_TWO_WAY)
_FROM_GROUND = (Kind.RA_DEC, Kind.AZ_EL, Kind.RANGE, *_DOPPLER)
_POSITION_AXES = ("east_km", "north_km", "up_km")

# quantity: the option that frees it, its sigma in Consider, kinds, component, and a prior far wider than any real bias
_QUANTITIES: dict[str, tuple[BiasKind | None, str, tuple[Kind, ...], int, float]] = {
    "ra_cos_dec_rad": ("ra_dec", "angle_bias_rad", (Kind.RA_DEC,), 0, 1e-4),
    "dec_rad": ("ra_dec", "angle_bias_rad", (Kind.RA_DEC,), 1, 1e-4),
    "azimuth_rad": ("az_el", "angle_bias_rad", (Kind.AZ_EL,), 0, 0.01),
    "elevation_rad": ("az_el", "angle_bias_rad", (Kind.AZ_EL,), 1, 0.01),
    "range_km": ("range", "range_bias_km", (Kind.RANGE,), 0, 50.0),
    "range_rate_km_s": ("range_rate", "range_rate_bias_km_s", _DOPPLER, 0, 0.05),
    "clock_s": ("clock", "clock_s", _FROM_GROUND, 0, 2.0),
    **{name: (None, "station_position_km", _FROM_GROUND, axis, 0.0) for axis, name in enumerate(_POSITION_AXES)},
}


@dataclass(frozen=True)
class BiasTerm:
    station: int
    quantity: str
    prior_sigma: float  # zero if it is only considered
    consider_sigma: float

    def effect(self, geometry: Geometry, prediction: Prediction) -> Floats:
        """What one unit of it adds to each measurement, (n, 6)."""
        _, _, kinds, component, _ = _QUANTITIES[self.quantity]
        if self.quantity == "clock_s":
            effect = prediction.by_time
        elif self.quantity in _POSITION_AXES:
            effect = -np.einsum("nij,nj->ni", prediction.by_state[:, :, :3], geometry.horizon[:, component])
        else:
            effect = np.eye(6)[component]
        data = geometry.measurements
        return np.where(((data.station == self.station) & np.isin(data.kind, kinds))[:, None], effect, 0.0)

    def given(self, data: Measurements) -> float:
        """The part that came with the station or its measurements."""
        if self.quantity == "clock_s":
            return float(data.clock_bias_s[data.station == self.station].mean())
        _, _, kinds, component, _ = _QUANTITIES[self.quantity]
        return float(data.stations[self.station].bias_by_kind()[kinds[0], component])


def bias_terms(data: Measurements, options: FitOptions) -> list[BiasTerm]:
    terms = []
    for quantity, (option, considered, kinds, _, prior_sigma) in _QUANTITIES.items():
        free, consider_sigma = option in options.biases, getattr(options.consider, considered)
        if free or consider_sigma:
            for station in np.unique(data.station[np.isin(data.kind, kinds) & (data.station >= 0)]):
                terms.append(BiasTerm(int(station), quantity, prior_sigma * free, consider_sigma * (not free)))
    return terms
