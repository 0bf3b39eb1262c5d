"""Time and memory."""

import json
import re
from collections.abc import Mapping

import pandas as pd

from kalman_pta.reports.numbers import significant
from measured.table import TABLES, Parts, Table, drawn, duration, rows, stored, table
from runs import Run

_AGAINST_ENTERPRISE = (
    *("baseline: NumPy filter", "peer: enterprise", "peer: celerite2", "full filter"),
    *("reduced likelihood, Earth term", "reduced likelihood, pulsar terms"),
)
_CHIRPS = ("background and chirp", "  peer: enterprise")
_STEPS = {
    "fit_pulsar": "fitting the noise",
    "timing_search": "the search, with its bins and limits",
    "timing_sky": "the maps of limits",
    "timing_nulls": "the nulls",
}
_REST = "the background, the nulls' noise, the forecast, Fe and the figures"
# In Snakemake's log
_STARTED = re.compile(r"(?m)^\[(.*)\]\nlocal\w+ \w+:\n(?: .*\n)*? +jobid: (\d+)")
_FINISHED = re.compile(r"(?m)^\[(.*)\]\nFinished jobid: (\d+) \(Rule: (\w+)\)")


def _cost(run: Run) -> dict[str, object]:
    if not (cost := run.record["cost"]):
        return {"CPU": "not timed, as it resumed"}
    memory = f"{cost['megabytes'] / 1000:.1f} GB"
    return {
        "CPU": duration(cost["seconds"]),
        "elapsed": duration(cost["elapsed"]),
        "memory": memory,
    }


def _costs(name: str, titles: Mapping[str, str]) -> None:
    """A table of what each of these runs took."""

    def make(*runs: Run) -> Parts:
        yield rows({titles[run.name]: _cost(run) for run in runs})

    TABLES[name] = Table([Run(each) for each in titles], make)


_costs(
    "epta_costs",
    {
        "epta-wander": "the defaults: a steady wave, and no background",
        "epta-steady": "a steady wave beside fitted red noise and a Hellings-Downs background",
        "epta-no-bins": "`--standard`, with no bins",
        "epta-standard": "`--standard`",
        "epta-standard-2": "the same on two cores, with another seed",
    },
)
_costs("nanograv_cost", {"nanograv-no-bins": "NANOGrav's 60: `--standard`, with no bins"})
_costs(
    "release_costs",
    {
        "epta-dr2new": "EPTA DR2new: timing its par and tim files",
        "epta-release": "and then its search",
        "ppta-dr3": "PPTA DR3: timing",
        "ppta-release": "its search, with up to 3,600 columns of noise for a pulsar",
        "nanograv-15yr-wideband": "NANOGrav's wideband set: timing",
        "nanograv-release": "its search",
    },
)
_costs(
    "significance_cost",
    {"significance": "EPTA: a search, its maps of limits, 200 nulls and 120 injections"},
)
_costs(
    "background_costs",
    {
        "epta-background": "EPTA, a power law with its four Bayes factors",
        "nanograv-background": "NANOGrav's 60 pulsars, the same",
        "epta-free-10": "EPTA, a free spectrum with correlations and 10 harmonics",
        "epta-free-20": "the same with 20",
    },
)
_costs("source_costs", {f"sources-{n}": f"`--sources {n}`" for n in (1, 2, 3)})
_costs("forecast_cost", {"epta-forecast": "EPTA's 25 pulsars"})
_costs(
    "noise_costs",
    {"epta-noise": "EPTA's 25 pulsars, 50,449 TOAs", "nanograv-noise": "NANOGrav's 60, 454,076"},
)
_costs(
    "vetting_costs",
    {"epta-injected": "the search and its rivals", "epta-vetted": "the same, and every test"},
)
_costs(
    "paper_costs",
    {"paper": "the paper, from 1373 analyses", "joint": "one joint fit of its 148 parameters"},
)


@table("array")
def report_cost(run: Run) -> Parts:
    yield rows({"EPTA's 25 pulsars, from TOAs with no noise values to the page": _cost(run)})
    log, seconds = run.log("err").read_text(), dict.fromkeys([*_STEPS.values(), _REST], 0.0)
    began = {job: pd.Timestamp(when) for when, job in _STARTED.findall(log)}
    for when, job, rule in _FINISHED.findall(log):
        seconds[_STEPS.get(rule, _REST)] += (pd.Timestamp(when) - began[job]).total_seconds()
    yield rows({step: {"its jobs' times": duration(x)} for step, x in seconds.items()}, "step")


@table("benchmark")
def benchmark(run: Run) -> Parts:
    found = pd.DataFrame(json.loads(run.log("out").read_text())["rows"]).set_index("name")
    if missing := found["note"][found["seconds"].isna()].to_dict():
        raise SystemExit(f"error: the benchmark left out {missing}")

    def likelihoods(names: tuple[str, ...], title: str) -> pd.DataFrame:
        own = found.loc[list(names)].rename(index=lambda name: name.strip().removeprefix("peer: "))
        cells = {
            str(name): {
                "set-up": duration(row["setup_seconds"]),
                "each": duration(row["seconds"]),
                "times as fast as enterprise": significant(
                    own["seconds"]["enterprise"] / row["seconds"]
                ),
                "": row["note"].removesuffix(" from here on"),
            }
            for name, row in own.iterrows()
        }
        return rows(cells, title)

    yield likelihoods(
        _AGAINST_ENTERPRISE, "one likelihood of the paper's 47 pulsars and 522 epochs"
    )
    yield likelihoods(_CHIRPS, "one likelihood of an array of EPTA's size")
    large = list(found.index).index(_CHIRPS[0])
    for title, part in (
        ("on the paper's array", found.iloc[:large].drop(list(_AGAINST_ENTERPRISE))),
        ("on the array of EPTA's size", found.iloc[large:].drop(list(_CHIRPS))),
    ):
        names = part.index.str.replace("^  ", "… ", regex=True)
        yield pd.DataFrame({title: names, "CPU": part["seconds"].map(duration).to_numpy()})


@table("growth")
def growth(run: Run) -> Parts:
    sizes = stored(run, "performance_standard").drop_duplicates(["pulsars", "toas"])
    yield rows(
        {
            f"{x['pulsars']}, {x['toas']:,}": {
                "CPU": duration(x["seconds"]),
                "memory": f"{x['megabytes'] / 1000:.1f} GB",
            }
            for x in sizes.sort_values(["pulsars", "toas"]).to_dict("records")
        },
        "`--standard` with no bins: pulsars, TOAs",
    )
    yield drawn(run, "performance", "Time and memory against pulsars, epochs and TOAs")
