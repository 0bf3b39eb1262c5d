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


@pytest.mark.system
def test_the_tutorial_finds_its_binary(tmp_path):
    for name in ("Snakefile", "config", "envs", "profiles", "workflow"):
        (tmp_path / name).symlink_to(ROOT / name)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = "".join(blocks("tutorial.md", "sh")).replace("envs/run ", "")
    output = run(["sh", "-ec", script], tmp_path, env=os.environ | {"PATH": path}).stdout
    assert output.count("SUSPECT") <= 1
    results = tmp_path / "results" / "tutorial"
    found = kp.read_result(results / "standard")
    assert found.ln_bayes_factor > 5
    assert len(found.pulsars) == 8
    assert found.posterior["omega"].median() == pytest.approx(1e-7, rel=0.1)
    limits = found.limits
    assert limits["f_nhz"].tolist() == pytest.approx([9.5, 21.3], abs=0.1)
    assert not limits["flagged"].any()
    product = 2 * (1e9 * SUN) ** (5 / 3) * (np.pi * 1e-9 * limits["f_nhz"]) ** (2 / 3)
    nearest = product / limits["h0_upper_limit"] / (1e3 * KILOPARSEC)
    assert limits["distance_lower_limit_mpc"].to_numpy() == pytest.approx(nearest, rel=1e-3)
    assert pd.read_csv(results / "tables" / "significance.csv")["p_value"][0] == 0.1


def test_the_example_signal_model_equals_a_dense_gaussian_and_is_searched(tmp_path, monkeypatch):
    (path := tmp_path / "gaussian_terms.py").write_text(blocks("signals.md", "python")[0])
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
