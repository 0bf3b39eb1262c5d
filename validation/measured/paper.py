"""Kimpson et al. 2024, made again."""

import numpy as np

from kalman_pta.io.stored.fits import read_fits
from kalman_pta.reports.numbers import significant, to_place, with_error
from measured.table import Parts, columns, drawn, rows, stored, table
from runs import Run

_FIGURES = {
    "posterior": "One realisation",
    "realisations": "100 realisations",
    "loud": "100 at h0 = 1e-12",
    "likelihood": "The origin of the bias",
    "bayes_factor": "The Bayes factor",
    "scaling": "Its scaling",
    "pp": "The PP plot",
    "wasserstein": "W1 between realisations",
    "tracking": "Kalman tracking",
    "sky": "The array",
    "gain": "The gain",
    "spectrum": "The wandering's spectrum",
    "residuals": "Real and synthetic residuals",
}


@table("paper-exact", "paper")
def paper_numbers(exact: Run, printed: Run) -> Parts:
    def cells(run: Run, column: str) -> dict[str, object]:
        values = stored(run, "reproduction").set_index("quantity")[column]
        return {f"`{name}`": f"{value:.3g}" for name, value in values.items()}

    found = {"paper": cells(exact, "paper")}
    for title, run in (("authors' table", exact), ("printed table", printed)):
        found[title] = cells(run, "ours") | {"flagged analyses": len(stored(run, "flagged"))}
    yield columns(found, "`quantity`")


@table("paper-exact")
def paper_figures(run: Run) -> Parts:
    yield from (drawn(run, *each) for each in _FIGURES.items())


@table("joint", "fast")
def joint_fit(*runs: Run) -> Parts:
    joint, fast = (read_fits([run.folder / "fits/earth/realisations/0-0.npz"]) for run in runs)
    below = (joint.posteriors[0] < np.median(fast.posteriors[0], axis=0)).mean(axis=0)
    found = {}
    for title, fits in (("all 148 parameters", joint), ("the fast search", fast)):
        row = fits.summary.iloc[0]
        found[title] = {
            "ln B": with_error(row["ln_bayes_factor"], row["ln_bayes_factor_error"], 0.01),
            "dynesty's likelihood calls": f"{row['nested_calls']:,}",
            "flags": row["flags"] or "none",
        }
    shares = f"{below.min():.0%} to {below.max():.0%}"
    found["all 148 parameters"]["samples below each of the fast search's medians"] = shares
    yield columns(found)


@table("arrays")
def three_arrays(run: Run) -> Parts:
    found = {}
    for name, ranks in stored(run, "arrays_pulsars").groupby("array", sort=False):
        snr = ranks.set_index("pulsars")["snr_sky_median"].map(lambda x: to_place(x, -1))
        best = {f"the best {n}": snr[n] for n in (10, 5)}
        found[f"`{name}`"] = {"pulsars": len(snr), "all": snr.iloc[-1], **best}
    yield rows(found, "S/N of the paper's source, as a median over the sky")
    yield drawn(run, "arrays", "The three arrays, and their best pulsars")


@table("loud")
def loud_source(run: Run) -> Parts:
    found = stored(run, "coverage").query("experiment == 'loud'").set_index("parameter")
    yield rows(
        {
            title: {
                "90% intervals that hold the truth": f"{row['held']} of {row['of']}",
                "median error, in rad": significant(row["median_error"]),
            }
            for title, row in (("ι", found.loc["iota"]), ("all seven", found.loc["all"]))
        }
    )
