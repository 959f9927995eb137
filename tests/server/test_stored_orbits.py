from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import text

from highwatch.compute.dynamics import Acceleration, AreaProfile, GaussMarkov, Impulse, Orbit
from highwatch.compute.earth.time import tt_from_utc
from highwatch.schemas.designations import Designation
from highwatch.server.catalog.identity import resolve_objects
from highwatch.server.catalog.state_orbits import StateOrbit, store_state_orbit
from highwatch.server.pipelines.environment import catalog_force_model
from highwatch.server.pipelines.motion import load_orbits

EPOCH = datetime(2020, 2, 15, tzinfo=UTC)
GEO = Orbit(tt_from_utc(EPOCH) + 1.2e-7, np.array([42164.0, 0, 0, 0, 3.0747, 0.01]), 0.02, 0.01)


def store_fit(connection, state, **more):
    (object_id,) = resolve_objects(connection, [(Designation("NORAD", "1"),)])
    return store_state_orbit(connection, object_id, state, **{"source": "fit", "data_until": EPOCH} | more)


def test_a_state_orbit_comes_back_whole(engine):
    orbit = replace(
        GEO,
        accelerations=[Acceleration([1e-11, 2e-11, 3e-11], power=1, reference_tt_s=GEO.epoch_tt_s)],
        impulses=[Impulse(GEO.epoch_tt_s + 10, np.array([0, 1e-4, 0]), "TNW")],
        area_profile=AreaProfile(np.array([0.0, 1.0]), np.array([1.0, 1.1])),
    )
    state = StateOrbit(orbit, np.eye(8) / 3, ("cr_a_m", "cd_a_m"), GaussMarkov(1e-11, 3600.0), {"degree": 8})
    with engine.begin() as connection:
        orbit_id, new = store_fit(connection, state)
        (loaded,) = load_orbits(connection, [orbit_id])
        assert new and store_fit(connection, loaded) == (orbit_id, False)
        assert catalog_force_model(connection) is catalog_force_model(connection)
    assert loaded.orbit.epoch_tt_s == GEO.epoch_tt_s
    assert loaded.orbit.accelerations[0].edges_tt_s.tolist() == [-np.inf, np.inf]
    assert (loaded.covariance == state.covariance).all()
    assert (loaded.noise.correlation_s, loaded.forces) == (3600.0, {"degree": 8})


def test_a_refit_supersedes_fits_of_the_same_measurements(engine):
    def fit(hours, **more):
        return store_fit(connection, StateOrbit(replace(GEO, epoch_tt_s=GEO.epoch_tt_s + 3600 * hours)), **more)[0]

    def chosen(hours):
        query = text("SELECT chosen.id FROM object, orbit_for(object.id, :at, true) chosen")
        return connection.scalar(query, {"at": EPOCH + timedelta(hours=hours)})

    with engine.begin() as connection:
        yesterday, first = fit(-24, data_until=EPOCH - timedelta(days=1)), fit(0)
        refit = fit(-2)
        fit(-1, usable=False)
        assert (chosen(0), chosen(-24)) == (refit, yesterday)
        assert fit(0) == first == chosen(-2)
