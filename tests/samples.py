"""Small data sets, and ways to run the product as a user does."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from scipy import stats

import kalman_pta as kp
from kalman_pta.kalman.model import linear_model, toa_order
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.physics.noise.process import Columns
from kalman_pta.physics.noise.white import Ecorr
from kalman_pta.physics.observations import Span, ToaSeries

ROOT = Path(__file__).resolve().parents[1]
PULSARS = kp.read_pulsars()
SHORT = kp.Schedule(years=4, cadence_days=14)
NARROW = kp.Priors(omega=(1e-7, 1e-6), h0=(1e-15, 1e-11))
SMALL_CONFIG = {
    "name": "small",
    "pulsar_count": 12,
    "realisations": 3,
    "strains": 2,
    "injections": 2,
    "loud_realisations": 2,
    "batch_size": 2,
    "live_points": 400,
    "source": {"h0": 5e-14},
    "strain_range": [1e-15, 1e-13],
    "schedule": {"years": 4, "cadence_days": 14},
    "priors": {"omega": [1e-7, 1e-6]},
}


def uneven_series(source, sigma, seed=3):
    """One pulsar on 80 or so uneven epochs, the first of which is MJD 55000."""
    schedule = kp.Schedule(years=6, cadence_days=21, uneven=True)
    (series,) = kp.simulate(PULSARS[6:7], source, seed=seed, schedule=schedule, sigma=sigma)
    return replace(series, mjd=series.mjd - series.mjd[0] + 55_000)


def awkward_toas(seed=0, days=30):
    """Shuffled TOAs with ties, interleaved ECORR epochs, Gaussian columns and a bad design.

    Returns the series, and a well-scaled basis of its design.
    """
    rng = np.random.default_rng(seed)
    count, days = 4 * days, np.repeat(np.sort(np.r_[0, rng.uniform(0, 3000, days - 1)]), 4)
    epochs = 2 * (np.arange(count) // 4) + np.tile([0, 1], count // 2)
    years, radio = days / 365.25, rng.uniform(0.5, 2, count)
    basis = np.column_stack([years**0, years, years**2, np.sin(2 * np.pi * years), epochs % 2])
    design = np.column_stack([basis * [1e-25, 1, 1e25, 1e-9, 3], basis @ np.ones(5), 0 * days])
    processes = 3e-7 * np.column_stack([np.sin(years), np.cos(years), np.sin(3 * years) / radio**2])
    residuals, errors = (
        4e-7 * rng.standard_normal(count) + 1e-4 * years,
        rng.uniform(1e-7, 4e-7, count),
    )
    series = ToaSeries.plain(
        "J0000+0000", PULSARS[0].direction, 55_000 + days, residuals, errors, design
    )
    noise = (
        Ecorr("even", epochs % 2 == 0, epochs, {"ecorr": 3e-7}),
        Ecorr("odd", epochs % 2 == 1, epochs, {"ecorr": 2e-7}),
        Columns("slow", processes[:, :2]),
        Columns("chromatic", processes[:, 2:]),
    )
    order = rng.permutation(count)
    return series.with_noise(noise).take(order), basis[order]


def gaussian_columns(series):
    """Those of its model, in the order of its rows."""
    return linear_model(series, Span.of([series])).gaussian[np.argsort(toa_order(series))]


def prior_draws(priors, count, rng):
    """From the priors as the paper states them, without the search's own coordinates."""
    omega, h0 = (stats.loguniform(*bounds).rvs(count, rng) for bounds in (priors.omega, priors.h0))
    alpha, psi, phi0 = rng.random((3, count)) * [[2 * np.pi], [np.pi / 2], [2 * np.pi]]
    delta, iota = np.arcsin(rng.uniform(-1, 1, count)), np.arccos(rng.uniform(-1, 1, count))
    return np.column_stack([omega, alpha, delta, psi, phi0, h0, iota])


def exact_likelihood(data, priors, model="earth", harmonics=0, free_slope=True):
    models = [linear_model(each, Span.of(data), free_slope) for each in data]
    return Exact.build(models, priors, SIGNALS[model], harmonics)


def tabulate(data, priors, model="earth", free_slope=True):
    return Tabulation.build(exact_likelihood(data, priors, model, 0, free_slope), priors)


def snakemake_command(folder, *words, config=SMALL_CONFIG):
    (folder / "test.yaml").write_text(yaml.safe_dump(config))
    options = ["--configfile", "test.yaml", "--snakefile", str(ROOT / "Snakefile")]
    return [sys.executable, "-m", "snakemake", *options, *map(str, words)]


def snakemake(folder, *words, config=SMALL_CONFIG, check=True, **options):
    """Run the workflow in `folder`, and return the process with all of its output in stdout."""
    return run(snakemake_command(folder, *words, config=config), folder, check, **options)


def run(command, folder, check=True, timeout=900, **options):
    """The `timeout` is no measure of speed. It names a command that would never end."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    words = [*map(str, command)]
    done = subprocess.run(words, cwd=folder, check=False, timeout=timeout, **streams, **options)
    assert done.returncode == 0 or not check, done.stdout[-4000:]
    return done


def planned(folder, *words, **options):
    """The rules that a run would start, less those that only name targets."""
    output = snakemake(folder, "--dry-run", "--cores", 1, *words, **options).stdout
    return set(re.findall(r"(?m)^(?:local)?rule (\w+):\n(?: +.*\n)*? +output:", output))
