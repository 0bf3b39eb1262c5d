"""A search stops at residuals that were misread, and at no others."""

from dataclasses import replace

import numpy as np
import pytest

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.adequacy import plain_trial, red_noise_trials
from kalman_pta.physics.observations import Span
from kalman_pta.pulsar_noise.screening import suspicion
from samples import PULSARS

SCHEDULE = kp.Schedule(years=10, cadence_days=30, uneven=True, error_s=2e-7)
PERIOD = 3e-3


def simulated(source=None, count=1, **options):
    source, options = source or kp.Source(h0=0), {"sigma": 0} | options
    return kp.simulate(PULSARS[:count], source, schedule=SCHEDULE, toas=True, **options)


def in_bands(series):
    """Each TOA as four, which share all but their white noise."""
    rows = np.repeat(np.arange(len(series.mjd)), 4)
    series = series.take(rows)
    white = series.errors * np.random.default_rng(0).standard_normal(len(rows))
    return replace(series, residuals=series.residuals + white)


def doubt(series):
    return suspicion(series, Span.of([series]), 6.283e-7)


@pytest.mark.parametrize("shape", [lambda series: series, in_bands], ids=["one band", "four"])
@pytest.mark.parametrize(
    "options",
    [
        {"sigma": 1e-11},
        {"red_amplitude": 1e-11, "red_index": 2},
        {"red_amplitude": 1e-11, "red_index": 6},
        {"source": kp.Source(omega=6e-7, h0=1e-9)},
        {"source": kp.Source(omega=2e-6, h0=1e-10), "background": 1e-13},
    ],
)
def test_strong_red_noise_and_loud_sources_pass(options, shape):
    series = shape(simulated(**options)[0])
    assert np.std(series.residuals) > 50 * series.errors.mean()
    assert doubt(replace(series, par_rms=2e-7, rms=np.std(series.residuals))) is None


@pytest.mark.parametrize("shape", [lambda series: series, in_bands], ids=["one band", "four"])
@pytest.mark.parametrize(
    "fault",
    [
        lambda mjd: PERIOD * ((mjd * 0.268 + mjd**2 * 1e-4) % 1 - 0.5),
        lambda mjd: PERIOD * (mjd / 1500 % 1),
        lambda mjd: PERIOD * (mjd > np.median(mjd)),
        lambda mjd: 1e-3 * (mjd == mjd[len(mjd) // 3]),
        lambda mjd: 3e-5 * (mjd * 1e3 % 1 < 0.3),
    ],
    ids=["wrong spin", "slow wraps", "lost turn", "stray TOA", "lost JUMP"],
)
def test_lost_phase_is_caught_under_red_noise(fault, shape):
    series = shape(simulated(red_amplitude=1e-13, red_index=4)[0])
    assert doubt(series) is None
    assert "its error bars" in doubt(
        replace(series, residuals=series.residuals + fault(series.mjd))
    )


@pytest.mark.parametrize("sigma", [0, 1e-17])
def test_the_plain_trial_is_the_first_of_all(sigma):
    series = in_bands(simulated(red_amplitude=1e-13)[0])
    model = linear_model(series, Span.of([series]))
    plain, every = plain_trial(model, sigma), red_noise_trials(model, sigma)
    assert plain.ln_likelihood == pytest.approx(every.ln_likelihood[:1], rel=1e-9)
    assert plain.best_scale == pytest.approx(every.best_scale[:1], rel=1e-9)


def test_residuals_that_fill_the_turn_are_caught_on_a_few_days():
    (series,) = kp.simulate(PULSARS[:1], schedule=kp.Schedule(years=1, cadence_days=30), toas=True)
    turns = np.random.default_rng(0).uniform(-0.5, 0.5, len(series.mjd))
    assert "phase is lost" in doubt(replace(series, residuals=PERIOD * turns, period=PERIOD))
    smooth = 0.3 * PERIOD * np.sin(series.mjd / 100)
    assert doubt(replace(series, residuals=series.residuals + smooth, period=PERIOD)) is None


def test_scatter_within_the_error_bars_can_still_belie_tres():
    (series,) = simulated()
    assert doubt(replace(series, par_rms=2e-7, rms=2e-7)) is None
    assert "TRES" in doubt(replace(series, par_rms=1e-8, rms=2e-7))


def test_the_search_stops_early_names_the_pulsar_and_can_go_on(tmp_path, capsys):
    data = simulated(count=4)
    data[1] = replace(data[1], raw_errors=data[1].errors / 100)
    write_toas(data, tmp_path / "data")
    name, out = data[1].name, tmp_path / "out"
    words = ["search", str(tmp_path / "data"), "--out", str(out), "--frequency-bins", "0"]
    words += ["--fix-frequency", "10", "--model", "earth", "--live-points", "400"]
    assert main(words) == 1
    said = capsys.readouterr().err
    assert f"--exclude {name}" in said and "UNITS" in said and "filtering" not in said
    assert not out.exists()
    assert main([*words, "--trust", "J9999+9999"]) == 1
    assert main([*words, "--trust", name]) != 1
    assert f"{name} is searched on trust" in capsys.readouterr().out
