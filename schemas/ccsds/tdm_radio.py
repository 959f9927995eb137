"""A TDM's ranges, Doppler and frequencies, as ranges in km and range rates in km/s."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ..inputs.values import within
from ..measurements import MeasurementKind as Kind
from .tdm_keywords import Datum
from .tdm_link import Link
from .units import conversion_factor

LIGHT_KM_S = 299792.458
_UNAMBIGUOUS_KM = 500_000  # a modulus beyond the Moon wraps no satellite's range


class Reading(NamedTuple):
    datum: Datum
    kind: Kind
    values: tuple[float, ...]
    shift_s: float = 0.0  # from the time tag to the middle of the measurement
    transponder_delay_s: float = 0.0


def ranges(data: list[Datum], link: Link) -> Iterator[Reading]:
    link.require_reception_at_station()
    unit = link.fields.choice("RANGE_UNITS", ["KM", "S", "RU"], default="KM").lower()
    if unit == "ru":
        raise ValueError("RANGE_UNITS is RU, whose length depends on the mission; send km or s")
    scale_km = (LIGHT_KM_S if unit == "s" else 1.0) / _legs_counted(link, by_default=2 if unit == "s" else 1)
    if 0 < (link.fields.optional_number("RANGE_MODULUS", unit) or 0) * scale_km < _UNAMBIGUOUS_KM:
        raise ValueError("RANGE_MODULUS leaves the ranges ambiguous; send them resolved, with a modulus of 0")
    if link.is_two_way:
        station_delay_km = link.delay_s(link.station_number, "TRANSMIT", "RECEIVE") * LIGHT_KM_S / 2
        transponder_delay_s = link.delay_s(link.object_number, "TRANSMIT", "RECEIVE")
    else:
        link.source.warn("one-way ranges are taken for half a round trip, which errs by up to 10 m at GEO")
        delay_s = link.delay_s(link.station_number, "RECEIVE") + link.delay_s(link.object_number, "TRANSMIT")
        station_delay_km, transponder_delay_s = delay_s * LIGHT_KM_S, 0.0
    correction = link.correction("RANGE", unit)
    for datum in data:
        range_km = (datum.value * conversion_factor(datum.unit, unit) + correction) * scale_km - station_delay_km
        yield Reading(datum, Kind.RANGE, (range_km,), 0.0, transponder_delay_s)


def range_rates(data: list[Datum], link: Link, integrated: bool) -> Iterator[Reading]:
    link.require_reception_at_station()
    correction, legs = link.correction("DOPPLER", "km/s"), _legs_counted(link, by_default=1)
    shift_s = _shift_to_middle_s(link) if integrated else 0.0
    return (Reading(datum, _doppler_kind(link), ((datum.value + correction) / legs,), shift_s) for datum in data)


def frequency_range_rates(received: list[Datum], data: dict[str, list[Datum]], link: Link) -> Iterator[Reading]:
    """To first order in v/c one way, and exactly for a fixed station two ways."""
    link.require_reception_at_station()
    sent = sorted(data.get(f"TRANSMIT_FREQ_{link.path[0]}", []), key=lambda datum: datum.label)
    if not sent or min(datum.value for datum in sent) + link.correction("TRANSMIT", "Hz") <= 0:
        raise ValueError(f"received frequencies need a positive TRANSMIT_FREQ_{link.path[0]}")
    if any(datum.value for datum in data.get(f"TRANSMIT_FREQ_RATE_{link.path[0]}", [])):
        raise ValueError("Doppler with a ramped uplink is not read; send DOPPLER_INTEGRATED")
    numerator, denominator = (
        link.fields.optional_number(f"TURNAROUND_{part}") for part in ("NUMERATOR", "DENOMINATOR")
    )
    turnaround = abs(numerator / denominator) if link.is_two_way and numerator and denominator else 1.0
    offset_hz = (link.fields.optional_number("FREQ_OFFSET", "Hz") or 0.0) + link.correction("RECEIVE", "Hz")
    shift_s, sent_correction_hz = _shift_to_middle_s(link), link.correction("TRANSMIT", "Hz")
    for datum in received:
        latest = sent[max(bisect_right(sent, datum.label, key=lambda one: one.label) - 1, 0)]
        ratio = abs(datum.value + offset_hz) / (latest.value + sent_correction_hz) / (turnaround or 1.0)
        if abs(1 - ratio) > 1e-3:
            raise ValueError("the frequencies differ by more than Doppler can; is TURNAROUND_NUMERATOR missing?")
        rate_km_s = LIGHT_KM_S * (1 - ratio) / (1 + ratio if link.is_two_way else 1)
        yield Reading(datum, _doppler_kind(link), (rate_km_s,), shift_s)


def _doppler_kind(link: Link) -> Kind:
    return Kind.DOPPLER_TWO_WAY if link.is_two_way else Kind.DOPPLER_ONE_WAY


def _legs_counted(link: Link, by_default: int) -> int:
    """The standard leaves it to the partners whether a two-way value is halved."""
    if not link.is_two_way:
        return 1
    if convention := link.source.options.range_convention:
        return 2 if convention == "round-trip" else 1
    link.source.warn(
        "two-way values in km and km/s are taken as already halved, and those in s as round trips; "
        "--range-convention one-way or round-trip (range_convention over HTTP) says otherwise"
    )
    return by_default


def _shift_to_middle_s(link: Link) -> float:
    interval_s = within(
        link.fields.optional_number("INTEGRATION_INTERVAL", "s") or 0.0, 0, 86400, "INTEGRATION_INTERVAL"
    )
    reference = link.fields.choice("INTEGRATION_REF", ["START", "MIDDLE", "END"], default="MIDDLE")
    return interval_s * {"START": 0.5, "MIDDLE": 0.0, "END": -0.5}[reference]
