"""Each column's unit, from its heading, a row of units, or the comments around them."""

import re
from collections.abc import Iterator

from kalman_pta.errors import InputError
from kalman_pta.io.text.headings import headings_for
from kalman_pta.io.text.rows import Layout
from kalman_pta.io.text.units import Unit, factor, is_familiar, unit_in

_ECSV = re.compile(r"#.*\bname: ['\"]?([^,'\"]+)['\"]?,.*\bunit: ['\"]?([^,'\"}]+)")
# Units that a remark may name for a column, unlike those of "within 1 Gpc" or "pc cm^-3".
_MENTION = re.compile(
    r"(?i)(?<!\d\s)\b([kmg]?pc|(?:kilo|mega|giga)?parsecs?|[kmg]lyr?|light.years|[uµμ]hz)\b(?!\W*cm)"
)


def stated_units(layout: Layout) -> dict[str, Unit]:
    """Of each numeric column. One that cannot be converted, or is stated two ways, is refused."""
    units = {}
    for name, (heading, *_) in layout.named.items():
        if (wanted := layout.columns[name].unit) is None:
            continue
        found = Unit()
        for number, unit in _statements(layout, name):
            where = f"{layout.path}, line {number}: {heading.text}"
            if unit.name and not factor(unit.name, wanted):
                raise InputError(f"{where} {inconvertible(unit.name, wanted)}")
            both = found.name and unit.name
            if both and factor(found.name, wanted) != factor(unit.name, wanted):
                raise InputError(
                    f"{where} is said to be in both {found.name} and {unit.name}. Keep the one "
                    "that is right."
                )
            found = Unit(found.name or unit.name, found.base or unit.base)
        if not found.name:
            _check_remarks(layout, name, wanted)
        units[name] = found
    return units


def inconvertible(unit: str, wanted: str) -> str:
    if not wanted:
        return f"is in {unit[:40]!r}, but must be a pure number."
    return f"is in {unit[:40]!r}, which cannot be converted to {wanted}. Give it in {wanted}."


def _statements(layout: Layout, name: str) -> Iterator[tuple[int, Unit]]:
    heading = layout.named[name][0]
    yield layout.number, heading.unit
    for number, line in enumerate(layout.lines[: layout.number - 1], 1):
        if (match := _ECSV.match(line)) and match[1] == heading.text:
            yield number, unit_in(match[2])
    for number, cells in layout.unit_rows:
        cell = _aligned(layout, number, cells).get(heading.place, "").strip()
        described = headings_for(layout.columns[name], [cell])
        yield number, described[0].unit if described else _at_end(cell)


def _at_end(cell: str) -> Unit:
    """Under a heading there may be words about it, with or without a unit at their end."""
    if is_familiar(unit := unit_in(cell)) or not re.search(r"[^\W\d]{2} [^\W\d]{2}", cell):
        return unit
    if marked := re.search(r"(\sin\s|[(\[]).*", cell):
        return unit_in(marked[0])
    return unit if is_familiar(unit := unit_in(cell.split()[-1])) else Unit()


def _aligned(layout: Layout, number: int, cells: list[str]) -> dict[int, str]:
    """Between spaces, a column that has no unit leaves no cell."""
    if layout.delimiter != " " or len(cells) == len(layout.header):
        return dict(enumerate(cells))
    places = [at for at in range(len(layout.header)) if at not in layout.textual]
    if len(cells) == len(places):
        return dict(zip(places, cells, strict=True))
    wanted = {layout.columns[name].unit for name in layout.named} - {None, ""}
    for unit in map(unit_in, cells):
        factors = {factor(unit.name, each) for each in wanted if each and unit.name != "hourangle"}
        if unit.base or factors - {None, 1}:
            raise InputError(
                f"{layout.path}, line {number}: {len(cells)} units for {len(layout.header)} "
                f"columns do not show which is in {unit.name}. Write - under each that has none."
            )
    return {}


def _check_remarks(layout: Layout, name: str, wanted: str) -> None:
    column = layout.columns[name]
    for number in () if column.error_of else (*range(1, layout.number), *layout.comments):
        if _ECSV.match(line := layout.lines[number - 1]) or number in dict(layout.unit_rows):
            continue
        for word in _MENTION.findall(line):
            if factor(unit := unit_in(word).name, wanted) not in (None, 1):
                text = layout.named[name][0].text
                raise InputError(
                    f"{layout.path}, line {number}: this speaks of {unit}, and the column {text} "
                    f"states no unit. Name it {text}_{unit} or {text}_{wanted}."
                )
