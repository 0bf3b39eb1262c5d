"""A p-value from the rank of a statistic among others that are like it."""

from kalman_pta.numerics.arrays import FloatArray


def p_value(observed: float, others: FloatArray) -> float:
    """The data count as one more, so it is never zero. A NaN counts against the data."""
    return float((1 + (~(others < observed)).sum()) / (1 + len(others)))
