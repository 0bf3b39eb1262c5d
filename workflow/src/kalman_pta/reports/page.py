"""A result on one page, which holds its own figures and fetches nothing."""

import base64
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from kalman_pta.detection.sky_density import rounded_area
from kalman_pta.io.files import write_text
from kalman_pta.plots.style import save
from kalman_pta.reports import tables
from kalman_pta.reports.numbers import cell

_TEMPLATES = Path(__file__).with_name("templates")


def write_page(
    kind: str,
    path: Path,
    result: Any,
    parts: Mapping[str, Mapping[str, Any]],
    dismissed: bool = False,
    **more: Any,
) -> None:
    """Of a result with a verdict, warnings and any flags. The `parts` are listed at the end."""
    leaves = {name: list(_leaves(part)) for name, part in parts.items()}
    write_text(rendered(kind, result=result, dismissed=dismissed, parts=leaves, **more), path)


def for_notebook(result: Any) -> str:
    """What the result's page opens with."""
    return rendered("notebook", result=result)


def rendered(template: str, **values: Any) -> str:
    # Everything that is filled in is escaped, so a name can never become markup.
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters |= {"cell": cell, "area": rounded_area, "sentences": sentences}
    templates.globals |= {"tables": tables, "type": type}
    page = templates.get_template(f"{template}.html").render(**values)
    return page.encode(errors="replace").decode()


def sentences(verdict: str) -> list[str]:
    """Those before its flags and warnings. Its other lines are tables, and have no full stop."""
    lines = re.split("\n(?:flag|warning): ", verdict)[0].split("\n")
    return [line.strip() for line in lines if line.endswith(".")]


def embedded(paths: Iterable[Path]) -> dict[str, str]:
    """PNG files by their names, as a page holds them."""
    return {path.stem: base64.b64encode(path.read_bytes()).decode() for path in paths}


def saved_images(figures: Mapping[str, Figure], folder: Path) -> dict[str, str]:
    """Save each as a PNG file, and give it as a page holds it."""
    for name, figure in figures.items():
        save(figure, folder / f"{name}.png", dpi=150)
    return embedded(folder / f"{name}.png" for name in figures)


def _leaves(values: Mapping[Any, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if name == "cuts" and value:
            value = dict(enumerate(value, 1))
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{above}{name} › ")
        else:
            yield f"{above}{name}", value
