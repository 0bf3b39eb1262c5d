"""What real telescopes add to simulated TOAs: receivers, sub-bands, jitter and outliers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.errors import Argument, ArgumentError
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.noise.scaling import DISPERSIVE
from kalman_pta.physics.noise.term import Term
from kalman_pta.physics.noise.white import Ecorr, White, backend_rows
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.resimulation import drawn_noise
from kalman_pta.physics.units import DAY

_BANDWIDTH = 0.25  # of a receiver, as a share of its central frequency
_OUTLIER_SIZES = (10, 50)  # in error bars
_RANGES = {"sub_bands": (1, 256), "efac": (0.01, 100), "jitter": (0, 1e-2), "outliers": (0, 0.5)}


@dataclass(frozen=True)
class Observatory:
    """The receivers take turns, and each is a backend with a JUMP of its own."""

    receivers: tuple[float, ...] = (1400.0,)  # central frequencies in MHz
    sub_bands: int = 1  # TOAs in an observation, which together have the schedule's error bar
    efac: float = 1.0
    jitter: float = 0.0  # ECORR in seconds
    outliers: float = 0.0  # the share of the TOAs
    dm_noise: Process | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= (value := getattr(self, name)) <= high:
                template = "{} is {}; it must be from {} to {}."
                raise ArgumentError(template, Argument(name), value, low, high)
        if not self.receivers or not all(10 <= each <= 1e5 for each in self.receivers):
            raise ArgumentError("{} must be in MHz, from 10 to 100,000.", Argument("receivers"))
        if self.jitter and self.sub_bands == 1:
            template = "{} is what the TOAs of one observation share, so it needs {} above 1."
            raise ArgumentError(template, Argument("jitter"), Argument("sub_bands"))

    def observed(self, smooth: ToaSeries, rng: np.random.Generator) -> ToaSeries:
        """From residuals that have one row for each epoch, and no white noise yet."""
        series = self._in_sub_bands(smooth)
        series = replace(series, noise=tuple(self.terms(series, rng)))
        count, red = len(series.mjd), series.released_red_noise
        delays = series.residuals + drawn_noise(series, rng)
        if red:
            delays += red.columns(series) @ rng.standard_normal(red.columns(series).shape[1])
        sizes = rng.choice([-1, 1], count) * rng.uniform(*_OUTLIER_SIZES, count) * series.errors
        delays += sizes * (rng.random(count) < self.outliers)
        delays -= series.design @ np.linalg.lstsq(series.design, delays)[0]
        return replace(series, residuals=delays, noise=(*series.noise, *smooth.noise))

    def terms(self, series: ToaSeries, rng: np.random.Generator) -> list[Term]:
        """The noise that it adds."""
        found: list[Term] = []
        for name, rows in backend_rows(series.backends).items():
            found.append(White(name, rows, {"efac": self.efac}))
            found += [Ecorr.among(name, rows, series.mjd * DAY, self.jitter)] * bool(self.jitter)
        span = DAY * float(np.ptp(series.mjd))
        return [*found, self.dm_noise.over(span)] if self.dm_noise else found

    def _in_sub_bands(self, series: ToaSeries) -> ToaSeries:
        epochs = np.repeat(np.arange(len(series.mjd)), self.sub_bands)
        offsets = (np.arange(len(epochs)) % self.sub_bands + 0.5) / self.sub_bands - 0.5
        centres = np.array(self.receivers)[epochs % len(self.receivers)]
        series = replace(
            replace(series, noise=()).take(epochs),
            raw_errors=series.raw_errors[epochs] * math.sqrt(self.sub_bands),
            radio_mhz=centres * (1 + _BANDWIDTH * offsets),
            backends=np.array([f"rcvr{each:g}" for each in centres]),
        )
        jumps = centres[:, None] == np.unique(centres)[1:]
        dm = series.design * DISPERSIVE.factors(series)[:, None]  # and its first two derivatives
        return replace(series, design=np.hstack([series.design, jumps, dm]))
