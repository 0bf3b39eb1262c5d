"""What every script of the workflow does about its log and its errors."""

import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from kalman_pta.errors import Argument, ArgumentError, InputError, InputWarning
from kalman_pta.failures import explanation
from kalman_pta.io.lock import check_claim
from kalman_pta.numerics.collector import collect_seldom
from kalman_pta.numerics.progress import Log, Progress, beating

collect_seldom()  # scripts import this module first


@contextmanager
def job(snakemake: Any) -> Iterator[Progress]:
    """Log prints and progress. Bad input, or a full disk or memory, ends it with one message."""
    path = Path(snakemake.log[0])
    _stop_if_superseded(path)
    with path.open("w", buffering=1, encoding="utf-8") as log:

        def tell(message: object) -> None:
            print(message, file=sys.stderr)
            print(message, file=log)

        def beat() -> None:
            _stop_if_superseded(path)
            progress.beat()

        progress = Log(lambda line: print(line, file=log))
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            with redirect_stdout(log), beating(beat):
                yield progress
        except Exception as error:
            if isinstance(error, ArgumentError):
                error.args = (error.worded(Argument.in_config),)
            if (message := explanation(error, _for_memory(snakemake.rule))) is None:
                traceback.print_exc(file=log)
                raise
            tell("\n".join([f"error: {message}", *getattr(error, "__notes__", [])]))
            sys.exit(1)


def _for_memory(rule: str) -> str:
    return (
        "Run fewer jobs at once with a lower --cores, or on a cluster ask for more with "
        f"--set-resources {rule}:mem_mb=MEGABYTES."
    )


def _stop_if_superseded(log: Path) -> None:
    """Its results would be refused, so a job that has outlived its run frees its cores."""
    try:
        with suppress(OSError):  # a shared file system may fail to answer for a moment
            check_claim(log)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)
