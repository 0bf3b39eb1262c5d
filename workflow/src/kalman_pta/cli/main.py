"""Parse the arguments, run one command, and turn bad input into one plain message."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from kalman_pta.cli.arguments import build_parser
from kalman_pta.errors import Argument, ArgumentError, InputWarning
from kalman_pta.failures import explanation
from kalman_pta.numerics.collector import collect_seldom

_FOR_MEMORY = "Give it more, or use fewer pulsars, a narrower band or fewer cores."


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
    except Exception as error:
        if isinstance(error, ArgumentError):
            error.args = (error.worded(Argument.as_flag),)
        if (message := explanation(error, _FOR_MEMORY)) is None:
            raise
        _say(f"error: {message}")
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    return 1


def _say(message: str) -> None:
    print(message, file=sys.stderr)
