"""The limit on the mass of a binary in a known galaxy, whose strain follows from that mass."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.limits.sample import searched
from kalman_pta.numerics.progress import Progress
from kalman_pta.physics.source import CHIRP_MASS, H0

_WANTED = 10_000  # effective samples, since this one figure is what the search is for
_NEAR_BOUND = 0.8  # of the largest mass. With no data the limit would be at 0.95


def mass_limit(problem: Problem, seed: int, progress: Progress) -> dict[str, Any]:
    """Under a prior that is uniform in the chirp mass."""
    cube, stage = problem.cube, "finding the limit on the chirp mass"
    ((_, found),) = searched(
        problem, [cube], "chirp_mass", seed, _WANTED, progress=progress, stage=stage
    )
    sources = cube.sources(np.linspace(np.zeros(cube.dimensions), np.ones(cube.dimensions), 1001))
    masses, strains = sources[:, CHIRP_MASS], sources[:, H0]
    return {
        "chirp_mass_upper_limit": found.limit,
        "h0_at_limit": float(np.interp(found.limit, masses, strains)),
        "largest_chirp_mass": float(masses[-1]),
        "limited_by_prior": bool(found.limit > _NEAR_BOUND * masses[-1]),
        "flagged": bool(found.doubtful),
    }


def galaxy_flags(found: dict[str, Any] | None) -> Iterator[str]:
    if found and found["flagged"]:
        yield "the limit on the chirp mass failed its checks"
