"""Read any table that a user gives. Every column is used or named, and every unit honoured."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.files import PathLike
from kalman_pta.io.text.cells import is_missing, parse_quantity
from kalman_pta.io.text.headings import Columns, headings_for, key
from kalman_pta.io.text.remarks import doubt_of, remarks_of
from kalman_pta.io.text.rows import Layout, layout_of
from kalman_pta.io.text.stated_units import inconvertible, stated_units
from kalman_pta.io.text.units import Unit, factor, is_familiar, unit_in
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.size_limits import MAX_POINTS

Faults = Iterator[tuple[int, InputError]]

_NUMERIC = re.compile(r"\W*\d[\d\WeE]*")
_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2},\d{3}(\s|$)")


@dataclass(frozen=True)
class TextTable:
    path: PathLike
    columns: Columns
    lines: list[int]  # each row's line number
    headers: dict[str, str]  # what each column is called in this file
    units: dict[str, Unit]  # as the file states them for whole columns
    cells: dict[str, list[str]]
    unused: list[str]  # the other headings
    faults: dict[int, InputError] = field(default_factory=dict)  # by row, in a lenient reading

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")

    def numbers(self, column: str) -> FloatArray:
        """A column's values in its own unit, with NaN where one is missing."""
        cells, unit = self.cells[column], self.units[column]
        try:
            values = np.array(cells, dtype=float)
            plain = not np.isinf(values).any() and "_" not in "".join(cells)
        except ValueError:
            plain = False
        if plain and not unit.base and (unit.name or not self.columns[column].error_of):
            return values * self._factor(0, column)
        return np.array([self.number(row, column) for row in range(len(cells))])

    def complete_rows(self, values: FloatArray) -> BoolArray:
        """Which rows have all of `values`, an array of columns. The others get a warning."""
        complete = ~np.isnan(values.sum(axis=0))
        if not complete.all():
            warn(
                f"{self.path}: dropped {(~complete).sum()} of {len(complete)} rows with an empty "
                f"or NaN value, the first on line {self.lines[np.argmin(complete)]}"
            )
        return complete

    def number(self, row: int, column: str) -> float:
        """A value in the column's own unit, or NaN if it is missing."""
        if math.isnan(value := self.as_written(row, column)[0]):
            return value
        if base := self.units[column].base:
            if value > 300:
                raise self.error(row, f"{self.headers[column]} is {value:g}, not a logarithm.")
            value = base**value
        return value * self._factor(row, column)

    def as_written(self, row: int, column: str) -> tuple[float, str]:
        """A cell's number, and the unit that it names, if any."""
        text = self.cells[column][row]
        try:
            value, rest = parse_quantity(text)
            if not rest:
                return value, ""
            if not (unit := unit_in(rest)).base and (is_familiar(unit) or unit.name == "%"):
                return value, unit.name
        except ValueError:
            pass
        raise self.error(row, f"{column} is {text[:40]!r}, which is not a number.")

    def taken(self, row: int, column: str) -> Unit | None:
        """The unit that a cell is read in, if it holds a bare number that can be read."""
        with suppress(InputError):
            value, own_unit = self.as_written(row, column)
            if not (own_unit or math.isnan(value)):
                return Unit(self._unit(row, column), self.units[column].base)
        return None

    def _unit(self, row: int, column: str) -> str:
        wanted, stated, header = self.columns[column], self.units[column], self.headers[column]
        if wanted.error_of and (stated if stated != Unit() else self.units[wanted.error_of]).base:
            cause = f"{header} may be the error of a logarithm. Give {column} in its place."
            raise self.error(row, cause)
        if name := self.as_written(row, column)[1] or stated.name:
            return name
        if wanted.error_of:
            own, usual = self._unit(row, wanted.error_of), self.units[wanted.error_of].name
            if usual and factor(own, usual) != 1:
                raise self.error(row, f"{header} may be in {own} or in {usual}. Give it a unit.")
            return own
        if not wanted.assumed:
            raise self.error(row, f"{header} states no unit. Name it {column}, if that is right.")
        return (stated.base and wanted.log_unit) or wanted.unit or ""

    def _factor(self, row: int, column: str) -> float:
        unit, wanted = self._unit(row, column), self.columns[column].unit or ""
        if not (found := factor(unit, wanted)):
            cause = inconvertible(unit, self.columns[column])
            raise self.error(row, f"{self.headers[column]} {cause}")
        return found


def read_table(
    path: PathLike,
    columns: Columns,
    most_rows: int = MAX_POINTS,
    lenient: bool = False,
    may_be_empty: bool = False,
) -> TextTable:
    """The wanted columns. A table far over `most_rows` is refused before it is all read.

    A `lenient` reading keeps a malformed row, and lists it among the table's `faults`.
    """
    layout = layout_of(path, columns, most_rows)
    for best, *others in layout.named.values():
        if others and others[0].rank == best.rank:
            raise InputError(
                f"{path}, line {layout.number}: there are two columns named {key(best.text)}."
            )
    numbers, rows, faults = _even_rows(layout, lenient)
    if not (rows or may_be_empty):
        hint = " Each is marked as a comment." if layout.commented_rows else ""
        raise InputError(
            f"{layout.path}: there are no rows below the header on line {layout.number}.{hint}"
        )
    places = layout.places
    unused = {
        at: text.strip() or f"number {at + 1}"
        for at, text in enumerate(layout.header)
        if at not in places.values() and (text.strip() or any(row[at].strip() for row in rows))
    }
    headers = {name: layout.header[at].strip() for name, at in places.items()}
    cells = {name: [row[at] for row in rows] for name, at in places.items()}
    units = stated_units(layout)
    table = TextTable(path, columns, numbers, headers, units, cells, [*unused.values()], faults)
    _check_remarks(table, layout)
    _check_owners(table, layout, unused, rows)
    for row, fault in (
        *_passed_over(table, layout, unused, rows),
        *_other_units(table, layout, unused, rows),
        *_stray_commas(table, layout),
    ):
        if not lenient:
            raise fault
        faults.setdefault(row, fault)
    if unused:
        which = "these columns are" if len(unused) > 1 else "this column is"
        warn(f"{path}: {which} not used: {', '.join(unused.values())}")
    if skipped := layout.commented_rows:
        warn(
            f"{path}: {len(skipped)} of its rows are skipped as comments, the first on line "
            f"{skipped[0]}. If a name starts with that mark, put the name in double quotes"
        )
    if skipped := layout.summary_rows:
        warn(f"{path}: a row of totals or averages is skipped, on line {skipped[0]}")
    if cut := layout.cut_names:
        warn(
            f"{path}, line {cut[0]}: the name ends at the #, and what follows is a comment. If it "
            "is part of the name, put the name in double quotes"
        )
    return table


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def _even_rows(
    layout: Layout, lenient: bool
) -> tuple[list[int], list[list[str]], dict[int, InputError]]:
    """The line numbers, rows as wide as the header, and the faults of those that were not."""
    numbers: list[int] = []
    rows: list[list[str]] = []
    faults, width = {}, len(layout.header)
    for number, cells in layout.rows():
        if len(cells) < layout.fewest_fields or any(cell.strip() for cell in cells[width:]):
            faults[len(rows)] = fault = InputError(
                f"{layout.path}, line {number}: {len(cells)} fields, where the header has {width}. "
                "Is the line cut short, or does a value contain the delimiter?"
            )
            if not lenient:
                raise fault
            cells = [cell if at in layout.textual else "" for at, cell in enumerate(cells)]
        numbers.append(number)
        rows.append(cells if len(cells) >= width else cells + [""] * (width - len(cells)))
    return numbers, rows, faults


def _check_remarks(table: TextTable, layout: Layout) -> None:
    remarks = remarks_of(layout)
    for name, stated in table.units.items() if remarks else ():
        units = (table.taken(row, name) for row in range(len(table.lines)))
        taken = next(filter(None, units), None)
        if taken and (doubt := doubt_of(layout, remarks, name, taken, bool(stated.name))):
            warn(doubt)


def _check_owners(
    table: TextTable, layout: Layout, unused: dict[int, str], rows: list[list[str]]
) -> None:
    """An error that names neither its quantity nor a unit may be that of the column before it."""
    for name, (heading, *_) in layout.named.items():
        column, before = table.columns[name], heading.place - 1
        if not (column.error_of and heading.is_vague and before in unused):
            continue
        if table.units[name].name or not any(_NUMERIC.fullmatch(row[before]) for row in rows):
            continue
        doubt = (
            f"{table.path}, line {layout.number}: {heading.text} may be the error of "
            f"{unused[before]}. If so, name it {key(unused[before])}_error. If it is that of "
            f"{table.headers[column.error_of]}, put it straight after that column"
        )
        if not column.required:
            raise InputError(f"{doubt}.")
        warn(f"{doubt}. It is read as the latter")


def _other_units(
    table: TextTable, layout: Layout, unused: dict[int, str], rows: list[list[str]]
) -> Faults:
    """Rows where a column of units, such as distance_unit, disagrees with how a value is read."""
    for (at, text), name in product(unused.items(), table.units):
        whose, count = re.subn(r"_?units?(_of)?_?", "", key(text))
        column, wanted = table.columns[name], table.columns[name].unit or ""
        # One that is called "unit" alone may serve any value that needs one.
        needs_one = layout.named[name][0].is_vague and not table.units[name].name
        if not count or not (headings_for(column, [whose]) if whose else needs_one):
            continue
        for row, cells in enumerate(rows):
            unit, taken = unit_in(cells[at]), table.taken(row, name)
            if not taken or is_missing(cells[at]) or not (whose or factor(unit.name, wanted)):
                continue
            if not Unit(unit.name or taken.name, unit.base or taken.base).equals(taken, wanted):
                cause = (
                    f"{text} is {cells[at].strip()[:40]!r}, but {table.headers[name]} would be "
                    f"read in {taken}. Put the unit in its heading, or after each of its values."
                )
                yield row, table.error(row, cause)


def _passed_over(
    table: TextTable, layout: Layout, unused: dict[int, str], rows: list[list[str]]
) -> Faults:
    """Rows that would get a default, though an unused column seems to hold their value."""
    for (name, column), (at, text) in product(table.columns.items(), unused.items()):
        under = [cells[at] for _, cells in layout.unit_rows if at < len(cells)]
        under += re.findall(r"^[\s\d.,]+([a-zA-Z]{2,})\s*$", rows[0][at])
        if not (column.like and re.search(column.like, key(" ".join([text, *under])))):
            continue
        if re.search(column.unlike, key(text)):
            continue
        if column.error_of and _is_of_another(layout, at, column.error_of):
            continue
        cause = (
            f"the column {text} looks like {name}, but is not read as it. Name it {name} only if "
            f"it holds {column.meaning}. If not, convert it to that first, or remove it."
        )
        for row, cells in enumerate(rows):
            if re.match(column.holding, cells[at].strip()):
                if name not in table.cells:
                    raise InputError(f"{table.path}, line {layout.number}: {cause}")
                if is_missing(table.cells[name][row]):
                    cause = f"{name} is empty, and {text} is not read. Fill in one or empty both."
                    yield row, table.error(row, cause)


def _is_of_another(layout: Layout, at: int, quantity: str) -> bool:
    """Whether a heading holds that of another quantity than this, as flux_err does flux."""
    own = {at, *(heading.place for heading in layout.named.get(quantity, ()))}
    others = (key(text) for place, text in enumerate(layout.header) if place not in own)
    return any(other and f"_{other}_" in f"_{key(layout.header[at])}_" for other in others)


def _stray_commas(table: TextTable, layout: Layout) -> Faults:
    """A comma is a decimal mark, unless points are too, or all could mark thousands as in 1,650."""
    marked = [cell for column in table.units for cell in table.cells[column] if "," in cell]
    if not marked:
        return
    if any("." in cell for column in table.units for cell in table.cells[column]):
        doubt = "but the file also has decimal points"
    elif layout.delimiter != ";" and all(map(_THOUSANDS.match, marked)):
        doubt = "whose comma may mark thousands or decimals"
    else:
        return
    for row, column in product(range(len(table.lines)), sorted(table.units)):
        if "," in (cell := table.cells[column][row]):
            remedy = "Use one decimal mark, a point if in doubt, and no thousands separators."
            yield row, table.error(row, f"{column} is {cell!r}, {doubt}. {remedy}")
