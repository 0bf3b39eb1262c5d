"""Settle a search's arguments, and refuse one that cannot be run before any work is spent on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from kalman_pta.errors import InputError
from kalman_pta.likelihood.band import omega_of
from kalman_pta.likelihood.priors import Bounds, Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.physics.aliasing import lattice_step, nyquist_limit
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.observations import Series, ToaSeries, with_distances
from kalman_pta.size_limits import MIN_EPOCHS, check_size


def check_search(
    data: Sequence[Series],
    model: str,
    seed: int,
    live_points: int,
    frequency_bins: int | None,
    single_frequencies: int | None,
    cores: int | None,
    standard: bool,
) -> None:
    for name, value, least, most in (
        ("seed", seed, 0, 2**63),
        ("live_points", live_points, 400, 100_000),
        ("frequency_bins", frequency_bins, 0, 1000),
        ("single_frequencies", single_frequencies, 0, 1000),
        ("cores", cores, 1, 4096),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{name} is {value}; it must be from {least} to {most:,}.")
    check_data(data, model)
    if standard and not isinstance(data[0], ToaSeries):
        raise InputError('standard is for times of arrival. For frequencies, give model="binary".')


def check_data(data: Sequence[Series], model: str) -> None:
    if model not in SIGNALS:
        raise InputError(f"model is {model!r}; choose from {', '.join(SIGNALS)}.")
    if len({type(series) for series in data}) != 1:
        raise InputError("data: give one or more pulsars, all with frequencies or all with TOAs.")
    check_size("data", len(data), sum(len(series.mjd) for series in data))
    names = [series.name for series in data]
    for series in data:
        if names.count(series.name) > 1:
            raise InputError(f"data: {series.name} appears twice.")
        if len(set(series.mjd)) < MIN_EPOCHS:
            raise InputError(f"data: {series.name} has fewer than {MIN_EPOCHS} epochs.")
        sums = series.mjd.sum() + series.residuals.sum() + series.errors.sum()
        if not (math.isfinite(sums) and series.errors.min() > 0):
            raise InputError(f"data: {series.name} has a NaN, an infinity or a zero error bar.")


def default_priors(data: Sequence[Series]) -> Priors:
    """The priors for this kind of data, stopping at the Nyquist limit if it has one."""
    priors = Priors.for_toas() if isinstance(data[0], ToaSeries) else Priors()
    low, high = priors.omega
    return replace(priors, omega=(low, max(low, min(high, nyquist_limit(lattice_step(data))))))


def usual_bands(data: Sequence[Series]) -> list[Bounds]:
    """The bounds of Ω that nobody chose."""
    return [each.omega for each in (Priors(), Priors.for_toas(), default_priors(data))]


def with_band(data: Sequence[Series], priors: Priors | None, band: Bounds) -> Priors:
    """`band` is in nHz."""
    try:
        low, high = map(float, [] if isinstance(band, str) else band)
    except (TypeError, ValueError):
        raise InputError(f"band is {band!r}; give its two ends in nHz, as in (3, 7).") from None
    omega, priors = (
        omega_of(f"band ({low:g}, {high:g})", (low, high)),
        priors or default_priors(data),
    )
    if tuple(priors.omega) not in (omega, *usual_bands(data)):
        raise InputError("band and priors.omega conflict. Give one of them.")
    return replace(priors, omega=omega)


def prepared(
    data: Sequence[Series],
    model: str,
    priors: Priors | None,
    red_noise: str | None,
    background: str,
    distances: Mapping[str, Distance] | None,
) -> tuple[Sequence[Series], Priors]:
    """The data with the chosen noise and distances, and priors that are fit for them."""
    data, priors = _with_red_noise(data, red_noise), priors or default_priors(data)
    _check_background(data, background)
    _check_priors(data, priors, background)
    _check_binary(model, priors, distances is not None)
    return with_distances(data, distances), priors


def _with_red_noise(data: Sequence[Series], choice: str | None) -> Sequence[Series]:
    if choice is None:
        return data
    toas = [series.with_red_noise(choice) for series in data if isinstance(series, ToaSeries)]
    if not toas:
        raise InputError("red_noise applies to times of arrival, and these data are frequencies.")
    return toas


def _check_background(data: Sequence[Series], background: str) -> None:
    if background != "none" and not isinstance(data[0], ToaSeries):
        raise InputError("background applies to times of arrival, and these data are frequencies.")
    if background == "hd" and len(data) < 2:
        raise InputError(
            "background: hd correlates pulsars, so it needs two or more. Choose common."
        )


def _check_priors(data: Sequence[Series], priors: Priors, background: str) -> None:
    """A prior that was changed for noise that is not fitted is surely a slip."""
    fitted = any(isinstance(series, ToaSeries) and series.fits_red_noise for series in data)
    for names, used, need in (
        (("background", "background_index"), background != "none", 'background="common" or "hd"'),
        (("red_amplitude", "red_index"), fitted, 'red_noise="fit"'),
    ):
        for name in names:
            if not used and tuple(getattr(priors, name)) != getattr(Priors(), name):
                raise InputError(f"priors: {name} needs {need}.")


def _check_binary(model: str, priors: Priors, distances: bool) -> None:
    for name, given in (
        ("priors: chirp_mass", tuple(priors.chirp_mass) != Priors().chirp_mass),
        ("priors: distance_mpc", priors.distance_mpc is not None),
        ("priors: reference_mjd", priors.reference_mjd is not None),
        ("distances", distances),
    ):
        if given and model != "binary":
            raise InputError(f'{name} needs model="binary".')
    fixed = priors.omega[0] == priors.omega[1]
    if priors.reference_mjd is not None and not fixed:
        raise InputError("priors: reference_mjd dates a fixed omega, so give it equal bounds.")
    if priors.distance_mpc is not None and not (fixed and priors.sky):
        raise InputError("priors: distance_mpc is a known galaxy's, so fix sky and omega too.")
