"""Write tables as CSV or LaTeX, with text kept as text, and read our own CSV back."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING

from kalman_pta.io.files import PathLike, write_text
from kalman_pta.io.text.cells import guarded, unguarded

if TYPE_CHECKING:
    import pandas as pd

_TEXT_COLUMNS = (
    *("pulsar", "other_pulsar", "name", "sigma_edge", "red_amplitude_edge"),
    *("flags", "warnings", "problem", "backend", "parameter", "part", "explanation", "array"),
)
_SPECIAL = re.compile(r'[,"\r\n]')
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)


def write_rows(header: Iterable[str], rows: Iterable[Iterable[object]], path: PathLike) -> None:
    """CSV, with every digit of each number, and an empty cell for None or NaN."""
    _write_cells(header, (map(_cell, row) for row in rows), path)


def write_csv(table: "pd.DataFrame", path: PathLike) -> None:
    """The same a column at a time, which is quicker."""

    def cells(column: "pd.Series") -> Iterable[str]:
        if column.dtype.kind in "fiub" and not column.hasnans:
            return map(str, column.tolist())
        return map(lru_cache(typed=True)(_cell), column.tolist())

    _write_cells(table.columns, zip(*(cells(table[name]) for name in table), strict=True), path)


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    return _quoted(guarded(value) if isinstance(value, str) else str(value))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _SPECIAL.search(text) else text


def _write_cells(header: Iterable[str], rows: Iterable[Iterable[str]], path: PathLike) -> None:
    # A row of one empty cell must not pass for a blank line.
    lines = (",".join(row) or '""' for row in chain([map(_quoted, map(str, header))], rows))
    write_text("\n".join([*lines, ""]), path)


def read_csv(path: PathLike) -> "pd.DataFrame":
    import pandas as pd

    # Only an empty number is missing. A pulsar may be called NA, or 007.
    header = pd.read_csv(path, nrows=0).columns
    text = [name for name in header if name in _TEXT_COLUMNS]
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values={name: [""] for name in header if name not in text},
    )
    return table.assign(**{name: table[name].map(unguarded) for name in text})


def read_stacked(paths: Iterable[PathLike]) -> "pd.DataFrame":
    import pandas as pd

    return pd.concat(map(read_csv, paths), ignore_index=True)


def latex_text(text: str) -> str:
    return text.translate(_LATEX)


def latex_number(value: float | None, digits: int = 4) -> str:
    if value is None or value != value:
        return "--"
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if not exponent:
        return f"${mantissa}$"
    return "$" + ("" if mantissa == "1" else rf"{mantissa} \times ") + f"10^{{{int(exponent)}}}$"


def write_latex(header: Sequence[str], rows: Iterable[Sequence[str]], path: PathLike) -> None:
    """A booktabs table, from cells that are LaTeX already."""
    first, *body = (" & ".join(row) + r" \\" for row in (header, *rows))
    opening = rf"\begin{{tabular}}{{{'l' * len(header)}}}"
    lines = [opening, r"\toprule", first, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    write_text("\n".join(lines) + "\n", path)
