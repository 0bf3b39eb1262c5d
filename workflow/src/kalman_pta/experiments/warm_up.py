"""Compile the search's kernels once, so that parallel jobs find them ready."""

from collections.abc import Sequence

from kalman_pta.inference.fit import fit_source
from kalman_pta.inference.search import search
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.likelihood.priors import Priors
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import simulate
from kalman_pta.physics.source import Source


def warm_up(models: Sequence[str]) -> None:
    pulsars, schedule, sigma = read_pulsars(), Schedule(years=2), (1e-16, 1e-15)
    for model in models:
        if model == "binary":  # a loud one takes minutes to fit, and needs no more kernels
            data = simulate(pulsars[::16], Source(h0=0), schedule=schedule)
            priors = Priors(sigma=sigma, omega=(1e-8, 1e-7))
        else:
            data = simulate(pulsars[::4], Source(h0=1e-13), schedule=schedule)
            priors = Priors(sigma=sigma)
        fit_source(data, model, priors, seed=0, live_points=400)


def warm_up_background(models: Sequence[str]) -> None:
    schedule = Schedule(years=2, cadence_days=30)
    data = simulate(read_pulsars()[:3], Source(h0=0), schedule=schedule, toas=True)
    for model in models:
        search(data, model=model, live_points=400, frequency_bins=0, cores=1, background="hd")
