"""The limit on the mass of a binary in a known galaxy, whose strain follows from that mass."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.limits.cells import Cells
from kalman_pta.limits.upper_limits import estimates
from kalman_pta.numerics.progress import Progress
from kalman_pta.physics.source import CHIRP_MASS, H0

_PRECISION = 0.01  # of the limit, since this one figure is what the search is for
_NEAR_BOUND = 0.8  # of the largest mass. With no data the limit would be at 0.95


def mass_limit(problem: Problem, seed: int, progress: Progress) -> dict[str, Any]:
    """Under a prior that is uniform in the chirp mass."""
    progress("finding the limit on the chirp mass")
    cube, cells = problem.cube, Cells.one(problem.for_limits(), "chirp_mass")
    (found,) = estimates(cells, None, seed, _PRECISION)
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
