"""Have ceffyl fit a power law to our free spectrum, and compare that with our own power law.

    envs/run python validation/background_against_ceffyl.py FREE POWER_LAW

They are two folders of `kalman-pta background`, for the same data, correlation and harmonics. It
needs the `peers` extra. ceffyl takes the frequencies as independent, so the two cannot be equal.
The exit status is zero if the medians are within half of our standard deviation.
"""

import sys
from pathlib import Path

import numpy as np
from ceffyl import Ceffyl
from enterprise.signals.parameter import Uniform
from scipy.special import softmax

import kalman_pta as kp
from kalman_pta.numerics.arrays import FloatArray

LEVELS = [0.05, 0.5, 0.95]
CELLS = 250  # along each parameter


def refitted(folder: Path, bounds: FloatArray) -> FloatArray:
    """The quantiles of log10 A and of γ."""
    array = Ceffyl.ceffyl(str(folder / "ceffyl"))
    priors = [Uniform(*each)(name) for each, name in zip(bounds, ("log10_A", "gamma"), strict=True)]
    array.add_signals([Ceffyl.signal(N_freqs=array.N_freqs, params=priors)])
    points = np.stack(np.meshgrid(*(np.linspace(a, b, CELLS) for a, b in bounds)), axis=-1).reshape(
        -1, 2
    )
    shares = softmax([array.ln_likelihood(each) for each in points])
    return np.quantile(points, LEVELS, axis=0, weights=shares, method="inverted_cdf").T


def in_words(quantiles: FloatArray) -> str:
    return "{1:.2f} ({0:.2f} to {2:.2f})".format(*quantiles)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    fit = kp.read_background_fit(sys.argv[2])
    amplitudes, indices = (fit.settings["priors"][name] for name in fit.posterior)
    theirs = refitted(Path(sys.argv[1]), np.array([np.log10(amplitudes), indices]))
    draws = np.array([np.log10(fit.posterior["background"]), fit.posterior["background_index"]])
    ours = np.quantile(draws, LEVELS, axis=1).T
    print()
    for name, own, other in zip(("log10 A", "γ"), ours, theirs, strict=True):
        print(f"{name} is {in_words(own)} here, and {in_words(other)} from ceffyl.")
    worst = (np.abs(ours - theirs)[:, 1] / draws.std(axis=1)).max()
    print(f"The medians differ by at most {worst:.2f}σ.")
    sys.exit(0 if worst < 0.5 else 1)
