"""ln B with the pulsars, or a galaxy, moved to random positions.

Number 0 has the true positions, and gets exactly the treatment that the others do. So if the
positions do not matter, its rank among them is uniform, whatever the noise and however rough ln B.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kalman_pta.inference.fit import rough_sample
from kalman_pta.inference.problem import Problem
from kalman_pta.numerics.progress import Progress, counter
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.pulsars import unit_vector
from kalman_pta.vetting.case import Case

Move = Callable[[Problem, np.random.Generator], Problem]


def scramble_rows(case: Case, numbers: Sequence[int], progress: Progress) -> pd.DataFrame:
    def move(problem: Problem, rng: np.random.Generator) -> Problem:
        return problem.scrambled(np.array([unit_vector(*_anywhere(rng)) for _ in case.data]))

    return _rows(case, "scramble", move, numbers, progress)


def position_rows(case: Case, numbers: Sequence[int], progress: Progress) -> pd.DataFrame:
    """Of a search of one position."""

    def move(problem: Problem, rng: np.random.Generator) -> Problem:
        priors = replace(case.priors, sky=_anywhere(rng))
        return replace(problem, cube=problem.surrogate.exact.signal.cube(priors, case.span))

    # Galaxies that share a seed must not share their positions.
    return _rows(case, f"position {case.priors.sky}", move, numbers, progress)


def _rows(
    case: Case, label: str, move: Move, numbers: Sequence[int], progress: Progress
) -> pd.DataFrame:
    with serial_blas():
        problem = case.problem.for_limits()
    problem = replace(problem, surrogate=problem.surrogate.on_one_core())
    tick = counter(progress, f"searching {len(numbers)} sets of positions", len(numbers))

    def one(number: int) -> float:
        rng = stream(case.seed, label, number)
        found = rough_sample(move(problem, rng) if number else problem, rng).ln_mean
        tick()
        return found

    with serial_blas():
        found = spread(one, numbers, case.cores)
    return pd.DataFrame({"number": numbers, "ln_bayes_factor": found})


def _anywhere(rng: np.random.Generator) -> tuple[float, float]:
    return rng.uniform(0, 2 * np.pi), float(np.arcsin(rng.uniform(-1, 1)))
