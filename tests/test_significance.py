"""Data sets like an array's own, their searches, and the statistics that are made of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import block_diag

import kalman_pta as kp
from kalman_pta.analysis.false_alarms import threshold
from kalman_pta.analysis.sensitivity import sensitivity
from kalman_pta.analysis.significance import significance
from kalman_pta.detection.repeated import RepeatedSearch
from kalman_pta.experiments import real_array
from kalman_pta.experiments.setup import prepared
from kalman_pta.experiments.timing import repeated_search
from kalman_pta.numerics.progress import silent
from kalman_pta.physics.observations import Span
from kalman_pta.physics.red_noise import background_process, red_process
from kalman_pta.physics.resimulation import resimulate
from reference import plain_covariance
from samples import PULSARS, ROOT, awkward_toas, exact_likelihood, prior_draws, snakemake

SPARSE = kp.Schedule(years=8, cadence_days=90)
PRIORS = replace(kp.Priors.for_toas(), omega=(2e-8, 6e-8), h0=(1e-15, 1e-13))
BACKGROUND, OWN = background_process(2e-14, 13 / 3), red_process(3e-14, 2.0)
YEAR = 365.25 * 86400


def awkward_pair(days=12):
    first, second = awkward_toas(0, days)[0], awkward_toas(1, days)[0]
    return [first, replace(second, name="J0001+0000", direction=PULSARS[1].direction)]


def power_law_covariance(spectrum, times, other_times, span, harmonics=range(1, 31)):
    f = np.array(harmonics) / span
    amplitude, index = spectrum.parameters.values()
    power = amplitude**2 * (f * YEAR) ** -index * YEAR**3 / (12 * np.pi**2 * span)
    return np.cos(2 * np.pi * np.subtract.outer(times, other_times)[:, :, None] * f) @ power


def own_covariance(series, times, span):
    red = sum(power_law_covariance(each, times, times, span) for each in (OWN, BACKGROUND))
    return plain_covariance(series) + red


def test_fresh_noise_has_the_dense_covariance_without_the_release_s_red_noise():
    data = awkward_pair()
    span = Span.of(data)
    times, length = [span.seconds(each.mjd) for each in data], span.duration
    blocks = [own_covariance(*pair, length) for pair in zip(data, times, strict=True)]
    # The first also has a release's own red noise, of which only harmonics 31 to 40 may stay.
    released = red_process(1e-12, 1.0).over(length, 40)
    blocks[0] += power_law_covariance(released, times[0], times[0], length, range(31, 41))
    data[0] = data[0].with_noise([released, *data[0].noise]).with_red_noise("power-law")
    x = (1 - data[0].direction @ data[1].direction) / 2
    shared = (1.5 * x * np.log(x) - x / 4 + 0.5) * power_law_covariance(BACKGROUND, *times, length)
    apart = block_diag(*blocks)
    whole = apart + np.block([[0 * blocks[0], shared], [shared.T, 0 * blocks[1]]])

    own, count = {each.name: OWN for each in data}, 2000
    arrays = (resimulate(data, BACKGROUND, own, seed) for seed in range(count))
    draws = np.array([np.concatenate([each.residuals for each in array]) for array in arrays])
    white = np.linalg.solve(np.linalg.cholesky(whole), draws.T)
    # Marchenko and Pastur's bounds on a sample covariance, with room for its finite size.
    edge = np.sqrt(len(whole) / count) + 0.03
    assert np.sqrt(np.linalg.eigvalsh(white @ white.T / count)) == pytest.approx(1, abs=edge)
    gains = -((draws.T * np.linalg.solve(whole, draws.T)).sum(axis=0) + np.linalg.slogdet(whole)[1])
    gains += (draws.T * np.linalg.solve(apart, draws.T)).sum(axis=0) + np.linalg.slogdet(apart)[1]
    assert gains.mean() > 3 * stats.sem(gains)


@pytest.mark.parametrize("days", [12, 300])  # on the epochs, and on a grid
@pytest.mark.parametrize("red_noise", ["wander", "fit"])
def test_a_reused_compression_gives_the_likelihood_of_a_fresh_one(days, red_noise):
    data = [each.with_red_noise(red_noise) for each in awkward_pair(days)]
    repeated, level = RepeatedSearch(data, "pulsar", PRIORS, "common", 5), (1e-14, 13 / 3)
    sources = prior_draws(PRIORS, 20, np.random.default_rng(0))
    for seed in (1, 2):
        mock = kp.inject(resimulate(data, BACKGROUND, {}, seed), kp.Source(omega=3e-8, h0=1e-13))
        expected = exact_likelihood(mock, PRIORS, "pulsar", 5)(sources, level)
        assert np.ptp(expected) > 0.1
        assert repeated.likelihood(mock)(sources, level) == pytest.approx(expected, abs=1e-5)


@pytest.mark.system
@pytest.mark.parametrize("red_noise, background", [("wander", "none"), ("fit", "hd")])
def test_a_repeated_search_gives_the_bayes_factor_of_a_whole_one(red_noise, background):
    source = kp.Source(omega=5e-8, h0=6e-14)
    priors = replace(PRIORS, sky=(source.alpha, source.delta))
    data = kp.simulate(PULSARS[::8], source, schedule=SPARSE, toas=True, background=3e-15)
    data = [each.with_red_noise(red_noise) for each in data]
    whole = kp.search(data, priors=priors, background=background, frequency_bins=0, cores=1)
    other = resimulate(data, BACKGROUND, {}, 0)
    found = RepeatedSearch(other, "pulsar", priors, background, None)(data, 5)
    error = np.hypot(whole.ln_bayes_factor_error, found.ln_bayes_factor_error)
    assert not found.flags
    assert whole.ln_bayes_factor > 1
    assert found.ln_bayes_factor == pytest.approx(whole.ln_bayes_factor, abs=4 * error)


def settings_of(model="earth"):
    return {"model": model, "priors": PRIORS.as_lists(), "seed": 1, "live_points": 400}


@pytest.mark.system
def test_a_candidate_is_left_out_of_the_noise():
    quiet = kp.simulate(PULSARS[::8], kp.Source(h0=0), schedule=SPARSE, toas=True, background=2e-15)
    loud = kp.inject(quiet, kp.Source(omega=4e-8, h0=8e-14))
    draws = real_array.noise_draws(real_array.fit_noise(loud, settings_of(), cores=1))

    def scatter(data):
        return np.std(
            [
                each.residuals - each.design @ np.linalg.lstsq(each.design, each.residuals)[0]
                for each in data
            ]
        )

    nulls = [scatter(real_array.null_array(loud, draws, 1, "null", index)) for index in range(40)]
    assert min(nulls) < scatter(quiet) < max(nulls) < scatter(loud) / 2


@pytest.mark.calibration
def test_p_values_are_uniform_when_there_is_no_source():
    """Each array has red noise that fools its search, and a fit of the noise of its own."""
    priors = replace(PRIORS, omega=(1e-7, 1e-7), wander=(1e-22, 1e-22), sky=(1.0, 1.0))
    nulls, observed, exceeding = 7, [], []
    for seed in range(20):
        noise = {"background": 3e-14, "red_amplitude": 3e-14, "seed": seed}
        data = kp.simulate(PULSARS[::16], kp.Source(h0=0), schedule=SPARSE, toas=True, **noise)
        settings = settings_of() | {"priors": priors.as_lists(), "seed": seed}
        draws = real_array.noise_draws(real_array.fit_noise(data, settings, cores=1))
        settings |= {"background": "none", "background_harmonics": None, "spectrum": "power-law"}
        table = real_array.null_batch(data, draws, settings, range(nulls), silent)
        observed.append(repeated_search(data, settings)(data, seed).ln_bayes_factor)
        exceeding.append(significance(observed[-1], table)["exceeding"][0])
    assert np.median(observed) > np.log(10)
    # A p-value is one of eight steps, so each is spread evenly over its step.
    spread = (exceeding + np.random.default_rng(0).random(len(exceeding))) / (nulls + 1)
    assert stats.kstest(spread, "uniform").pvalue > 0.01


def table_of(ln_bayes_factors, **columns):
    return pd.DataFrame({"ln_bayes_factor": ln_bayes_factors, "flags": "", **columns})


@pytest.mark.parametrize("observed, exceeding", [(100, 0), (97, 3), (-1, 100)])
def test_the_p_value_counts_the_data_and_its_bound_is_the_binomial_one(observed, exceeding):
    (row,) = significance(observed, table_of(np.arange(100.0))).to_dict("records")
    assert (row["exceeding"], row["p_value"]) == (exceeding, (exceeding + 1) / 101)
    bound = stats.binomtest(exceeding, 100, alternative="less").proportion_ci(0.95).high
    assert row["p_upper"] == pytest.approx(bound)


def test_the_threshold_is_where_the_p_value_reaches_the_rate():
    nulls = table_of(np.random.default_rng(0).normal(size=59))
    bar = threshold(nulls["ln_bayes_factor"].tolist(), 0.05)
    assert [significance(bar + step, nulls)["p_value"][0] for step in (1e-9, 0)] == [3 / 60, 4 / 60]


def test_the_strain_for_95_per_cent_is_that_of_a_known_curve():
    rng, strains = np.random.default_rng(0), np.repeat(np.geomspace(1e-15, 1e-13, 7), 300)
    loud = np.log(strains / 1e-14) > 0.6 * rng.standard_normal(len(strains))
    ln_b = np.where(loud, 10.0, rng.random(len(strains)))
    curves = [table_of(ln_b, f_nhz=1, h0=strains), table_of(ln_b * 0, f_nhz=2, h0=strains)]
    found = sensitivity(pd.concat(curves), table_of(np.linspace(0, 1, 199)), 0.05)
    known, unreached = found.drop_duplicates("f_nhz").to_dict("records")
    truth = 1e-14 * np.exp(0.6 * stats.norm.ppf(0.9 / 0.95))
    assert known["h0_95"] == pytest.approx(truth, rel=0.15, abs=0)
    assert known["h0_95_lower"] < known["h0_95"] < known["h0_95_upper"] < 1.3 * known["h0_95_lower"]
    assert np.isnan(unreached["h0_95"])


def test_the_grid_s_signal_to_noise_is_that_of_isotropic_injections():
    data, omega, rng = awkward_pair(30), 5e-8, np.random.default_rng(0)
    span, silent_data = Span.of(data), [replace(each, residuals=0 * each.mjd) for each in data]
    inverses = []
    for seed, series in enumerate(data):
        inverse = np.linalg.inv(own_covariance(series, span.seconds(series.mjd), span.duration))
        seen = inverse @ (basis := awkward_toas(seed, 30)[1])
        inverses.append(inverse - seen @ np.linalg.solve(basis.T @ seen, seen.T))
    squares = []
    for seed, values in enumerate(prior_draws(PRIORS, 3000, rng)):
        waves = kp.inject(silent_data, replace(kp.Source(*values), omega=omega, h0=1.0), seed=seed)
        squares.append(
            sum(w.residuals @ m @ w.residuals for w, m in zip(waves, inverses, strict=True))
        )
    own = {each.name: OWN for each in data}
    (found,) = real_array.snr_per_strain(data, BACKGROUND, own, np.array([omega]))
    assert found**2 == pytest.approx(np.mean(squares), abs=3 * stats.sem(squares))


@pytest.mark.parametrize(
    "target, timing, need",
    [
        ("significance", {"folder": None}, "timing.folder"),
        ("sensitivity", {"null_realisations": 18}, "null_realisations of at least 19"),
        ("sky_limits", {"frequency_bins": 0}, "timing.frequency_bins"),
        ("sky_limits", {"priors": {"sky": [1, 1]}}, "the whole sky"),
        ("distance_limits", {"frequency_bins": 0}, "timing.frequency_bins"),
        ("array_report", {"folder": None}, "timing.folder"),
        ("candidates", {}, "timing.candidates"),
    ],
)
def test_a_target_that_the_config_cannot_make_is_refused(target, timing, need):
    timing = {"folder": str(ROOT / "tests/formats/1/toas")} | timing
    with pytest.raises(kp.InputError, match=f"{target} needs .*{need}"):
        prepared({"targets": [target], "timing": timing}, [], {}, ROOT)


def test_so_is_one_that_is_named_on_the_command_line(tmp_path):
    done = snakemake(tmp_path, "--cores", 1, "significance", check=False)
    assert done.stdout.splitlines()[-1] == "error: targets: significance needs timing.folder."
