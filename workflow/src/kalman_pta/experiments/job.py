"""What every script of the workflow does about its log and its errors."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from kalman_pta.errors import InputError, InputWarning
from kalman_pta.numerics.collector import collect_seldom
from kalman_pta.numerics.progress import Log, Progress, beating

collect_seldom()  # scripts import this module first


@contextmanager
def job(snakemake: Any) -> Iterator[Progress]:
    """Log prints and progress. Bad input or a full disk ends the job with one message."""
    with Path(snakemake.log[0]).open("w", buffering=1, encoding="utf-8") as log:

        def tell(message: object) -> None:
            print(message, file=sys.stderr)
            print(message, file=log)

        progress = Log(lambda line: print(line, file=log))
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            with redirect_stdout(log), beating(progress.beat):
                yield progress
        except (InputError, OSError) as error:
            tell("\n".join([f"error: {error}", *getattr(error, "__notes__", [])]))
            sys.exit(1)
        except Exception:
            traceback.print_exc(file=log)
            raise
