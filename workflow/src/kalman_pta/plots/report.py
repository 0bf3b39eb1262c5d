"""A result on one page, which holds its own figures and fetches nothing."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.detection.explanation import title_of
from kalman_pta.io.files import write_text
from kalman_pta.io.stored.results import summary_of
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.plots.style import save
from kalman_pta.standard import RIVAL_TITLES

if TYPE_CHECKING:
    from kalman_pta.detection.result import SearchResult

PAGES = Path(__file__).with_name("pages")


def write_report(result: "SearchResult", figures: Sequence[Path], path: Path) -> None:
    """`figures` are the search's PNG files."""
    summary = summary_of(result)
    write_page(
        "search",
        path,
        result,
        {name: summary[name] for name in ("settings", "diagnostics", "versions")},
        result.explanation in RIVAL_TITLES,
        images={each.stem: base64.b64encode(each.read_bytes()).decode() for each in figures},
        counts=pd.DataFrame(result.source_counts or []),
        intervals=pd.DataFrame(result.intervals).T.reset_index(names="parameter"),
    )


def saved_images(figures: Mapping[str, Figure], folder: Path) -> dict[str, str]:
    """Save each as a PNG file, and give it as a page embeds it."""
    images = {}
    for name, figure in figures.items():
        save(figure, path := folder / f"{name}.png", dpi=150)
        images[name] = base64.b64encode(path.read_bytes()).decode()
    return images


def rivals_table(result: "SearchResult") -> pd.DataFrame | None:
    if not (rivals := result.rivals):
        return None
    own = result.ln_bayes_factor, result.intervals["omega"]["median"] / NANOHERTZ
    rows = {"a source": own}
    rows |= {title_of(key, rivals): (x["ln_bayes_factor"], x["f_nhz"]) for key, x in rivals.items()}
    cells = [(name, f"{x:.1f}", f"{x - own[0]:+.1f}", f"{f:.3g}") for name, (x, f) in rows.items()]
    return pd.DataFrame(cells, columns=["", "ln B against no wave", "less the source's", "nHz"])


def write_page(
    kind: str,
    path: Path,
    result: Any,
    parts: Mapping[str, Mapping[str, Any]],
    dismissed: bool = False,
    **more: Any,
) -> None:
    """Of a result with a verdict, warnings and any flags. The `parts` are listed at the end."""
    # Everything that is filled in is escaped, so a name can never become markup.
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(PAGES), autoescape=True, undefined=jinja2.StrictUndefined
    )
    templates.filters["cell"] = _cell
    headline, *details = re.split("\n(?:flag|warning): ", result.verdict)[0].split("\n")
    page = templates.get_template(f"{kind}.html").render(
        result=result,
        flags=getattr(result, "flags", None),
        headline=headline,
        dismissed=dismissed,
        details="\n".join(details),
        parts={name: list(_leaves(part)) for name, part in parts.items()},
        **more,
    )
    write_text(page.encode(errors="replace").decode(), path)


def _leaves(values: Mapping[Any, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if name == "cuts" and value:
            value = dict(enumerate(value, 1))
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{above}{name} › ")
        else:
            yield f"{above}{name}", value


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value)) or "–"
    if value is None or value != value:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.{8 if 1e4 <= abs(value) < 1e6 else 5}g}"
    return str(value)
