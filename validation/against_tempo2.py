"""Compare our residuals from par and tim files with those that tempo2 made of the same TOAs.

    python validation/against_tempo2.py RELEASE FEATHERS CLOCK_DIR

FEATHERS holds tempo2's residuals, in TCB. Differences are taken on the TOAs that both have, after a
fit of the timing model. That fit also takes out each observation with no clock correction here.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from kalman_pta.io.timing.feather import read_feather
from kalman_pta.io.timing.noise_sources import NoiseOptions
from kalman_pta.io.timing.reading import Reading, read_folders
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.physics.units import DAY

TCB_EPOCH, TCB_RATE = 43_144.0003725 * DAY, 1.550_519_791_76e-8
CLOSE = 2e-9


def difference(ours: TimingRecord, theirs: TimingRecord) -> TimingRecord:
    """TOAs are matched to a second, 0.1 MHz and a nanosecond of error bar."""
    in_tdb = TCB_EPOCH + (theirs.toas - TCB_EPOCH) / (1 + TCB_RATE)
    tree = KDTree(np.column_stack([in_tdb, 10 * theirs.freqs, 1e9 * theirs.toaerrs]))
    gaps, rows = tree.query(np.column_stack([ours.toas, 10 * ours.freqs, 1e9 * ours.toaerrs]))
    shared = gaps < 1
    return replace(
        ours,
        toas=ours.toas[shared],
        residuals=ours.residuals[shared] - theirs.residuals[rows[shared]],
        toaerrs=ours.toaerrs[shared],
        Mmat=ours.Mmat[shared],
    )


def conclusion(rms: dict[str, float]) -> str:
    """From each pulsar's weighted rms difference, in seconds."""
    near = [1e9 * each for each in rms.values() if each < CLOSE]
    far = [f"{name} by {1e9 * each:.0f} ns" for name, each in rms.items() if each >= CLOSE]
    first = f"\n{len(near)} of {len(rms)} pulsars differ by {min(near):.1f} to {max(near):.1f} ns"
    return ", ".join([first, *far]) + "."


def main(release: str, feathers: str, clock_dir: str) -> None:
    options = NoiseOptions(dm_units="enterprise", equad="tempo2")  # which residuals do not need
    print("pulsar       TOAs shared  rms/ns  rms/error  median/error  over half an error")
    rms = {}
    for name, reading in read_folders(release, options, clock_dir=clock_dir).items():
        if not isinstance(reading, Reading):
            raise reading
        left = difference(reading.record, read_feather(Path(feathers) / f"{name}.feather"))
        rms[name], pulls = left.rms, np.abs(left.fitted_residuals / left.toaerrs)
        print(
            f"{name} {len(reading.record.toas):6} {len(pulls):6} {1e9 * left.rms:7.1f} "
            f"{np.sqrt(np.mean(pulls**2)):10.3f} {np.median(pulls):13.4f} {(pulls > 0.5).sum():8}",
            *np.unique((left.toas[pulls > 0.5] / DAY).round(1)),
        )
    print(conclusion(rms))


if __name__ == "__main__":
    main(*sys.argv[1:])
