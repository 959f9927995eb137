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
from support.orbit_files import covariance_lines, oem, opm

TCA = datetime(2018, 9, 11, 6, tzinfo=UTC)
SCREEN = "screen --start 2018-09-11T00:00:00Z --days 0.4"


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
    more = [covariance_lines(covariance)] if sigma_km else []
    spacecraft = {"MASS": 1000, "SOLAR_RAD_AREA": 20, "SOLAR_RAD_COEFF": 1}
    return opm(f"{epoch:%Y-%m-%dT%H:%M:%S}", state, *more, number=101 + side, name=f"SAT {side}", **spacecraft)


def operator_oem(side, miss_km=0.3):
    """The same from an hour before to an hour after, without a covariance."""
    tt_s = [tt_from_utc(TCA + timedelta(minutes=minutes)) for minutes in range(-60, 61, 5)]
    at_tca = Orbit(tt_from_utc(TCA), np.array(crossing(miss_km, 1)[side], dtype=float), cr_a_m=0.02)
    return oem(tt_s, states_at([at_tca], tt_s).states[0], number=101 + side, name=f"SAT {side}")
