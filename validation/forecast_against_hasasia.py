"""Compare a forecast with hasasia's, under the same noise.

    envs/run python validation/forecast_against_hasasia.py FOLDER

hasasia gets each pulsar's design matrix and its whole covariance, with the red noise and the
background that the forecast reports. It needs the `peers` extra, and takes minutes on a real array.
The exit status is zero if the curves and the map agree to 5%. The background's S/N is only printed:
hasasia takes each frequency to be independent, and `forecast_against_injections` tests ours.
"""

import sys
from typing import Any

import numpy as np
from hasasia import sensitivity, skymap

import kalman_pta as kp
from kalman_pta.likelihood.noise.settings import BACKGROUND_HARMONICS
from kalman_pta.physics.noise.covariance import covariance
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.units import YEAR

TOLERANCE = 0.05
BAND = (0.5, 100.0)  # nHz. The background's S/N is an integral, which needs the lowest frequencies
THEIR_STRAIN = 2.0  # over ours: their h+ is h0 (1 + cos² ι) / 2


def power_law(times: Any, span: float, amplitude: float, index: float, count: int) -> Any:
    """The covariance of so many harmonics, from hasasia's own spectrum."""
    frequencies = np.arange(1, count + 1) / span
    power = sensitivity.red_noise_powerlaw(A=amplitude, gamma=index, freqs=frequencies) / span
    waves = np.exp(2j * np.pi * np.outer(times, frequencies))
    return (waves * power @ waves.conj().T).real


def spectrum(series: ToaSeries, span: Span, ours: Any, frequencies: Any) -> Any:
    noise, times = covariance(series), span.seconds(series.mjd)
    own, background = ours.pulsars.set_index("pulsar").loc[series.name], ours.background
    matrix = np.diag(noise.errors**2) + noise.gaussian @ noise.gaussian.T
    matrix += np.equal.outer(noise.epochs, noise.epochs) * np.outer(noise.ecorr, noise.ecorr)
    for law in (
        (own["red_amplitude"], own["red_index"], own["red_harmonics"]),
        (background["amplitude"], background["index"], BACKGROUND_HARMONICS),
    ):
        matrix += power_law(times, span.duration, *law)
    axes, sizes, _ = np.linalg.svd(
        noise.flat / np.linalg.norm(noise.flat, axis=0).clip(1e-300), False
    )
    place = {"phi": np.radians(own["ra_deg"]), "theta": np.radians(90 - own["dec_deg"])}
    design = axes[:, sizes > 1e-10 * sizes[0]]
    pulsar = sensitivity.Pulsar(times, noise.errors, **place, designmatrix=design, N=matrix)
    found = sensitivity.Spectrum(pulsar, freqs=frequencies)
    print(series.name, f"{found.h_c.min():.3g}", flush=True)
    found.N = None  # all that is needed of it has been kept
    return found


def main(folder: str) -> int:
    data = kp.read_toas(folder)
    ours, span = kp.forecast(data, band=BAND, snr=1), Span.of(data)
    curve, pixels = ours.sensitivity, ours.sky
    frequencies = 1e-9 * curve["f_nhz"].to_numpy()
    spectra = [spectrum(series, span, ours, frequencies) for series in data]
    steady = sensitivity.DeterSensitivityCurve(spectra)
    towards = np.radians([90 - pixels["dec_deg"], pixels["ra_deg"]])
    mapped = skymap.SkySensitivity(spectra, *towards, pulsar_term=True).h_thresh()
    strain = ours.background["amplitude"] * (frequencies * YEAR) ** (
        (3 - ours.background["index"]) / 2
    )
    vars(np).setdefault("trapz", np.trapezoid)  # hasasia uses the name that NumPy has dropped
    pairs = sensitivity.GWBSensitivityCurve(spectra)
    snr = pairs.SNR(strain**2 / frequencies)
    print(f"\nThe background's S/N is {ours.background['snr']:.2f} here, and {snr:.2f} there.")
    ratios = {
        "h0 against frequency": THEIR_STRAIN * curve["h0"] * steady.SNR(1.0),
        "characteristic strain": curve["characteristic_strain"] / steady.h_c,
        "h0 over the sky": THEIR_STRAIN * pixels["h0"] / mapped[curve["h0"].idxmin()],
        "and the background's curve": curve["background_characteristic_strain"] / pairs.h_c,
    }
    every = np.concatenate(list(ratios.values()))
    print(f"Ours over theirs is {every.min():.4f} to {every.max():.4f}, for {', '.join(ratios)}.")
    return int(any(np.abs(each - 1).max() > TOLERANCE for each in ratios.values()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
