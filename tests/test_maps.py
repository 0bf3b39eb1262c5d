"""The Fe statistic's map, and the volume that limits rule out."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from astropy import units
from astropy.cosmology import Planck18, z_at_value
from scipy.linalg import block_diag

import kalman_pta as kp
from kalman_pta.detection.fe_map import fe_tables
from kalman_pta.limits.volume import excluded_volume
from kalman_pta.physics.observations import Span
from reference import (
    phase_covariance,
    plain_covariance,
    power_law_covariance,
    projected_precision,
    tensor_redshift,
)
from samples import PULSARS


@pytest.mark.parametrize("red_noise", ["wander", "fit"])
def test_fe_is_the_best_fit_of_four_earth_terms_under_a_dense_covariance(red_noise):
    source, fitted = kp.Source(omega=1e-7, h0=5e-14), red_noise == "fit"
    data = kp.simulate(PULSARS[::10], source, schedule=kp.Schedule(8, 90), toas=True)
    data, span = [each.with_red_noise(red_noise) for each in data], Span.of(data)
    noise = {"red_amplitude_median": 4e-14, "red_index_median": 2.0, "red_harmonics": 30}
    noise |= {"sigma_median": 0.0 if fitted else 1e-18}
    settings = {"band_nhz": [10, 25], "background_harmonics": 5, "spectrum": "power-law"}
    search = SimpleNamespace(
        settings=settings | {"priors": kp.Priors.for_toas().as_lists()},
        pulsars=pd.DataFrame({"pulsar": [each.name for each in data]} | noise),
        posterior=pd.DataFrame({"background": [1e-15, 2e-14, 3e-14]}),
    )
    spectrum, pixels = fe_tables(data, search, nside=2)

    def precision(series):
        times = span.seconds(series.mjd)
        grid = times, times, span.duration
        own = (
            power_law_covariance(*grid, 4e-14, 2, 30) if fitted else phase_covariance(times, 1e-18)
        )
        total = plain_covariance(series) + own + power_law_covariance(*grid, 2e-14, 13 / 3, 5)
        return projected_precision(total, series.design)[0]

    weights = block_diag(*map(precision, data))
    residuals = np.concatenate([each.residuals for each in data])

    def dense(row):
        where = 2e-9 * np.pi * row["f_nhz"], *np.radians([row["ra_deg"], row["dec_deg"]])
        waves = [kp.Source(*where, psi, phi, 1e-7, np.pi / 2) for psi in (0, 1) for phi in (0, 1)]
        columns = np.array(
            [
                np.concatenate([tensor_redshift(x, y.direction, span.seconds(y.mjd)) for y in data])
                for x in waves
            ]
        )
        seen = columns @ weights @ residuals
        return seen @ np.linalg.solve(columns @ weights @ columns.T, seen) / 2

    for table in (spectrum[::5], pixels[::7]):
        assert table["fe"].tolist() == pytest.approx(table.apply(dense, axis=1).tolist(), rel=1e-3)
    assert pixels["fe"].max() == spectrum["fe"].max()
    assert pixels["f_nhz"][0] == pytest.approx(15.9, abs=1)


def test_the_volume_is_that_of_a_cone_for_each_pixel_that_the_data_limit():
    distances = [3000.0] * 3 + [40.0] * 8 + [1.0]
    limits = pd.DataFrame({"distance_lower_limit_mpc": distances, "f_low_nhz": 4, "f_high_nhz": 9})
    marks = {"limited_by_prior": limits.index == 11, "flagged": limits.index < 2}
    (row,) = excluded_volume(limits.assign(bin=0, blind_spot=False, **marks)).to_dict("records")
    far, near = Planck18.comoving_volume(
        z_at_value(Planck18.luminosity_distance, [3000, 40] * units.Mpc)
    ).value
    assert row["volume_mpc3"] == pytest.approx((3 * far + 8 * near) / 12, rel=1e-4)
    assert 4 * np.pi / 3 * row["effective_radius_mpc"] ** 3 == pytest.approx(row["volume_mpc3"])
    assert np.exp(-row["density_upper_limit_per_mpc3"] * row["volume_mpc3"]) == pytest.approx(0.05)
    assert (row["f_nhz"], row["worst_distance_mpc"], row["flagged_pixels"]) == (6, 0, 2)
