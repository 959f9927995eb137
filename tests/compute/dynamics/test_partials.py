from dataclasses import replace

import numpy as np
import pytest

from highwatch.compute.dynamics import (
    Acceleration,
    AreaProfile,
    Everhart,
    ForceModel,
    Impulse,
    Multistep,
    egm2008,
    linearise,
    linearise_batch,
    parameter_values,
    states_at,
    with_parameter_values,
)
from support.dynamics import DAY_S, orbit_of
from support.dynamics import EQUINOX_TT_S as T0

TIGHT = Everhart(tolerance=1e-13)
TIMES_S = T0 + np.array([0.9, -0.7, 0.0, 0.31, -0.1, 0.31]) * DAY_S


def assert_close(partials, differences, share):
    for rows in (slice(3), slice(3, 6)):
        size = np.abs(differences[:, rows]).max(axis=(0, 1))
        assert (np.abs(partials - differences)[:, rows].max(axis=(0, 1)) <= share * size + 1e-12).all()


def busy_orbit():
    edges_s = T0 + np.array([-2, -0.8, -0.3, 0.2, 0.6, 1.5, 2]) * DAY_S
    return orbit_of(
        24400,
        0.727,
        cr_a_m=0.5,
        cd_a_m=0.03,
        accelerations=[
            Acceleration(np.full((6, 3), 1e-9), edges_s),
            Acceleration([1e-14, 0, 0], axes="GCRF", power=1, reference_tt_s=T0 - 100),
        ],
        impulses=[Impulse(T0 + 0.45 * DAY_S, [0.02, 0.1, -0.2]), Impulse(T0 - 0.4 * DAY_S, [-0.05, 0, 0.1], "TNW")],
        area_profile=AreaProfile(T0 + np.array([0, DAY_S]), np.array([1.0, 2.0])),
    )


@pytest.mark.parametrize("integrator", [Multistep(), Everhart()], ids=["multistep", "everhart"])
def test_every_own_parameter_matches_central_differences(integrator):
    orbit, names = busy_orbit(), ["impulses", "cr_a_m", "accelerations", "cd_a_m", "impulse_times"]
    values = parameter_values(orbit, names)
    nudges = np.repeat([0.02, 1e-5, 1e-5, 0.05, 1e-9, 1e-14, 0.005, 0.5], [3, 3, 6, 1, 18, 3, 1, 2])
    nudged = [with_parameter_values(orbit, names, values + row) for row in (*np.diag(nudges), *-np.diag(nudges))]
    ahead, behind = np.split(states_at(nudged, TIMES_S, integrator=TIGHT).states, 2)
    line = linearise(orbit, TIMES_S, names, integrator=integrator)
    assert_close(line.partials, np.moveaxis(ahead - behind, 0, -1) / (2 * nudges), 1e-3)
    assert line.states == pytest.approx(states_at([orbit], TIMES_S, integrator=integrator).states[0], abs=1e-8)


def test_gravity_parameters_match_a_changed_field():
    orbit, field = orbit_of(12000, 0.2, 0.9), egm2008()

    def changed(sign, gm=0.0, c20=0.0, s32=0.0):
        cosine, sine = field.cosine.copy(), field.sine.copy()
        cosine[2, 0] += sign * c20
        sine[3, 2] += sign * s32
        gravity = replace(field, gm_km3_s2=field.gm_km3_s2 + sign * gm, cosine=cosine, sine=sine)
        return states_at([orbit], TIMES_S, ForceModel(gravity=gravity), TIGHT).states[0]

    nudges = {"gm": 0.01, "c20": 1e-7, "s32": 1e-7}
    differences = [(changed(1, **{k: d}) - changed(-1, **{k: d})) / (2 * d) for k, d in nudges.items()]
    assert_close(linearise(orbit, TIMES_S, ["gm", "C2,0", "S3,2"]).partials[..., 6:], np.stack(differences, -1), 1e-4)


def test_an_area_of_zero_still_has_its_partials():
    none, little = (orbit_of(24400, 0.727, cr_a_m=area, cd_a_m=area) for area in (0.0, 1e-5))
    first, second = (linearise(orbit, TIMES_S, ["cr_a_m", "cd_a_m"]).partials for orbit in (none, little))
    assert_close(first, second, 1e-3)


def test_a_batch_equals_its_members():
    orbits = [busy_orbit(), *(orbit_of(angles=(k, 1, 2), cr_a_m=0.02) for k in range(70))]
    times_s = [TIMES_S[k % 3 :: 2] for k in range(len(orbits))]
    batch = linearise_batch(orbits, times_s, ["accelerations", "cr_a_m"], threads=2)
    for k in (0, 1, 2, 70):
        alone = linearise(orbits[k], times_s[k], ["accelerations", "cr_a_m"])
        assert batch[k].partials == pytest.approx(alone.partials, rel=1e-9)
        assert batch[k].columns == alone.columns
