"""Draw our free spectra beside published ones.

    python validation/background_against_published.py FIGURE.png TITLE FOLDER TABLE.csv...

Give a title, a folder of `kalman-pta background --spectrum free` and a table for each panel. The
table has the columns of our spectrum.csv. EPTA's and PPTA's can be made from the densities in the
GitHub repository astrolamb/ceffyl. They are compared harmonic by harmonic, at our frequencies.
"""

import sys

import pandas as pd

import kalman_pta as kp
from kalman_pta.plots import style
from kalman_pta.plots.background import draw_violins, medians

ASIDE = 0.17  # of a harmonic, by which the two sets of intervals are moved apart


def conclusion(title: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    gaps, lowest = (ours - theirs).abs(), "log10_rho_lower"
    upper, median = gaps["log10_rho_upper"], gaps["log10_rho_median"]
    return (
        f"{title}'s 95% quantiles differ by {upper.median():.2f} as a median and {upper.max():.2f} "
        f"at most, and its medians by {median.median():.2f} and {median.max():.2f}. The first 5% "
        f"quantile is {ours[lowest][0]:.1f} against {theirs[lowest][0]:.1f}."
    )


if __name__ == "__main__":
    if len(sys.argv) < 5 or len(sys.argv) % 3 != 2:
        sys.exit(__doc__)
    panels = list(zip(*[iter(sys.argv[2:])] * 3, strict=True))
    with style.journal_style():
        figure = style.new_figure(1.3 * style.PAGE, 2.9 * len(panels))
        grid = figure.subplots(len(panels), squeeze=False)[:, 0]
        conclusions = []
        for axes, (title, folder, table) in zip(grid, panels, strict=True):
            ours = (fit := kp.read_background_fit(folder)).spectrum
            theirs = pd.read_csv(table)[list(ours)].iloc[: len(ours)]
            draw_violins(axes, fit)
            for each, side, colour, label in (
                (ours, -1, style.BLACK, "Here"),
                (theirs, 1, style.RED, "Published"),
            ):
                moved = each.assign(f_nhz=ours["f_nhz"] + side * ASIDE * ours["f_nhz"][0])
                axes.errorbar(**medians(moved), color=colour, label=label)
            axes.set_title(title)
            print(title, "less the published:", (ours - theirs).round(2).to_string(), sep="\n")
            conclusions.append(conclusion(title, ours, theirs))
        grid[0].legend(title="Medians and 90% intervals", ncols=2)
        style.save(figure, sys.argv[1], dpi=130)
    print("", *conclusions, sep="\n")
