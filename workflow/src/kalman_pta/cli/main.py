"""Parse the arguments, run one command, and turn bad input into one plain message."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from kalman_pta.cli.arguments import build_parser
from kalman_pta.errors import InputError, InputWarning
from kalman_pta.numerics.collector import collect_seldom


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        # bilby parses sys.argv when it is imported, and BLAS threads only get in our threads' way.
        del sys.argv[1:]
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        collect_seldom()
        if isinstance(sys.stdout, io.TextIOWrapper):  # an ASCII terminal has no µ or ±
            sys.stdout.reconfigure(errors="replace")
    # All that follows `run` is Snakemake's.
    passed = words[1:] if words[:1] == ["run"] and words[1:] not in (["-h"], ["--help"]) else []
    arguments = build_parser().parse_args(words[: len(words) - len(passed)])
    arguments.snakemake = passed
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return import_module(f"kalman_pta.cli.{arguments.command}").run(arguments) or 0
    except InputError as error:
        _say(f"error: {error}")
    except OSError as error:
        _say(
            f"error: {error.filename or getattr(arguments, 'out', '')}: {error.strerror or error}."
        )
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    return 1


def _say(message: str) -> None:
    print(message, file=sys.stderr)
