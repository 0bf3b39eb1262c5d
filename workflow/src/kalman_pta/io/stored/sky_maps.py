"""HEALPix maps in equatorial coordinates, as FITS tables that healpy and astropy open."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kalman_pta.io.files import FORMAT_VERSION, PathLike, atomic
from kalman_pta.numerics.arrays import FloatArray

if TYPE_CHECKING:
    import pandas as pd


def write_sky_posterior(probabilities: FloatArray, path: PathLike) -> None:
    """The probability in each pixel, in nested order."""
    _write({"PROB": probabilities.astype(np.float32)}, {"ORDERING": "NESTED"}, path)


def write_sky_limits(limits: "pd.DataFrame", folder: Path) -> None:
    """A file for each bin of frequency, named by its number."""
    for number, pixels in limits.groupby("bin"):
        low, high = pixels[["f_low_nhz", "f_high_nhz"]].iloc[0]
        cards = {"ORDERING": "RING", "F_LOW": (low, "nHz"), "F_HIGH": (high, "nHz")}
        names = ("h0_upper_limit", "h0_upper_limit_error")
        columns = {name.upper(): pixels[name].to_numpy() for name in names}
        for name in ("limited_by_prior", "flagged", "blind_spot"):
            columns[name.upper()] = pixels[name].to_numpy(np.int16)
        columns["DISTANCE_LOWER_LIMIT_MPC"] = pixels["distance_lower_limit_mpc"].to_numpy()
        _write(columns, cards, folder / f"{number}.fits")


def write_sky_forecast(pixels: "pd.DataFrame", path: PathLike) -> None:
    columns = {name.upper(): pixels[name].to_numpy() for name in ("h0", "distance_mpc")}
    _write(columns, {"ORDERING": "RING", "FREQ": (pixels["f_nhz"].iloc[0], "nHz")}, path)


def _write(columns: Mapping[str, Any], cards: Mapping[str, Any], path: PathLike) -> None:
    from astropy.io import fits
    from astropy.table import Table

    table = fits.BinTableHDU(Table(columns))
    count = len(table.data)
    table.header.update(
        PIXTYPE="HEALPIX",
        COORDSYS="C",
        NSIDE=math.isqrt(count // 12),
        INDXSCHM="IMPLICIT",
        OBJECT="FULLSKY",
        FIRSTPIX=0,
        LASTPIX=count - 1,
        FORMAT=(FORMAT_VERSION, "format_version of kalman-pta"),
        **cards,
    )
    with atomic(path) as draft:
        table.writeto(draft, overwrite=True)
