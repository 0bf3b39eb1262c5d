"""A chain in the two files in which PTMCMCSampler leaves one, and from which la_forge reads it."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from kalman_pta.io.files import write_text

if TYPE_CHECKING:
    from pandas import DataFrame

CHAIN_FILES = _SAMPLES, _NAMES = "la_forge/chain_1.txt", "la_forge/pars.txt"


def write_chain(chain: "DataFrame", folder: Path) -> None:
    np.savetxt(text := io.StringIO(), chain.to_numpy(), fmt="%.17g", delimiter="\t")
    write_text(text.getvalue(), folder / _SAMPLES)
    write_text("".join(f"{name}\n" for name in chain.columns), folder / _NAMES)


def stored_chain(folder: Path) -> "DataFrame | None":
    """A result opens without it: an older one has none, and its user may have changed this."""
    from pandas import DataFrame

    try:
        names = (folder / _NAMES).read_text(encoding="utf-8").splitlines()
        return DataFrame(np.loadtxt(folder / _SAMPLES, ndmin=2), columns=names)
    except (OSError, ValueError):
        return None
