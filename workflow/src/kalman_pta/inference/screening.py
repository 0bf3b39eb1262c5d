"""Stop a search whose times of arrival were misread, or have lost phase.

A lost turn, a lost JUMP or the wrong units scatter the residuals from one TOA or one day to the
next. Red noise and a source do not, however strong. So each pulsar is fitted with wandering, a
power law and up to two waves, all of any strength, and with its error bars scaled and a jitter for
each day. It is suspect if the likelihood insists on a gross scatter even then.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from kalman_pta.errors import InputError
from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import LinearModel, independent_columns, linear_model
from kalman_pta.likelihood.adequacy import red_noise_trials
from kalman_pta.likelihood.priors import Priors
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.observations import Series, Span, ToaSeries
from kalman_pta.physics.units import DAY

_OVER_ERRORS = 10.0  # times the error bars. Real pulsars with no noise values reach about half this
_OVER_TRES = 5.0
_INSISTS = 12.5  # in ln L, or five standard deviations
_WAVES = 2  # a chirping source's Earth and pulsar terms
_ENVELOPE = 4  # the degree of a wave's amplitude, which lets its frequency drift
_VISIT = 0.5 * DAY  # TOAs closer than this share their jitter

CAUSES = (
    "Likely causes are the wrong UNITS, a par file that does not go with the tim file, a missing "
    "JUMP or clock file, a lost turn of phase, and missing noise values"
)


def screen(
    data: Sequence[Series], priors: Priors, trust: Collection[str], cores: int
) -> Iterator[str]:
    """Raises for a suspect pulsar, and yields a warning for one that is trusted regardless."""
    toas, span = [each for each in data if isinstance(each, ToaSeries)], Span.of(data)
    names = [each.name for each in toas]
    for name in sorted(set(trust) - set(names))[:1]:
        raise InputError(f"trust: there are no times of arrival of a pulsar called {name}.")
    with serial_blas():
        reasons = spread(lambda series: suspicion(series, span, priors.omega[1]), toas, cores)
    found = {name: reason for name, reason in zip(names, reasons, strict=True) if reason}
    if refused := sorted(set(found) - set(trust)):
        each = "".join(f"{name}: {found[name]}.\n" for name in refused)
        leave, keep = (
            " ".join(f"{flag} {n}" for n in refused) for flag in ("--exclude", "--trust")
        )
        raise InputError(
            f"{each}{CAUSES}. See kalman-pta inspect. Then mend the files, or give {leave}, or "
            f"to search them as they are, {keep}."
        )
    for name in sorted(found):
        yield f"{name} is searched on trust, though {found[name]}; it can pass for a source"


def suspicion(series: ToaSeries, span: Span, highest_omega: float) -> str | None:
    """Why these residuals are not to be believed, if they are not."""
    typical = np.mean(series.errors**-2) ** -0.5
    limit, against = _OVER_ERRORS * typical, ("its error bars", typical)
    if _OVER_TRES * series.par_rms < min(limit, series.rms) and series.par_rms:
        limit, against = _OVER_TRES * series.par_rms, ("the par file's TRES", series.par_rms)
    if _weighted_rms(series.residuals, series.errors) < limit:
        return None
    model = linear_model(series, span)
    plain = red_noise_trials(model)
    if typical * math.sqrt(plain.chi_square[0] / plain.freedom) < limit:
        return None
    for waves in range(_WAVES + 1):
        fits = _Fits(model, typical, limit)
        if fits.gain < _INSISTS:
            return None
        if not waves:
            scatter = fits.scatter
        if waves == _WAVES or plain.freedom < 8 * (waves + 1) * (_ENVELOPE + 1):
            break
        model = _with_loudest_wave(model, *fits.best, max(highest_omega, Priors().omega[1]))
    return (
        f"its residuals scatter by {1e6 * scatter:.3g} µs, {scatter / against[1]:.0f} times "
        f"{against[0]}, which neither red noise nor a source explains"
    )


def _weighted_rms(values: FloatArray, errors: FloatArray) -> float:
    mean = np.average(values, weights=errors**-2)
    return math.sqrt(np.average((values - mean) ** 2, weights=errors**-2))


def _with_jitter(model: LinearModel, jitter: float) -> LinearModel:
    if not jitter:
        return model
    return replace(model, new_epoch=_visits(model), ecorr=np.full(len(model.data), jitter))


def _visits(model: LinearModel) -> BoolArray:
    return np.append(True, model.steps[1:] > _VISIT)


class _Fits:
    """The best fit of one pulsar with any scatter, and the best with a scatter within `limit`."""

    def __init__(self, model: LinearModel, typical: float, limit: float) -> None:
        self.model, self.typical, self.limit = model, typical, limit
        self.free = self.bounded = -math.inf
        self.best, self.scatter = (0.0, 0.0), 0.0
        rms = max(_weighted_rms(model.without_flat(model.data), model.errors), typical)
        gap = model.span.duration / _visits(model).sum()
        # From what shows only over the whole span, to what gives the whole rms in one gap.
        sigmas = typical / 10 / model.span.duration**1.5, 10 * rms / gap**1.5
        self._maximise(lambda sigma: self._fit(sigma, 0.0), *sigmas)
        self._maximise(lambda jitter: self._fit(0.0, jitter), typical / 3, 3 * rms)

    @property
    def gain(self) -> float:
        return self.free - self.bounded

    @staticmethod
    def _maximise(score: Callable[[float], float], low: float, high: float) -> None:
        grid, step = np.linspace(math.log(low), math.log(high), 8, retstep=True)
        peak = max(grid, key=lambda value: score(math.exp(value)))
        bounds, options = (peak - step, peak + step), {"xatol": 0.05}
        minimize_scalar(lambda value: -score(math.exp(value)), bounds=bounds, options=options)

    def _fit(self, sigma: float, jitter: float) -> float:
        """All noise is scaled together, by the best factor or by the best that the limit allows."""
        trials = red_noise_trials(_with_jitter(self.model, jitter), sigma)
        size, best = math.hypot(self.typical, jitter), np.sqrt(trials.chi_square / trials.freedom)
        free, bounded = (
            -(trials.chi_square / scale**2 + trials.ln_determinant) / 2
            - trials.freedom * np.log(scale)
            for scale in (best, best.clip(max=self.limit / size))
        )
        self.bounded = max(self.bounded, bounded.max())
        if free.max() > self.free:
            self.free, self.best = free.max(), (sigma, jitter)
            self.scatter = size * best[free.argmax()]
        return float(free.max())


def _with_loudest_wave(model: LinearModel, sigma: float, jitter: float, top: float) -> LinearModel:
    """The model with free columns for the sinusoid that would lower χ² most."""
    times, data = model.times, model.without_flat(model.data)
    marginal = marginalise(_with_jitter(model, jitter), sigma, data)
    target = marginal.unexplained(data[:, None])[:, 0]
    omegas = np.arange(1, top * np.ptp(times) + 2) / np.ptp(times)

    def gains(some: FloatArray) -> FloatArray:
        phases = np.outer(times, some)
        pairs = np.stack([marginal.unexplained(f(phases)) for f in (np.sin, np.cos)], axis=2)
        products, fits = (
            np.einsum("nwi,nwj->wij", pairs, pairs),
            np.einsum("n,nwi->wi", target, pairs),
        )
        return np.einsum("wi,wij,wj->w", fits, np.linalg.pinv(products), fits)

    blocks = np.array_split(omegas, math.ceil(len(omegas) / 128))
    phases = omegas[np.concatenate([gains(block) for block in blocks]).argmax()] * times
    scaled = 2 * (times - times.min()) / np.ptp(times) - 1
    envelope = np.polynomial.legendre.legvander(scaled, _ENVELOPE)
    wave = [envelope * part(phases)[:, None] for part in (np.sin, np.cos)]
    return replace(
        model, flat=independent_columns(model.name, np.hstack([model.flat, *wave]), model.errors)
    )
