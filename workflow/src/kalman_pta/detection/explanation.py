"""What explains a detection best, of the source and its rivals, and how to say so."""

from collections.abc import Iterator, Mapping
from typing import Any

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.standard import RIVAL_TITLES

Rivals = Mapping[str, Mapping[str, Any]]


def explanation_of(ln_bayes_factor: float, rivals: Rivals | None) -> str:
    if ln_bayes_factor < DECISIVE:
        return "none"
    heights = {key: each["ln_bayes_factor"] for key, each in (rivals or {}).items()}
    best = max(heights, key=heights.__getitem__, default="source")
    return best if heights.get(best, 0) >= ln_bayes_factor + DECISIVE else "source"


def title_of(key: str, rivals: Rivals) -> str:
    pulsar = rivals[key].get("pulsar")
    return f"{RIVAL_TITLES[key]} ({pulsar})" if pulsar else RIVAL_TITLES[key]


def ruled_out(ln_bayes_factor: float, rivals: Rivals) -> dict[str, bool]:
    """For each rival but the explanation, whether that beats it by B ≥ 10.

    One whose evidence failed a check may have a higher peak, and stays open.
    """
    key = explanation_of(ln_bayes_factor, rivals)
    top = rivals[key]["ln_bayes_factor"] if key in rivals else ln_bayes_factor
    return {
        other: each["ln_bayes_factor"] <= top - DECISIVE and not each["flags"]
        for other, each in rivals.items()
        if other != key
    }


def still_open(ln_bayes_factor: float, rivals: Rivals) -> list[str]:
    return [key for key, out in ruled_out(ln_bayes_factor, rivals).items() if not out]


def standing(ln_bayes_factor: float, rivals: Rivals) -> str:
    """Which rivals are ruled out, and which are still open."""
    outcomes = ruled_out(ln_bayes_factor, rivals)
    out, still = (
        ", ".join(title_of(key, rivals) for key in outcomes if outcomes[key] == wanted) or "none"
        for wanted in (True, False)
    )
    return f"Ruled out: {out}. Still open: {still}."


def about_rivals(
    ln_bayes_factor: float, rivals: Rivals, whole_wave: bool, whole_sky: bool
) -> Iterator[str]:
    """Warnings. A model has the `whole_wave` if that chirps, and so has its pulsar terms."""
    best = explanation_of(ln_bayes_factor, rivals)
    for key, each in rivals.items():
        outcome = "may be wrongly preferred" if key == best else "stays open"
        for flag in each["flags"]:
            yield f"{title_of(key, rivals)} {outcome}, as its ln B failed a check: {flag}"
    if best in rivals and not whole_sky:
        yield "a real source elsewhere could favour that rival too. Search the whole sky"
    if best in ("one_pulsar", "incoherent") and not whole_wave:
        yield (
            "a real binary could favour that rival too, as this model lacks its pulsar terms or "
            "its chirp. Search again with --model binary"
        )
