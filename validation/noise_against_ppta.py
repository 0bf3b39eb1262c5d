"""Fit some of PPTA's pulsars under PPTA's own terms, beside its posteriors (Reardon et al. 2023).

    python validation/noise_against_ppta.py RELEASE CLOCKS POSTERIORS.csv FIGURE.png [PULSAR...]

The release and its chains are in the GitHub repository danielreardon/PPTA-DR3. The table has a row
for each parameter of those chains, with the columns key, p16, median and p84. CLOCKS is a folder
of clock files.
"""

import sys

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import kalman_pta as kp
from kalman_pta.plots import style

PULSARS = ("J0125-2327", "J0614-3329", "J0900-3144", "J1902-5105", "J1933-6211")
LEVELS = ["p16", "median", "p84"]


def their_terms(keys: pd.Index) -> dict[str, object]:
    """Their white noise's priors reach a decade lower, and they have no ECORR by backend."""
    terms: dict[str, object] = {"log10_ecorr": None, "chrom_gp": None, "n_earth": "fit"}
    return terms | {key: (-10, -5) if key.endswith(("equad", "ecorr")) else "fit" for key in keys}


def side_by_side(folder: str, clocks: str, table: str, names: list[str]) -> pd.DataFrame:
    theirs = pd.read_csv(table, index_col="key")
    theirs = theirs[theirs.index.str.startswith(tuple(names))]
    data = kp.read_toas(folder, only=names, clock_dir=clocks)
    fit = kp.fit_noise(data, noise_terms=their_terms(theirs.index))
    print(fit.verdict, fit.outliers.to_string(), sep="\n")
    ours = fit.samples.quantile([0.16, 0.5, 0.84]).set_axis(LEVELS).T
    return theirs.join(ours.add_suffix("_ours"), how="inner")


def draw(both: pd.DataFrame, names: list[str]) -> Figure:
    """In units of their 68% interval's half width, from their median."""
    figure = style.new_figure(1.6 * style.PAGE, 5.0)
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        own = both[both.index.str.startswith(name)]
        scaled = own.sub(own["median"], axis=0).div((own["p84"] - own["p16"]) / 2, axis=0)
        for ending, shift, colour in (("", -0.17, style.GREY), ("_ours", 0.17, style.BLUE)):
            low, middle, high = (scaled[level + ending] for level in LEVELS)
            rows = np.arange(len(own)) + shift
            axes.errorbar(middle, rows, xerr=[middle - low, high - middle], fmt=".", color=colour)
        labels = own.index.str.replace(rf"^.{{{len(name)}}}_|log10_|basis_|UWL_", "", regex=True)
        axes.set_yticks(range(len(own)), labels, size=7)
        axes.set(title=name, ylim=(len(own), -1), xlim=(-3.5, 3.5))
    figure.supxlabel("Medians and 68% intervals, ours in blue and PPTA's in grey, in PPTA's σ")
    return figure


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    chosen = sys.argv[5:] or list(PULSARS)
    found = side_by_side(sys.argv[1], sys.argv[2], sys.argv[3], chosen)
    widths = found["p84"] - found["p16"]
    shifts = 2 * (found["median_ours"] - found["median"]) / widths
    ratios = (found["p84_ours"] - found["p16_ours"]) / widths
    furthest = found.assign(shift=shifts).loc[shifts.abs().nlargest(8).index]
    print("The furthest:", furthest.round(2).to_string(), "", sep="\n")
    print(f"Of {len(found)} medians, {(shifts.abs() < 1).sum()} are within PPTA's σ of its own.")
    print(f"Their rms shift is {np.sqrt((shifts**2).mean()):.2f}σ.")
    print(f"Our intervals are {ratios.median():.2f} times as wide, as a median.")
    with style.journal_style():
        style.save(draw(found, chosen), sys.argv[4], dpi=130)
