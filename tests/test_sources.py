"""Several sources: their likelihood and evidence against dense algebra, and what is reported."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import kalman_pta as kp
from kalman_pta.inference.several.orderings import ln_orderings, missing
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.signals.several.model import Several
from reference import (
    DenseArray,
    chirp,
    distance_density,
    frequency_covariance,
    ln_mean_exp,
    midpoints,
    polarisations,
    projected_precision,
    tensor_redshift,
)
from samples import PULSARS, SHORT, exact_likelihood, prior_draws

SCHEDULE = kp.Schedule(years=12, cadence_days=200, uneven=True, error_s=1e-7)
FIVE = PULSARS[2::9]
CYCLE = 2 * np.pi / (12 * 365.25 * 86_400)
ONE = kp.Source(5e-8, 4.6, -0.3, 0.5, 2.0, 3.3e-15, 0.7)
TWO = kp.Source(5e-8 + 3 * CYCLE, 5.4, 0.4, 0.2, 1.0, 4.6e-15, 2.3)
PRIORS = kp.Priors(omega=(4.2e-8, 1.1e-7), h0=(2.5e-15, 6e-15))
QUICK = {"frequency_bins": 0, "live_points": 400, "cores": 1, "_rivals": False}


def toas(sources, pulsars=FIVE, schedule=SCHEDULE, **noise):
    data = kp.simulate(pulsars, sources, schedule=schedule, sigma=0, toas=True, **noise)
    return [each.without_red_noise() for each in data]


def on_circles(left, terms, points):
    """ln of the mean over every phase of exp(-|left - terms|² / 2 + |left|² / 2).

    `terms` are whitened, and indexed [draw, source, cos or sin, coordinate].
    """
    count, angles = terms.shape[1], midpoints(0, 2 * np.pi, points)
    grid = np.stack(np.meshgrid(*[angles] * count), axis=-1).reshape(-1, count)
    x = np.stack([np.cos(grid), np.sin(grid)], axis=-1).reshape(len(grid), -1)
    flat = terms.reshape(len(terms), 2 * count, -1)
    squares = (flat @ flat.mT).reshape(len(flat), -1) @ np.einsum("gi,gj->ijg", x, x).reshape(
        -1, len(x)
    )
    return logsumexp((flat @ left[..., None])[..., 0] @ x.T - squares / 2, axis=1, b=1 / len(x))


def one_pulsar(data, whitener, waves, points):
    """ln Λ of sources, each of which is a function from χ to its wave."""
    ahead, aside, behind = (
        np.array([wave(chi) for wave in waves]) for chi in (0, np.pi / 2, np.pi)
    )
    earth = (ahead + behind) / 2
    y, left = whitener @ data, whitener @ (data - earth.sum(axis=0))
    terms = np.stack([ahead - earth, aside - earth], axis=1) @ whitener.T
    return (y @ y - left @ left) / 2 + on_circles(left[None], terms[None], points)[0]


def mean_of_draws(exact, sources, count=1500):
    """The estimate of ln Λ in the first pulsar, its error, and the draws."""
    row, rng = np.hstack([each.as_array() for each in sources]), np.random.default_rng(1)
    several = Several(exact.signal, range(1, len(sources) + 1))
    several = several.guided(exact.pulsars, row[None], NO_BACKGROUND)
    quantiles = rng.random((count, several.quantiles))
    draws = several.draws(exact.pulsars[0], np.tile(row, (count, 1)), NO_BACKGROUND, quantiles)
    shares = softmax(draws.ln_ratios)
    return ln_mean_exp(draws.ln_ratios), np.sqrt(abs(shares @ shares - 1 / count)), draws


@pytest.mark.parametrize("cycles", [(3,), (0.1,), (0.4, 0.9)])
def test_likelihood_of_steady_sources_equals_a_sum_over_every_phase_and_sigma(cycles):
    span = 4 * 365.25 * 86_400
    sources = [kp.Source(3e-7, h0=8e-14)]
    sources += [
        kp.Source(3e-7 + 2 * np.pi * each / span, 2.0 + n, 0.3, h0=6e-14)
        for n, each in enumerate(cycles)
    ]
    (series,) = data = kp.simulate(PULSARS[6:7], sources, schedule=SHORT, sigma=1e-15)
    exact = exact_likelihood(data, kp.Priors(sigma=(1e-16, 1e-14)), "pulsar")
    times, rule, heights = (series.mjd - 55_000) * 86_400, exact.pulsars[0].rule, []
    spin = series.pulsar.spin_frequency(times)
    waves = [
        lambda chi, each=each: -spin * tensor_redshift(each, series.direction, times, chi)
        for each in sources
    ]
    for sigma in rule.amplitudes:
        covariance = frequency_covariance(times, sigma) + np.diag(series.errors**2)
        precision, scale = projected_precision(covariance, np.vander(times / span, 2))
        sizes, axes = np.linalg.eigh(precision)
        whitener = (axes * np.sqrt(sizes.clip(0))).T
        silent = scale - series.residuals @ precision @ series.residuals / 2
        gain = one_pulsar(series.residuals, whitener, waves, 250 if len(sources) == 2 else 50)
        heights.append([silent, silent + gain])
    silent, loud = logsumexp(heights, axis=0, b=rule.weights[:, None])
    found, error, _ = mean_of_draws(exact, sources)
    assert len(rule.weights) > 3
    assert loud - silent > 10
    assert found == pytest.approx(loud - silent, abs=3 * error + 0.003)
    assert error < 0.02


def test_binaries_share_one_distance_in_each_pulsar():
    binaries = [replace(ONE, h0=5e-14, chirp_mass=6e9), replace(TWO, h0=8e-14, chirp_mass=3e9)]
    (series,) = data = toas(binaries, FIVE[:1])
    dense, prior = DenseArray(data), series.distance
    whitener = np.linalg.solve(np.linalg.cholesky(dense.fixed), dense.keep.T)
    distances = midpoints(0.05 * prior.kpc, 2 * prior.kpc, 150)

    def at(kpc):
        waves = [
            lambda chi, each=each: chirp(each, series.direction, dense.times[0], kpc, chi)
            for each in binaries
        ]
        return one_pulsar(series.residuals, whitener, waves, 90)

    masses = np.array(list(map(at, distances))) + np.log(distance_density(prior, distances))
    expected = logsumexp(masses) - np.log(distance_density(prior, distances).sum())
    found, error, draws = mean_of_draws(exact_likelihood(data, PRIORS, "binary"), binaries)
    assert found == pytest.approx(expected, abs=3 * error + 0.01)
    mean, shares = softmax(masses) @ distances, softmax(draws.ln_ratios)
    width = np.sqrt(softmax(masses) @ (distances - mean) ** 2)
    assert width < 0.7 * prior.error_kpc
    assert shares @ draws.own[:, 2] == pytest.approx(mean, abs=0.15 * width)


def test_the_shares_of_all_orderings_add_up_to_one():
    heights = 3 * np.random.default_rng(0).standard_normal((5, 3, 3))
    orders = map(list, permutations(range(3)))
    assert np.allclose(np.mean([np.exp(ln_orderings(heights[:, :, x])) for x in orders], axis=0), 1)
    pairs = [np.exp(heights[:, a, 0] + heights[:, b, 1]) for a, b in permutations(range(3), 2)]
    without_last = (pairs[0] + pairs[2]) / np.sum(pairs, axis=0)
    assert np.allclose(missing(heights[:, :, :2])[:, 2], without_last)


class Plain:
    """Importance sampling of any number of sources, from a pool of draws of their one prior."""

    def __init__(self, data, priors, extras, pulsar_terms, pool=60_000):
        self.rng, self.dense = np.random.default_rng(1), DenseArray(data)
        self.sources, self.pulsar_terms = prior_draws(priors, pool, self.rng), pulsar_terms
        self.sources[:, 1:3] = priors.sky or self.sources[:, 1:3]
        omega, phi0, parts = self.sources[:, :1], self.sources[:, 4:5], []
        for series, times in zip(data, self.dense.times, strict=True):
            plus, cross = polarisations(self.sources, series.direction)
            turning = np.exp(1j * (phi0 - omega * times + np.pi / 2)) / omega
            parts.append((plus - 1j * cross)[:, None] * turning)
        self.waves = np.hstack(parts) @ self.dense.keep
        ends = np.cumsum([len(each) - 3 for each in self.dense.times])
        self.blocks = np.split(np.arange(ends[-1]), ends[:-1])
        self.silent = np.array([self.dense.ln_likelihood(each) for each in extras])
        self.whiteners = [np.linalg.inv(np.linalg.cholesky(self.dense.fixed + x)) for x in extras]
        self.alone = self.ln_ratios(np.arange(pool)[:, None])

    def ln_ratios(self, rows):
        found = []
        for whitener in self.whiteners:
            y = whitener @ self.dense.residuals
            left = y - self.waves[rows].real.sum(axis=1) @ whitener.T
            found.append((y @ y - (left**2).sum(axis=1)) / 2)
            for block in self.blocks * self.pulsar_terms:
                own = self.waves[:, block][rows] @ whitener[np.ix_(block, block)].T
                terms = np.stack([own.real, own.imag], axis=2)
                found[-1] += on_circles(left[:, block], terms, 12)
        return logsumexp(found, axis=0, b=softmax(self.silent)[:, None])

    def of(self, count, draws):
        """ln B, its error, and the draws with their shares. Every ordering is drawn alike."""
        pool, heights = np.arange(len(self.alone)), [self.alone]
        for _ in range(2):  # beside the best source, and then beside its best partner
            partner = np.full(len(pool), heights[-1].argmax())
            heights.append(self.ln_ratios(np.column_stack([pool, partner])))
        chances = np.mean([softmax(x * power) for x in heights for power in (0.3, 0.8)], axis=0)
        rows = self.rng.choice(len(chances), (draws, count), p=chances)
        ln_weights = np.hstack([self.ln_ratios(x) for x in np.array_split(rows, draws // 5000)])
        ln_weights -= np.log(len(chances) * chances[rows]).sum(axis=1)
        shares = softmax(ln_weights)
        # The pool's own luck counts too.
        by_source = np.bincount(rows.ravel(), shares.repeat(count))
        return ln_mean_exp(ln_weights), np.linalg.norm(by_source), self.sources[rows], shares


def agree(count, expected, error):
    allowed = 3 * np.hypot(count["ln_bayes_factor_error"], error)
    assert allowed < 0.7  # an ordering more or less would show
    assert count["ln_bayes_factor"] == pytest.approx(expected, abs=allowed)


@pytest.mark.parametrize("cycles", [3, 0.6])
def test_evidence_for_two_sources_equals_plain_monte_carlo(cycles):
    other = replace(TWO, omega=ONE.omega + cycles * CYCLE)
    priors = replace(PRIORS, omega=(ONE.omega - CYCLE / 2, other.omega + CYCLE / 2))
    data = toas([ONE, other])
    result, plain = (
        kp.search(data, priors=priors, sources=2, **QUICK),
        Plain(data, priors, [0], True),
    )
    expected, error, sources, shares = plain.of(2, 100_000)
    print(
        [
            (round(c["ln_bayes_factor"], 2), round(c["ln_bayes_factor_error"], 2))
            for c in result.source_counts
        ],
        expected,
        error,
        ln_mean_exp(plain.alone),
        [x["ln_bayes_factor"] for x in result.sources],
    )
    assert not result.flags
    agree(result.source_counts[2], expected, error)
    assert len(result.sources) == 2

    highest = np.maximum(*(each["omega"] for each in result.posteriors))
    for level in (0.1, 0.5, 0.9):
        below = shares @ (sources[:, :, 0].max(axis=1) < np.quantile(highest, level))
        assert below == pytest.approx(level, abs=0.1)
    for source in result.sources:
        # Without it there is the other's peak, or if they are close then one peak for both.
        gaps = np.abs(plain.sources[:, 0] - source["intervals"]["omega"]["median"])
        without = logsumexp(plain.alone, b=(gaps > 1.5 * CYCLE if cycles > 1 else 1) / len(gaps))
        assert source["ln_bayes_factor"] == pytest.approx(expected - without, abs=0.6)


def test_evidence_for_each_count_beside_a_correlated_background_equals_plain_monte_carlo():
    priors, data = replace(PRIORS, h0=(2e-15, 1e-14), background=(2e-16, 2e-15)), []
    priors, beside = (
        replace(priors, sky=(ONE.alpha, ONE.delta)),
        replace(TWO, alpha=4.6, delta=-0.3),
    )
    noise = toas([], background=1e-15)
    for series, times in zip(noise, DenseArray(noise).times, strict=True):
        earth = (
            tensor_redshift(x, series.direction, times - np.pi / (2 * x.omega)) / x.omega
            for x in (ONE, beside)
        )
        data.append(replace(series, residuals=series.residuals + 1.5 * sum(earth)))
    dense = DenseArray(data)
    amplitudes = np.exp(midpoints(*np.log(priors.background), 8))
    extras = [dense.red(each, 13 / 3, 5, hd=True) for each in amplitudes]
    options = {"background": "hd", "background_harmonics": 5, "model": "earth"}
    result = kp.search(data, priors=priors, sources=3, **options, **QUICK)
    plain = Plain(data, priors, extras, False)
    print(
        [
            (round(c["ln_bayes_factor"], 2), round(c["ln_bayes_factor_error"], 2))
            for c in result.source_counts
        ],
        result.flags,
    )
    assert [each["count"] for each in result.source_counts] == [0, 1, 2, 3]
    for count in result.source_counts[2:]:
        print(found := plain.of(count["count"], 100_000)[:2])
        agree(count, *found)
