"""Compare a forecast with injections into its own noise, and with a search of the set it chooses.

    envs/run python validation/forecast_against_injections.py FOLDER

Sources with the forecast's strain get a matched filter, and backgrounds the optimal statistic. The
exit status is zero if those agree within three standard errors, and the median limit to 15%.
"""

import sys
from dataclasses import replace

import numpy as np

import kalman_pta as kp
from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.noise.settings import BACKGROUND_HARMONICS
from kalman_pta.likelihood.signals.steady_cube import SteadyCube
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.correlations import correlation_matrix, hellings_downs
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.red_noise import background_process, red_process
from kalman_pta.physics.source import H0, OMEGA
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.physics.waveform import redshifts

DRAWS, LIMITS, TOLERANCE = 2000, 30, 0.15


def injected(data: list[ToaSeries], found: kp.Forecast) -> tuple[FloatArray, FloatArray]:
    """Each draw's squared S/N of a source, less the noise's part, and its S/N of a background."""
    rng, span, curve = np.random.default_rng(1), Span.of(data), found.sensitivity
    sources = SteadyCube(kp.Priors(), 0.0).sources(rng.random((DRAWS, SteadyCube.dimensions)))
    rows = curve.iloc[rng.integers(len(curve), size=DRAWS)]
    sources[:, OMEGA], sources[:, H0] = NANOHERTZ * rows["f_nhz"], rows["h0"]
    background = background_process(found.background["amplitude"], found.background["index"])
    background = background.over(span.duration, BACKGROUND_HARMONICS)
    correlations = correlation_matrix(hellings_downs, np.array([x.direction for x in data]))
    normals = rng.standard_normal((len(data), 2 * BACKGROUND_HARMONICS, DRAWS))
    shared = np.tensordot(np.linalg.cholesky(correlations), normals, 1)
    fits, powers, vectors, matrices = np.zeros(DRAWS), np.zeros(DRAWS), [], []
    for series, coefficients in zip(data, shared, strict=True):
        model = linear_model(series.without_red_noise(), span)
        law = found.pulsars.set_index("pulsar").loc[series.name]
        red = red_process(law["red_amplitude"], law["red_index"], law["red_harmonics"])
        own = np.hstack([model.gaussian, red.over(span.duration).scaled_basis(model.times)])
        common, epochs = background.scaled_basis(model.times), model.new_epoch.cumsum() - 1
        noise = own @ rng.standard_normal((own.shape[1], DRAWS)) + common @ coefficients
        noise += model.errors[:, None] * rng.standard_normal(noise.shape)
        noise += model.ecorr[:, None] * rng.standard_normal((epochs[-1] + 1, DRAWS))[epochs]
        chi = rng.uniform(0, 2 * np.pi, DRAWS)
        waves = redshifts(sources, model.direction, model.times, chi, integrated=True).T
        marginal = marginalise(replace(model, gaussian=np.hstack([own, common])), 0.0, model.data)
        noise, waves, common = map(marginal.unexplained, (noise, waves, common))
        fits += np.sum((noise + waves) * waves, axis=0)
        powers += np.sum(waves**2, axis=0)
        vectors.append(common.T @ noise)
        matrices.append((common.T @ common).ravel())
    pairs, seen = np.triu(correlations, 1), np.array(matrices)
    sums = np.einsum("pq,pkd,qkd->d", pairs, vectors, vectors, optimize=True)
    return fits**2 / powers - 1, sums / np.sqrt(np.vdot(pairs**2, seen @ seen.T))


def limit_ratios(data: list[ToaSeries], found: kp.Forecast, prefix: str) -> FloatArray:
    """A search's limits over the forecast's, away from the blind spots."""
    chosen = kp.select(data, only=found.chosen) if prefix else data
    options = {"red_noise": "fit", "background": "common", "frequency_bins": 0}
    limits = kp.search(chosen, single_frequencies=LIMITS, **options).limits
    limits, curve = limits[~limits["blind_spot"] & ~limits["flagged"]], found.sensitivity
    expected = np.interp(limits["f_nhz"], curve["f_nhz"], curve[f"{prefix}h0_upper_limit"])
    return limits["h0_upper_limit"].to_numpy() / expected


def main(folder: str) -> int:
    found, faults = kp.forecast(data := kp.read_toas(folder)), 0
    expected = {"A source's S/N²": found.settings["snr"] ** 2}
    expected["The background's S/N"] = found.background["snr"]
    for (name, value), draws in zip(expected.items(), injected(data, found), strict=True):
        error = draws.std() / DRAWS**0.5
        print(f"{name} is {value:.2f} as forecast, and {draws.mean():.2f} ± {error:.2f} injected.")
        faults += abs(draws.mean() - value) > 3 * error
    for name, prefix in ((f"the {len(found.chosen)} chosen", "chosen_"), ("all pulsars", "")):
        low, median, high = np.quantile(limit_ratios(data, found, prefix), [0.16, 0.5, 0.84])
        print(
            f"With {name}, a search's limits are {median:.2f} times the forecast's, "
            f"with 68% in {low:.2f} to {high:.2f}."
        )
        faults += abs(median - 1) > TOLERANCE
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
