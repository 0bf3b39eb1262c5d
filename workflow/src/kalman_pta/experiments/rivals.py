"""Arrays with a binary or with an artefact, to count how often each is taken for the other."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd

from kalman_pta.experiments.binaries import injection
from kalman_pta.experiments.timing import logged_search
from kalman_pta.io.text.config import Config
from kalman_pta.numerics.streams import derived_seed
from kalman_pta.physics.artefacts import KINDS, Artefact
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.standard import RIVAL_TITLES


def rival_batch(
    settings: Config, pulsars: Sequence[Pulsar], kind: str, indices: Iterable[int], cores: int = 1
) -> pd.DataFrame:
    """A row for each array. `kind` is "binaries" or "artefacts"."""
    rows, seed, experiment = [], settings["seed"], f"rivals {kind}"
    for index in indices:
        truth = injection(settings, pulsars, index, experiment, heard=kind == "binaries")
        data, injected = truth.data, "source"
        if kind == "artefacts":
            artefact = _in_place_of(truth.source, data, index)
            data = artefact.added_to(data, derived_seed(seed, "artefact", index))
            injected = artefact.kind
        search = data, settings["search"], seed, experiment, index, cores
        result, row = logged_search(*search, rivals=True)
        row |= {"injected": injected, "omega": truth.source.omega, "h0": truth.source.h0}
        found = {key: each["ln_bayes_factor"] for key, each in (result.rivals or {}).items()}
        row |= {f"ln_bayes_factor_{key}": found.get(key, math.nan) for key in RIVAL_TITLES}
        rows.append(row | {"explanation": result.explanation})
    return pd.DataFrame(rows)


def _in_place_of(source: Source, data: Sequence[ToaSeries], index: int) -> Artefact:
    """With about the power, summed over the array, of a source of this strain.

    The kinds take turns, and so do the pulsars that wobble.
    """
    turn, place = divmod(index, len(KINDS))
    share = {"clock": 1, "ephemeris": 2 / 3, "one_pulsar": 1 / len(data)}[kind := KINDS[place]]
    pulsar = data[turn % len(data)].name if kind == "one_pulsar" else None
    seconds = source.h0 / source.omega / math.sqrt(share)
    return Artefact(kind, source.omega / NANOHERTZ, seconds, pulsar)
