"""A quick look for one more source than a search was asked to fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kalman_pta.inference.fit import rough_sample
from kalman_pta.inference.problem import Problem
from kalman_pta.inference.several.beside import Known, beside
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.progress import Progress
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.source import OMEGA
from kalman_pta.physics.units import NANOHERTZ

_DRAWS = 200  # for the peak's frequency


def about_next_peak(
    whole: Problem, known: Sequence[Known], seed: int, progress: Progress
) -> Iterator[str]:
    """Beside the `known` sources, if there are any. A steady wave is the quickest to look for."""
    if not known or whole.cube.priors.omega[0] == whole.cube.priors.omega[1]:
        return
    progress("looking for another peak")
    steady, rng = SIGNALS["pulsar"], stream(seed, "next peak")
    if not known[0].signal.fits_pulsar_terms:  # which the data hold all the same
        known = [replace(each, signal=steady) for each in known]
    problem = beside(whole, known, None if whole.surrogate.exact.signal.steady else steady)
    found, count = rough_sample(problem, rng), len(known) + 1
    if found.ln_mean + math.log(count) >= DECISIVE:
        omega = np.median(problem.sources(found.resample(_DRAWS, rng))[:, OMEGA])
        yield (
            f"there is another peak, near {omega / NANOHERTZ:.3g} nHz. A source that is left out "
            f"passes for noise, and hides the others. Search again with --sources {count + 1}"
        )
