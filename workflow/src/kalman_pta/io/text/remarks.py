"""What comments and titles say of units. Prose is never sure enough to convert by."""

import re
from collections.abc import Iterator

from kalman_pta.errors import InputError
from kalman_pta.io.text.rows import Layout
from kalman_pta.io.text.units import Unit, factor, is_familiar, split_logarithm, tidied, unit_in

# A name must open its clause, since "DM errors in pc" is not about the distance's.
_OPENING = r"(?:^|[;,:.|)]|\b(?:and|with)\b)[\W\d]*(?:(?:all|the|note|col|column)\b[\W\d]+)*"
_FILLER = r"(?:\W+(?:is|are|all|bars?|column|values|units?|given|measured|quoted|listed|as|the)\b)*"
_SCALE = r"(?:10*|10(?:\^|\*\*)[+-]?\d+|1e[+-]?\d+)\s+"
# After "in" or a bracket a power of ten is a scale. In "distance = 1 Gpc" it is a value.
_LINK = (
    rf"(?:[\s:=(\[]+in\s++(?:units\s+of\s++)?|\s*[(\[/]\s*+)(?={_SCALE}|1\s*/|\D)"
    r"|[\s:=]++(?=1/|\D)"
)
_MENTION = re.compile(
    r"(?i)(?<![a-z])([kmg]?pc|[a-z]*parsecs?|[kmg]?lyr?|lightyears?|[kmunp]?hz|[a-z]*hertz"
    r"|(?:1 ?/ ?|per )(?:yr|year|day)|yr\^?-1|[mn]s|(?:milli|micro|nano)seconds?)"
    r"(?![a-z]|\W*c[mc]\b)"
)
_LOGARITHM = re.compile(r"(?i)\b(log ?10|log(?= ?\(| of)|ln|dex|logarithm\w*)\b")


def remarks_of(layout: Layout) -> dict[str, int]:
    """Each different title or comment, and the first line that has it."""
    found: dict[str, int] = {}
    of_units = dict(layout.unit_rows)
    for number, text in (*enumerate(layout.lines[: layout.number - 1], 1), *layout.comments):
        if number not in of_units:
            found.setdefault(text.lstrip("#%/ \t").rstrip(), number)
    return {tidied(text): number for text, number in found.items() if len(text) < 10**3}


def doubt_of(
    layout: Layout, remarks: dict[str, int], name: str, taken: Unit, is_stated: bool
) -> str | None:
    """A warning, if a remark suggests another unit than the column is `taken` to have.

    Where the remark is plainly about this column, and it states no unit itself, that is refused.
    """
    column, heading = layout.columns[name], layout.named[name][0]
    wanted, doubt = column.unit or "", None
    for text, number in remarks.items():
        where = f"{layout.path}, line {number}: this"
        tied = [
            Unit(unit.name or taken.name, unit.base or taken.base)
            for unit in _tied(text, column.names, wanted)
        ]
        others = [unit for unit in tied if not unit.equals(taken, wanted)]
        if others and not is_stated:
            unit, plain = others[0], column.names[0]
            remedy = f"name it '{plain} ({unit})'"
            if not factor(unit.name, wanted):
                remedy = f"convert its values to {taken} and remove the comment"
            raise InputError(
                f"{where} says that {heading.text} is in {unit}, but the column states no unit. "
                f"If that is right, {remedy}. If it is in {taken}, name it '{plain} ({taken})'."
            )
        # An MJD's name is its unit, and what is said plainly outweighs what is merely mentioned.
        if not (is_stated or tied or wanted == "d"):
            others = list(_mentioned(text, taken, wanted))
        if others and not doubt:
            doubt = (
                f"{where} speaks of {others[0]}, but {heading.text} is read in {taken}. If that "
                "is wrong, put the right unit in its heading"
            )
    return doubt


def _tied(text: str, names: tuple[str, ...], wanted: str) -> Iterator[Unit]:
    """As in "distances are in Gpc", "f [1/yr]" and "log10 of the distance", or a unit alone."""
    if is_familiar(alone := unit_in(text)) and len(alone.name) > 1 and factor(alone.name, wanted):
        yield alone
    either = "|".join(re.sub("y$", "(?:y|ie)", name).replace("_", r"[\s_-]*") for name in names)
    logarithm = r"(?:(log ?10|log|ln)(?:arithm)?(?: of(?: the)? |[\s_(]+))?"
    for match in re.finditer(rf"(?i){_OPENING}{logarithm}(?:{either})s?\b{_FILLER}", text):
        rest = text[match.end() :]
        link = re.match(rf"(?i){_LINK}", rest)
        unit = _leading_unit(rest[link.end() :]) if link else Unit()
        if (unit := Unit(unit.name, unit.base or split_logarithm(match[1] or "")[0])) != Unit():
            yield unit


def _leading_unit(text: str) -> Unit:
    """The longest run of opening words that is a unit."""
    words = re.split(r"[;,]|\.\s", re.sub(r"(?i)\blogarithm\w*", "log", text))[0].split()[:5]
    for count in range(len(words), 0, -1):
        unit = unit_in(" ".join(words[:count]))
        if is_familiar(unit) or unit.name == "%":
            return unit
        # A unit that goes on in a way that we do not know, such as Mpc/h70, is still not ours.
        if count == 1 and "/" in unit.name and is_familiar(unit_in(unit.name.split("/")[0])):
            return unit
    return Unit()


def _mentioned(text: str, taken: Unit, wanted: str) -> Iterator[Unit]:
    for unit in map(unit_in, _MENTION.findall(text)):
        if factor(unit.name, wanted) not in (None, factor(taken.name, wanted)):
            yield unit
    if wanted and not taken.base and _LOGARITHM.search(text):
        yield Unit("", 10)
