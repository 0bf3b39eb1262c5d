"""Which pulsars matter.

What a set *keeps* is the mean, over frequencies and directions, of its ρ over the whole array's. So
a set is rewarded for covering the sky, and not for precision alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.planning.response import Response


@dataclass(frozen=True, eq=False)
class Shares:
    parts: FloatArray  # each pulsar's share of ρ², indexed [pulsar, case]
    weights: FloatArray  # of the cases, which add up to one

    @classmethod
    def of(cls, response: Response, towards: FloatArray, weights: FloatArray) -> "Shares":
        """The cases are each frequency, with these `weights`, in each direction."""
        squares = response.powers[:, :, None] * response.patterns(towards)[:, None]
        parts = squares.reshape(len(squares), -1) + 1e-300
        return cls(parts / parts.sum(axis=0), weights.repeat(len(towards)) / len(towards))

    def kept(self, pulsars: Sequence[int]) -> float:
        return float(np.sqrt(self.parts[list(pulsars)].sum(axis=0)) @ self.weights)

    @property
    def losses(self) -> FloatArray:
        """What the whole loses without each."""
        return 1 - np.sqrt((1 - self.parts).clip(0)) @ self.weights

    def ranked(self) -> list[int]:
        """Each adds the most to those before it."""
        order: list[int] = []
        while len(order) < len(self.parts):
            order.append(self._best_beside(order))
        return order

    def smallest(self, order: Sequence[int], share: float) -> list[int]:
        """The first of that order to keep this share, or fewer if exchanges let them."""
        count = next((n for n in range(1, len(order)) if self.kept(order[:n]) >= share), len(order))
        found = list(order[:count])
        while len(found) > 1 and self.kept(fewer := self._exchanged(found[:-1])) >= share:
            found = fewer
        return sorted(found, key=order.index)

    def _best_beside(self, chosen: Sequence[int]) -> int:
        heights = np.sqrt(self.parts + self.parts[list(chosen)].sum(axis=0)) @ self.weights
        heights[list(chosen)] = -np.inf
        return int(heights.argmax())

    def _exchanged(self, chosen: list[int]) -> list[int]:
        """Replace each pulsar in turn by the best beside the rest, for as long as that gains."""
        before = -np.inf
        while (now := self.kept(chosen)) > before + 1e-12:
            for _ in range(len(chosen)):
                chosen = [*chosen[1:], self._best_beside(chosen[1:])]
            before = now
        return chosen
