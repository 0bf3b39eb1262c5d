"""The values that options such as --prior and --source carry."""

import math
from collections.abc import Sequence
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.text.cells import parse_number, parse_ratio, parse_sexagesimal, suggestion
from kalman_pta.physics.source import BINARY_PARAMETERS, Source


def assignments(
    option: str, words: Sequence[str], names: Sequence[str], form: str
) -> dict[str, list[float]]:
    """NAME=VALUE or NAME=LO:HI, as `form` says."""
    found = {}
    for word in words:
        name, _, text = word.partition("=")
        if name not in names:
            hint = suggestion(name, names)
            raise InputError(f"{option} {word}: the name must be one of {', '.join(names)}.{hint}")
        if name in found:
            raise InputError(f"{option} {word}: {name} is given twice.")
        try:
            found[name] = [parse_ratio(part) for part in text.split(":")]
        except ValueError:
            found[name] = []
        if len(found[name]) != form.count(":") + 1 or any(map(math.isnan, found[name])):
            raise InputError(f"{option} {word}: write it as {name}={form}, with numbers.")
    return found


def source_from(option: str, words: Sequence[str]) -> Source:
    given = assignments(option, words, BINARY_PARAMETERS, "VALUE")
    return Source(**{name: value for name, (value,) in given.items()})


def sky_from(text: str) -> tuple[float, float]:
    """RA,DEC as α and δ in radians."""
    try:
        ra_text, dec_text = text.split(",")
        hours, dec = parse_sexagesimal(ra_text), parse_sexagesimal(dec_text)
        ra = parse_number(ra_text) if hours is None else 15 * hours
        dec = parse_number(dec_text) if dec is None else dec
    except ValueError:
        ra = dec = math.nan
    if not (0 <= ra <= 360 and abs(dec) <= 90):
        raise InputError(f"--fix-sky {text}: give RA,DEC in degrees, or as hh:mm:ss,dd:mm:ss.")
    return math.radians(ra), math.radians(dec)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def check_new(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError(f"{path}: it exists already. Choose another name, or pass --force.")
