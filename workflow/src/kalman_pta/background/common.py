"""The common process with a power law, under which the pulsars are independent.

Its amplitude and index are summed on the noise grid, so nothing here has a sampling error.
"""

from dataclasses import dataclass

import numpy as np

from kalman_pta.background.coefficients import under_common
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.fourier import FourierProducts
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.noise_grid import NoiseGrid, background_grid
from kalman_pta.numerics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class CommonProcess:
    exact: Exact
    products: FourierProducts
    grid: NoiseGrid  # its hypotheses are every pulsar, all but each in turn, and every pulsar again

    @classmethod
    def of(cls, exact: Exact, products: FourierProducts) -> "CommonProcess":
        def score(background: Background) -> FloatArray:
            each = products.by_pulsar(exact.common.scales(exact.duration, background))[:, 0]
            return each.sum() - np.pad(each, 1)

        return cls(exact, products, background_grid(exact, score))

    @property
    def ln_bayes_factor(self) -> float:
        """Against no background."""
        return float(self.grid.ln_evidences[0])

    @property
    def ln_dropout_factors(self) -> FloatArray:
        """The evidence with the process in a pulsar over that without, while the rest keep it."""
        return self.ln_bayes_factor - self.grid.ln_evidences[1:-1]

    def pair_sums(self, count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Draws of the amplitude and the index, and `Projected.pair_sums` with noise for each."""
        backgrounds, sums = self.grid.rule.sample(self.grid.ln_masses[:, 0], count, rng).T, []
        for amplitude, index in backgrounds:
            scales = self.exact.common.scales(self.exact.duration, (amplitude, index))
            nodes = self.products.drawn(self.products.by_node(scales)[:, 0], rng)
            sums.append(under_common(self.products, scales[None], nodes[None])[0].pair_sums())
        return backgrounds, np.concatenate(sums, axis=1)
