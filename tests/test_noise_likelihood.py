"""The likelihood that fits a pulsar's noise, and its chain, against dense algebra and grids."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from scipy.special import logsumexp, softmax

from kalman_pta.noise_fitting.chain import Chain
from kalman_pta.noise_fitting.measurements import has_dmx
from kalman_pta.noise_fitting.model import Model
from kalman_pta.noise_fitting.options import checked_terms
from kalman_pta.noise_fitting.priors import noise_priors
from kalman_pta.noise_fitting.selection import select
from kalman_pta.physics.noise.parameters import Uniform
from kalman_pta.physics.noise.wideband import Wideband
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.sampling.convergence import effective_sizes
from reference import power_law_covariance

DAY, K = 86_400, 1 / 2.41e-4
RNG = np.random.default_rng(0)
# Two receivers are used a day apart, each with three sub-bands. A third gives lone TOAs.
VISITS = 55_000 + np.sort(RNG.uniform(0, 3000, 32))
MJD = np.concatenate([np.repeat(VISITS, 3), np.repeat(VISITS + 1, 3), VISITS[::2] + 2])
RADIO = np.concatenate([np.tile([700, 800, 900], 32), np.tile([1200, 1400, 1700], 32), [2500] * 16])
BACKENDS = np.repeat(["low", "high", "lone"], [96, 96, 16])
ERRORS = 3e-7 * np.exp(0.3 * RNG.standard_normal(208))
TIMES = DAY * (MJD - MJD.min())
SPIN = np.vander(TIMES / TIMES.max(), 3)
RANGES = (np.searchsorted(VISITS - 0.1, MJD) - 1)[:, None] == np.arange(32)
TOGETHER = np.abs(np.subtract.outer(TIMES, TIMES)) < 1


def pulsar(residuals, dmx=False, wideband=False):
    dm = np.column_stack([np.ones(208), RANGES] if dmx else [np.ones(208)])  # which are dependent
    design = np.column_stack([SPIN, dm * K / RADIO[:, None] ** 2])
    measured = np.where(BACKENDS == "lone", np.nan, 2e-4 * np.sin(np.arange(208.0) ** 2))
    dms = Wideband(measured, 600 * ERRORS, np.hstack([0 * SPIN, dm])) if wideband else None
    plain = ToaSeries.plain("P", np.array([0, 0.6, 0.8]), MJD, residuals, ERRORS, design)
    return replace(plain, radio_mhz=1.0 * RADIO, backends=BACKENDS, dms=dms).less_its_mean()


@cache
def spectrum(span, index, count):
    return power_law_covariance(TIMES, TIMES, span, 1.0, index, count)


def dense(series, values):
    """The data, their covariance and their design, with any DMs below the TOAs."""
    rows = np.flatnonzero(BACKENDS != "lone") if series.dms else np.arange(0)
    seen = np.vstack([np.eye(208), np.eye(208)[rows] * RADIO**2 / K])

    def each(kind, default):
        return np.array([values.get(f"{backend}_{kind}", default) for backend in BACKENDS])

    white = each("efac", 1) ** 2 * (ERRORS**2 + 100 ** each("log10_t2equad", -99.0))
    white += 100 ** each("log10_tnequad", -99.0)
    dm_white = each("dmefac", 1) ** 2 * ((600 * ERRORS) ** 2 + 100 ** each("log10_dmequad", -99.0))
    covariance = np.diag(np.append(white, dm_white[rows]))
    covariance[:208, :208] += TOGETHER * 100 ** each("log10_ecorr", -99.0)
    band = RADIO <= 960
    if size := values.get("basis_ecorr_all_log10_ecorr"):
        covariance[:208, :208] += TOGETHER * 100**size * (BACKENDS != "lone")
    for name, index in (("red_noise", 0), ("dm_gp", 2), ("chrom_gp", 4), ("band_noise_low", 0)):
        if f"{name}_gamma" in values:
            own = band if "band" in name else np.ones(208, dtype=bool)
            count, weights = (
                int(values.get(f"{name}_components", 30)),
                own * (1400 / RADIO) ** index,
            )
            shape = spectrum(np.ptp(TIMES[own]), values[f"{name}_gamma"], count)
            shape = shape * 100 ** values[f"{name}_log10_A"]
            mapping = (
                seen * weights * np.append(np.ones(208), np.full(len(rows), index == 2))[:, None]
            )
            covariance += mapping @ shape @ mapping.T
    data, design = series.observed, series.design
    if series.dms:
        data = np.append(data, series.dms.residuals[rows])
        design = np.vstack([design, series.dms.design[rows]])
    if start := values.get("dmexp_1_t0"):
        decay = (start <= MJD) * np.exp(-np.abs(MJD - start) / 10 ** values["dmexp_1_log10_tau"])
        data = data + seen @ (10 ** values["dmexp_1_log10_Amp"] * decay * (1400 / RADIO) ** 2)
    return data, covariance, design


@cache
def unfitted(series):
    """The combinations of the data that no timing parameter can change."""
    design = dense(series, {})[2]
    units = np.append(np.full(208, 1e-7), np.full(len(design) - 208, 1e-4))
    scaled = design / units[:, None]
    axes, sizes, _ = np.linalg.svd(scaled / np.linalg.norm(scaled, axis=0))
    return axes[:, (sizes > 1e-10).sum() :] / units[:, None]


def dense_ln_likelihood(series, values):
    (data, covariance, _), null = dense(series, values), unfitted(series)
    reduced = null.T @ covariance @ null
    misfit = (data @ null) @ np.linalg.solve(reduced, data @ null)
    return -(misfit + np.linalg.slogdet(reduced)[1]) / 2


def drawn(values, seed):
    factor = np.linalg.cholesky(dense(pulsar(np.zeros(208)), values)[1])
    return pulsar(factor @ np.random.default_rng(seed).standard_normal(208))


@pytest.mark.parametrize("dmx", [False, True])
@pytest.mark.parametrize("wideband", [False, True])
@pytest.mark.parametrize("band", [False, True])  # whose harmonics are those of another span
def test_likelihood_equals_a_dense_gaussian(dmx, wideband, band):
    series = pulsar(1e-6 * np.random.default_rng(1).standard_normal(208), dmx, wideband)
    terms = dict.fromkeys(["dm_gp", "basis_ecorr_all", "dmexp_1", "low_log10_tnequad"], "fit")
    terms |= {"chrom_gp_components": 7} | ({"band_noise_low_components": 12} if band else {})
    terms |= {"red_noise_components": 20, "dm_gp_components": 30}
    model = Model(series, noise_priors(series, checked_terms(terms), dmx).settings)
    assert has_dmx(series) == dmx
    assert (model.basis.phases is None) == band
    assert ("high_dmefac" in model.keys) == wideband
    assert not {"lone_log10_ecorr", "low_log10_t2equad", "lone_dmefac"} & set(model.keys)
    points = model.low + (model.high - model.low) * np.random.default_rng(2).beta(
        6, 4, (8, len(model.keys))
    )
    points[:, model.spectra[:, 0]] += 1.5
    expected = np.array([dense_ln_likelihood(series, model.named(x)) for x in points])
    found = np.array([model.ln_likelihood(x) for x in points])
    assert np.ptp(expected) > 20
    assert found - found[0] == pytest.approx(expected - expected[0], abs=2e-3)
    products, scales = (
        model.products(points[0], np.ones(len(model.rows.toas))),
        model.scales(points[0]),
    )
    for part in model.basis.parts:  # with the other processes integrated out first
        own = products.of_part(part, scales).ln_likelihood(scales[part])
        assert own == pytest.approx(found[0], abs=1e-4)


TRUTH = {"low_efac": 1.2, "low_log10_t2equad": -6.6, "high_log10_ecorr": -6.5}
TRUTH |= {"dm_gp_log10_A": -13.2, "dm_gp_gamma": 2.0, "dm_gp_components": 10}
TRUTH |= {"dmexp_1_t0": 56_000, "dmexp_1_log10_tau": 2.3, "dmexp_1_log10_Amp": -6.0}


@pytest.mark.parametrize(
    "free",
    [
        {"low_efac": (0.1, 2), "low_log10_t2equad": (-9, -5)},
        pytest.param(
            {"dm_gp_log10_A": (-15, -12), "dm_gp_gamma": (0, 7)}, marks=pytest.mark.system
        ),
        pytest.param(
            {"high_log10_ecorr": (-9, -5.5), "dmexp_1_log10_Amp": (-8, -5)},
            marks=pytest.mark.system,
        ),
    ],
    ids=["white", "process", "ecorr and dip"],
)
def test_the_chain_draws_the_posterior_of_a_dense_grid(free):
    series, bounds = drawn(TRUTH, 3), np.array(list(free.values()))
    model = Model(series, TRUTH | {key: Uniform(*ends) for key, ends in free.items()})
    chain = Chain(model, np.array(list(TRUTH.values()), dtype=float), np.random.default_rng(4))
    for _ in range(6000):
        chain.sweep()
    samples = np.array(chain.past)[200:, [model.keys.index(key) for key in free]]
    edges = np.linspace(*bounds.T, 41).T
    first, second = (edges[:, 1:] + edges[:, :-1]) / 2
    heights = [
        [dense_ln_likelihood(series, TRUTH | dict(zip(free, (a, b), strict=True))) for b in second]
        for a in first
    ]
    masses = softmax(heights)
    for n, size in enumerate(effective_sizes(samples)):
        below = (samples[:, n, None] < edges[n, 1:]).mean(axis=0)
        assert size > 300
        assert np.abs(below - masses.sum(axis=1 - n).cumsum()).max() < 0.01 + 2 / np.sqrt(size)


@pytest.mark.system
@pytest.mark.parametrize("log10_amplitude", [-14.25, -13.95])
def test_a_process_is_as_probable_as_its_dense_evidence_says(log10_amplitude):
    series = drawn({"red_noise_log10_A": log10_amplitude, "red_noise_gamma": 2.0}, 5)
    terms = {"efac": 1, "log10_t2equad": None, "log10_ecorr": None, "dm_gp": None, "chrom_gp": None}
    priors = noise_priors(series, checked_terms(terms), False)
    grid = [(a, index) for a in np.arange(-15.95, -12, 0.1) for index in np.arange(0.25, 7, 0.5)]
    keys, none = ("red_noise_log10_A", "red_noise_gamma"), dense_ln_likelihood(series, {})
    factors = []
    for count in (10, 20, 30):
        values = [dict(zip(keys, each, strict=True), red_noise_components=count) for each in grid]
        heights = np.array([dense_ln_likelihood(series, each) for each in values]) - none
        factors.append(4 / 9 * (1 + np.exp(logsumexp(heights)) / len(grid)))  # fainter is none
    odds = 0.5 * np.average(factors, weights=[1, 1, 3])
    found = [select(series, priors, np.random.default_rng(n)).probabilities for n in range(48)]
    assert 0.05 < abs(odds / (1 + odds) - 1 / 3) < 0.62  # neither the prior nor certainty
    assert np.mean([each["red_noise"] for each in found]) == pytest.approx(
        odds / (1 + odds), abs=0.05
    )


def test_effective_sizes_are_those_of_an_autoregression_and_notice_a_drift():
    normals = np.random.default_rng(6).standard_normal((20_000, 40))
    assert effective_sizes(stats.norm.cdf(normals)).mean() == pytest.approx(20_000, rel=0.05)
    slow = lfilter([1], [1, -0.9], normals, axis=0)
    assert effective_sizes(slow).mean() == pytest.approx(20_000 * 0.1 / 1.9, rel=0.05)
    assert effective_sizes(normals + np.linspace(0, 3, 20_000)[:, None]).max() < 20
