"""Arrays with a binary or with an artefact, to count how often each is taken for the other."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import pandas as pd

from kalman_pta.detection.explanation import explanation_of
from kalman_pta.experiments.binaries import injection
from kalman_pta.experiments.timing import logged, repeated_search
from kalman_pta.io.text.config import Config
from kalman_pta.numerics.streams import derived_seed
from kalman_pta.physics.artefacts import KINDS, Artefact
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.standard import RIVAL_TITLES

_LOUDER = 2.5  # a wobble must be, to pass for a source: a pulsar's red noise takes much of it


def rival_batch(
    settings: Config, pulsars: Sequence[Pulsar], kind: str, indices: Iterable[int]
) -> pd.DataFrame:
    """A row for each array, of "binaries" or of "artefacts". Their strains span `strain_range`."""
    rows, seed, experiment, search = [], settings["seed"], f"rivals {kind}", settings["search"]
    drawn = settings | {"search": {"priors": search["priors"] | {"h0": settings["strain_range"]}}}
    for index in indices:
        truth = injection(drawn, pulsars, index, experiment, heard=kind == "binaries")
        data, injected = [each.with_red_noise("fit") for each in truth.data], "source"
        if kind == "artefacts":
            artefact = _in_place_of(truth.source, data, index)
            data = artefact.added_to(data, derived_seed(seed, "artefact", index))
            injected = artefact.kind
        run = partial(repeated_search(data, search), data, rivals=True)
        found, row = logged(run, seed, experiment, index)
        row |= {"injected": injected} | truth.source.as_dict()
        for key in RIVAL_TITLES:
            row[f"ln_bayes_factor_{key}"] = found.rivals and found.rivals[key]["ln_bayes_factor"]
        rows.append(row | {"explanation": explanation_of(found.ln_bayes_factor, found.rivals)})
    return pd.DataFrame(rows)


def _in_place_of(source: Source, data: Sequence[ToaSeries], index: int) -> Artefact:
    """With about the power, summed over the array, of a source of this strain.

    The kinds take turns, and so do the pulsars that wobble.
    """
    turn, place = divmod(index, len(KINDS))
    factors = {"clock": 1, "ephemeris": math.sqrt(1.5), "one_pulsar": _LOUDER * len(data) ** 0.5}
    pulsar = data[turn % len(data)].name if (kind := KINDS[place]) == "one_pulsar" else None
    seconds = factors[kind] * source.h0 / source.omega
    return Artefact(kind, source.omega / NANOHERTZ, seconds, pulsar)
