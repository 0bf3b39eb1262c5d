from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kalman_pta as kp
import reference
from kalman_pta.benchmark.baseline import numpy_likelihood
from kalman_pta.kalman.full import FullFilter
from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import linear_model
from kalman_pta.kalman.smoother import smooth
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.waveform import redshift
from kalman_pta.pulsar_noise.tracking import track
from samples import NARROW, PULSARS, SHORT, awkward_toas, tabulate, uneven_series


def toa_covariances(series, wander):
    """Of the wandering, and of all other noise."""
    times = (series.mjd - 55_000) * 86_400
    return reference.phase_covariance(times, wander), reference.plain_covariance(series)


@pytest.mark.parametrize("chi", [None, 0.7])
def test_filter_likelihood_equals_dense_gaussian(chi):
    # An absurd strain and a slow spin make the x z term large enough to be tested.
    source, sigma = kp.Source(h0=0.05), 3e-15
    series = uneven_series(kp.Source(h0=0), sigma)
    series = replace(series, pulsar=replace(series.pulsar, f0_hz=1e-9, f1_hz_per_s=1e-18))
    times = (series.mjd - 55_000) * 86_400
    z = reference.tensor_redshift(source, series.direction, times, chi)
    covariance = np.outer(1 - z, 1 - z) * reference.frequency_covariance(times, sigma)
    start = ((1 - z) * np.exp(-reference.GAMMA * times))[:, None]
    precision, scale = reference.projected_precision(covariance + np.diag(series.errors**2), start)
    left = series.residuals + (1e-9 + 1e-18 * times) * z
    expected = scale - left @ precision @ left / 2 - (len(times) - 1) * np.log(2 * np.pi) / 2

    kalman, phases = FullFilter([series]), chi and np.array([chi])
    found = kalman.ln_likelihood(source.as_array(), np.array([sigma]), chi=phases)
    assert found == pytest.approx(expected, abs=1e-7)
    steps = kalman.track(0, source.as_array(), sigma, chi)
    terms = (
        np.log(2 * np.pi * steps.innovation_variance)
        + steps.innovation**2 / steps.innovation_variance
    )
    assert -terms[1:].sum() / 2 - np.log(1 - z[0]) == pytest.approx(expected, abs=1e-7)


def test_filter_equals_plain_numpy_on_more_pulsars_than_step_together():
    pulsars = PULSARS + [replace(each, name=each.name + "b") for each in PULSARS]
    data = kp.simulate(pulsars, schedule=SHORT, sigma=1e-15)
    arguments = kp.Source(h0=1e-13).as_array(), np.geomspace(1e-17, 1e-14, len(data))
    expected = numpy_likelihood(data)(*arguments)
    assert FullFilter(data).ln_likelihood(*arguments) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("h0", [5e-15, 1e-12])
@pytest.mark.parametrize("sigma", [1e-24, 2e-15])
def test_reduced_likelihood_equals_full_filter(h0, sigma):
    data = kp.simulate(PULSARS, kp.Source(h0=h0), sigma=sigma)
    scatter = 1 + 1e-3 * np.random.default_rng(0).standard_normal((10, 7))
    sources = kp.Source(h0=h0).as_array() * scatter
    table = tabulate(data, replace(NARROW, sigma=(sigma, sigma)), free_slope=False)
    kalman, sigmas = FullFilter(data), np.full(len(data), sigma)
    noise = kalman.ln_likelihood(kp.Source(h0=0).as_array(), sigmas)
    expected = [kalman.ln_likelihood(source, sigmas) - noise for source in sources]
    assert table.sharpened(sources)[0].likelihood(sources) == pytest.approx(expected, abs=0.01)


def test_table_holds_for_a_wave_far_slower_than_the_span():
    source = kp.Source(omega=1.3e-10, h0=1e-9)
    series = uneven_series(kp.Source(h0=0), 1e-15)
    with_wave, without = reference.brute_force(series, source, [1e-15], [None])
    table = tabulate([series], kp.Priors(omega=(1e-10, 1e-8), sigma=(1e-15, 1e-15)))
    expected = with_wave.item() - without.item()
    assert table.likelihood(source.as_array()[None])[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("omega", [4e-9, 1.5e-7])
def test_toa_filter_equals_dense_generalised_least_squares(omega):
    (series, basis), source = awkward_toas(), kp.Source(omega=omega, h0=2e-13)
    wave = redshift(source, series.direction, (series.mjd - 55_000) * 86_400, integrated=True)
    model, y, offsets = linear_model(series, Span.of([series])), series.residuals, []
    # The dense precision would lose digits on the large part of each that the design fits.
    y, wave = (each - basis @ np.linalg.lstsq(basis, each)[0] for each in (y, wave))
    for wander in (1e-21, 1e-18, 1e-16):
        precision, scale = reference.projected_precision(
            sum(toa_covariances(series, wander)), basis
        )
        table = tabulate([series], kp.Priors(omega=(omega, omega), wander=(wander, wander)))
        expected = y @ precision @ wave - wave @ precision @ wave / 2
        assert table.likelihood(source.as_array()[None])[0] == pytest.approx(expected, rel=1e-5)
        ln_noise = marginalise(model, wander, model.data).ln_likelihood
        offsets.append(ln_noise - (scale - y @ precision @ y / 2))
    assert np.ptp(offsets) < 1e-5


def conditioned(signal, noise, columns, y, degree, times):
    """The detrended signal's mean and standard deviation, by dense Gaussian conditioning."""
    precision = reference.projected_precision(signal + noise, columns)[0]
    trend = np.vander(times / times.max(), degree + 1)
    detrend = np.eye(len(y)) - trend @ np.linalg.pinv(trend)
    covariance = detrend @ (signal - signal @ precision @ signal) @ detrend
    return detrend @ signal @ precision @ y, np.sqrt(np.diag(covariance))


@pytest.mark.parametrize("sigma", [1e-24, 1e-15, 3e-14])
def test_smoother_equals_dense_conditioning_for_frequencies(sigma):
    series = uneven_series(kp.Source(h0=0), sigma)
    model = linear_model(series, Span.of([series]))
    signal, line = reference.frequency_covariance(model.times, sigma), np.vander(model.times, 2)
    mean, error = conditioned(signal, np.diag(model.errors**2), line, model.data, 1, model.times)
    found = smooth(model, marginalise(model, sigma, model.data), model.data)
    assert found.wandering == pytest.approx(mean, abs=1e-7 * np.abs(mean).max())
    assert found.error == pytest.approx(error, rel=1e-6, abs=0)


@pytest.mark.parametrize("wander, is_red", [(1e-18, False), (0.0, True)])
def test_smoother_equals_dense_conditioning_for_toas(wander, is_red):
    series, basis = awkward_toas()
    signal, noise = toa_covariances(series, wander)
    *others, slow, chromatic = series.noise
    red = slow.matrix @ slow.matrix.T * is_red
    if is_red:
        terms = [*others, replace(slow, name="red_noise"), chromatic]
        series = series.with_noise(terms).with_red_noise("power-law")
    times = series.mjd - 55_000
    mean, error = conditioned(signal + red, noise - red, basis, series.residuals, 2, times)
    model = linear_model(series, Span.of([series]))
    found, order = (
        smooth(model, marginalise(model, wander, model.data), model.data),
        times.argsort(),
    )
    assert found.wandering == pytest.approx(mean[order], abs=1e-6 * np.abs(mean).max())
    assert found.error == pytest.approx(error[order], rel=1e-5, abs=0)


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 1000), offset=st.floats(-1e-7, 1e-7), slope=st.floats(-1e-10, 1e-10))
def test_likelihood_ignores_order_offset_and_slope(seed, offset, slope):
    rng, source = np.random.default_rng(seed), kp.Source(h0=5e-14)
    data = kp.simulate(PULSARS[:4], source, seed=seed, schedule=replace(SHORT, uneven=True))
    changed = []
    for series in (data[index] for index in rng.permutation(4)):
        rows = rng.permutation(len(series.mjd))
        moved = series.residuals + offset + slope * (series.mjd - 55_000)
        changed.append(
            replace(series, mjd=series.mjd[rows], residuals=moved[rows], errors=series.errors[rows])
        )
    priors = replace(NARROW, sigma=(1e-16, 1e-15))
    before, after = (
        tabulate(d, priors, "pulsar").likelihood(source.as_array()[None]) for d in (data, changed)
    )
    assert after == pytest.approx(before, abs=1e-7)


def test_no_false_peak_where_the_timing_model_absorbs_the_wave():
    (series,) = kp.simulate(PULSARS[:1], kp.Source(h0=0), toas=True)
    turns = 2 * np.pi * (series.mjd - 55_000) / 365.25
    astrometry = np.column_stack([f(turns) * turns**k for f in (np.sin, np.cos) for k in (0, 1)])
    series = replace(series, design=np.hstack([series.design, astrometry])).without_red_noise()
    omegas = 2 * np.pi / (365.25 * 86_400) * np.linspace(0.98, 1.02, 41)
    sources = [kp.Source(omega=omega, h0=1e-11) for omega in omegas]
    found = tabulate([series], kp.Priors.for_toas()).likelihood(
        np.array([s.as_array() for s in sources])
    )
    basis = np.linalg.qr(series.design)[0]
    times, expected = (series.mjd - 55_000) * 86_400, []
    for source in sources:
        wave = redshift(source, series.direction, times, integrated=True) / 1e-7
        wave -= basis @ (basis.T @ wave)
        expected.append(wave @ series.residuals / 1e-7 - wave @ wave / 2)
    assert found == pytest.approx(expected, rel=0.05, abs=0.05)


def test_sub_band_toas_of_white_noise_look_white():
    rng, count = np.random.default_rng(0), 2000
    noise, epochs = 1e-5 * rng.standard_normal(count), np.arange(count) // 20
    mjd, errors = 55_000 + 30 * epochs + noise / 86_400, np.full(count, 1e-5)
    design = np.vander(1.0 * epochs, 3)
    series = ToaSeries.plain("P", PULSARS[0].direction, mjd, noise, errors, design)
    model = linear_model(series, Span.of([series]))
    assert track(model, np.zeros(count), 0.0, rng).whiteness_p > 1e-3
