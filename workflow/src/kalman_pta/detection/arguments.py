"""Settle a search's arguments, and refuse one that cannot be run before any work is spent on it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from kalman_pta.checks import check_counts, check_data
from kalman_pta.detection.options import changed, check_options, check_standard
from kalman_pta.errors import Argument, ArgumentError, InputError
from kalman_pta.likelihood.band import omega_of
from kalman_pta.likelihood.priors import Bounds, Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.physics.aliasing import lattice_step, nyquist_limit
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.observations import Series, ToaSeries, with_distances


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
    counts = {"frequency_bins": frequency_bins, "single_frequencies": single_frequencies}
    check_counts(seed=seed, live_points=live_points, **counts, cores=cores)
    check_model(data, model)
    check_standard(standard, isinstance(data[0], ToaSeries))


def check_model(data: Sequence[Series], model: str) -> None:
    if model not in SIGNALS:
        raise InputError(f"model is {model!r}; choose from {', '.join(SIGNALS)}.")
    check_data(data)


def default_priors(data: Sequence[Series]) -> Priors:
    """The priors for this kind of data, stopping at the Nyquist limit if it has one."""
    priors = Priors.for_toas() if isinstance(data[0], ToaSeries) else Priors()
    low, high = priors.omega
    return replace(priors, omega=(low, max(low, min(high, nyquist_limit(lattice_step(data))))))


def usual_bands(data: Sequence[Series]) -> list[Bounds]:
    """The bounds of Ω that nobody chose."""
    own = [default_priors(data)] if data else []
    return [each.omega for each in (Priors(), Priors.for_toas(), *own)]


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
    spectrum: str = "power-law",
) -> tuple[Sequence[Series], Priors]:
    """The data with the chosen noise and distances, and priors that are fit for them."""
    data, priors = with_red_noise(data, red_noise), priors or default_priors(data)
    toas = [series for series in data if isinstance(series, ToaSeries)]
    if background != "none" and not toas:
        raise ArgumentError.for_toas("background")
    check_options(
        priors,
        changed(priors) - {"wander"},  # one `Priors` may serve searches with and without it
        model=model,
        fits_red_noise=any(series.fits_red_noise for series in toas),
        background=background,
        distances=distances is not None,
        spectrum=spectrum,
    )
    if background not in ("none", "common") and len(data) < 2:
        template = "{} correlates pulsars, so it needs two or more. Choose common."
        raise ArgumentError(template, Argument("background", (background,)))
    return with_distances(data, distances), priors


def before_noise_fit(red_noise: str | None, fit_noise: str) -> str | None:
    """Known red noise may be yet to come from the fit. All else is checked before that."""
    return "wander" if red_noise == "power-law" and fit_noise != "none" else red_noise


def with_red_noise(data: Sequence[Series], choice: str | None) -> Sequence[Series]:
    if choice is None:
        return data
    if not (toas := [series for series in data if isinstance(series, ToaSeries)]):
        raise ArgumentError.for_toas("red_noise")
    if choice == "power-law" and not any(
        series.released_red_noise or series.red_noise == choice or series.fit for series in toas
    ):
        template = "{} takes its values from the data, and these have none. Give read_toas some."
        raise ArgumentError(template, Argument("red_noise", (choice,)))
    return [series.with_red_noise(choice) for series in toas]
