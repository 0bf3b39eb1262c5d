"""Quadrature over one pulsar's wandering amplitude, under a log-uniform prior.

The natural variable is not ln σ but ξ, the number of distinguishable steps in it. All σ too
small to see lie at ξ = 0 and share one node, and nodes crowd where the data measure σ well.
The rule is Gauss's for the measure that the prior induces on ξ.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from kalman_pta.kalman.filter import kalman_filter
from kalman_pta.kalman.model import LinearModel
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.quadrature import gauss_rule, logarithmic_cells, nodes_for

_INVISIBLE = 1e-4  # a total ξ below which one node is enough


def sigma_nodes(
    model: LinearModel, bounds: tuple[float, float], resolution: int = 1
) -> tuple[FloatArray, FloatArray]:
    """Values of σ and their weights, which sum to one. `resolution` multiplies their number."""
    low, high = bounds
    if not model.wanders or low == high:
        return np.array([low if model.wanders else 0.0]), np.ones(1)
    if resolution == 1 and _excess(model, high) < _INVISIBLE:
        # The likelihood is linear in σ² here, so the node goes at the prior's mean of σ².
        return np.sqrt([(high**2 - low**2) / (2 * math.log(high / low))]), np.ones(1)

    centres, widths = logarithmic_cells(low, high)
    steps = _steps_per_e_fold(model, centres) * widths
    xi = np.cumsum(steps) - steps / 2
    count = resolution * nodes_for(xi[-1])
    nodes, weights = gauss_rule(xi / xi[-1], widths / math.log(high / low), count)
    return np.exp(np.interp(nodes * xi[-1], xi, centres)), weights


def _excess(model: LinearModel, sigma: float) -> float:
    """How much the wandering adds to ln |C|."""
    variance = kalman_filter(model, sigma).innovation_variance
    return float(np.log(variance / kalman_filter(model, 0.0).innovation_variance).sum())


def _steps_per_e_fold(model: LinearModel, ln_sigma: FloatArray) -> FloatArray:
    """dξ / d ln σ: about √(2m) when m modes are dominated by wandering, and ∝ σ² below one."""
    knots = np.linspace(ln_sigma[0], ln_sigma[-1], 12)
    excess = np.array([_excess(model, math.exp(knot)) for knot in knots])
    # Rounding hides a tiny excess, but there it is known to scale as σ².
    reliable = int(np.argmax(excess > 1e-6)) if excess[-1] > 1e-6 else len(knots) - 1
    scaled = max(excess[reliable], 1e-12) * np.exp(2 * (knots - knots[reliable]))
    excess[: reliable + 1] = scaled[: reliable + 1]
    # Each such mode adds about as much to ln |C| as the index of the wandering's spectrum.
    modes = np.exp(CubicSpline(knots, np.log(excess))(ln_sigma)) / (4 if model.integrated else 2)
    return 2 * modes / np.sqrt(1 + 2 * modes)
