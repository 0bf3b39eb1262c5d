"""The ways to divide the prior into cells that each get a limit: bins, frequencies or pixels."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.likelihood.signals.steady_cube import FREQUENCY
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.healpix import Pixel, pixel_count, pixels_at
from kalman_pta.physics.source import ALPHA, DELTA


@dataclass(frozen=True, eq=False)
class Cells:
    problem: Problem  # on all of them together
    cubes: Sequence[Cube]  # each one's prior, by itself
    shares: FloatArray  # of the whole cube
    index: Callable[[FloatArray], IntArray]  # of the cell that each point is in
    limited: str = "h0"
    with_evidence: bool = False  # whether their Bayes factors are wanted too

    @classmethod
    def one(cls, problem: Problem, limited: str, with_evidence: bool = False) -> "Cells":
        def index(points: FloatArray) -> IntArray:
            return np.zeros(len(points), dtype=int)

        return cls(problem, [problem.cube], np.ones(1), index, limited, with_evidence)

    @classmethod
    def bins(cls, problem: Problem, count: int) -> "Cells":
        cubes, shares = bins_of(problem.cube, count)
        found = cls._along_frequency(problem, cubes, np.cumsum(shares)[:-1])
        return replace(found, with_evidence=True)

    @classmethod
    def frequencies(cls, problem: Problem, omegas: FloatArray) -> "Cells":
        """Each point of the cube stands for the nearest of these, which are in order."""
        cube, lowest = problem.cube, problem.cube.priors.omega[0]
        places = np.array([cube.within((lowest, each))[1] * (each > lowest) for each in omegas])
        cubes = [cube.within((each, each))[0] for each in omegas]
        edges = (places[1:] + places[:-1]) / 2

        def snapped(points: FloatArray) -> FloatArray:
            points = points.copy()
            points[:, FREQUENCY] = places[np.searchsorted(edges, points[:, FREQUENCY])]
            return points

        return cls._along_frequency(replace(problem, snapped=snapped), cubes, edges)

    @classmethod
    def pixels(cls, problem: Problem, nside: int) -> "Cells":
        """In ring order."""

        def index(points: FloatArray) -> IntArray:
            sources = problem.sources(points)
            return pixels_at(sources[:, ALPHA], sources[:, DELTA], nside)

        cubes = [problem.cube.within_pixel(Pixel(n, nside)) for n in range(pixel_count(nside))]
        return cls(problem, cubes, np.full(len(cubes), 1 / len(cubes)), index)

    @classmethod
    def _along_frequency(
        cls, problem: Problem, cubes: Sequence[Cube], edges: FloatArray
    ) -> "Cells":
        shares = np.diff([0, *edges, 1])
        return cls(problem, cubes, shares, lambda x: np.searchsorted(edges, x[:, FREQUENCY]))

    def __len__(self) -> int:
        return len(self.cubes)

    def values(self, points: FloatArray) -> FloatArray:
        """Of the limited parameter."""
        column = self.problem.surrogate.exact.signal.parameters.index(self.limited)
        return self.problem.sources(points)[:, column]

    def sorted(self, points: FloatArray) -> Iterator[tuple[int, IntArray, FloatArray]]:
        """Each cell that has some of these points, with their rows and values in rising order."""
        cells, values = self.index(points), self.values(points)
        order = np.lexsort((values, cells))
        numbers, firsts = np.unique(cells[order], return_index=True)
        for number, rows in zip(numbers.tolist(), np.split(order, firsts[1:]), strict=False):
            yield number, rows, values[rows]


def bins_of(cube: Cube, bins: int) -> tuple[list[Cube], list[float]]:
    """Equal steps in ln Ω, and their shares of the prior."""
    found = [cube.within(band) for band in pairwise(np.geomspace(*cube.priors.omega, bins + 1))]
    return [part for part, _ in found], [share for _, share in found]
