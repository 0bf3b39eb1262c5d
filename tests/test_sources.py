"""Several sources: their likelihood and evidence against dense algebra, and what is reported."""

import json
import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp, softmax

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.inference.several.orderings import ln_orderings, missing
from kalman_pta.io.text.pulsar_table import write_pulsars
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.signals.several.model import Several
from kalman_pta.vetting.case import Case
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
from samples import NARROW, PULSARS, SHORT, exact_likelihood, prior_draws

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


@pytest.mark.parametrize("cycles", [3, pytest.param(0.6, marks=pytest.mark.system)])
def test_evidence_for_two_sources_equals_plain_monte_carlo(cycles):
    other = replace(TWO, omega=ONE.omega + cycles * CYCLE)
    priors = replace(PRIORS, omega=(ONE.omega - CYCLE / 2, other.omega + CYCLE / 2))
    data = toas([ONE, other])
    result, plain = (
        kp.search(data, priors=priors, sources=2, **QUICK),
        Plain(data, priors, [0], True),
    )
    expected, error, sources, shares = plain.of(2, 100_000)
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


@pytest.mark.system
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
    plain = Plain(data, priors, extras, False, pool=150_000)
    assert [each["count"] for each in result.source_counts] == [0, 1, 2, 3]
    for count in result.source_counts[2:]:
        agree(count, *plain.of(count["count"], 100_000)[:2])


LOUD = [replace(ONE, h0=1.6e-14), replace(TWO, h0=1.6e-14)]
WIDE = kp.Priors(omega=(2e-8, 1.6e-7), h0=(1e-16, 1e-13), background=(1e-16, 3e-14))
TEN = {"pulsars": PULSARS[::5], "schedule": replace(SCHEDULE, cadence_days=80)}


@pytest.fixture(scope="module")
def pair():
    data = toas(LOUD, **TEN, background=1e-15)
    options = {"priors": WIDE, "background": "common", "frequency_bins": 4, "single_frequencies": 0}
    return data, kp.search(data, sources=3, **options)


def test_each_source_has_its_own_posterior_rivals_and_bin(pair):
    _, result = pair
    assert not result.flags
    heights = [each["ln_bayes_factor"] for each in result.sources]
    assert heights == sorted(heights, reverse=True)
    assert (heights[0], result.sources[0]["intervals"]) == (
        result.ln_bayes_factor,
        result.intervals,
    )
    found = sorted(result.sources, key=lambda each: each["intervals"]["omega"]["median"])
    for source, truth in zip(found, LOUD, strict=True):
        assert source["intervals"]["omega"]["median"] == pytest.approx(truth.omega, rel=0.02)
        assert source["explanation"] == "source"
        assert source["rivals"]["clock"]["ln_bayes_factor"] < source["ln_bayes_factor"]
        f_nhz = truth.omega / (2e-9 * np.pi)
        (own,) = result.spectrum.query(f"f_low_nhz < {f_nhz} < f_high_nhz").itertuples()
        assert own.ln_bayes_factor > source["ln_bayes_factor"] / 2
        assert own.h0_upper_limit > 0.7 * truth.h0
    assert result.spectrum["ln_bayes_factor"].iloc[0] < 2
    assert sum(each["probability"] for each in result.source_counts) == pytest.approx(1)
    assert "source 2 of 2 is favoured" in result.verdict


def test_the_background_and_the_tracking_allow_for_every_source(pair):
    _, result = pair
    assert result.background["amplitude"]["upper"] < 2.5e-15
    assert result.background["without_source"]["amplitude"]["lower"] > 4e-15
    silent, *each = (np.hstack([x.residuals for x in toas(y, **TEN)]) for y in ([], *LOUD))
    waves = np.column_stack(each) - silent[:, None]
    assert np.linalg.lstsq(waves, result.tracking["wave"])[0] == pytest.approx([1, 1], abs=0.2)


def test_vetting_takes_the_other_sources_out(pair):
    data, result = pair
    nearest = min(LOUD, key=lambda x: abs(x.omega - result.intervals["omega"]["median"]))
    alone, dense = DenseArray(toas([nearest], **TEN, background=1e-15)), DenseArray(data)
    left = DenseArray(Case.of(data, result, 1).data).residuals
    assert np.std(left - alone.residuals) < 0.3 * np.std(dense.residuals - alone.residuals)


def test_further_sources_are_stored_and_go_with_their_result(pair, tmp_path):
    _, result = pair
    kp.write_result(result, tmp_path)
    again = kp.read_result(tmp_path)
    assert again.verdict == result.verdict
    assert json.loads((tmp_path / "summary.json").read_text())["sources"] == result.sources
    pd.testing.assert_frame_equal(again.posteriors[1], result.posteriors[1])
    assert {path.name for path in tmp_path.glob("source*")} == {
        *("source_2_posterior.csv", "source_2_sky.fits", "sources.png", "sources.pdf")
    }
    none = kp.search(toas([]), priors=PRIORS, **QUICK)
    assert none.sources == []
    kp.write_result(none, tmp_path, force=True)
    assert not list(tmp_path.glob("source*"))
    (tmp_path / "sources.png").write_text("the user's own")
    kp.write_result(none, tmp_path, force=True)
    assert (tmp_path / "sources.png").read_text() == "the user's own"


def test_a_clock_error_beside_a_source_is_named_for_what_it_is():
    data = kp.inject(toas(LOUD[:1], **TEN), kp.Artefact("clock", 20, 1.2e-7))
    priors = replace(WIDE, background=kp.Priors.background)
    result = kp.search(data, priors=priors, sources=2, frequency_bins=0, live_points=400)
    found = {round(x["intervals"]["omega"]["median"] / (2e-9 * np.pi)): x for x in result.sources}
    assert {key: x["explanation"] for key, x in found.items()} == {8: "source", 20: "clock"}


@pytest.mark.system
def test_the_command_warns_of_a_second_peak_in_frequencies_and_then_fits_it(tmp_path, capsys):
    table, data = tmp_path / "pulsars.csv", tmp_path / "data.csv"
    write_pulsars(PULSARS[::3], table)
    both = "--source h0=5e-14 --source 2.omega=2e-7 --source 2.alpha=4 --source 2.h0=3e-14"
    assert not main(f"simulate --out {data} --pulsars {table} --years 4 {both}".split())
    search = f"search {data} --pulsars {table} --band 10:100 --live-points 400 --out {tmp_path}/"
    assert not main(f"{search}one".split())
    assert re.search(r"another peak, near (31|32|79|80).* --sources 3", capsys.readouterr().out)
    third = "--inject h0=0 --inject 2.omega=3.5e-7 --inject 2.h0=4e-14 --inject 2.delta=0"
    assert not main(f"{search}all --sources 4 {third}".split())
    result = kp.read_result(tmp_path / "all")
    found = sorted(each["intervals"]["omega"]["median"] for each in result.sources)
    assert found == pytest.approx([2e-7, 3.5e-7, 5e-7], rel=0.01)
    assert [each["count"] for each in result.source_counts] == [0, 1, 2, 3, 4]
    assert result.settings["other_injected"][0]["omega"] == 3.5e-7
    assert "another peak" not in result.verdict


@pytest.mark.parametrize("model", ["earth", "pulsar"])
def test_one_loud_source_leaves_no_other_peak(model):
    data = kp.simulate(PULSARS[::3], kp.Source(h0=3e-13), schedule=SHORT)
    result = kp.search(data, model=model, priors=NARROW, live_points=400)
    assert len(result.sources) == 1
    assert "another peak" not in result.verdict


def test_several_sources_add_up_and_share_each_pulsar_s_distance():
    binaries = [replace(ONE, chirp_mass=6e9), replace(TWO, chirp_mass=3e9)]
    silent, first, second, both = (
        DenseArray(toas(each)).residuals for each in ([], binaries[:1], binaries[1:], binaries)
    )
    assert np.allclose(both - silent, first + second - 2 * silent, atol=1e-18, rtol=0)
    assert np.std(second - silent) > 1e-9

    # With one distance, two equal binaries are one whose terms have the sum of the phases' waves.
    (series,), heavy = toas([], FIVE[:1]), binaries[0]
    one, two = (
        kp.inject([series], x)[0].residuals - series.residuals for x in (heavy, [heavy] * 2)
    )
    times, prior = DenseArray([series]).times[0], series.distance

    def misfit(wave, kpc):
        columns = np.array([chirp(heavy, series.direction, times, kpc, x) for x in (0, 2, 4)]).T
        return np.linalg.lstsq(columns, wave)[1][0]

    distances = midpoints(0.2 * prior.kpc, 1.8 * prior.kpc, 200)
    assert len({min(distances, key=lambda kpc: misfit(x, kpc)) for x in (one, two)}) == 1
    assert not np.allclose(two, 2 * one, atol=1e-10)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--sources 0", "--sources is 0; it must be from 1 to 8"),
        ("--sources 2 --fix-frequency 9", "--sources tells sources apart .* --fix-frequency"),
        ("--inject h0=1e-14 --inject 3.h0=1e-14", "numbered 1, 3, and not 1, 2"),
        ("--inject h0=1e-14 --inject h0=2e-14", "given twice. A second source has 2.h0"),
        ("--inject h0=1e-14 --inject 2.strain=1", r"--inject \(source 2\) strain=1"),
    ],
)
def test_bad_arguments_for_several_sources_are_refused(words, message, tmp_path, capsys):
    assert main(f"search {tmp_path} --out {tmp_path}/out {words}".split()) == 1
    assert re.search(message, capsys.readouterr().err)
