"""Each column's unit, from its heading, a row of units, or an ECSV header."""

import re
from collections.abc import Iterator

import yaml

from kalman_pta.errors import InputError
from kalman_pta.io.text.headings import Column, headings_for
from kalman_pta.io.text.rows import Layout
from kalman_pta.io.text.units import Unit, factor, is_familiar, unit_in


def stated_units(layout: Layout) -> dict[str, Unit]:
    """Of each numeric column. One that cannot be converted, or is stated two ways, is refused."""
    units, declared = {}, _ecsv_units(layout)
    for name, (heading, *_) in layout.named.items():
        if (wanted := layout.columns[name].unit) is None:
            continue
        found = Unit()
        for number, unit in _statements(layout, name, declared):
            where = f"{layout.path}, line {number}: {heading.text}"
            if unit.name and not factor(unit.name, wanted):
                raise InputError(f"{where} {inconvertible(unit.name, layout.columns[name])}")
            both = found.name and unit.name
            if both and factor(found.name, wanted) != factor(unit.name, wanted):
                raise InputError(
                    f"{where} is said to be in both {found.name} and {unit.name}. Keep the one "
                    "that is right."
                )
            found = Unit(found.name or unit.name, found.base or unit.base)
        units[name] = found
    return units


def inconvertible(unit: str, column: Column) -> str:
    if not column.unit:
        return f"is in {unit[:40]!r}, but must be a pure number."
    remedy = column.meaning or f"it in {column.unit}"
    return f"is in {unit[:40]!r}, which cannot be converted to {column.unit}. Give {remedy}."


def _ecsv_units(layout: Layout) -> dict[str, str]:
    """By heading, from the YAML in the comments that open such a file."""
    if not re.match(r"#\s*%ECSV", layout.lines[0]):
        return {}
    lines = [line[2:] for line in layout.lines[1 : layout.number - 1] if line.startswith("# ")]
    try:
        header = yaml.load("\n".join(lines), yaml.BaseLoader)
        columns = header["datatype"] if isinstance(header, dict) else header
        return {each["name"]: str(each["unit"]) for each in columns if "unit" in each}
    except (yaml.YAMLError, KeyError, TypeError):
        raise InputError(
            f"{layout.path}, line 1: the ECSV header is not YAML that lists the columns, so their "
            "units are unknown. Mend it, or remove it and put the units in the headings."
        ) from None


def _statements(layout: Layout, name: str, declared: dict[str, str]) -> Iterator[tuple[int, Unit]]:
    heading = layout.named[name][0]
    yield layout.number, heading.unit
    yield 1, unit_in(declared.get(heading.text, ""))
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
