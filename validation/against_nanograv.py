"""Set our limits over the sky beside those of NANOGrav's 15-year search (Agazie et al. 2023).

    python validation/against_nanograv.py SKY_LIMITS.csv 15yr_cw_3d_limits_v4.npz FIGURE.png

The table is the `sky_limits` target's, with this folder's `nanograv.yaml`. The archive is from the
GitHub repository nanograv/15yr_cw_analysis. Both have the same bins, and pixels in ring order.
"""

import sys

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure, SubFigure

from kalman_pta.numerics.healpix import pixels_at
from kalman_pta.plots import style
from kalman_pta.plots.sky import map_mesh

NSIDE = 4
MAPPED_NHZ = 6  # where the collaboration's limit is lowest
CONCLUSION = """
The median ratio, ours over theirs, is {median ratio:.2f}. Of the {count} limits, 90% have a ratio
of {5%:.2f} to {95%:.2f}, and the logarithms of the two sets have a correlation of
{correlation:.2f}. Sampling errors are {our error:.0%} for ours and {their error:.0%} for theirs.
Of ours, {flagged:.0f} are flagged."""


def side_by_side(table: str, archive: str) -> pd.DataFrame:
    ours, published = pd.read_csv(table), np.load(archive)
    cells, edges = (ours["bin"], ours["pixel"]), 1e9 * published["F_edges"]
    bins = np.column_stack([edges[:-1], edges[1:]])[ours["bin"]]
    same_bins = np.allclose(ours[["f_low_nhz", "f_high_nhz"]], bins, rtol=1e-3)
    if not same_bins or ours["pixel"].nunique() != published["UL_skies"].shape[1]:
        raise SystemExit(f"{table} does not have the bins and pixels of {archive}")
    theirs = published["UL_skies"][cells]
    return ours.assign(
        f_nhz=np.sqrt(bins.prod(axis=1)),
        published=theirs,
        published_error=published["UL_sky_sigmas"][cells],
        ratio=ours["h0_upper_limit"] / theirs,
    )


def agreement(cells: pd.DataFrame) -> pd.Series:
    logs = np.log(cells[["h0_upper_limit", "published"]])
    errors = cells[["h0_upper_limit_error", "published_error"]].to_numpy() / np.exp(logs.to_numpy())
    low, median, high = cells["ratio"].quantile([0.05, 0.5, 0.95])
    ours, theirs = np.median(errors, axis=0)
    return pd.Series(
        {
            "median ratio": median,
            "5%": low,
            "95%": high,
            "correlation": logs.corr().iloc[0, 1],
            "our error": ours,
            "their error": theirs,
            "flagged": cells["flagged"].sum(),
        }
    )


def draw_bands(figure: SubFigure, cells: pd.DataFrame) -> None:
    limits, ratios = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    for axes, column, colour, label in (
        (limits, "published", style.ORANGE, "NANOGrav"),
        (limits, "h0_upper_limit", style.BLUE, "kalman-pta"),
        (ratios, "ratio", style.GREY, None),
    ):
        band = cells.groupby("f_nhz")[column].quantile(np.array([0.05, 0.5, 0.95])).unstack()
        axes.fill_between(band.index, band[0.05], band[0.95], color=colour, alpha=0.2, lw=0)
        axes.plot(band[0.5], "o-", color=colour, label=label)
    limits.set(xscale="log", yscale="log", ylabel="95% upper limit on $h_0$")
    limits.legend(title="Median, and 90% of pixels", title_fontsize=8)
    ratios.axhline(1, color=style.BLACK, lw=0.6)
    ratios.set(xlabel="Frequency (nHz)", ylabel="Ours over theirs")
    ratios.set_xticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
    ratios.set_title(f"Median ratio {cells['ratio'].median():.2f}")


def draw_maps(figure: SubFigure, cells: pd.DataFrame) -> None:
    one = cells[(cells["f_low_nhz"] <= MAPPED_NHZ) & (cells["f_high_nhz"] > MAPPED_NHZ)]
    maps = one[["published", "h0_upper_limit"]].to_numpy().T / 1e-15
    x, y, alpha = map_mesh(120)
    shown, colours = pixels_at(alpha, y, NSIDE), LogNorm(maps.min(), maps.max())
    panels = figure.subplots(2, subplot_kw={"projection": "mollweide"})
    for axes, limits, name in zip(panels, maps, ("NANOGrav", "kalman-pta"), strict=True):
        mesh = axes.pcolormesh(x, y, limits[shown], norm=colours, cmap="viridis_r")
        axes.set(xticks=[], yticks=[], title=f"{name}, at {one['f_nhz'].iloc[0]:.1f} nHz")
    bar = figure.colorbar(mesh, ax=panels, location="bottom", format="{x:g}", shrink=0.9)
    bar.ax.xaxis.set_minor_formatter("{x:g}")
    bar.set_label("Limit on $h_0$, in $10^{-15}$\nRight ascension runs from 24h to 0h")


def draw(cells: pd.DataFrame) -> Figure:
    figure = style.new_figure(style.PAGE, 3.9)
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[3, 2]).flat
    draw_bands(left, cells)
    draw_maps(right, cells)
    return figure


def main(table: str, archive: str, figure: str) -> None:
    cells = side_by_side(table, archive)
    rows = {f"{f_nhz:.2f} nHz": agreement(each) for f_nhz, each in cells.groupby("f_nhz")}
    print(pd.DataFrame(rows | {"all": agreement(cells)}).T.round(2).to_string())
    print(CONCLUSION.format(count=len(cells), **agreement(cells)))
    with style.journal_style():
        style.save(draw(cells), figure)


if __name__ == "__main__":
    main(*sys.argv[1:])
