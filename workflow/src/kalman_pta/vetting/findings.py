"""What each test says of a candidate, in a sentence."""

import math
from typing import NamedTuple

import pandas as pd

from kalman_pta.detection.explanation import standing, still_open, title_of
from kalman_pta.detection.result import SearchResult
from kalman_pta.errors import listed
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.numerics.ranks import p_value

PASSED, SUSPECT, UNDECIDED = "passed", "suspect", "undecided"
EXPECTED = {
    "rivals": "A real source fits better than an error in the clock, the ephemeris or one pulsar, "
    "and about as well as an incoherent line or better.",
    "dropout": "A real source has the support of several pulsars, and none is strongly against it.",
    "leave_one_out": "A real source is still there without any one pulsar, unless the array has "
    "only one that could see it.",
    "growth": "A real source's ln B grows as its fitted wave predicts.",
    "telescopes": "A real source has the same amplitude at every telescope.",
    "bands": "A real source has the same amplitude at every radio frequency.",
    "scrambles": "A real source that is loud in many pulsars fits their true positions better "
    "than random ones.",
}
SUPPORT = math.log(3)  # the Bayes factor from which a pulsar or a rival has some say
_RARE = 0.05  # the chance that a real source has a pulsar so far against it, and a small p-value
_FAR = 3.0  # standard deviations
_TELLING = 2.0  # the signal-to-noise ratio below which a part could not miss the wave


class Finding(NamedTuple):
    outcome: str
    found: str


def of_rivals(search: SearchResult) -> Finding:
    if not (rivals := search.rivals):
        return Finding(UNDECIDED, "The search has no detection, so no rival was weighed.")
    best = max(rivals, key=lambda key: rivals[key]["ln_bayes_factor"])
    lead = rivals[best]["ln_bayes_factor"] - search.ln_bayes_factor
    words = (
        f"The best rival is {title_of(best, rivals)}, which {'leads' if lead > 0 else 'trails'} "
        f"the source by {abs(lead):.1f} in ln B. {standing(search.ln_bayes_factor, rivals)}"
    )
    if search.explanation in rivals:
        return Finding(SUSPECT, words)
    still = set(still_open(search.ln_bayes_factor, rivals))
    # Few arrays can rule out `incoherent`, which is not an error of any known kind.
    return Finding(UNDECIDED if still - {"incoherent"} or lead > SUPPORT else PASSED, words)


def of_dropout(table: pd.DataFrame) -> Finding:
    factors = table.set_index("pulsar")["ln_dropout_factor"].sort_values(ascending=False)
    # A Bayes factor is under x against the truth with a chance of at most x.
    against = factors.index[factors < math.log(_RARE / len(factors))]
    friends = factors.index[factors > SUPPORT]
    words = f"The factor is over 3 for {len(friends)} of {len(factors)} pulsars"
    words += f": {listed(friends, 6)}." if len(friends) else "."
    if len(against):
        return Finding(SUSPECT, f"{words} Strongly against the candidate: {listed(against, 6)}.")
    outcome = {0: UNDECIDED, 1: SUSPECT}.get(len(friends), PASSED)
    return Finding(outcome, f"{words} None is strongly against the candidate.")


def of_leave_one_out(table: pd.DataFrame, whole: float) -> Finding:
    worst = table.loc[table["ln_bayes_factor"].idxmin()]
    left = worst["ln_bayes_factor"]
    words = (
        f"The worst loss is of {worst['pulsar']}, which takes ln B from {whole:.1f} to {left:.1f}."
    )
    if left >= DECISIVE:
        return Finding(PASSED, words)
    if whole < 2 * DECISIVE:
        return Finding(UNDECIDED, f"{words} It had little to lose.")
    return Finding(SUSPECT, f"{words} The detection rests on that pulsar.")


def of_growth(table: pd.DataFrame) -> Finding:
    early = table[:-1].dropna(subset="ln_bayes_factor")
    if table["ln_bayes_factor"].iloc[-1] < DECISIVE:
        return Finding(UNDECIDED, "The candidate is too faint to show any growth.")
    if early.empty:
        return Finding(UNDECIDED, "The earlier data are too few to search.")
    gaps = (early["ln_bayes_factor"].clip(lower=0) - early["predicted"]) / early["predicted_error"]
    worst = early.loc[gaps.abs().idxmax()]
    words = (
        f"The furthest from the prediction is at MJD {worst['to_mjd']:.0f}, where ln B is "
        f"{worst['ln_bayes_factor']:.1f} against {worst['predicted']:.1f} ± "
        f"{worst['predicted_error']:.1f}."
    )
    return Finding(SUSPECT if gaps.abs().max() > _FAR else PASSED, words)


def of_split(table: pd.DataFrame, split: str) -> Finding:
    parts = table[table["split"] == split]
    if parts.empty:
        return Finding(UNDECIDED, f"These data do not name two {split}s.")
    gaps, telling = (parts["amplitude"] - 1).abs() * parts["snr"], parts["snr"] > _TELLING

    def amplitudes(rows: pd.DataFrame) -> str:
        each = rows[["part", "amplitude", "amplitude_error"]].itertuples(index=False)
        return "; ".join(f"{name}, {value:.2f} ± {error:.2f}" for name, value, error in each)

    if (gaps > _FAR).any():
        far = amplitudes(parts[gaps > _FAR])
        return Finding(SUSPECT, f"The amplitude, over the whole's, is more than 3σ from 1: {far}.")
    if telling.sum() < 2:
        return Finding(UNDECIDED, f"At most one {split} is sensitive enough to see the candidate.")
    near = amplitudes(parts[telling])
    return Finding(PASSED, f"The amplitudes, over the whole's, agree with 1: {near}.")


def of_scrambles(table: pd.DataFrame) -> Finding:
    if len(table) < 2:
        return Finding(UNDECIDED, "No scrambles were asked for.")
    observed, others = table["ln_bayes_factor"].iloc[0], table["ln_bayes_factor"].to_numpy()[1:]
    p = p_value(observed, others)
    words = (
        f"{round(p * len(table)) - 1} of {len(others)} scrambles reach the rough ln B of the true "
        f"positions, {observed:.1f}, so p = {p:.2g}."
    )
    if p <= _RARE:
        return Finding(PASSED, words)
    if len(table) < 1 / _RARE:
        return Finding(UNDECIDED, f"{words} It takes {1 / _RARE - 1:.0f} to reach p = {_RARE}.")
    return Finding(UNDECIDED, f"{words} The positions are not shown to matter.")
