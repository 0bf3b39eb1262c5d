"""The paper's question (ii): how do arrays compare, and what do their best few pulsars keep?

Each is observed as the paper's is, so they differ by their pulsars' places and spins.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from kalman_pta.io.text.catalogue import catalogue_arrays, is_table, names_file, read_names
from kalman_pta.io.text.config import Config
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.healpix import pixel_directions
from kalman_pta.physics.observations import Span
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.planning.ranking import Shares
from kalman_pta.planning.response import Response

_FREQUENCIES, _NSIDE = 60, 4


def listed_arrays(entries: Sequence[str], database: str | None) -> dict[str, list[Pulsar]]:
    """Each entry is a list of names, or a pulsar table if it ends in .csv."""
    lists = {entry: read_names(names_file(entry)) for entry in entries if not is_table(entry)}
    found = catalogue_arrays(lists, database)
    return {entry: found[entry] if entry in found else read_pulsars(entry) for entry in entries}


def compared(arrays: Mapping[str, Sequence[Pulsar]], settings: Config) -> dict[str, pd.DataFrame]:
    """The strain for ρ = 1 against frequency, and what each pulsar adds for the same sources."""
    curves, ranks = [], []
    sources = [Source(**each) for each in (settings["source"], *settings["other_sources"])]
    omegas = np.geomspace(*priors_of(settings["priors"]).omega, _FREQUENCIES)
    towards = pixel_directions(_NSIDE)
    for entry, pulsars in arrays.items():
        names, response = _response(
            pulsars, settings, np.append(omegas, [x.omega for x in sources])
        )
        # The pulsars are ranked for a source like the first, anywhere on the sky.
        at_source = np.arange(len(response.omegas)) == len(omegas)
        order = Shares.of(response.at(at_source), towards, np.ones(1)).ranked()
        sets = [response.among(np.array(order[: n + 1])) for n in range(len(order))]
        for count in sorted({min(settings["best_pulsars"], len(order)), len(order)}):
            strains = 1 / sets[count - 1].per_strain()[: len(omegas), 0]
            own = {"pulsars": count, "f_nhz": omegas / NANOHERTZ, "h0": strains}
            curves.append(pd.DataFrame({"array": entry, **own}))
        rows = [_row(each, sources, towards, len(omegas)) for each in sets]
        ranks.append(pd.DataFrame(rows).assign(array=entry, pulsar=[names[n] for n in order]))
    table = pd.concat(ranks, ignore_index=True)
    columns = list(dict.fromkeys(["array", "pulsars", "pulsar", *table]))
    return {"curves": pd.concat(curves, ignore_index=True), "ranks": table[columns]}


def _response(
    pulsars: Sequence[Pulsar], settings: Config, omegas: FloatArray
) -> tuple[list[str], Response]:
    schedule, phases = Schedule(**settings["schedule"]), {each.name: 0.0 for each in pulsars}
    plan = Simulation(pulsars, Source(h0=0), settings["seed"], schedule, settings["sigma"], phases)
    data = plan.frequencies()
    models = [linear_model(each, Span.of(data), settings["free_slope"]) for each in data]
    sigmas = [plan.sigma_of(each.pulsar) for each in data]
    return [each.name for each in data], Response.of(models, sigmas, omegas, None)


def _row(response: Response, sources: Sequence[Source], towards: FloatArray, first: int) -> Config:
    """ρ of the config's sources, and the quantiles over the sky of ρ for the first one's strain."""
    everywhere = sources[0].h0 * response.per_strain(towards)[first]
    quantiles = zip(
        ("lower", "median", "upper"), np.quantile(everywhere, [0.05, 0.5, 0.95]), strict=True
    )
    row = {"pulsars": len(response.directions)} | {f"snr_sky_{k}": x for k, x in quantiles}
    own = (response.of_source(each).sum() ** 0.5 for each in sources)
    return row | {f"snr_source_{number}": snr for number, snr in enumerate(own, 1)}
