"""Keep each result true to the config beside it, however its run ends.

Snakemake has no hook for a run with nothing to do, nor for the Snakemake that each job on a cluster
starts for itself. So this steps in where any of them has just listed its jobs.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from kalman_pta.drafts import remove_abandoned
from kalman_pta.errors import InputError, listed
from kalman_pta.experiments import history
from kalman_pta.failures import explanation
from kalman_pta.io.lock import CLAIMS, check_claim, claim
from kalman_pta.io.text.config import Config

# What is under results/<name> but is no result in itself.
_WORKINGS = ("data", "downloads", "fits", "logs", "timing", history.CURRENT, history.EARLIER)


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if (message := explanation(error, "Run Snakemake where it has more.")) is None:
            raise
        # Snakemake would add a traceback to an exception, or to sys.exit.
        print(f"error: {message}", file=sys.stderr, flush=True)
        os._exit(1)


def supervise(workflow: Any, results: Path, config: Config, inputs: Callable[[], str]) -> None:
    """Call this as the rules are read. `inputs` gives a digest of all of the user's files."""
    supervised = vars(workflow).setdefault("_supervised_folders", set())
    if results in supervised:  # a module is read again for each `use rule`
        return
    supervised.add(results)
    build, is_module = workflow._build_dag, not workflow.modifier.is_main_snakefile()

    def build_and_begin() -> None:
        records = workflow.persistence
        # Snakemake would overlook a changed setting that also gives its job one more output.
        records.has_metadata = lambda job: any(map(records.metadata, job.output))
        build()
        jobs = [job for job in workflow.dag.jobs if any(f"{results}/" in f for f in job.output)]
        if not jobs or workflow.execution_settings is None or workflow.dryrun:
            return
        with plain_errors():
            if not workflow.is_main_process:
                _join(workflow, results, config)
                return
            _begin(workflow, jobs, results, config, inputs())
        workflow.register_envvars(CLAIMS)
        if not is_module:  # a job on a cluster reads its config anew, and the user's may be edited
            workflow.config_settings.configfiles = [(results / history.CURRENT).absolute()]
            workflow.config_settings.config_args = []

    workflow._build_dag = build_and_begin


def _begin(workflow: Any, jobs: list[Any], results: Path, config: Config, inputs: str) -> None:
    claim(results)
    changed = history.has_changed(results, config, inputs)
    if (changed or (results / history.EARLIER).exists()) and not workflow.touch:
        _check_recorded(workflow, jobs)
    if changed:
        history.retire_config(results)
        _warn_of_leftovers(results, {Path(path) for job in jobs for path in job.output})
    history.save_config(results, config, inputs)
    for folder, _, _ in os.walk(results):
        remove_abandoned(Path(folder))


def _check_recorded(workflow: Any, jobs: list[Any]) -> None:
    """Snakemake takes a file to be up to date if it has no record of how that was made."""
    unknown = [
        path
        for job in jobs
        if not (workflow.dag.needrun(job) or workflow.persistence.has_metadata(job))
        for path in job.output
        if Path(path).exists()
    ]
    if unknown:
        raise InputError(
            f".snakemake has no record of {_some(unknown)}, which may come from an earlier config "
            "or earlier inputs. Add --forceall to make everything again. If you know that the "
            "results hold, run once with --forceall --touch instead."
        )


def _warn_of_leftovers(results: Path, outputs: set[Path]) -> None:
    tops = [path for path in results.glob("[!.]*") if path.name not in _WORKINGS]
    files = filter(Path.is_file, (path for top in tops for path in (top, *top.rglob("[!.]*"))))
    if left := [path for path in files if outputs.isdisjoint((path, *path.parents))]:
        print(
            f"warning: the config or an input has changed, and this run does not bring "
            f"{_some(left)} up to date. Until a run does, see {results / history.EARLIER}.",
            file=sys.stderr,
        )


def _join(workflow: Any, results: Path, config: Config) -> None:
    """In a job's own Snakemake, which clears the job's outputs before it and after a failure."""

    async def finished(job: Any) -> None:
        """The outputs stay marked as unfinished until the run itself records their settings."""
        with plain_errors():
            check_claim(results)

    check_claim(results)
    if history.saved_config(results) != yaml.safe_load(yaml.safe_dump(dict(config))):
        raise InputError("the config has changed since this job's run began. Start the run again.")
    workflow.persistence.finished = finished


def _some(paths: list[Any]) -> str:
    return listed(sorted(map(str, paths)), 3)
