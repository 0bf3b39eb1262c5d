"""Reduce a pulsar's data to five inner products for each frequency and each σ.

A source adds A c(t) + B s(t) to the data y, where c and s are the responses to the cosine and
sine of Ω (t - T/2), and A and B hold all of the geometry. So

    ln Λ = A <y|c> + B <y|s> - (A² <c|c> + B² <s|s>) / 2 - A B <c|s>,

whatever the number of epochs. Nothing above this table knows which kind of data it came from.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import wrightomega

from kalman_pta.errors import InputError
from kalman_pta.kalman.marginal import Marginal, marginalise
from kalman_pta.kalman.model import LinearModel
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.elementary import sincos
from kalman_pta.numerics.jit import compiled
from kalman_pta.size_limits import MAX_TABLE_BYTES

YC, YS, CC, SS, CS = range(5)

_LINEAR_STEP = 0.6  # in ΩT
_LOG_STEP = 0.03  # in ln Ω, which is the finer of the two below three cycles
_BLOCK = 64  # frequencies whitened together, so that they stay in the processor's cache
_HELD_BYTES = 2**28  # of filters held at once


@dataclass(frozen=True, eq=False)
class PulsarTable:
    name: str
    direction: FloatArray
    omegas: FloatArray
    sigmas: FloatArray  # the amplitude of the pulsar's own noise, at each node
    prior_weights: FloatArray  # of the nodes
    ln_noise: FloatArray  # each node's log likelihood without a source
    products: FloatArray  # indexed [Ω, product, node]

    @cached_property
    def ln_weights(self) -> FloatArray:
        """The nodes' log posterior probabilities without a source."""
        joint = self.ln_noise + np.log(self.prior_weights)
        return joint - np.logaddexp.reduce(joint)

    def at(self, nodes: IntArray, factors: FloatArray) -> "PulsarTable":
        """These nodes alone, with their weights multiplied by `factors`."""
        own = self.sigmas[nodes], self.prior_weights[nodes] * factors, self.ln_noise[nodes]
        return PulsarTable(self.name, self.direction, self.omegas, *own, self.products[:, :, nodes])


def moved(tables: Sequence[PulsarTable], directions: FloatArray) -> list[PulsarTable]:
    """Of pulsars at other positions, on which no product depends."""
    return [replace(x, direction=each) for x, each in zip(tables, directions, strict=True)]


def free_amplitude_ratio(table: PulsarTable) -> FloatArray:
    """The largest ln Λ over all A and B, the pulsar's Fp statistic. Indexed [Ω, node]."""
    return _largest_ratios(np.ascontiguousarray(table.products))


@compiled
def _largest_ratios(products: FloatArray) -> FloatArray:
    found = np.empty((len(products), products.shape[2]))
    for n in range(len(products)):
        each, out = products[n], found[n]
        for k in range(len(out)):
            yc, ys, cs = each[YC, k], each[YS, k], each[CS, k]
            ridge = 1e-12 * (each[CC, k] + each[SS, k]) + 1e-100
            cc, ss = each[CC, k] + ridge, each[SS, k] + ridge
            out[k] = (yc * yc * ss - 2 * yc * ys * cs + ys * ys * cc) / (2 * (cc * ss - cs * cs))
    return found


def check_table_size(frequencies: float, nodes: int) -> None:
    """Refuse a table that is too large, before any work is spent on it."""
    what = f"{frequencies:,.0f} frequencies × {nodes} noise nodes"
    check_table_bytes(40 * frequencies * nodes, what)


def check_table_bytes(size: float, what: str) -> None:
    if size > MAX_TABLE_BYTES:
        raise InputError(
            f"priors: the frequency table would take {size / 2**30:,.1f} GiB ({what}), over the "
            f"limit of {MAX_TABLE_BYTES // 2**30} GiB. Narrow the prior on omega, which is in "
            "rad/s, or those on the noise."
        )


def frequency_grid(bounds: tuple[float, float], duration: float, pulsars: int = 1) -> FloatArray:
    """Values of Ω that are even in ΩT / 0.6 + ln Ω / 0.03, with two to spare at each end."""
    scale = duration * _LOG_STEP / _LINEAR_STEP
    low, high = (scale * omega + np.log(scale * omega) for omega in bounds)
    check_table_size((high - low) / _LOG_STEP, pulsars)
    steps = np.arange(-2, max(1, np.ceil((high - low) / _LOG_STEP)) + 3)
    return wrightomega(low + _LOG_STEP * steps) / scale


def reduce_pulsar(
    model: LinearModel, omegas: FloatArray, sigmas: FloatArray, weights: FloatArray
) -> PulsarTable:
    """Tabulate one pulsar, at the nodes of a quadrature rule in σ."""
    data = model.without_flat(model.data)
    products, ln_noise = np.empty((len(omegas), 5, len(sigmas))), np.empty(len(sigmas))
    width = model.flat.shape[1] + model.gaussian.shape[1] + 12
    held = max(1, _HELD_BYTES // (16 * len(data) * width))
    for first in range(0, len(sigmas), held):
        nodes = slice(first, first + held)
        marginals = [marginalise(model, value, data) for value in sigmas[nodes]]
        ln_noise[nodes] = [marginal.ln_likelihood for marginal in marginals]
        products[:, :, nodes] = inner_products(model, marginals, omegas)
    return PulsarTable(model.name, model.direction, omegas, sigmas, weights, ln_noise, products)


def inner_products(model: LinearModel, marginals: list[Marginal], omegas: FloatArray) -> FloatArray:
    """The five, indexed [Ω, product, marginal]."""
    products = np.empty((len(omegas), 5, len(marginals)))
    centred = model.times - model.span.duration / 2
    slow = 10 / np.ptp(centred)
    probes = [np.vstack([each.innovations, each.root @ each.columns.T]) for each in marginals]
    for first in range(0, len(omegas), _BLOCK):
        block = slice(first, first + _BLOCK)
        templates = wave_columns(centred, omegas[block], model.response, model.integrated)
        if omegas[block].min() < slow:
            # A slow wave is almost all offset and slope. Taking those out first keeps the digits.
            templates = model.without_flat(templates)
        for node, marginal in enumerate(marginals):
            white = marginal.filter.whiten(templates)
            products[block, :, node] = _sum_products(white, probes[node] @ white).T
    return products


@compiled
def wave_columns(
    times: FloatArray, omegas: FloatArray, response: FloatArray, integrated: bool
) -> FloatArray:
    """The columns c for every frequency, and then the columns s."""
    count, periods = len(omegas), 1 / omegas
    templates = np.empty((len(times), 2, count))
    for k in range(len(times)):
        time, scale = times[k], response[k]
        for j in range(count):
            sin, cos = sincos(omegas[j] * time)
            templates[k, 0, j] = scale * (sin * periods[j] if integrated else cos)
            templates[k, 1, j] = scale * (-cos * periods[j] if integrated else sin)
    return templates.reshape(len(times), 2 * count)


@compiled
def _sum_products(white: FloatArray, projections: FloatArray) -> FloatArray:
    """The five products. Row 0 of `projections` is with the data, the rest with the columns."""
    count = white.shape[1] // 2
    products = np.zeros((5, count))
    for j in range(count):
        products[YC, j], products[YS, j] = projections[0, j], projections[0, count + j]
    for rows, sign in ((white, 1.0), (projections[1:], -1.0)):
        pairs = rows.reshape(len(rows), 2, count)
        for k in range(len(rows)):
            for j in range(count):
                c, s = pairs[k, 0, j], pairs[k, 1, j]
                products[CC, j] += sign * c * c
                products[SS, j] += sign * s * s
                products[CS, j] += sign * c * s
    return products
