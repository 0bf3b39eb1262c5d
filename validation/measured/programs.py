"""Comparisons with other programs, and with what the collaborations published."""

from collections.abc import Sequence

import pandas as pd

from measured.table import Parts, Picture, rows, table
from runs import RESULTS, Run


def _conclusions(titles: Sequence[str], runs: Sequence[Run]) -> pd.DataFrame:
    """A script's is the last paragraph that it prints. It fails if they disagree too much."""
    last = (run.log("out").read_text().strip().rpartition("\n\n")[2] for run in runs)
    found = {title: {"result": " ".join(x.split())} for title, x in zip(titles, last, strict=True)}
    return rows(found, "what is compared")


def _picture(run: Run, name: str, caption: str) -> Picture:
    return Picture(RESULTS / f"{run.name}.png", name, caption)


@table(*(f"enterprise-{x}" for x in ("steady", "binaries", "background", "noise", "chain")))
def enterprise(*runs: Run) -> Parts:
    titles = (
        "ln Λ of three steady Earth terms: in each pulsar under its release's noise, and in all "
        "together with no background, a common process and Hellings-Downs correlations",
        "Three binaries, with `cw_delay(evolve=True, psrTerm=True)` summed over a grid of the "
        "pulsar's distance and phase",
        "ln L of four correlations under both spectra, and the optimal statistic, alone and fitted "
        "together",
        "ln L between samples of a noise fit, once enterprise has read our `noise.json`",
        "A search's chain, read by la_forge and given to `cw_delay`",
    )
    yield _conclusions(titles, runs)


@table("metropolis")
def metropolis(run: Run) -> Parts:
    yield _conclusions(["Ranks of the truth, with pulsar terms"], [run])


@table("ceffyl")
def ceffyl(run: Run) -> Parts:
    yield _conclusions(["ceffyl's power law from our free spectrum, and our own power law"], [run])


@table("tempo2-ppta", "tempo2-epta", "tempo2-feathers")
def tempo2(*runs: Run) -> Parts:
    titles = ("PPTA DR3, with tempo2", "EPTA DR2new, with tempo2", "EPTA DR2new, with its feathers")
    yield _conclusions(titles, runs)


@table("ppta-noise")
def ppta_noise(run: Run) -> Parts:
    yield _conclusions(["Five pulsars' posteriors, with those of Reardon et al. 2023"], [run])
    yield _picture(run, "ppta_noise", "Our intervals beside PPTA's")


@table("hasasia", "forecast-injections", "epta-forecast")
def forecasts(hasasia: Run, injections: Run, forecast: Run) -> Parts:
    titles = ("EPTA's forecast, with hasasia's", "The same, with 2000 injections and two searches")
    yield _conclusions(titles, [hasasia, injections])
    yield Picture(forecast.folder / "sensitivity.png", "epta_forecast", "EPTA's forecast")


@table("epta-free-20", "ppta-free-20", "free-spectra")
def free_spectra(*runs: Run) -> Parts:
    yield _conclusions(["log10 ρ at 20 harmonics, with the published values"], runs[-1:])
    yield _picture(runs[-1], "free_spectra", "Free spectra, here and as published")


@table("nanograv", "nanograv-limits")
def nanograv_limits(_: Run, run: Run) -> Parts:
    yield _conclusions(["Limits in 22 bins and 192 pixels, with NANOGrav's own"], [run])
    yield _picture(run, "nanograv_limits", "Our limits and NANOGrav's")
