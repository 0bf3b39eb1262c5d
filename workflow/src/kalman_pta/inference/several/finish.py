"""The posterior of the sources that were counted, with its checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

from kalman_pta.inference.correct import BUDGET
from kalman_pta.inference.posterior import Solution, rows_of, worth_of
from kalman_pta.inference.several.count import Count
from kalman_pta.inference.several.together import Together, with_several
from kalman_pta.likelihood.exact import TOLERANCE, difference, few_of
from kalman_pta.likelihood.signals.several.model import Several
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.streams import stream
from kalman_pta.sampling.smc import Particles

_EFFECTIVE_ROWS = 500  # independent draws that the rows aim at. They cost more than one source's


@dataclass(frozen=True, eq=False)
class Finished:
    together: Together
    solution: Solution
    samples: FloatArray  # indexed [member, row, parameter]
    flags: Sequence[str]
    warnings: Sequence[str]
    diagnostics: dict[str, Any]


def finished(count: Count, numbers: IntArray, seed: int) -> Finished:
    """Of two or more. `numbers` are the members', as a result lists them."""

    def shortfall(particles: Particles) -> float:
        return _EFFECTIVE_ROWS / worth_of(particles, rows_of(particles, seed))

    rng = stream(seed, "several")
    together = cast(Together, count.together).until(shortfall, 2 * BUDGET, rng)
    particles, exact = together.correction.particles, together.joint.model.exact
    posterior = together.posterior(rows_of(particles, seed), rng)
    several = cast(Several, exact.signal).numbered(numbers.tolist())
    solution = posterior.with_pulsars(with_several(exact, several), seed)
    few = few_of(posterior.sources), solution.background
    error = difference(exact(*few), exact.finer(*few))
    flags = [f"ln L of the sources changes by {error:.2g} on finer grids"]
    figures = {
        "effective_samples": particles.effective_families,
        "steps": particles.steps,
        "calls": particles.calls,
        "table_error": error,
    }
    return Finished(
        together,
        solution,
        several.apart(posterior.sources).swapaxes(0, 1),
        flags * (not error <= TOLERANCE * len(numbers)),
        posterior.warnings(_EFFECTIVE_ROWS),
        {"posterior_effective_samples": posterior.effective_samples, "joint_fit": figures},
    )
