"""Give a search's chain to la_forge, and its rows to enterprise's `cw_delay`.

    envs/run python validation/chain_against_enterprise.py SEARCH FOLDER

SEARCH is the result of `--model binary` on the TOAs in FOLDER, with their own distances. It needs
the `peers` extra. The exit status is zero if every wave agrees with ours to 1e-4 of its size.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from enterprise_extensions.deterministic import cw_delay
from la_forge.core import Core

import kalman_pta as kp
from kalman_pta.detection.chain import REFERENCE_MJD
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import DAY

BINARY, ROWS, TOLERANCE = SIGNALS["binary"], 40, 1e-4


def errors(result: kp.SearchResult, core: Core, series: ToaSeries) -> Iterator[float]:
    sources = result.posterior[list(BINARY.parameters)].to_numpy()[:ROWS]
    draws = result.pulsar_posterior[result.pulsar_posterior["pulsar"] == series.name]
    own = draws[list(BINARY.own_parameters)].to_numpy()[:ROWS]
    times = (series.mjd - result.settings["reference_mjd"]) * DAY
    names = {
        name: name.removeprefix("0_").removeprefix(f"{series.name}_cw0_") for name in core.params
    }
    pulsar = series.direction, (series.distance.kpc, series.distance.error_kpc)
    for row, ours in enumerate(BINARY.waves(sources, own, series.direction, times, True)):
        values = {short: core(name)[row] for name, short in names.items() if short != name}
        theirs = cw_delay(
            series.mjd * DAY, *pulsar, **values, evolve=True, psrTerm=True, tref=REFERENCE_MJD * DAY
        )
        yield np.abs(ours - theirs).max() / np.abs(theirs).max()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    search = Path(sys.argv[1])
    result, core = kp.read_result(search), Core(chaindir=str(search / "la_forge"), burn=0)
    # In doubles, cw_delay rounds a light binary's phase by 1e-6. Two terms that cancel magnify it.
    core.chain = core.chain.astype(np.longdouble)
    found = [x for series in kp.read_toas(sys.argv[2]) for x in errors(result, core, series)]
    print(f"Of {len(found)} waves, the largest difference is {max(found):.1e} of the wave's size.")
    sys.exit(0 if max(found) < TOLERANCE else 1)
