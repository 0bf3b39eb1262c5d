"""Compare our residuals for a release with those that the installed tempo2 gives for it.

    python validation/against_tempo2_itself.py RELEASE CLOCK_DIR

It needs tempo2 on PATH, and TEMPO2 set. Both programs get DE440 and the same clock files.
"""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from against_tempo2 import conclusion
from kalman_pta.errors import InputError
from kalman_pta.io.timing.conversion import convert
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.io.timing.release import Entry, list_release
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import DAY


def set_up(runtime: Path, record: TimingRecord) -> None:
    """A folder for TEMPO2 to name, with the clock files that we used."""
    share, clocks = Path(os.environ["TEMPO2"]), runtime / "clock"
    for name in ("atmosphere", "earth", "ephemeris", "observatory", "plugins"):
        (runtime / name).symlink_to(share / name)
    clocks.mkdir()
    used = [Path(line[11:]) for line in record.provenance if line.startswith("clock file ")]
    # Leap seconds, and the steps of nothing from Jodrell's Mark II to the Lovell's clocks.
    own = ("leap.sec", "utc2tai.clk", "jbmk2roach2jbroach.clk", "jbmk2dfb2jbdfb.clk")
    for path in (*(share / "clock" / name for name in own), *used):
        shutil.copyfile(path, clocks / path.name)
    # The IPTA's GPS file leads to UTC(USNO), from which tempo2 finds no way on.
    gps = clocks / "gps2utc.clk"
    gps.write_text(gps.read_text().replace("UTC(USNO)", "UTC", 1))


def tempo2_residuals(entry: Entry, tim: Path, record: TimingRecord) -> FloatArray:
    with TemporaryDirectory() as runtime:
        set_up(Path(runtime), record)
        par = Path(runtime, "a.par")
        par.write_text(re.sub(r"(?m)^EPHEM\s.*", "EPHEM DE440", entry.path.read_text()))
        words = ["-f", str(par), tim.name, "-npsr", "1", "-nobs", str(2 * len(record.toas))]
        output = subprocess.check_output(
            ["tempo2", *words, "-nofit", "-output", "general2", "-s", "row {pre}\n"],
            cwd=tim.parent,
            env={**os.environ, "TEMPO2": runtime},
            stderr=subprocess.DEVNULL,
        )
    return np.array(re.findall(rb"(?m)^row (\S+)", output), dtype=float)


def main(release: str, clock_dir: str) -> None:
    print("pulsar        TOAs   rms/ns  most/ns  MJDs that differ by over 20 ns")
    rms = {}
    for entry in list_release(release):
        (ours,) = convert([entry], [Path(clock_dir)])
        if isinstance(ours, InputError) or entry.tim is None:
            print(ours)
            continue
        left = replace(ours, residuals=ours.residuals - tempo2_residuals(entry, entry.tim, ours))
        rms[entry.name], sizes = left.rms, 1e9 * abs(left.fitted_residuals)
        dates = np.unique((left.toas[sizes > max(20, sizes.max() / 10)] / DAY).round(1))
        print(f"{entry.name:12} {len(sizes):5} {1e9 * left.rms:8.1f} {sizes.max():8.1f} ", *dates)
    print(conclusion(rms))


if __name__ == "__main__":
    main(*sys.argv[1:])
