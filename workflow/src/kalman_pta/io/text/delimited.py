"""Find a table in a text file, whatever its delimiter, column order, titles and comments."""

import csv
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.files import PathLike, read_text
from kalman_pta.io.text.cells import parse_number
from kalman_pta.limits import check_size
from kalman_pta.numerics.arrays import BoolArray, FloatArray

Aliases = Mapping[str, Sequence[str]]

_DELIMITERS = (",", ";", "\t", "|", " ")
# A spreadsheet's errors, such as #DIV/0!, are not comments.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//|```")
_UNIT = re.compile(r"(?i)\b(deg|degrees|rad|n?hz|mpc|hh?:mm?)\b|--|==")
_HEADER_WITHIN = 500  # lines


@dataclass(frozen=True)
class TextTable:
    path: PathLike
    lines: list[int]  # each row's line number
    headers: dict[str, str]  # the alias that each column goes by in this file
    cells: dict[str, list[str]]
    faults: dict[int, InputError] = field(default_factory=dict)  # by row, in a lenient reading

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")

    def numbers(self, column: str) -> FloatArray:
        """A column's values, with NaN where one is missing."""
        cells = self.cells[column]
        try:
            values = np.array(cells, dtype=float)
            if not np.isinf(values).any() and "_" not in "".join(cells):
                return values
        except ValueError:
            pass
        return np.array([self.number(row, column) for row in range(len(cells))])

    def complete_rows(self, values: FloatArray) -> BoolArray:
        """Which rows have all of `values`, an array of columns. The others get a warning."""
        complete = ~np.isnan(values.sum(axis=0))
        if not complete.all():
            message = (
                f"{self.path}: dropped {(~complete).sum()} of {len(complete)} rows with an empty "
                f"or NaN value, the first on line {self.lines[np.argmin(complete)]}"
            )
            warnings.warn(message, InputWarning, stacklevel=3)
        return complete

    def number(self, row: int, column: str) -> float:
        text = self.cells[column][row]
        try:
            return parse_number(text)
        except ValueError:
            raise self.error(row, f"{column} is {text[:40]!r}, which is not a number.") from None


def read_table(
    path: PathLike, required: Aliases, optional: Aliases | None = None, lenient: bool = False
) -> TextTable:
    """The named columns. Each may go by any of its aliases, in any letter case.

    A `lenient` reading keeps a malformed row, and lists it among the table's `faults`.
    """
    text = read_text(path)
    check_size(path, 0, text.count("\n") - _HEADER_WITHIN)
    lines = text.split("\n")
    start, delimiter, header = _find_header(path, lines, required)
    found = {
        column: alias
        for column, aliases in {**required, **(optional or {})}.items()
        if (alias := next((alias for alias in aliases if alias in header), None))
    }
    for alias in found.values():
        if header.count(alias) > 1:
            raise InputError(f"{path}, line {start + 1}: there are two columns named {alias}.")
    places = [header.index(alias) for alias in found.values()]
    numbers: list[int] = []
    rows: list[list[str]] = []
    faults: dict[int, InputError] = {}
    for number, cells in _rows(path, lines, start + 1, delimiter):
        if _key(cells[0]) == header[0] and [_key(cell) for cell in cells] == header:
            continue  # the header again, where files were joined
        numberless = not any(re.search(r"\d[\d.,]|^\W*\d", cell) for cell in cells)
        if not rows and numberless and (not lenient or any(map(_UNIT.search, cells))):
            continue  # units or a rule under the header
        short = len(cells) < (len(header) if delimiter == " " else max(places) + 1)
        if short or any(cell.strip() for cell in cells[len(header) :]):
            faults[len(rows)] = InputError(
                f"{path}, line {number}: {len(cells)} fields, where the header has {len(header)}. "
                "Is the line cut short, or does a value contain the delimiter?"
            )
            if not lenient:
                raise faults[len(rows)]
            cells = [
                cell if at == places[0] else ""
                for at, cell in enumerate(cells + [""] * len(header))
            ]
        numbers.append(number)
        rows.append(cells)
    if not rows:
        raise InputError(f"{path}: there are no rows below the header on line {start + 1}.")
    columns = {name: [row[at] for row in rows] for name, at in zip(found, places, strict=True)}
    table = TextTable(path, numbers, found, columns, faults)
    for row, fault in _stray_commas(
        table, [name for name in found if name != next(iter(required))]
    ):
        if not lenient:
            raise fault
        faults[row] = fault
    return table


def _key(cell: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", cell.lower()).strip("_")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"(?i)\bpsr\s+(?=[jb]?\d)", "", " ".join(line.split()))
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _find_header(path: PathLike, lines: list[str], required: Aliases) -> tuple[int, str, list[str]]:
    fewest, nearest = list(required), 0
    candidates = [(n, line) for n, line in enumerate(lines[:_HEADER_WITHIN]) if len(line) < 10**5]
    # A comment may be the header, but only if no ordinary line is.
    for number, line in sorted(candidates, key=lambda each: bool(_COMMENT.match(each[1].lstrip()))):
        for delimiter in _DELIMITERS:
            header = [_key(cell) for cell in _split(line.lstrip("#% "), delimiter)]
            missing = [name for name, aliases in required.items() if not {*aliases} & {*header}]
            if not missing:
                return number, delimiter, header
            if len(missing) < len(fewest):
                fewest, nearest = missing, number
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty.")
    raise InputError(
        f"{path}, line {nearest + 1}: the header lacks {', '.join(fewest)}. "
        f"It needs the columns {', '.join(required)}."
    )


def _rows(
    path: PathLike, lines: list[str], first: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines[first:], first + 1):
        content = line.strip().strip(delimiter + ' "')
        if content and not _COMMENT.match(content):
            try:
                yield number, _split(line if '"' in line else line.partition(" #")[0], delimiter)
            except csv.Error as error:
                raise InputError(f"{path}, line {number}: {error}.") from None


def _stray_commas(table: TextTable, columns: list[str]) -> Iterator[tuple[int, InputError]]:
    """A comma is a decimal mark, unless points are too: then 55,000 could mean either."""
    joined = "".join(cell for column in columns for cell in table.cells[column])
    if "," in joined and "." in joined:
        for row, column in product(range(len(table.lines)), sorted(columns)):
            if "," in (cell := table.cells[column][row]):
                cause = f"{column} is {cell!r}, but the file also has decimal points."
                yield (
                    row,
                    table.error(row, f"{cause} Use one decimal mark, and no thousands separators."),
                )
