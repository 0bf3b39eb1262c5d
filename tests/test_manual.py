"""The manual's own commands and code, run as a reader would."""

import os
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import interface
import kalman_pta as kp
from kalman_pta.fingerprint import fingerprint
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.locations import PACKAGE
from kalman_pta.physics.noise.correlations import CORRELATIONS
from kalman_pta.physics.observations import Span
from kalman_pta.physics.waveform import amplitudes
from reference import KILOPARSEC, SUN
from samples import NARROW, PULSARS, ROOT, SHORT, run, tabulate


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text())


def follow(tutorial, folder):
    """What its commands print."""
    for name in ("Snakefile", "config", "envs", "profiles", "workflow"):
        (folder / name).symlink_to(ROOT / name)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = "".join(blocks(f"tutorials/{tutorial}.md", "sh")).replace("envs/run ", "")
    return run(["sh", "-ec", script], folder, env=os.environ | {"PATH": path}).stdout


@pytest.mark.system
def test_the_tutorial_on_the_paper_finds_its_source(tmp_path):
    follow("paper", tmp_path)
    found = kp.read_result(tmp_path / "results/paper-tutorial-search")
    assert found.posterior["omega"].median() == pytest.approx(5e-7, rel=0.01)
    assert len(pd.read_csv(tmp_path / "results/paper-tutorial/tables/bayes_factor.csv")) == 4


@pytest.mark.system
def test_the_tutorial_on_a_new_array_reports_limits_and_no_source(tmp_path):
    assert follow("array", tmp_path).count("SUSPECT") <= 1
    results = tmp_path / "results" / "array-tutorial"
    page = (results / "array_report.html").read_text()
    assert "No continuous wave is detected." in page
    assert "The search used these fits." in page
    assert not (results / "vetting").exists()
    assert all((results / link).exists() for link in re.findall('href="(.*?)"', page))
    values = kp.read_noise_fit(results / "noise_fits").values
    efacs = [value for key, value in values.items() if key.endswith("efac")]
    assert np.mean(efacs) == pytest.approx(1.3, abs=0.15)

    sky = pd.read_csv(results / "tables/sky_limits.csv").assign(f_nhz=np.sqrt(6 * 20))
    for limits in (kp.read_result(results / "search").limits, sky):
        product = 2 * (1e9 * SUN) ** (5 / 3) * (np.pi * 1e-9 * limits["f_nhz"]) ** (2 / 3)
        nearest = product / limits["h0_upper_limit"] / (1e3 * KILOPARSEC)
        assert limits["distance_lower_limit_mpc"].to_numpy() == pytest.approx(nearest, rel=1e-3)


@pytest.mark.system
def test_the_tutorial_on_a_candidate_tells_a_binary_from_a_clock(tmp_path):
    hertz = float(follow("candidate", tmp_path).split()[-2])
    assert hertz == pytest.approx(15.9e-9, rel=0.1)
    results = tmp_path / "results" / "candidate-tutorial"
    assert kp.read_vetting(results / "vetting").search.explanation == "source"
    assert kp.read_result(results / "clock").explanation == "clock"


def test_the_pages_that_are_named_outside_the_manual_exist():
    """The site's build checks the links within it."""
    files = [*ROOT.glob("config/*.*"), ROOT / "results/README.md", *PACKAGE.rglob("*.py")]
    named = {page for path in files for page in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert named
    assert not [page for page in named if not (ROOT / page).exists()]


def test_the_example_signal_model_equals_a_dense_gaussian_and_is_searched(tmp_path, monkeypatch):
    (path := tmp_path / "gaussian_terms.py").write_text(blocks("contributing.md", "python")[0])
    monkeypatch.setitem(SIGNALS, "gaussian", runpy.run_path(str(path))["GaussianTerms"]())
    source = kp.Source(h0=3e-14)
    data = kp.simulate(PULSARS[::4], source, schedule=SHORT)
    fixed, expected = kp.Priors(omega=(source.omega,) * 2, sigma=(1e-26,) * 2), 0.0
    for series in data:
        times = Span.of(data).seconds(series.mjd)
        columns = np.column_stack([np.cos(source.omega * times), np.sin(source.omega * times)])
        columns *= (-series.pulsar.spin_frequency(times) / series.errors)[:, None]
        columns, y = columns - columns.mean(axis=0), series.residuals / series.errors
        earth = amplitudes(source.as_array(), series.direction[None])[:, 0]
        covariance = np.eye(len(y)) + earth @ earth / 2 * columns @ columns.T
        expected += stats.multivariate_normal(columns @ earth, covariance).logpdf(y)
        expected -= stats.norm.logpdf(y).sum()
    likelihood = tabulate(data, fixed, "gaussian", free_slope=False).likelihood
    assert likelihood(source.as_array()[None])[0] == pytest.approx(expected, abs=0.01)

    found = kp.search(data, model="gaussian", priors=NARROW, live_points=400)
    assert not found.flags
    assert found.posterior["omega"].median() == pytest.approx(source.omega, rel=0.01)


def test_the_command_and_the_config_offer_every_signal_model():
    keys = interface.config_keys()
    for offer in (interface.flags()["search --model"], keys["model"], keys["timing.model"]):
        assert list(offer["choices"]) == list(SIGNALS)
    assert [signal.name for signal in SIGNALS.values()] == list(SIGNALS)


def test_the_command_and_the_config_offer_a_new_correlation(monkeypatch):
    monkeypatch.setitem(CORRELATIONS, "monopole", np.ones_like)
    flag, key = (
        interface.flags()["search --background"],
        interface.config_keys()["timing.background"],
    )
    assert flag["choices"] == key["choices"] == ["none", "common", "hd", "monopole"]


def test_a_job_depends_on_the_models_that_the_registry_loads_by_name():
    signals = PACKAGE / "likelihood" / "signals"
    registry, model = signals / "registry.py", signals / "binary" / "model.py"
    assert (
        fingerprint(registry)
        == fingerprint(registry, model)
        != fingerprint(signals / "sky_grids.py")
    )
