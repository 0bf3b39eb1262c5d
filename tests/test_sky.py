"""Regions and limits on the sky, and limits at single frequencies."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from astropy.units import rad
from astropy_healpix import HEALPix

import kalman_pta as kp
from kalman_pta.detection.repeated import RepeatedSearch
from kalman_pta.detection.sky_density import SkyDensity
from kalman_pta.experiments.timing import sky_batch
from kalman_pta.inference.fit import fit_source
from kalman_pta.io.stored.sky_maps import write_sky_posterior
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.limits.cells import Cells
from kalman_pta.limits.frequencies import frequency_limits, spectrum_flags
from kalman_pta.limits.sky import sky_limits
from kalman_pta.limits.upper_limits import estimates
from kalman_pta.numerics.healpix import Pixel
from kalman_pta.numerics.progress import silent
from kalman_pta.physics.observations import Span
from samples import PULSARS, prior_draws, tabulate

SCHEDULE = kp.Schedule(years=10, cadence_days=45)
YEARLY = 1e9 / (365.25 * 86400)  # nHz


def patch(width, height, count, seed):
    """A Gaussian that straddles α = 0."""
    east, north = np.random.default_rng(seed).standard_normal((2, count))
    return (width * east) % (2 * np.pi), height * north


@pytest.mark.parametrize("width, height", [(0.15, 0.15), (1e-5, 1e-5), (0.02, 0.004)])
def test_regions_have_a_gaussian_s_areas_and_hold_their_share_of_fresh_samples(width, height):
    skies = [SkyDensity.of(*patch(width, height, 2000, seed)) for seed in range(1, 5)]
    levels = np.array([sky.levels(*patch(width, height, 20_000, 0)) for sky in skies])
    for share in (0.5, 0.9):
        exact = -2 * np.pi * np.log(1 - share) * np.degrees(width) * np.degrees(height)
        # Kernels widen a posterior, so a region may err on the large side.
        assert 0.95 < np.mean([sky.area(share) for sky in skies]) / exact < 1.3
        assert share - 0.02 < np.mean(levels < share) < share + 0.07


def test_an_isotropic_posterior_fills_the_sky():
    sources = prior_draws(kp.Priors(), 2000, np.random.default_rng(0))
    assert SkyDensity.of(*sources[:, 1:3].T).area(0.9) == pytest.approx(0.9 * 41_253, rel=0.04)


def test_the_fits_map_puts_each_peak_s_probability_in_its_place(tmp_path):
    alpha, delta = patch(0.01, 0.01, 2000, 0)
    alpha[:500], delta[:500] = alpha[:500] + 2, delta[:500] - 0.7
    write_sky_posterior(SkyDensity.of(alpha, delta).flat(), tmp_path / "sky.fits")
    table = Table.read(tmp_path / "sky.fits")
    grid = HEALPix(table.meta["NSIDE"], table.meta["ORDERING"].lower())
    for ra, dec, share in ((0, 0, 0.75), (2, -0.7, 0.25)):
        near = grid.cone_search_lonlat(ra * rad, dec * rad, 0.08 * rad)
        assert table["PROB"][near].sum() == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize("model", ["pulsar", "binary"])
def test_a_pixel_s_prior_is_uniform_within_it(model):
    cube = SIGNALS[model].cube(kp.Priors.for_toas(), Span(55_000, 59_000)).within_pixel(Pixel(5, 2))
    points = np.random.default_rng(0).random((8000, cube.dimensions))
    fine = HEALPix(4, "nested").lonlat_to_healpix(*cube.sources(points)[:, 1:3].T * rad)
    quarters, counts = np.unique(fine, return_counts=True)
    assert set(quarters // 4) == {HEALPix(2).ring_to_nested(5)}
    assert counts == pytest.approx(2000, rel=0.07)


def plain_limits(data, priors, count, groups):
    """From draws of a prior that is uniform in h0, with every node of every pulsar."""
    rng = np.random.default_rng(0)
    sources = prior_draws(priors, count, rng)
    sources[:, 5] = rng.uniform(*priors.h0, count)
    weights, labels = np.exp(tabulate(data, priors, "pulsar").likelihood(sources)), groups(sources)
    parts = [(sources[labels == each, 5], weights[labels == each]) for each in np.unique(labels)]
    assert min(w.sum() ** 2 / (w**2).sum() for _, w in parts) > 500
    return np.array([np.quantile(h, 0.95, weights=w, method="inverted_cdf") for h, w in parts])


def test_sky_limits_equal_plain_monte_carlo_by_either_route():
    data = kp.simulate(PULSARS[::12], kp.Source(omega=6e-8, h0=3e-15), schedule=SCHEDULE, toas=True)
    priors = kp.Priors(omega=(5e-8, 7e-8), h0=(1e-18, 4e-14), wander=(1e-20, 1e-18))
    expected = plain_limits(
        data, priors, 1_500_000, lambda found: HEALPix(1).lonlat_to_healpix(*found[:, 1:3].T * rad)
    )
    assert expected.max() > 1.5 * expected.min()
    repeated = RepeatedSearch(data, "pulsar", priors, "none", None)
    problem = repeated.problem(repeated.likelihood(data), repeated.cube)
    shared, alone = sky_limits(problem, 1, seed=1), estimates(Cells.pixels(problem, 1), None, 1)
    assert not shared["flagged"].any()
    assert not any(each.doubtful for each in alone)
    for limits in (shared["h0_upper_limit"], [each.limit for each in alone]):
        errors = np.log(limits / expected)
        assert abs(errors.mean()) < 0.05
        assert errors.std() < 0.08


def with_astrometry():
    data = []
    for series in kp.simulate(PULSARS[::8], kp.Source(h0=0), schedule=SCHEDULE, toas=True):
        years = (series.mjd - series.mjd[0]) / 365.25
        astrometry = [f(2 * np.pi * years) * years**n for f in (np.sin, np.cos) for n in (0, 1)]
        data.append(replace(series, design=np.column_stack([series.design, *astrometry])))
    return data


def test_a_map_of_limits_is_marked_if_its_bin_reaches_into_a_blind_spot():
    priors = kp.Priors(omega=(1e-7, 2.5e-7), h0=(1e-18, 1e-11), wander=(1e-22, 1e-22)).as_lists()
    settings = {"model": "earth", "priors": priors, "background": "none", "trust": [], "seed": 1}
    settings |= {
        "background_harmonics": None,
        "spectrum": "power-law",
        "frequency_bins": 2,
        "sky_nside": 1,
    }
    maps = sky_batch(with_astrometry(), settings, [0, 1], silent)
    yearly = (maps["f_low_nhz"] < YEARLY) & (maps["f_high_nhz"] > YEARLY)
    assert maps["blind_spot"].tolist() == yearly.tolist() == 12 * [False] + 12 * [True]
    assert maps["h0_upper_limit"][yearly].min() > maps["h0_upper_limit"][~yearly].max()


def test_single_frequencies_see_past_the_blind_spot_that_raises_two_bins():
    data = with_astrometry()
    priors = kp.Priors(omega=(1e-7, 4e-7), h0=(1e-18, 1e-11), wander=(1e-22, 1e-22))
    result = kp.search(data, priors=priors, frequency_bins=2, live_points=400)
    ((low, high),), limits = result.blind_spots_nhz, result.limits
    assert (low + high) / 2 == pytest.approx(YEARLY, abs=0.1)
    assert 0.5 < (high - low) / (YEARLY / 10) < 2
    (blind,), seeing = limits["h0_upper_limit"][limits["blind_spot"]], limits[~limits["blind_spot"]]
    assert result.spectrum["blind_spot"].all()
    assert min(blind, *result.spectrum["h0_upper_limit"]) > 20 * seeing["h0_upper_limit"].max()

    omega, limit = 2e-9 * np.pi * limits["f_nhz"][0], limits["h0_upper_limit"][0]
    fixed = replace(priors, omega=(omega, omega * (1 + 1e-9)), h0=(1e-18, 20 * limit))
    (expected,) = plain_limits(data, fixed, 300_000, lambda sources: 0 * sources[:, 0])
    assert limit == pytest.approx(expected, rel=0.12, abs=0)


@pytest.mark.parametrize(
    ("whole", "flagged", "fails"),
    [
        (np.log(5), [False, False], False),
        (np.log(5) + 0.4, [False, False], True),
        (np.log(5) - 0.4, [False, False], True),
        (np.log(5), [False, True], False),
        (np.log(4) - 0.4, [True, False], True),
        (np.log(4), [True, False], False),
        (0.0, [True, True], False),
    ],
)
def test_bins_must_add_up_to_the_whole_and_flagged_ones_excuse_only_a_shortfall(
    whole, flagged, fails
):
    data = kp.simulate(PULSARS[:2], kp.Source(h0=0), schedule=SCHEDULE)
    cube = SIGNALS["earth"].cube(kp.Priors(omega=(2e-8, 8e-8)), Span.of(data))
    fit = SimpleNamespace(ln_alike=whole, problem=SimpleNamespace(cube=cube))
    bins = pd.DataFrame({"ln_bayes_factor": np.log([2, 8]), "flagged": flagged})
    assert any(spectrum_flags(fit, bins)) == fails


def test_bins_of_wandering_pulsars_equal_plain_monte_carlo():
    data = kp.simulate(PULSARS[::12], kp.Source(h0=0), schedule=SCHEDULE, toas=True, sigma=3e-17)
    priors = kp.Priors(omega=(2e-8, 8e-8), h0=(1e-18, 4e-14), wander=(1e-21, 1e-17))
    fit = fit_source(data, "pulsar", priors, 1, 400)
    whole, thinned = (
        sum(len(table.sigmas) for table in each.surrogate.tables)
        for each in (fit.problem, fit.problem.for_limits())
    )
    assert thinned < whole / 3
    bins, _ = frequency_limits(fit, 2, 0, [], 1, silent)
    expected = plain_limits(data, priors, 400_000, lambda sources: sources[:, 0] > 4e-8)
    assert bins["h0_upper_limit"].to_numpy() == pytest.approx(expected, rel=0.08, abs=0)
