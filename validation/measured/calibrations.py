"""Searches of simulated arrays, set against what went into them."""

import pandas as pd

from kalman_pta.analysis.calibration import pp_curves
from kalman_pta.analysis.scores import covered
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.physics.source import PARAMETERS
from kalman_pta.reports.numbers import significant, to_place, with_error
from kalman_pta.standard import RIVAL_TITLES
from measured.table import Parts, columns, count, detected, drawn, flagged, rows, stored, table
from runs import Run

_HELD = "90% intervals that hold the truth"
_MODELS = {"binary": "binary", "pulsar": "pulsar terms", "earth": "Earth term only"}
_LOUD = 1.1e-13
_HEIGHTS = [DECISIVE, 10, 20, 40, float("inf")]


def _scores(run: Run, name: str) -> pd.DataFrame:
    return stored(run, f"analyses/{name}")


def _share(held: pd.DataFrame) -> str:
    """Pooled over the parameters. Its error takes only the rows to be independent."""
    each = held.mean(axis=1)
    return f"{each.mean():.1%} ± {each.sem():.1%}"


def _pp(scores: pd.DataFrame) -> dict[str, object]:
    curves = pp_curves(scores).reset_index(drop=True).query("drawn")
    worst = curves.loc[curves["p_value"].idxmin()]
    return {
        "PP plot, combined p": significant(worst["combined_p"]),
        "smallest p of one parameter": f"{significant(worst['p_value'])}, `{worst['parameter']}`",
        _HELD: _share(covered(scores)),
    }


def _false_alarms(nulls: pd.DataFrame) -> dict[str, object]:
    largest = to_place(nulls["ln_bayes_factor"].max(), -1)
    return {"false alarms, with B ≥ 10": detected(nulls), "their largest ln B": largest}


@table("calibration", "calibration-2")
def steady_source(*runs: Run) -> Parts:
    found = {}
    for model in ("earth", "pulsar"):
        for seed, run in enumerate(runs, 1):
            found[f"{_MODELS[model]}, seed {seed}"] = _steady(model, run)
    yield columns(found | {"pulsar terms, both": _steady("pulsar", *runs)})
    yield drawn(runs[0], "calibration_pp", "PP plots")
    yield drawn(runs[0], "calibration_bias", "Errors against strain")
    yield drawn(runs[0], "calibration_detection", "The share detected against strain")


def _steady(model: str, *runs: Run) -> dict[str, object]:
    sources, nulls = (
        pd.concat([_scores(run, f"{kind}-{model}") for run in runs], ignore_index=True)
        for kind in ("calibration", "nulls")
    )
    loud = sources[sources["h0"] > _LOUD]
    tilt = significant(loud["iota_error"].abs().median())
    return _pp(sources) | {
        f"the same, for h0 above {_LOUD}": _share(covered(loud)),
        "median size of the error in ι there, in rad": tilt,
        "sources detected, with B ≥ 10": detected(sources),
        **_false_alarms(nulls),
        "flagged": flagged(sources, nulls),
    }


@table("calibration-background")
def background_alone(run: Run) -> Parts:
    arrays, summary = _scores(run, "background"), stored(run, "calibration_background").iloc[0]
    medians = 1e15 * arrays["background_median"]
    found = _false_alarms(arrays) | {
        "verdicts of a background and no source": count(arrays["preferred"] == "background"),
        "90% intervals that hold the amplitude": count(covered(arrays)["background"]),
        "the binomial p of that": significant(summary["coverage_p"]),
        "mean of the amplitude's medians, in 1e-15": with_error(medians.mean(), medians.sem()),
        "p of its ranks, against a uniform distribution": significant(summary["rank_p"]),
        "flagged": flagged(arrays),
    }
    yield columns({"found": found})
    yield drawn(run, "calibration_background", "False alarms, and the ranks of the amplitude")


@table("calibration-spectrum")
def background_spectrum(run: Run) -> Parts:
    kinds = {"a power law": "power-law", "a free spectrum": "free"}
    scores = {title: _scores(run, f"spectrum-{kind}") for title, kind in kinds.items()}
    yield columns({title: _pp(each) | {"flagged": flagged(each)} for title, each in scores.items()})
    yield drawn(run, "calibration_spectrum", "PP plots of a power law and of a free spectrum")


@table("calibration-binary")
def binaries(run: Run) -> Parts:
    found = {}
    for model, title in _MODELS.items():
        scores = _scores(run, f"binaries-{model}")
        found[title] = _pp(scores) | {
            _HELD: _share(covered(scores)[list(PARAMETERS)]),
            "sources detected, with B ≥ 10": detected(scores),
            "flagged": flagged(scores),
        }
    yield columns(found)
    masses = stored(run, "calibration_binary_by_mass").groupby("model")
    steady, binary = (masses.get_group(x).to_dict("records") for x in ("pulsar", "binary"))
    by_mass = {
        " to ".join(significant(x[f"chirp_mass_{end}"], 1) for end in ("low", "high")): {
            "detected binaries": x["injections"],
            _HELD: f"{x['coverage_90']:.0%} ({y['coverage_90']:.0%})",
            "error on the sky": f"{x['sky_error_deg']:.0f}° ({y['sky_error_deg']:.0f}°)",
            "h0, found over true": f"{x['h0_ratio']:.2f} ({y['h0_ratio']:.2f})",
            "loss in ln B": to_place(x["ln_bayes_factor_lost"], -1),
        }
        for x, y in zip(steady, binary, strict=True)
    }
    yield rows(by_mass, "chirp mass")
    yield drawn(run, "calibration_binary", "The binary model's PP plot, and each model's errors")


@table("calibration-noise")
def fitted_noise(run: Run) -> Parts:
    pulsars, nulls, sources = (_scores(run, f"noise-{x}") for x in ("pulsars", "nulls", "sources"))
    summary = stored(run, "calibration_noise").to_dict("records")[0]
    searches = _pp(sources) | {
        "flagged": flagged(nulls, sources),
        "95% limits that hold the truth": f"{summary['limits_held']} of {summary['limits']}",
        "sources detected": detected(sources),
        "the same with the true noise": summary["detected_with_true_noise"],
        **_false_alarms(nulls),
    }
    noise = _pp(pulsars) | {"flagged": flagged(pulsars)}
    yield columns({"the pulsars' noise": noise, "searches after a fit": searches})
    yield drawn(run, "calibration_noise", "PP plots, and ln B against that with the true noise")


@table("calibration-rivals")
def rivals(run: Run) -> Parts:
    yield stored(run, "calibration_rivals").rename(columns={"none": "undetected"})
    real, ruled_out = _scores(run, "rivals-binaries"), {}
    for heights, group in real.groupby(pd.cut(real["ln_bayes_factor"], _HEIGHTS), observed=True):
        top = min(heights.right, real["ln_bayes_factor"].max())
        leads = {x: group["ln_bayes_factor"] - group[f"ln_bayes_factor_{x}"] for x in RIVAL_TITLES}
        ruled_out[f"{heights.left:.2g} to {top:.0f}"] = {
            f"`{name}` ruled out": count(lead >= DECISIVE) for name, lead in leads.items()
        }
    yield rows(ruled_out, "the binary's ln B")
    yield drawn(run, "calibration_rivals", "The source's lead over its rivals")


@table("calibration-sources")
def several_sources(run: Run) -> Parts:
    arrays, sources = _scores(run, "sources-arrays"), _scores(run, "sources-each")
    shares = stored(run, "calibration_sources_coverage").set_index("count")
    held = {name: f"{x['coverage_90']:.1%} ± {x['error']:.1%}" for name, x in shares.iterrows()}
    listed = _pp(sources) | {
        _HELD: held["any"],
        "the same, where the count is right": held["right"],
        "and where it is wrong": held["wrong"],
        "arrays with a false source": count(arrays["false"] > 0),
        "flagged arrays": flagged(arrays),
    }
    yield columns({f"the {len(sources)} listed sources": listed, "the background": _pp(arrays)})
    yield drawn(run, "calibration_sources", "PP plots, and the counts that were found")
