"""Results as people read them: rounded, in familiar units, and in plain sentences."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kalman_pta as kp
from kalman_pta.io.text.tables import read_csv
from kalman_pta.plots.per_pulsar import by_epoch
from kalman_pta.plots.style import ORANGE
from kalman_pta.reports import doubts, findings, tables
from kalman_pta.reports.numbers import interval, significant, with_error
from kalman_pta.reports.search import FIGURES
from samples import ROOT

STORED = ROOT / "tests" / "formats"
READERS = {
    "1/search": kp.read_result,
    "1-sources": kp.read_result,
    "1-binary/search": kp.read_result,
    "1-background/search": kp.read_result,
    "1-background-fit/free": kp.read_background_fit,
    "1-background-fit/power-law": kp.read_background_fit,
    "1-forecast": kp.read_forecast,
    "1-noise/fit": kp.read_noise_fit,
    "1-vetting": kp.read_vetting,
}


def plain(text):
    return text.replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize(
    "ends, expected",
    [
        ((15.5213, 15.8841, 16.2702), "15.88; 15.52 to 16.27"),
        ((-0.2213, -0.004, 12.31), "0.0; −0.2 to 12.3"),
        ((9.61e-15, 9.996e-15, 1.04e-14), "1.000 × 10⁻¹⁴; 9.61 × 10⁻¹⁵ to 1.040 × 10⁻¹⁴"),
        ((1.234e-18, 4.56e-16, 2.01e-15), "4.6 × 10⁻¹⁶; 1.2 × 10⁻¹⁸ to 2.0 × 10⁻¹⁵"),
        ((1204.0, 4512.0, 7731.0), "4500; 1200 to 7700"),
        ((13 / 3,) * 3, "4.333; fixed"),
        ((np.nan,) * 3, "–; –"),
    ],
)
def test_an_interval_has_two_digits_of_its_half_width(ends, expected):
    assert plain("; ".join(interval(*ends))) == expected


def test_other_numbers_keep_the_digits_that_count():
    assert [significant(x) for x in (0.0996, 0, -12.7, np.inf)] == ["0.10", "0", "−13", "–"]
    assert with_error(13.5912, 0.234) == "13.59 ± 0.23"
    assert with_error(-0.2612, 0.0004, finest=0.01) == "−0.26 ± 0.01"


def test_a_source_is_in_nanohertz_hours_and_degrees_for_toas_alone():
    ends = {"lower": 0.99, "median": 1.0, "upper": 1.01}
    scales = {"omega": 2e-8 * np.pi, "alpha": np.pi, "delta": np.pi / 4}
    intervals = {name: {k: x * scale for k, x in ends.items()} for name, scale in scales.items()}
    assert tables.parameters(intervals).iloc[:, :2].values.tolist() == [
        ["Frequency (nHz)", "10.00"],
        ["Right ascension (h)", "12.00"],
        ["Declination (deg)", "45.00"],
    ]
    assert tables.parameters(intervals, toas=False).values[1, 1] == "3.142"


def test_a_table_has_no_raw_heading_and_no_empty_column():
    stored = kp.read_result(STORED / "1-background/search").pulsars
    assert not stored["sigma_median"].any()
    shown = tables.readable(stored)
    assert "Wandering" not in shown
    assert "Red noise: amplitude" in shown
    assert not any("_" in heading for heading in shown)
    assert shown["RA (h)"].astype(float).tolist() == pytest.approx(stored["ra_deg"] / 15, abs=0.005)


@pytest.mark.parametrize("folder", READERS)
def test_every_result_shows_in_a_notebook_and_users_text_stays_text(folder):
    result = READERS[folder](STORED / folder)
    if isinstance(result, kp.Vetting):
        result = replace(result, search=replace(result.search, warnings=("a <b>",)))
    else:
        result = replace(result, warnings=("a <b>",))
    shown = result._repr_html_()
    assert result.verdict[:15] in shown
    assert "a &lt;b&gt;." in shown
    assert "<style" not in shown  # which would restyle the notebook


def test_means_over_epochs_keep_a_wave_and_lose_the_scatter():
    rng, omega = np.random.default_rng(0), 1e-7
    mjd, error = np.sort(rng.uniform(55_000, 58_000, 6000)), rng.choice([1.0, 30.0], 6000)
    wave, noise = np.sin(omega * 86400 * mjd), rng.standard_normal(6000)
    own = {"residual": wave + error * noise, "error": error, "wave": wave, "innovation": noise}
    means = by_epoch(pd.DataFrame({"pulsar": "a", "mjd": mjd} | own), omega)
    assert means["wave"].tolist() == pytest.approx(np.sin(omega * 86400 * means["mjd"]), abs=0.01)
    assert (means["residual"] - means["wave"]).std() < 0.25
    for white in ((means["residual"] - means["wave"]) / means["error"], means["innovation"]):
        assert white.std() == pytest.approx(1, abs=0.2)


def test_a_corner_plot_marks_the_injected_source_that_was_found():
    result = kp.read_result(STORED / "1-vetting/search")
    omega = result.posterior["omega"].median()
    near, far = (kp.Source(omega=x * omega).as_dict() for x in (1, 3))
    settings = result.settings | {"injected": far, "other_injected": [near]}
    first = FIGURES["corner"](replace(result, settings=settings)).axes[0]
    (mark,) = (line for line in first.lines if line.get_color() == ORANGE)
    assert mark.get_xdata()[0] == pytest.approx(omega / (2e-9 * np.pi))


@pytest.fixture
def array():
    vetting = kp.read_vetting(STORED / "1-vetting")
    model = {"background": "hd", "red_noise": "fit", "injected": None, "artefacts": None}
    beside = {"ln_odds": -1.0, "amplitude": {"lower": 1e-18, "median": 1e-16, "upper": 1e-15}}
    search = replace(vetting.search, settings=vetting.search.settings | model, rivals=None)
    nulls = read_csv(STORED / "1-real-array/significance.csv")
    return findings.Array(
        noise=kp.read_noise_fit(STORED / "1-noise/fit"),
        background=kp.read_background_fit(STORED / "1-background-fit/power-law"),
        search=replace(search, background=beside, ln_bayes_factor=20.0),
        significance=nulls.assign(realisations=99, exceeding=0, p_value=0.01).iloc[0],
        forecast=kp.read_forecast(STORED / "1-forecast"),
        vetting=None,
        volume=None,
        galaxies=None,
    )


def searched(array, **changes):
    return replace(array, search=replace(array.search, **changes))


def test_beside_a_candidate_the_background_is_not_that_of_the_fit_with_no_source(array):
    words, quiet = (
        " ".join(findings.found(x)) for x in (array, searched(array, ln_bayes_factor=-1))
    )
    assert "Beside the source, the odds are 2.7 to 1 against a background." in words
    assert "optimal statistic" not in words
    assert "optimal statistic" in quiet
    assert "2.7 to 1 against a source" in quiet


def test_each_reason_to_distrust_a_finding_is_named(array):
    assert not list(doubts.grave(array))
    flagged, common = searched(array, flags=("too few",)), array.significance.copy()
    common[["exceeding", "p_value"]] = 30, 0.31
    bare = array.search.settings | {"background": "none"}
    for changed, words in (
        (flagged, "The search failed a check: too few."),
        (searched(array, noise_doubt="noise values are missing"), "Noise values are missing."),
        (searched(array, settings=bare), "Set timing.standard"),
        (replace(array, galaxies=pd.DataFrame({"name": ["M87"], "flags": "stuck"})), "for M87."),
        (replace(array, significance=common), "Noise alone often"),
        (replace(array, background=replace(array.background, flags=("stuck",))), "stuck"),
    ):
        (doubt,) = doubts.grave(changed)
        assert words in doubt
    assert "do not rely" in findings.headline(flagged)
