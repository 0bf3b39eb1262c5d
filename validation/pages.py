"""Write tables into their places on the manual's two pages of measurements.

    envs/run python validation/pages.py TABLE...

A place lies between `<!-- TABLE -->` and `<!-- end -->`. The table's runs must have finished.
"""

import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path

import pandas as pd
from PIL import Image

from kalman_pta.io.files import write_text
from measured import TABLES
from measured.table import Picture, duration
from runs import Run

DOCS = Path(__file__).parents[1] / "docs"
PAGES = ("validation.md", "performance.md")
PLACE = re.compile(r"(?ms)^<!-- (\w+) -->\n(.*?)^<!-- end -->$")
_PIXELS = 1400  # at most, along either side of a figure
_GALLERY = 4  # pictures, from which they stand in two columns


def places(docs: Path = DOCS) -> dict[str, Path]:
    pages = (docs / name for name in PAGES)
    return {place[1]: page for page in pages for place in PLACE.finditer(page.read_text())}


def write(name: str, docs: Path = DOCS) -> None:
    if (page := places(docs).get(name)) is None:
        raise SystemExit(f"error: neither {' nor '.join(PAGES)} has a place for {name}")
    runs, make = TABLES[name]
    parts = list(make(*runs))
    tables = [_markdown(part) for part in parts if isinstance(part, pd.DataFrame)]
    pictures = _shown([part for part in parts if isinstance(part, Picture)], docs)
    text = "\n\n".join([f"<!-- {name} -->", *tables, _provenance(runs), *pictures, "<!-- end -->"])
    write_text(PLACE.sub(lambda x: text if x[1] == name else x[0], page.read_text()), page)


def _markdown(table: pd.DataFrame) -> str:
    def line(cells: Iterable[object]) -> str:
        return "|".join(["", *(f" {x} ".replace("|", r"\|") for x in cells), ""]).replace("  ", " ")

    body = map(line, table.fillna("").itertuples(index=False))
    return "\n".join([line(table.columns), "|---" * table.shape[1] + "|", *body])


def _shown(pictures: Sequence[Picture], docs: Path) -> list[str]:
    """The manual's copies have 256 colours, which makes them a third of the size."""
    for each in pictures:
        with Image.open(each.path) as image:
            image.thumbnail((_PIXELS, _PIXELS), Image.Resampling.LANCZOS)
            few = image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
            few.save(docs / "figures" / f"{each.name}.png", optimize=True)
    links = [f"![{each.caption}](figures/{each.name}.png)" for each in pictures]
    if len(links) < _GALLERY:
        return links
    cells = [f"{link} {each.caption}" for link, each in zip(links, pictures, strict=True)]
    return [_markdown(pd.DataFrame(zip_longest(cells[::2], cells[1::2]), columns=["", ""]))]


def _provenance(runs: Sequence[Run]) -> str:
    def listed(values: Iterable[str]) -> str:
        return ", ".join(dict.fromkeys(values))

    def sources(run: Run) -> list[str]:
        return run.data or [name for each in run.needs for name in sources(each)]

    records = [run.record for run in runs]
    data = listed(name for run in runs for name in sources(run)) or "simulated"
    commits, hardware = (listed(each[key] for each in records) for key in ("commit", "hardware"))
    about = f"Commit: {commits}. Hardware: {hardware}. Data: {data}."
    if all(costs := [each["cost"] for each in records]):
        about += f" CPU: {duration(sum(each['seconds'] for each in costs))}."
    if flagged := listed(run.name for run in runs if run.record.get("flagged")):
        about += f" Flagged: {flagged}."
    commands = "\n".join(_wrapped(each["command"]) for each in records)
    summary = f"<summary><small>{about}</small></summary>"
    return f"<details>{summary}\n\n```sh\n{commands}\n```\n\n</details>"


def _wrapped(command: str) -> str:
    """Not within quotes, or between a flag and its value."""
    words = re.findall(r'(?:--[\w-]+ (?!--))?(?:"[^"]*"|\S)+', command)
    joined = " ".join(word.replace(" ", "\0") for word in words)
    lines = textwrap.wrap(joined, 100, break_long_words=False, break_on_hyphens=False)
    return " \\\n    ".join(lines).replace("\0", " ")


if __name__ == "__main__":
    if not sys.argv[1:] or not set(sys.argv[1:]) <= set(TABLES):
        sys.exit(f"{__doc__}\nThe tables are: {', '.join(TABLES)}")
    for wanted in sys.argv[1:]:
        write(wanted)
