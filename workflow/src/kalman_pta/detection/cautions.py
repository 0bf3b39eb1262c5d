"""Warnings about a result that was computed correctly, but under assumptions that may not hold."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from kalman_pta.detection.arguments import usual_bands
from kalman_pta.errors import listed
from kalman_pta.inference.several.count import Count
from kalman_pta.inference.several.without import groups_of
from kalman_pta.likelihood.band import in_words
from kalman_pta.likelihood.noise.reach import harmonic_choices
from kalman_pta.likelihood.priors import DECISIVE, Bounds, Priors
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.aliasing import lattice_step, past_nyquist
from kalman_pta.physics.cuts import left_out
from kalman_pta.physics.distances import FROM_TABLE, GIVEN, TABLE_ERROR, UNKNOWN
from kalman_pta.physics.observations import Series, Span, ToaSeries
from kalman_pta.physics.units import NANOHERTZ

_NEAREST_HOST = 10.0  # Mpc. The Virgo cluster, with the nearest giant ellipticals, is at 16
_FAR = 4.0  # standard deviations
_RARE = 1e-3  # the chance that a sound array fails a test of its innovations
_MISFIT = 1.25  # the factor by which χ² is far off. Published values are within it
# The share of the prior on Ω that may be blind. A default band starts low to suit any span.
_MOSTLY, _MOSTLY_BY_DEFAULT = 0.5, 0.9

_DOUBT = "so this cannot be relied on"
UNMODELLED_BACKGROUND = (
    "no background was modelled, and one can cause a detection like this. Search again with "
    "--red-noise fit --background hd"
)


def by_line(data: Sequence[Series], field: str) -> dict[str, list[str]]:
    """Each line of the pulsars' `notes` or `provenance`, with those that have it."""
    sharing: dict[str, list[str]] = {}
    for series in sorted(data, key=lambda each: each.name):
        for line in getattr(series, field, ()):
            sharing.setdefault(line, []).append(series.name)
    return sharing


def about_reading(data: Sequence[Series]) -> Iterator[str]:
    yield from left_out(data).values()
    for note, names in by_line(data, "notes").items():
        everyone = len(names) == len(data) > 6
        yield f"{f'all {len(names)} pulsars' if everyone else ', '.join(names)}: {note}"


def before_search(data: Sequence[Series], priors: Priors) -> Iterator[str]:
    yield from about_reading(data)
    if alias := past_nyquist(priors.omega[1], lattice_step(data)):
        yield alias


def about_missing_noise(data: Sequence[ToaSeries]) -> str | None:
    if bare := sorted(series.name for series in data if series.lacks_white_noise):
        return f"noise values are missing for {listed(bare, 3)}, {_DOUBT}. Use --fit-noise missing"
    return None


def about_noise(data: Sequence[Series], pulsars: pd.DataFrame) -> str | None:
    """What the verdict's first line must say, if the noise cannot be taken on trust."""
    toas = {series.name: series for series in data if isinstance(series, ToaSeries)}
    if missing := about_missing_noise(list(toas.values())):
        return missing
    squares = pulsars.set_index("pulsar")["innovation_rms"] ** 2
    far = np.abs(np.log(squares.to_numpy())) > np.log(_MISFIT)
    squares = squares[far & (pulsars["variance_p"].to_numpy() < _RARE / len(pulsars))]
    if not toas or squares.empty:
        return None
    worst = squares.iloc[np.argsort(-np.abs(np.log(squares.to_numpy())))]
    names = listed((f"{name} ({value:.2f})" for name, value in worst.items()), 3)
    fitted = all(toas[str(name)].fit for name in squares.index)
    remedy = (
        "See kalman-pta noise, and add what is lacking with --term"
        if fitted
        else "Use --fit-noise all"
    )
    return f"the reduced χ² is far from 1 for {names}, {_DOUBT}. {remedy}"


def about_band(
    data: Sequence[Series], searched: Bounds, blind: Sequence[Bounds], asked: Bounds
) -> Iterator[str]:
    low, high = searched
    share = sum(np.log(b / a) / np.log(high / low) if low < high else 1 for a, b in blind)
    if share <= (_MOSTLY_BY_DEFAULT if tuple(asked) in usual_bands(data) else _MOSTLY):
        return
    band, cycle = in_words([low / NANOHERTZ, high / NANOHERTZ]), 2 * np.pi / Span.of(data).duration
    what = f"{share:.0%} of the band, {band}, is" if low < high else f"{band} is"
    cause = "the timing models take a wave out of the data there"
    if low < cycle:
        cause = (
            f"one cycle in the span is {cycle / NANOHERTZ:.3g} nHz. Note that --band and "
            "--fix-frequency take nHz, and omega is 2π f in rad/s, not Hz"
        )
    yield f"{what} in a blind spot, where a non-detection says little: {cause}"


def about_distances(data: Sequence[Series], pulsars: pd.DataFrame) -> Iterator[str]:
    if "distance_origin" not in pulsars:
        return
    origins, remedy = pulsars["distance_origin"], "Give better ones with --distances"
    if names := ", ".join(pulsars["pulsar"][origins == UNKNOWN.origin]):
        yield (
            f"no distance, or only a placeholder, is known for {names}. They have a wide prior: "
            f"log-normal about {UNKNOWN.kpc:g} kpc, with a factor of two as its width. {remedy}"
        )
    toas, tabled = isinstance(data[0], ToaSeries), origins == FROM_TABLE
    if toas and (names := ", ".join(pulsars["pulsar"][tabled])):
        yield (
            f"the files of {names} have no distance, or only a placeholder. They have that of the "
            f"paper's pulsar table, to {TABLE_ERROR:.0%}. {remedy}"
        )
    own = ~origins.isin([GIVEN, UNKNOWN.origin]) & ~(tabled & toas)
    if (origins == GIVEN).any() and (names := ", ".join(pulsars["pulsar"][own])):
        yield f"the distances that were given leave out {names}, which keep their own"
    priors = {series.name: series.distance for series in data}
    low, high = np.array([priors[name].at(np.array([-_FAR, _FAR])) for name in pulsars["pulsar"]]).T
    if names := _listed(pulsars, ~pulsars["distance_kpc_median"].between(low, high)):
        yield f"the source needs a distance over {_FAR:g}σ from its prior for {names}"


def of_each(warnings: Iterable[Iterable[str]]) -> Iterator[str]:
    """Each source's, with its number if there are several."""
    found = list(map(list, warnings))
    for number, own in enumerate(found, 1):
        yield from (f"for source {number}, " * (len(found) > 1) + warning for warning in own)


def about_neighbours(several: Count | None, signal: Signal, duration: float) -> Iterator[str]:
    groups = groups_of(several, duration) if several and not signal.fits_pulsar_terms else []
    for group in (each for each in groups if len(each) > 1):
        yield (
            f"sources {' and '.join(str(k + 1) for k in group)} are within a cycle of each other, "
            "and may be one whose pulsar terms this model lacks. Search again with --model pulsar"
        )


def about_source(posterior: pd.DataFrame, ln_bayes_factor: float, priors: Priors) -> Iterator[str]:
    if ln_bayes_factor < DECISIVE:
        return
    free = ("omega", "chirp_mass") if priors.distance_mpc else ("omega", "h0", "chirp_mass")
    for name in filter(posterior.__contains__, free):
        yield from _cut_off(name, np.log(posterior[name].to_numpy()), np.log(getattr(priors, name)))
    if "luminosity_distance_mpc" in posterior and not priors.distance_mpc:
        yield from _too_near(posterior["luminosity_distance_mpc"])


def _too_near(distances: pd.Series) -> Iterator[str]:
    if (median := distances.median()) < _NEAREST_HOST:
        yield (
            f"the binary's median distance is {median:.2g} Mpc, where few galaxies or none could "
            f"hold it, and {(distances > _NEAREST_HOST).mean():.0%} of its posterior is beyond "
            f"{_NEAREST_HOST:g} Mpc. A wave that does not chirp gives no distance, as the prior "
            "then sets the mass. Search again with a higher lower bound on chirp_mass"
        )


def about_shallow_noise(
    data: Sequence[Series], omega: float, top: float, ln_bayes_factor: float, pulsars: pd.DataFrame
) -> Iterator[str]:
    """Of a source at `omega` in a band up to `top`, if one pulsar gives half of its ln Λ."""
    shares = pulsars["ln_likelihood_ratio"]
    if ln_bayes_factor < DECISIVE or shares.max() < shares.sum() / 2:
        return
    series = next(each for each in data if each.name == pulsars["pulsar"][shares.idxmax()])
    if not (isinstance(series, ToaSeries) and series.fits_red_noise):
        return
    span = Span.of(data).duration
    last = 2 * np.pi * max(harmonic_choices(span, top)[-1] / span, series.red_reach)
    if omega > last:
        yield (
            f"fitted red noise stops at {last / NANOHERTZ:.0f} nHz, below this source. So shallow "
            f"noise in {series.name} can pass for it: check without that pulsar"
        )


def about_background(
    data: Sequence[Series], posterior: pd.DataFrame, priors: Priors, ln_against_none: float
) -> Iterator[str]:
    # A posterior that is level down to the lower bound is an upper limit, and passes this.
    if "background" in posterior:
        values = np.log(posterior["background"].to_numpy())
        yield from _cut_off("background", values, np.log(priors.background))
    for name, column in posterior.filter(like="log10_rho").items():
        yield from _cut_off(str(name), column.to_numpy(), np.array(priors.log10_rho))
    if ln_against_none < -2 * DECISIVE:
        yield "the data reject a background within its prior, and one so strong can hide a source"
    toas = [series for series in data if isinstance(series, ToaSeries)]
    if any(series.red_noise == "power-law" and series.released_red_noise for series in toas):
        yield (
            "the files' red noise may include the background, which would then seem too weak. "
            "Use --red-noise fit"
        )


def _cut_off(name: str, values: FloatArray, bounds: FloatArray) -> Iterator[str]:
    # A cut-off posterior comes closer to the bound than a small part of its own width.
    near = 0.1 * values.std()
    for side, bound in zip(("lower", "upper"), bounds, strict=True):
        if bounds[0] < bounds[1] and (np.abs(values - bound) < near).mean() > 0.06:
            yield f"{name} piles up at the {side} bound of its prior; widen the prior"


def about_own_noise(pulsars: pd.DataFrame, prior_name: str, or_else: str = "") -> Iterator[str]:
    column = "sigma_edge"
    if "red_amplitude_edge" in pulsars:
        column, prior_name = "red_amplitude_edge", "red_amplitude"
    for side in ("upper", "lower"):
        if names := _listed(pulsars, pulsars[column] == side):
            yield f"{prior_name} piles up at the {side} edge of its prior for {names}"
    level = _RARE / len(pulsars)
    if names := _listed(pulsars, pulsars[["whiteness_p", "variance_p"]].min(axis=1) < level):
        noise_is_fixed = column == "sigma_edge" and not pulsars["sigma_upper"].any()
        remedy = "use --red-noise fit" if noise_is_fixed else f"widen {prior_name}"
        yield (
            f"the innovations are not white noise of the stated size for {names}. Noise that "
            f"the model lacks can pass for a source: check the errors, or {remedy}{or_else}"
        )


def about_pulsars(pulsars: pd.DataFrame, signal: Signal, prior_name: str) -> Iterator[str]:
    or_else = "" if signal.fits_pulsar_terms else ", or fit the pulsar terms"
    yield from about_own_noise(pulsars, prior_name, or_else)
    shares = pulsars["ln_likelihood_ratio"]
    if len(pulsars) < 10 and shares.sum() > 10 * DECISIVE:
        yield "so few pulsars give a loud source many narrow peaks; check with another seed"
    if len(pulsars) > 2 and shares.sum() > 2 * DECISIVE and shares.max() > 0.7 * shares.sum():
        name = pulsars["pulsar"][shares.idxmax()]
        yield f"most of the signal is in one pulsar, {name}"


def _listed(pulsars: pd.DataFrame, chosen: pd.Series) -> str:
    return listed(pulsars["pulsar"][chosen], 6)
