"""The history of an object's area-to-mass ratio, and its periodic model."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .requests import Request, RequestError

_Quarters = tuple[Annotated[float, Meta(ge=-1000, le=1000)], ...]


class AreaToMassQuery(Request):
    at: Annotated[datetime | None, Meta(description="The time of the model's value; by default now.")] = None


class AreaModelRequest(Request):
    period_days: Annotated[
        Annotated[float, Meta(ge=20, le=36525)] | None, Meta(description="A fit seeks it unless it is given.")
    ] = None
    stop: Annotated[datetime | None, Meta(description="Fit only the estimates before this time.")] = None
    start: Annotated[datetime | None, Meta(description="When the first quarter of an entered model begins.")] = None
    means: Annotated[_Quarters, Meta(description="Of the four quarters, in m²/kg. Without them it is fitted.")] = ()
    amplitudes: Annotated[_Quarters, Meta(description="Of the four half-sines; negative if one falls.")] = ()
    mean_rates: Annotated[_Quarters, Meta(description="Their change with each cycle.")] = ()
    amplitude_rates: Annotated[_Quarters, Meta(description="Their change with each cycle.")] = ()
    clear: Annotated[bool, Meta(description="Go back to a constant ratio.")] = False

    def __post_init__(self) -> None:
        quarters = ("means", "amplitudes", "mean_rates", "amplitude_rates")
        for name in quarters:
            if len(getattr(self, name)) not in (0, 4):
                raise RequestError(name, "needs four values, one for each quarter of the cycle")
        entered = any(getattr(self, name) for name in (*quarters, "start"))
        if self.clear and (entered or self.period_days or self.stop):
            raise RequestError("clear", "takes no other settings")
        for name in ("means", "amplitudes", "start", "period_days"):
            if entered and not getattr(self, name):
                raise RequestError(name, "is required to enter a model")
        if entered and self.stop:
            raise RequestError("stop", "is only for fitting a model")
        if entered and min(self.means) <= 0:
            raise RequestError("means", "must be positive")


class AreaModel(Struct, kw_only=True):
    source: Literal["fit", "analyst"]
    start: datetime
    period_days: float
    means: tuple[float, ...]
    amplitudes: tuple[float, ...]
    mean_rates: tuple[float, ...]
    amplitude_rates: tuple[float, ...]
    # Of a fitted one:
    estimates: int | None = None
    rms_m2_kg: float | None = None
    constant_rms_m2_kg: float | None = None
    false_alarm_probability: float | None = None


class AreaEstimate(Struct):
    time: datetime  # the middle of the campaign
    source: Literal["fit", "file"]
    nights: int | None
    measurements: int | None
    area_to_mass_m2_kg: float | None
    sigma_m2_kg: float | None
    magnitude: float | None
    reliable: bool
    failure: str | None


class AreaHistory(Struct, kw_only=True):
    object: str
    brightness_correlation: float | None  # positive if it is brighter when the ratio is larger
    correlation_p_value: float | None
    model: AreaModel | None
    at: datetime
    model_area_to_mass_m2_kg: float | None
    notes: list[str]
    estimates: list[AreaEstimate]
