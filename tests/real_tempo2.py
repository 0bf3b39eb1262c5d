"""tempo2 itself, which makes times of arrival that a par file fits exactly."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from par_tim_files import clock, write

LAST_CLOCK = 58_000
MJD = re.compile(r"\b5\d{4}\.\d{10,}")


@dataclass(frozen=True)
class Tempo2:
    runtime: Path  # its $TEMPO2, with clock files of our own

    @classmethod
    def set_up(cls, folder):
        if not (shutil.which("tempo2") and (share := Path(os.environ.get("TEMPO2", ""))).name):
            missing = "tempo2 is not on PATH, or TEMPO2 is not set. conda-forge has it"
            (pytest.fail if "CI" in os.environ else pytest.skip)(missing)
        dates, rng = np.arange(50_000, LAST_CLOCK + 1, 20), np.random.default_rng(0)

        def wandering(ends, size, mean=0.0):
            rows = zip(dates, mean + size * rng.standard_normal(len(dates)), strict=True)
            return clock(*rows).replace("UTC(A) UTC(B)", ends)

        files = {
            "pks2gps.clk": wandering("UTC(PKS) UTC(GPS)", 1e-6),
            "gps2utc.clk": wandering("UTC(GPS) UTC", 1e-7),
            "tai2tt_bipm2020.clk": wandering("TAI TT(BIPM2020)", 1e-7, 32.184),
        }
        write(folder / "clock", files)
        for name in (
            "atmosphere",
            "earth",
            "ephemeris",
            "observatory",
            "plugins",
            "solarWindModel",
        ):
            (folder / name).symlink_to(share / name)
        for name in ("leap.sec", "utc2tai.clk", "tai2tt_tai.clk", "ut1.dat", "utc2ut1.clk"):
            shutil.copy(share / "clock" / name, folder / "clock")
        return cls(folder)

    def columns(self, folder, *names, fit=False):
        """Those of its general2 plugin, for each TOA of a.tim under a.par."""
        form = "row " + " ".join(f"{{{name}}}" for name in names) + "\n"
        words = ["-f", "a.par", "a.tim", "-npsr", "1", "-nobs", "2000", *["-nofit"] * (not fit)]
        run = subprocess.run(
            ["tempo2", *words, "-output", "general2", "-s", form],
            cwd=folder,
            env={**os.environ, "TEMPO2": str(self.runtime), "OMP_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
            errors="replace",
        )
        rows = [line.split()[1:] for line in run.stdout.split("\n") if line.startswith("row ")]
        assert rows, run.stdout + run.stderr
        return np.array(rows)

    def fitting_toas(self, folder, par, files):
        """Move the TOAs of these tim files by their residuals, until there are none."""
        for _ in range(6):
            write(folder, {"a.par": par, **files})
            rows = self.columns(folder, "file", "pre")
            residuals = {Path(name).name: float(residual) for name, residual in rows}
            if np.std(list(residuals.values())) < 5e-10:
                return files
            files = {name: moved(text, residuals) for name, text in files.items()}
        raise AssertionError("tempo2's residuals do not settle")


def moved(text, residuals):
    def move(line):
        days = Decimal(residuals.get(next(iter(line.split()), ""), 0)) / 86_400
        return MJD.sub(lambda date: f"{Decimal(date[0]) - days:.17f}", line)

    return "\n".join(map(move, text.split("\n")))
