"""The terms of EFAC, EQUAD and ECORR, from noise values or else from the par file's lines."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from kalman_pta.io.timing.noise_values import FACTORS, LONGEST_WHITE, WIDEST_DM, Layer, NoiseValues
from kalman_pta.io.timing.ppta import ecorr_rows
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.numerics.arrays import BoolArray
from kalman_pta.physics.noise.white import Ecorr, White

_EQUADS = {"tempo2": "t2equad", "temponest": "tnequad"}  # by convention
# A fit to one wideband measurement drives its factor to nothing.
_FACTORS = {"efac": FACTORS, "dmefac": (1e-3, FACTORS[1])}


def _keys(backend: str, kind: str) -> list[str]:
    return [f"{backend}_{kind}", kind]


def white_terms(record: TimingRecord, values: NoiseValues, equad: str | None) -> Iterator[White]:
    """One for each backend, or more where the par file's lines divide it.

    `equad`, "tempo2" or "temponest", says which a backend's one EQUAD is, whatever its name.
    """
    for backend, rows in record.backends.items():
        given = _given(values, backend, equad, wideband=record.wideband is not None)
        for part, in_par in _par_groups(record, rows, given):
            found = (in_par | given).items()
            yield White(backend, part, {k: v for k, v in found if v})


def equads_named_as(record: TimingRecord, values: NoiseValues) -> frozenset[str]:
    """The conventions that the names of lone EQUADs claim, in their main source."""
    claims = dict[int, set[str]]()
    for backend in record.backends:
        layer, equads = _equads(values, backend)
        if (
            layer
            and not layer.certain
            and len(named := [name for name, size in equads.items() if size]) == 1
        ):
            claims.setdefault(values.layers.index(layer), set()).update(named)
    return frozenset(claims[max(claims)] if claims else ())


def _equads(values: NoiseValues, backend: str) -> tuple[Layer | None, dict[str, float]]:
    """By convention. An EQUAD of either kind replaces both kinds in the layers below."""
    keys = {name: _keys(backend, f"log10_{kind}") for name, kind in _EQUADS.items()}
    if not (layer := values.holder([key for each in keys.values() for key in each])):
        return None, {}
    return layer, {name: values.amplitude(keys[name], LONGEST_WHITE, layer) for name in keys}


def _given(
    values: NoiseValues, backend: str, equad: str | None, wideband: bool
) -> dict[str, float]:
    """What the noise values say of a backend. Zero stands for a value that they take away."""
    given = {}
    for kind in ("efac", "dmefac") if wideband else ("efac",):
        if values.holder(keys := _keys(backend, kind)):
            given[kind] = values.get(keys, *_FACTORS[kind]) or 0.0
    equads = _equads(values, backend)[1]
    if equad and sum(map(bool, equads.values())) == 1:
        equads = dict.fromkeys(equads, 0.0) | {equad: max(equads.values())}
    if wideband and values.holder(keys := _keys(backend, "log10_dmequad")):
        given["dmequad"] = values.amplitude(keys, WIDEST_DM)
    return given | {_EQUADS[name]: size for name, size in equads.items()}


def _par_groups(
    record: TimingRecord, rows: BoolArray, given: Mapping[str, float]
) -> Iterator[tuple[BoolArray, dict[str, float]]]:
    """These TOAs, parted wherever the par file gives them different values that still count."""
    white = record.par_noise.white if record.par_noise else {}
    if not (kinds := sorted(set(white) - set(given))):
        yield rows, {}
        return
    table = np.nan_to_num(np.column_stack([white[kind] for kind in kinds]))
    for each in np.unique(table[rows], axis=0):
        yield rows & (table == each).all(axis=1), dict(zip(kinds, each.tolist(), strict=True))


def ecorr_terms(record: TimingRecord, values: NoiseValues) -> list[Ecorr]:
    found, replaced = [], np.zeros(len(record.toas), dtype=bool)
    for backend, rows in record.backends.items():
        if values.holder(keys := _keys(backend, "log10_ecorr")):
            found.append((backend, rows, values.amplitude(keys, LONGEST_WHITE)))
            replaced |= rows
    for key in values.keys:
        match = re.fullmatch(r"(basis_ecorr(?:_(.+))?)_log10_ecorr", key)
        if match and (rows := ecorr_rows(record, match[2] or "all")).any():
            found.append((match[1], rows, values.amplitude([key], LONGEST_WHITE)))
            replaced |= rows
    for rows, size in record.par_noise.ecorr if record.par_noise else ():
        names = (name for name, own in record.backends.items() if (own & rows).any())
        found.append(("+".join(names), rows & ~replaced, size))
    terms = (Ecorr.among(name, rows, record.toas, size) for name, rows, size in found if size)
    return [term for term in terms if not term.is_empty]
