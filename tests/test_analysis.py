from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import wasserstein_distance

import kalman_pta as kp
from kalman_pta.analysis import calibration, detection, wasserstein
from kalman_pta.analysis.scores import coverage, scores
from kalman_pta.io.stored.fits import Fits
from kalman_pta.physics.source import PARAMETERS


def gaussian_fits(count, claimed_width, centre=None):
    """Posteriors whose true width is 1%, wrapped into the usual ranges."""
    rng, scale = np.random.default_rng(0), 0.01 * kp.Source().as_array()
    centre = kp.Source().as_array() if centre is None else centre
    truths = centre + scale * rng.standard_normal((count, 7))
    means = truths + scale * rng.standard_normal((count, 7))
    samples = means[:, None] + claimed_width * scale * rng.standard_normal((count, 500, 7))
    for values in (samples, truths):
        values[..., 1] %= 2 * np.pi
    summary = pd.DataFrame(truths, columns=PARAMETERS).assign(ln_bayes_factor=np.arange(count) % 10)
    return Fits(summary, samples)


def test_pairwise_w1_equals_scipy():
    fits = gaussian_fits(6, 1)
    pairs = wasserstein.distances(fits)
    assert list(zip(pairs["first"], pairs["second"], strict=True)) == list(
        combinations(range(6), 2)
    )
    for index, name in enumerate(PARAMETERS):
        expected = [
            wasserstein_distance(*two) for two in combinations(fits.posteriors[..., index], 2)
        ]
        assert pairs[name].to_numpy() == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_seam_adds_nothing_to_w1_or_to_the_errors():
    plain, wrapped = gaussian_fits(8, 1), gaussian_fits(8, 1, kp.Source(alpha=0).as_array())
    for statistic in (
        lambda f: wasserstein.distances(f)["alpha"],
        lambda f: scores(f)["alpha_error"],
    ):
        assert statistic(wrapped).to_numpy() == pytest.approx(statistic(plain).to_numpy())


@pytest.mark.parametrize("width, share", [(1.0, 0.9), (0.5, 0.589)])
def test_pp_and_coverage_tell_calibrated_from_overconfident(width, share):
    table = scores(gaussian_fits(300, width))
    assert coverage(table)["share"].iloc[-1] == pytest.approx(share, abs=0.035)
    assert (calibration.pp_curves(table)["combined_p"].iloc[0] > 0.01) == (width == 1)
    bias = calibration.bias(table).query("injections > 50")
    ratio = (bias["claimed_error"] / bias["median_absolute_error"]).median()
    assert ratio == pytest.approx(width, rel=0.15)


def test_threshold_is_the_last_crossing():
    curve = pd.DataFrame(
        {"h0": [0.2, 0.5, 1, 7, 32], "ln_bayes_factor": [3, 4, 0, 2 * np.log(10), 9]}
    )
    assert detection.threshold(curve) == pytest.approx(5)
    assert np.isnan(detection.threshold(curve[:3]))


def test_scaling_recovers_a_power_law():
    h0, error = (grid.ravel() for grid in np.meshgrid([1.0, 3, 9], [0.01, 0.02]))
    table = pd.DataFrame({"h0": h0, "error_hz": error, "ln_bayes_factor": h0**2 / error**1.5})
    assert detection.scaling(table)[["h0_power", "error_power"]].iloc[0].tolist() == pytest.approx(
        [2, -1.5]
    )


def test_false_alarms_count_noise_runs_over_the_threshold():
    table = gaussian_fits(40, 1).summary
    table.loc[:19, "h0"] = 0
    assert calibration.detected(table).iloc[0][["h0", "detected", "of"]].tolist() == [0, 14, 20]


def test_coverage_of_several_sources_counts_each_array_once_in_its_error():
    arrays = pd.DataFrame({"index": range(4), "injected": 2, "found": [2, 2, 2, 1]})
    ranks = [0.5, 0.5, 0.5, 0.5, 0.99, 0.99, 0.99]
    sources = pd.DataFrame({"index": [0, 0, 1, 1, 2, 2, 3], "h0_rank": ranks, "psi_rank": ranks})
    table = calibration.coverage_by_count(arrays, sources).set_index("count")
    assert table["coverage_90"].tolist() == pytest.approx([4 / 7, 2 / 3, 0])
    assert table["error"]["right"] == pytest.approx(np.sqrt(2 / 3 * 1 / 3 / 3))
    assert not calibration.coverage_by_count(arrays, pd.DataFrame())["sources"].any()
