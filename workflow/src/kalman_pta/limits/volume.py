"""The volume in which the limits over the sky rule a binary out, as in Agazie et al. 2023.

Each pixel is a cone that reaches to the comoving distance d of its limit. So the volume is
V = (4π / 3) <d³> over the sky, and a sphere of that volume has the effective radius <d³>^(1/3).
"""

import math

import numpy as np
import pandas as pd

from kalman_pta.numerics.arrays import FloatArray

_REDSHIFTS = np.geomspace(1e-9, 1e3, 2401)
_UNSEEN = -math.log(0.05)  # the mean count at which a Poisson process gives none 5% of the time


def excluded_volume(limits: pd.DataFrame) -> pd.DataFrame:
    """A row for each bin of `sky_limits`. A pixel that the prior limits rules nothing out."""
    distances = limits["distance_lower_limit_mpc"].mask(limits["limited_by_prior"], 0)
    pixels = limits.assign(distance=distances, cube=comoving(distances.to_numpy()) ** 3)
    bins = pixels.groupby("bin")
    low, high, cube = bins["f_low_nhz"].first(), bins["f_high_nhz"].first(), bins["cube"].mean()
    volume = 4 * np.pi / 3 * cube
    columns = {
        "f_nhz": np.sqrt(low * high),
        "f_low_nhz": low,
        "f_high_nhz": high,
        "worst_distance_mpc": bins["distance"].min(),
        "best_distance_mpc": bins["distance"].max(),
        "effective_radius_mpc": cube ** (1 / 3),
        "volume_mpc3": volume,
        "density_upper_limit_per_mpc3": _UNSEEN / volume.where(volume > 0),
        "flagged_pixels": bins["flagged"].sum(),
        "blind_spot": bins["blind_spot"].any(),
    }
    return pd.DataFrame(columns).reset_index()


def comoving(luminosity_mpc: FloatArray) -> FloatArray:
    """In Mpc, with Planck's 2018 cosmology."""
    from astropy.cosmology import Planck18  # slow to import

    known = Planck18.luminosity_distance(_REDSHIFTS).to_value("Mpc")
    return luminosity_mpc / (1 + np.interp(luminosity_mpc, known, _REDSHIFTS))
