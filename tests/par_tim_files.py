"""Small par and tim files whose residuals are known.

The pulsar turns 200 times a second and is timed at the barycentre on whole days, so a TOA's
residual is the delay that it was given.
"""

from decimal import Decimal

import numpy as np

from kalman_pta.io.timing.noise_sources import NoiseOptions
from kalman_pta.io.timing.reading import read_folders

NAME = "J0100+1000"
PAR = f"PSRJ {NAME}\nRAJ 01:00:00\nDECJ 10:00:00\nF0 200 1\nF1 0 1\nPEPOCH 55000\nDM 0\n"
PINT = PAR + "EPHEM DE440\nCLK TT(TAI)\nUNITS TDB\n"
TEMPO2 = PAR + "EPHEM DE440\nEPHVER 5\nUNITS TDB\n"
DAYS = 55_000 + 90 * np.arange(20)
ZERO = np.zeros(20)


def toa(day, delay=0.0, flags="", freq=1400, site="@", error=1.0):
    mjd = Decimal(int(day)) + Decimal(float(delay)) / 86_400
    return f"obs.ar {freq} {mjd:.20f} {error} {site} {flags}".rstrip()


def toas(delays=ZERO, flags="-f A", **more):
    each = [flags] * len(DAYS) if isinstance(flags, str) else flags
    return [toa(*row, **more) for row in zip(DAYS, delays, each, strict=True)]


def tim(*lines):
    return "\n".join(["FORMAT 1", *lines, ""])


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def clock(*rows):
    return "# UTC(A) UTC(B)\n" + "".join(f"{mjd} {seconds}\n" for mjd, seconds in rows)


def offline(tmp_path):
    """A copy of the IPTA's repository that holds only a GPS clock with nothing to correct."""
    files = {"index.txt": "", "T2runtime/clock/gps2utc.clk": clock((40_000, 0), (70_000, 0))}
    return write(tmp_path / "ipta", files)


def read(tmp_path, par, lines, more=None, clocks=(), **options):
    """The one pulsar's reading."""
    folder = write(tmp_path / "data", {"a.par": par, "a.tim": tim(*lines), **(more or {})})
    found = read_folders(folder, NoiseOptions(**options), (), [offline(tmp_path), *clocks], cores=1)
    if isinstance(outcome := found[NAME], Exception):
        raise outcome
    return outcome


def delays_of(reading):
    """In µs, since the first TOA."""
    return 1e6 * (reading.record.residuals - reading.record.residuals[0])
