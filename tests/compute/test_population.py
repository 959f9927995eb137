from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.ephemeris import Ephemeris
from highwatch.compute.kepler import EARTH_GM_KM3_S2, classical_to_state, period_s
from highwatch.compute.population import (
    Binning,
    Mixture,
    Population,
    as_element_sets,
    find_clusters,
    flux_through,
    in_class,
    mean_elements,
    parameters_of,
    spatial_density_km3,
)
from highwatch.compute.population.clustering import bins_of
from highwatch.compute.screening import screen
from highwatch.compute.sgp4 import states_teme

EPOCH = datetime(2016, 9, 7, tzinfo=UTC)
T0, YEAR_S = tt_from_utc(EPOCH), 365.25 * DAY_S


def family(count, centre, spread, seed=0):
    """States whose classical elements, with angles in degrees, are even within `spread` of `centre`."""
    elements = np.random.default_rng(seed).uniform(-1, 1, (count, 6)) * [*spread, 180] + [*centre, 180]
    return classical_to_state(np.column_stack([elements[:, :2], np.radians(elements[:, 2:])]))


def model_of(orbit_class, *families):
    states = np.vstack(families)
    return Population.of(orbit_class, T0, states, find_clusters(parameters_of(states)).labels)


def belt():
    kept = family(150, [42166, 2e-4, 0.03, 180, 180], [2, 1e-4, 0.03, 180, 180])
    return model_of("GEO", kept, family(450, [42200, 1e-3, 12, 20, 180], [150, 1e-3, 2, 40, 180]))


def molniyas():
    return model_of("HEO", family(200, [26550, 0.72, 63.4, 180, 270], [200, 0.02, 1, 180, 10]))


def test_the_parameters_are_the_angular_momentum_and_the_axis():
    (q,) = parameters_of(classical_to_state([[26000, 0.6, np.pi / 6, np.pi / 2, 1, 2]]))
    momentum = np.sqrt(EARTH_GM_KM3_S2 * 26000 * 0.64)
    assert q == pytest.approx([momentum / 2, 0, momentum * np.sqrt(0.75), 26000], abs=1e-6)


def test_bins_are_those_of_the_papers_steps():
    states = classical_to_state([[42164, 0.01, 0.2, 2, 0, 0], [26000, 0.72, 1.5, 5.0, 0, 0], [7000, 0.09, 3, 1, 0, 0]])
    found = bins_of(parameters_of(states), Binning(10, 11, 12))
    assert found.tolist() == [[0, 7, 2, 7, 6], [7, 2, 3, 4, 6], [0, 0, 5, 6, 5]]


@pytest.mark.parametrize("seed", range(3))
def test_a_known_mixture_is_recovered_from_its_samples(seed):
    random, counts = np.random.default_rng(seed), [3000, 1500, 600]
    centres = np.array([[9000, -31000, 124000, 42300], [-11000, -12000, 126500, 42000], [9000, 9000, 128900, 42166]])
    roots = [
        random.normal(size=(4, 4)) * np.array(own)[:, None]
        for own in ([900, 900, 50, 20], [700] * 2 + [40, 9], [30] * 2 + [2, 1])
    ]
    q = np.vstack([c + random.normal(size=(n, 4)) @ root.T for n, c, root in zip(counts, centres, roots, strict=True)])
    found = find_clusters(random.permutation(q), Binning(eccentricity_bins=4, perigee_bins=2, seed_objects=100))
    assert found.converged and found.mixture.counts.tolist() == pytest.approx(counts, abs=3)
    for k, root in enumerate(roots):
        assert np.linalg.norm(np.linalg.solve(root, found.mixture.centres[k] - centres[k])) < 4.5 / np.sqrt(counts[k])
        whitened = np.linalg.solve(root, np.linalg.solve(root, found.mixture.covariances[k]).T)
        assert whitened == pytest.approx(np.eye(4), abs=5 / np.sqrt(counts[k]))


def test_the_density_is_that_of_scipy_weighted_by_counts_and_draws_follow_it():
    random = np.random.default_rng(1)
    q, labels = random.normal(size=(90, 4)) @ random.normal(size=(4, 4)) + 5, np.repeat([0, 1], [60, 30])
    mixture, parts = Mixture.of(q, labels), (q[:60], q[60:])
    expected = sum(len(own) * multivariate_normal(own.mean(0), np.cov(own.T, bias=True)).pdf(q) for own in parts)
    assert mixture.densities(q).sum(axis=1) == pytest.approx(expected)
    drawn = mixture.draw(np.ones(40000, dtype=int), random)
    assert np.cov(drawn.T) == pytest.approx(mixture.covariances[1], abs=0.03 * mixture.covariances[1].max())
    grid = np.linspace(-20, 30, 201)
    assert mixture.projected_density((0, 3), grid, grid).sum() * 0.25**2 == pytest.approx(90)


@pytest.mark.parametrize("seed", range(5))
def test_any_crowd_converges_with_no_cluster_too_small(seed):
    states = family(400, [25000, 0.45, 30, 180, 180], [3000, 0.2, 30, 180, 180], seed)
    found = find_clusters(parameters_of(states), Binning(4, 4, 6, 5))
    assert found.converged and found.mixture.counts.sum() == 400 and found.mixture.counts.min() >= 5
    assert (np.diff(found.mixture.counts) <= 0).all() and len(found.log) > 2
    for before, after in zip(found.log, found.log[1:], strict=False):
        assert after.log_likelihood >= before.log_likelihood - 1e-9 or after.clusters < before.clusters
    assert not find_clusters(parameters_of(states), Binning(4, 4, 6, 5), max_iterations=1).converged


def test_docked_and_coplanar_objects_make_singular_clusters_with_a_finite_density():
    docked = np.repeat(family(1, [42164, 1e-3, 30, 0, 0], [0] * 5), 9, axis=0)
    coplanar = family(20, [42164, 1e-3, 60, 10, 0], [50, 1e-3, 0, 0, 0])
    q = parameters_of(np.vstack([docked, coplanar, family(30, [42164, 0.01, 5, 45, 0], [90, 0.01, 1, 9, 0])]))
    found = find_clusters(q)
    assert found.converged and found.mixture.counts.tolist() == [30, 20, 9]
    assert found.mixture.singular.tolist() == [False, True, True] and np.isfinite(found.mixture.densities(q)).all()


def test_a_few_scattered_objects_make_one_cluster_and_fewer_are_refused():
    q = parameters_of(family(6, [25000, 0.01, 60, 180, 0], [900, 0.01, 30, 180, 0]))
    assert (find_clusters(q).seeds, find_clusters(q).mixture.counts.tolist()) == (0, [6])
    with pytest.raises(ValueError, match="5 or more"):
        find_clusters(q[:4])


def test_samples_keep_the_eccentricities_and_perigees_that_a_gaussian_would_lose():
    for model in (belt(), molniyas()):
        sample, clusters = model.sample(20000, np.random.default_rng(0))
        assert np.bincount(clusters) / 20000 == pytest.approx(model.mixture.counts / len(model), abs=0.01)
        assert in_class(model.orbit_class, sample[:, 0], sample[:, 1]).all()
        assert sample[:, :3].mean(axis=0) == pytest.approx(model.members[:, :3].mean(axis=0), rel=0.03)
        assert (sample[:, 0] * (1 - sample[:, 1])).min() > 6478
    assert np.degrees(np.percentile(sample[:, 4], [5, 95])) == pytest.approx([251, 289], abs=3)


def test_sgp4_puts_the_mean_elements_where_the_sample_was():
    sample = np.vstack([model.sample(300, np.random.default_rng(0))[0] for model in (belt(), molniyas())])
    sets = as_element_sets(mean_elements(sample, EPOCH.timestamp()), EPOCH.timestamp())
    errors_km = np.linalg.norm(
        (states_teme(sets, EPOCH.timestamp())[0][:, 0] - classical_to_state(sample))[:, :3], axis=1
    )
    assert errors_km[sample[:, 2] > 0.01].max() < 0.1
    assert np.median(errors_km[sample[:, 2] < 0.01]) < 1 and errors_km.max() < 30  # SGP4 cannot reach every flat orbit


def test_the_spatial_density_is_kesslers():
    a_km, e, inclination, random = 26000, 0.5, 1.0, np.random.default_rng(0)
    sample = np.column_stack([np.tile([a_km, e, inclination], (50000, 1)), random.uniform(0, 2 * np.pi, (50000, 3))])
    radii_km, latitudes = np.linspace(16000, 36000, 11), np.linspace(-0.6, 0.6, 7)
    r, b = (radii_km[1:, None] + radii_km[:-1, None]) / 2, (latitudes[1:] + latitudes[:-1]) / 2
    root = np.sqrt((np.sin(inclination) ** 2 - np.sin(b) ** 2) * (r - a_km * (1 - e)) * (a_km * (1 + e) - r))
    assert spatial_density_km3(sample, radii_km, latitudes) == pytest.approx(
        1 / (2 * np.pi**3 * r * a_km * root), rel=0.04, abs=0
    )


def test_the_flux_of_a_shell_of_tilted_circles_is_its_density_times_the_speed():
    random, count, tilt = np.random.default_rng(0), 100_000, 0.5
    sample = random.uniform([41964, 0, tilt, 0, 0, 0], [42364, 0, tilt, 2 * np.pi, 0, 0], (count, 6))
    flux = flux_through(np.array([42164.0, 0, 0, 0, 0, 0]), sample, 50)
    speed_km_s = 2 * 2 * np.pi * 42164 / period_s(42164) * np.sin(tilt / 2)
    expected = speed_km_s * YEAR_S / (2 * np.pi**2 * 42164**2 * 400 * np.sin(tilt))
    assert flux.mean(count) == pytest.approx(expected, abs=3 * flux.standard_error(count))
    assert flux.standard_error(count) / expected == pytest.approx(np.sqrt((128 / 3 / np.pi**2 - 1) / count), rel=0.05)
    assert flux.speed_km_s == pytest.approx(speed_km_s, rel=1e-3) and flux.elevation_deg == pytest.approx(0, abs=1e-6)
    assert np.abs(flux.azimuth_deg) == pytest.approx(90 - np.degrees(tilt) / 2, abs=0.2)


def test_an_object_that_climbs_northwards_comes_from_below_and_from_the_south():
    target, other = np.array([20000.0, 0, 0, 0, 0, 0]), np.array([[20000 * 1.25 / 0.75, 0.5, 0.3, 0, -np.pi / 3, 0]])
    flux = flux_through(target, other, 1)
    assert len(flux.orbit) == 1 and flux.elevation_deg[0] < 0 and -180 < flux.azimuth_deg[0] < -90


@pytest.mark.parametrize(("make", "radius_km"), [(belt, 20), (molniyas, 80)])
def test_the_flux_agrees_with_what_screening_finds_in_a_sampled_catalog(make, radius_km):
    model, random, count, days = make(), np.random.default_rng(2), 800, 4
    catalog, others = model.sample(count, random)[0], model.sample(3000, random)[0]
    sets = as_element_sets(mean_elements(catalog, EPOCH.timestamp()), EPOCH.timestamp())
    events = screen(sets, Ephemeris.empty(), T0, T0 + days * DAY_S, threshold_km=radius_km, device="cpu").events
    fluxes = [flux_through(target, others, radius_km) for target in catalog[:200]]
    flux = np.mean([one.mean(len(others)) for one in fluxes])
    expected = count * (count - 1) / 2 * flux * np.pi * radius_km**2 * days / 365.25
    assert len(events) > 50 and 1 / 1.5 < len(events) / expected < 1.5
    speeds, weights = (np.hstack([getattr(one, name) for one in fluxes]) for name in ("speed_km_s", "per_km2_year"))
    assert events.relative_speed_km_s.mean() == pytest.approx(np.average(speeds, weights=weights), rel=0.3)
