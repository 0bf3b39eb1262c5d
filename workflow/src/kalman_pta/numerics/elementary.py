"""exp, log, and the circular and hyperbolic functions as plain arithmetic.

A call into the C library stops a loop from vectorising; these do not.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kalman_pta.numerics.jit import inlined

# Taylor coefficients, highest power first.
_EXP = tuple(1 / math.factorial(k) for k in range(8, -1, -1))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(9, -1, -1))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_COSH = tuple(np.float32(1 / math.factorial(2 * k)) for k in range(10, -1, -1))
_SINH = tuple(np.float32(1 / math.factorial(2 * k + 1)) for k in range(6, -1, -1))
_ATANH = tuple(1 / (2 * k + 1) for k in range(8, -1, -1))
_LN2 = math.log(2)
# Adding this leaves a whole number's biased exponent in the low bits. A cast to an integer would
# do as well, but only AVX-512 has a vector instruction for that.
_AS_EXPONENT = 2.0**52 + 1023
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _reinterpret(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, value: (target(source), generate))


_bits_of = _reinterpret(types.float64, types.int64)
_float_of = _reinterpret(types.int64, types.float64)


@intrinsic
def _as_tuple(typing_context: Any, values: Any, like: Any) -> Any:
    result = types.UniTuple(values.dtype, len(like))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(values)(context, builder, arguments[0]).data
        places = (cgutils.gep(builder, start, index) for index in range(len(like)))
        return context.make_tuple(builder, result, [builder.load(place) for place in places])

    return result(values, like), generate


# The start of an array, as a tuple as long as `like`. A loop can keep that in registers.
held: Any = _as_tuple


@inlined
def _polynomial(coefficients: tuple[Any, ...], x: Any) -> Any:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inlined
def exp(x: float) -> float:
    """e^x for x up to 700, to 3 parts in 1e10. It levels off at e^-200, clear of denormals."""
    x = x if x > -200.0 else -200.0
    power = np.rint(x * (1 / _LN2))
    return _polynomial(_EXP, x - power * _LN2) * _float_of(_bits_of(power + _AS_EXPONENT) << 52)


@inlined
def log(x: float) -> float:
    """ln x for positive x, to 1e-15."""
    power = (_bits_of(x) - _BITS_OF_ROOT_HALF) >> 52
    mantissa = _float_of(_bits_of(x) - (power << 52))
    ratio = (mantissa - 1) / (mantissa + 1)
    return power * _LN2 + 2 * ratio * _polynomial(_ATANH, ratio * ratio)


@inlined
def sincos(angle: float) -> tuple[float, float]:
    """sin and cos, to the rounding error of the angle."""
    turns = angle * (0.5 / math.pi)
    half = math.pi * (turns - np.rint(turns))
    sine = half * _polynomial(_SIN, half * half)
    return 2 * sine * _polynomial(_COS, half * half), 1 - 2 * sine * sine


@inlined
def cosh(x: np.float32) -> np.float32:
    """For |x| up to 7, to 7 parts in a million."""
    return _polynomial(_COSH, x * x)


@inlined
def sinh(x: np.float32) -> np.float32:
    """For |x| up to 2.5, to single precision."""
    return x * _polynomial(_SINH, x * x)


@inlined
def wrapped(offset: float) -> float:
    """An offset in turns, taken the shortest way round."""
    return offset - np.rint(offset)
