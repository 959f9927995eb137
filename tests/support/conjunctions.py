"""Operators' orbits and providers' messages of one made-up GEO crossing, whose probability has a closed form."""

from datetime import UTC, datetime, timedelta

import numpy as np
from scipy import stats

from highwatch.compute.dynamics import Orbit, states_at
from highwatch.compute.earth.time import tt_from_utc
from highwatch.schemas.conjunctions import ConjunctionMessage, ConjunctionObject
from highwatch.schemas.designations import parse_designation
from highwatch.schemas.writers.cdm import write_cdm
from support.encounters import crossing

TCA = datetime(2018, 9, 11, 6, tzinfo=UTC)
SCREEN = "screen --start 2018-09-11T00:00:00Z --days 0.4"
_AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def exact_probability(miss_km, sigma_km, radius_m):
    """Of a fast crossing with a round combined covariance."""
    return stats.ncx2.cdf((radius_m / 1e3 / sigma_km) ** 2, 2, (miss_km / sigma_km) ** 2)


def provider_cdm(
    miss_km=0.3, sigma_km=0.2, *, numbers=("101", "102"), tca=TCA, days_before=1.0, notation="kvn", **more
):
    *states, covariance, _ = crossing(miss_km, sigma_km or 1)
    bodies = tuple(
        ConjunctionObject(
            designations=(parse_designation(number),) if number else (),
            state=np.array(state, dtype=float),
            covariance_rtn=covariance if sigma_km else None,
        )
        for number, state in zip(numbers, states, strict=True)
    )
    created = TCA - timedelta(days=days_before)
    fields = {
        "message_id": f"M-{days_before}",
        "originator": "THEM",
        "created": created,
        "tca": tca,
        "miss_km": miss_km,
    }
    return write_cdm(ConjunctionMessage(objects=bodies, **fields, **more), notation)


def operator_opm(side, miss_km=0.3, sigma_km=0.2, *, before_s=60.0):
    """Object 101 or 102 of the crossing, `before_s` ahead of it on the full force model."""
    epoch, *states, covariance, _ = TCA - timedelta(seconds=before_s), *crossing(miss_km, sigma_km or 1)
    at_tca = Orbit(tt_from_utc(TCA), np.array(states[side], dtype=float), cr_a_m=0.02)
    state = states_at([at_tca], [tt_from_utc(epoch)]).states[0, 0]
    lines = [*_head("OPM", side, epoch), f"EPOCH = {epoch:%Y-%m-%dT%H:%M:%S}"]
    lines += [f"{axis} = {value:.12f}" for axis, value in zip(_AXES, state, strict=True)]
    lines += ["MASS = 1000", "SOLAR_RAD_AREA = 20", "SOLAR_RAD_COEFF = 1"]
    if sigma_km:
        lines += [f"C{_AXES[i]}_{_AXES[j]} = {covariance[i, j]:.12e}" for i in range(6) for j in range(i + 1)]
    return "\n".join([*lines, ""])


def operator_oem(side, miss_km=0.3):
    """The same from an hour before to an hour after, without a covariance."""
    times = [TCA + timedelta(minutes=minutes) for minutes in range(-60, 61, 5)]
    at_tca = Orbit(tt_from_utc(TCA), np.array(crossing(miss_km, 1)[side], dtype=float), cr_a_m=0.02)
    states = states_at([at_tca], [tt_from_utc(one) for one in times]).states[0]
    lines = _head("OEM", side, times[0])
    lines.insert(3, "META_START")
    lines += [f"START_TIME = {times[0]:%Y-%m-%dT%H:%M:%S}", f"STOP_TIME = {times[-1]:%Y-%m-%dT%H:%M:%S}", "META_STOP"]
    rows = (f"{t:%Y-%m-%dT%H:%M:%S} {' '.join(f'{x:.9f}' for x in s)}" for t, s in zip(times, states, strict=True))
    return "\n".join([*lines, *rows, ""])


def _head(kind, side, created):
    return [
        f"CCSDS_{kind}_VERS = 2.0",
        f"CREATION_DATE = {created:%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = TEST",
        f"OBJECT_NAME = SAT {side}",
        f"OBJECT_ID = {101 + side}",
        "CENTER_NAME = EARTH",
        "REF_FRAME = GCRF",
        "TIME_SYSTEM = UTC",
    ]
