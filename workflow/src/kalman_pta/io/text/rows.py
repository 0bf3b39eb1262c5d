"""From a file's lines to its header and its rows, whatever its delimiter, titles and comments."""

import csv
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, read_text, unpacked_blocks
from kalman_pta.io.text.headings import Columns, Heading, headings_for, key
from kalman_pta.io.text.units import is_familiar, tidied, unit_in
from kalman_pta.size_limits import MAX_FILE_BYTES

Row = tuple[int, list[str]]  # a line's number, and its cells

_DELIMITERS = (",", ";", "\t", "|", " ")
# A spreadsheet's errors, such as #DIV/0!, are not comments.
_HASH = r"#(?![A-Z/0]+[!?]|N/A)"
_COMMENT = re.compile(rf"{_HASH}|%|//|```")
_REMARK = re.compile(rf"\s{_HASH}")
_NUMBERED = re.compile(r"#\d+(\s|$)")  # a name such as "#1 of our list", unlike "#3C 66B"
_IN_NAME = re.compile(
    r"\S|\s+(\w*\d\w*|\w)\s*($|[#,;|\t])"
)  # after the # of "Cand #2" or "Cand # 2"
_SUMMARY = re.compile(r"(?i)\W*((grand|sub)\W?)?(totals?|sum|mean|average|median)(\W*$|\s*[:(])")
_VALUE = re.compile(r"\s*[^\w\s(\[]?\.?\d")
_SCALED = re.compile(r"\s*(1/|(10+|10(\^|\*\*)\S+|1e\S+) )\s*[^\W\d]")  # a unit, as 10^3 Mpc is
_RULE = re.compile(r"[\W_]*|\s*\(\d+\)\s*")  # a line under the header, or the columns' numbers
_LABEL = re.compile(r"(?i)^\s*[(\[]|\b(name|units?)\b|^\s*(pulsar|galaxy|text|str|string|char)\s*$")
_HEADER_WITHIN = 500  # lines
_BLOCK = 2**20  # bytes


@dataclass(frozen=True)
class Layout:
    """A file, and where the wanted columns are in it."""

    path: PathLike
    lines: list[str]
    number: int  # of the header's line
    delimiter: str
    header: list[str]
    columns: Columns
    named: dict[str, list[Heading]]  # for each column that is there, the best first
    unit_rows: list[Row] = field(default_factory=list)  # these are filled by `rows`
    comments: list[tuple[int, str]] = field(default_factory=list)  # below the header, by line
    commented_rows: list[int] = field(default_factory=list)
    summary_rows: list[int] = field(default_factory=list)
    cut_names: list[int] = field(default_factory=list)

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: headings[0].place for name, headings in self.named.items()}

    @cached_property
    def numeric(self) -> list[int]:
        return [at for name, at in self.places.items() if self.columns[name].unit is not None]

    @cached_property
    def textual(self) -> list[int]:
        return [at for at in self.places.values() if at not in self.numeric]

    @cached_property
    def free_text(self) -> list[int]:
        places = [at for name, at in self.places.items() if self.columns[name].free_text]
        return places if self.delimiter != " " else []

    @cached_property
    def fewest_fields(self) -> int:
        return len(self.header) if self.delimiter == " " else max(self.places.values()) + 1

    def rows(self) -> Iterator[Row]:
        keys, begun = list(map(key, self.header)), False
        first = self.header[0].strip().lower()
        name = self.textual[0] if self.textual else 0
        for number, line in enumerate(self.lines[: self.number - 1], 1):
            self._note_units(number, line)
        for number, line in enumerate(self.lines[self.number :], self.number + 1):
            if not (content := line.strip().strip(self.delimiter + ' "')):
                continue
            try:
                cells, remark = self._cells(line)
                if _COMMENT.match(content) and self._is_comment(number, line, cells, begun):
                    self.comments.append((number, line))
                    continue
            except csv.Error as error:
                raise InputError(f"{self.path}, line {number}: {error}.") from None
            if remark:
                self.comments.append((number, remark))
                if len(cells) - 1 in self.free_text:
                    self.cut_names.append(number)
            if cells[0].strip().lower() == first and list(map(key, cells)) == keys:
                continue  # the header again, where files were joined
            if name < len(cells) and _SUMMARY.match(cells[name]):
                self.summary_rows.append(number)
            elif begun:
                if self._is_data(number, cells):
                    yield number, cells
            elif all(map(_RULE.fullmatch, cells)):
                continue
            elif self._holds_units(cells):
                self.unit_rows.append((number, cells))
            else:
                begun = True
                yield number, cells

    def _is_data(self, number: int, cells: list[str]) -> bool:
        """Where files were joined, the units may come again. Others would change what follows."""
        if (at := self.numeric[0]) < len(cells) and _VALUE.match(cells[at]):
            return True
        if any(cells == units for _, units in self.unit_rows):
            return False
        named = (headings_for(each, cells) for each in self.columns.values() if each.required)
        if all(named) or self._are_all_units(cells):
            raise InputError(
                f"{self.path}, line {number}: the header or the units change here. Give every row "
                "the same columns and units, and state them once."
            )
        return True

    def _cells(self, line: str) -> tuple[list[str], str]:
        """And the remark, which a # starts only after the last wanted cell."""
        for mark in _REMARK.finditer(line) if "#" in line and '"' not in line else ():
            cells, rest = _split(line[: mark.start()], self.delimiter), line[mark.end() :]
            in_name = len(cells) - 1 in self.free_text and _IN_NAME.match(rest)
            if len(cells) >= self.fewest_fields and not in_name:
                return cells, rest
        return _split(line, self.delimiter), ""

    def _is_comment(self, number: int, line: str, cells: list[str], begun: bool) -> bool:
        marked = _COMMENT.match(line.lstrip())
        numbered = 0 in self.textual and _NUMBERED.match(cells[0].strip())
        if (numbered or not marked) and self._holds_values(cells):
            return False
        if self._holds_values(self._cells(line.lstrip("#%/ "))[0]):
            self.commented_rows.append(number)
        elif not begun:
            self._note_units(number, line)
        return True

    def _note_units(self, number: int, line: str) -> None:
        """A comment or a title may be a row of units."""
        bare = re.sub(r"(?i)^[#%/ ]*(units? ?[:=])?", "", line.replace('"', ""))
        cells = _split(bare, self.delimiter)
        if len(cells) == len(self.header):
            unnamed = all(_is_label(cells[at]) for at in self.textual)  # unlike "DM in pc"
            found = unnamed and self._are_all_units(cells)
        else:  # between spaces, a column that has no unit leaves no cell
            found = self.delimiter == " " and len(cells) == len(self.numeric)
            found = found and all(is_familiar(unit_in(cell)) for cell in cells)
        if found:
            self.unit_rows.append((number, cells))

    def _wanted(self, cells: list[str]) -> list[str]:
        return [cells[at] for at in self.numeric if at < len(cells) and cells[at].strip()]

    def _holds_values(self, cells: list[str]) -> bool:
        values = sum(bool(_VALUE.match(cell)) for cell in self._wanted(cells))
        if self.delimiter == " ":  # or any sentence with a number in it could be a row
            return len(cells) == len(self.header) and 2 * values > len(self.numeric)
        return 2 * values >= max(len(self._wanted(cells)), 1)

    def _are_all_units(self, cells: list[str]) -> bool:
        units = [unit for unit in map(unit_in, self._wanted(cells)) if unit.name or unit.base]
        return bool(units) and all(map(is_familiar, units))

    def _holds_units(self, cells: list[str]) -> bool:
        """Without a familiar unit, a row that has a name is a row of data, however bad."""
        wanted = cells if self.delimiter == " " else self._wanted(cells)
        values = sum(bool(_VALUE.match(cell)) for cell in wanted)
        ends = (
            re.split(r"\sin\s|(?=[(\[])", cell)[-1] for cell in wanted if not _VALUE.match(cell)
        )
        if sum(is_familiar(unit_in(end)) for end in ends) >= max(values, 1):
            return True
        name = cells[self.textual[0]] if self.textual and self.textual[0] < len(cells) else ""
        if not _is_label(name) or any(
            _VALUE.match(cell) and not _is_scaled(cell) for cell in wanted
        ):
            return False
        stated = any(unit_in(cell).name for cell in wanted)
        return stated or any(is_familiar(unit_in(cell)) for cell in cells)


def _is_label(cell: str) -> bool:
    """Whether it is what a row of units has in place of a name."""
    return bool(_RULE.fullmatch(cell) or _LABEL.search(cell))


def _is_scaled(cell: str) -> bool:
    return bool(_SCALED.match(tidied(cell)))


def layout_of(path: PathLike, columns: Columns, most_rows: int) -> Layout:
    _check_length(path, most_rows)
    lines = read_text(path).split("\n")
    required = [name for name, column in columns.items() if column.required]
    fewest, nearest = required, 1
    for number, delimiter, header in _possible_headers(lines):
        every = {name: headings_for(column, header, name) for name, column in columns.items()}
        named = {name: found for name, found in every.items() if found}
        if not (missing := [name for name in required if name not in named]):
            return Layout(path, lines, number, delimiter, header, columns, named)
        if len(missing) < len(fewest):
            fewest, nearest = missing, number
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty.")
    raise InputError(
        f"{path}, line {nearest}: the header lacks {', '.join(fewest)}. "
        f"It needs the columns {', '.join(required)}."
    )


def _possible_headers(lines: Sequence[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Ordinary lines before comments, and spaces last, since a title can hold columns' names."""
    top = [(n, line) for n, line in enumerate(lines[:_HEADER_WITHIN], 1) if len(line) < 10**5]
    for commented in (False, True):
        for delimiters in (_DELIMITERS[:-1], _DELIMITERS[-1:]):
            for number, line in top:
                if bool(_COMMENT.match(line.lstrip())) == commented:
                    for delimiter in delimiters:
                        yield number, delimiter, _header(line.lstrip("#% "), delimiter)


def _header(line: str, delimiter: str) -> list[str]:
    if delimiter != " " or '"' in line:
        return _split(line, delimiter)
    return re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]]+\S*)*", line) or [""]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"(?i)\bpsr\s+(?=[jb]?\d)", "", " ".join(line.split()))
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _check_length(path: PathLike, most_rows: int) -> None:
    """Stop at the limit, counting the lines that hold a digit and are not comments."""
    if not Path(path).is_file():  # a pipe can be read only once
        return
    rows = size = 0
    with suppress(OSError, EOFError, zlib.error):  # read_text tells
        for block in unpacked_blocks(path, _BLOCK):
            size += len(block)
            rows += len(re.findall(rb"[\r\n](?:[^#%\r\n\d]*|#)\d", block))
            if rows > most_rows + _HEADER_WITHIN:
                raise InputError(f"{path}: its rows are over the limit of {most_rows:,}.")
            if size > MAX_FILE_BYTES:
                return
