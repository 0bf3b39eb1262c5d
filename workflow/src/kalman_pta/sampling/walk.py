"""Short random walks on the posterior, which reach places that the proposal does not.

Importance weights can only reveal a gap in q when a draw happens to land in it. Walkers that
start from posterior draws follow a thin ridge out of q's reach, and so expose the gap.
"""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.importance import Weighted
from kalman_pta.sampling.mixture import Mixture
from kalman_pta.sampling.space import LnDensity, fraction


def walk(
    target: LnDensity, proposal: Mixture, points: FloatArray, steps: int, rng: np.random.Generator
) -> Weighted:
    """Where Metropolis walkers end, with the weight Λ π / q that a draw there would have."""
    nearest = proposal.component_densities(points).argmax(axis=0)
    shapes = np.linalg.cholesky(proposal.scales[nearest])
    points, heights = points.copy(), target(points)
    strides = np.full(len(points), 0.6)
    for _ in range(steps):
        moves = np.einsum("nij,nj->ni", shapes, rng.standard_normal(points.shape))
        trials = fraction(points + strides[:, None] * moves)
        trial_heights = target(trials)
        accepted = trial_heights - heights > -rng.exponential(size=len(points))
        points[accepted], heights[accepted] = trials[accepted], trial_heights[accepted]
        strides *= np.where(accepted, 1.06, 0.98)  # settles at one acceptance in four
    return Weighted(points, heights - np.log(proposal.density(points)))
