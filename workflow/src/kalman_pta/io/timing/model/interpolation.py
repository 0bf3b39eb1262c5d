"""Quantities that a par file gives in pieces: over ranges of dates, or at nodes."""

from collections.abc import Iterator, Sequence

import numpy as np

from kalman_pta.io.timing.model.parameters import Parameters, Term, proportional
from kalman_pta.io.timing.tempo2.par import Line
from kalman_pta.numerics.arrays import FloatArray


def ranges(p: Parameters, kind: str, mjd: FloatArray) -> Iterator[Term]:
    """DMX or CHROMX. A range with no value adds nothing, and a value with no range is left out."""
    for n in p.numbers(f"{kind}R1_"):
        first, last = p(f"{kind}R1_{n}"), p(f"{kind}R2_{n}")
        yield p.linear(f"{kind}_{n}", (first < mjd) & (mjd < last))


def between_nodes(nodes: Sequence[Line], mjd: FloatArray, fitted: bool) -> Iterator[Term]:
    """Straight lines between those of an MJD and a value, which are level beyond the ends."""
    nodes = sorted(nodes, key=Line.number)
    dates = [node.number() for node in nodes]
    for node, weights in zip(nodes, np.eye(len(nodes)), strict=True):
        yield proportional(node.place, node.number(1), fitted, np.interp(mjd, dates, weights))


def sinc_of_nodes(nodes: Sequence[Line], mjd: FloatArray, fitted: bool) -> Iterator[Term]:
    """The smooth curve through evenly spaced nodes."""
    for node in nodes:
        shape = np.sinc((mjd - node.number()) / (nodes[1].number() - nodes[0].number()))
        yield proportional(node.place, node.number(1), fitted, shape)
