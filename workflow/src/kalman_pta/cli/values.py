"""The values that options such as --prior and --source carry."""

import math
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from kalman_pta.errors import Argument, InputError, InputWarning
from kalman_pta.io.text.cells import (
    parse_number,
    parse_quantity,
    parse_ratio,
    parse_right_ascension,
    parse_sexagesimal,
    pulsar_name,
    suggestion,
)
from kalman_pta.io.text.units import factor, unit_in
from kalman_pta.likelihood.band import OMEGA_UNIT, check_omega, omega_of
from kalman_pta.noise_fitting.options import FIT, Setting, checked_terms
from kalman_pta.physics.artefacts import Artefact
from kalman_pta.physics.source import BINARY_PARAMETERS, Source


def assignments(
    option: str, words: Sequence[str], names: Sequence[str], form: str
) -> dict[str, list[float]]:
    """NAME=VALUE or NAME=LO:HI, as `form` says."""
    found = {}
    for word in words:
        name, _, text = word.partition("=")
        if name not in names:
            about_frequency = re.fullmatch(r"(?i)(log10_)?(f|f_?gw|freq.*|band)(_n?hz)?", name)
            hint = _about_omega(option) if about_frequency else suggestion(name, names)
            raise InputError(f"{option} {word}: the name must be one of {', '.join(names)}.{hint}")
        if name in found:
            more = f" A second source has 2.{name}." * (form == "VALUE")
            raise InputError(f"{option} {word}: {name} is given twice.{more}")
        try:
            found[name] = [parse_ratio(part) for part in text.split(":")]
        except ValueError:
            found[name] = []
        if len(found[name]) != form.count(":") + 1 or any(map(math.isnan, found[name])):
            hint = _about_omega(option) if name == "omega" else ""
            raise InputError(f"{option} {word}: write it as {name}={form}, with numbers.{hint}")
    return found


def terms_from(words: Sequence[str] | None) -> dict[str, Setting]:
    """NAME, NAME=VALUE, NAME=LO:HI or NAME=none."""
    found: dict[str, str] = {}
    for name, sign, text in (word.partition("=") for word in words or ()):
        if name in found:
            raise InputError(f"--term {name}: it is given twice.")
        found[name] = text if sign else FIT
    return checked_terms(found)


def _about_omega(option: str) -> str:
    return f" {OMEGA_UNIT}" + " To give nHz, use --band." * (option == "--prior")


def omega_from(option: str, text: str, form: str) -> tuple[float, float]:
    """The bounds of Ω, from NHZ or LO:HI."""
    return omega_of(f"{option} {text}", frequencies_from(option, text, form, "nHz"))


def frequencies_from(option: str, text: str, form: str, usual: str) -> list[float]:
    """In the `usual` unit. Another may follow, as in 3e-9:7e-9Hz."""
    try:
        parts = [parse_quantity(part) for part in text.split(":")]
        units = [unit_in(unit or parts[-1][1]).name or usual for _, unit in parts]
        found = [
            value * (factor(unit, usual) or math.nan)
            for (value, _), unit in zip(parts, units, strict=True)
        ]
    except ValueError:
        found = []
    # A comma could mark decimals, or part the two ends.
    if len(found) != form.count(":") + 1 or any(map(math.isnan, found)) or "," in text:
        raise InputError(f"{option} {text}: write it as {form}, with numbers in {usual}.")
    return found


def sources_from(option: str, words: Sequence[str]) -> list[Source]:
    """NAME=VALUE is the first's, and 2.NAME=VALUE the second's."""
    by_number: dict[int, list[str]] = {} if words else {1: []}
    for word in words:
        numbered = re.fullmatch(r"([0-9]{1,4})\.(.*)", word)
        number, own = (int(numbered[1]), numbered[2]) if numbered else (1, word)
        by_number.setdefault(number, []).append(own)
    if sorted(by_number) != list(range(1, len(by_number) + 1)):
        numbers = ", ".join(map(str, sorted(by_number)))
        raise InputError(f"{option}: the sources are numbered {numbers}, and not 1, 2 and so on.")
    found = []
    for number, own_words in sorted(by_number.items()):
        where = f"{option} (source {number})" if len(by_number) > 1 else option
        given = assignments(where, own_words, BINARY_PARAMETERS, "VALUE")
        found.append(Source(**{name: value for name, (value,) in given.items()}))
        check_omega(f"{where} omega", found[-1].omega)
    return found


def artefacts_from(words: Sequence[str] | None) -> list[Artefact]:
    """Each is KIND:NHZ:SECONDS, and then :PULSAR for one_pulsar."""
    found = []
    for word in words or ():
        try:
            kind, f_nhz, seconds, *pulsar = word.split(":", 3)
            numbers = parse_number(f_nhz), parse_number(seconds)
        except ValueError:
            raise InputError(
                f"--artefact {word}: write it as KIND:NHZ:SECONDS, as in clock:14:2e-7, or as "
                "one_pulsar:NHZ:SECONDS:PULSAR."
            ) from None
        found.append(Artefact(kind, *numbers, *map(pulsar_name, pulsar)))
    return found


def sky_from(text: str) -> tuple[float, float]:
    """RA,DEC as α and δ in radians."""
    try:
        ra_text, dec_text = text.split(",")
        in_parts, dec = parse_right_ascension(ra_text), parse_sexagesimal(dec_text)
        ra = parse_number(ra_text) if in_parts is None else in_parts
        dec = parse_number(dec_text) if dec is None else dec
    except ValueError:
        ra = dec = math.nan
    if not (0 <= ra <= 360 and abs(dec) <= 90):
        raise InputError(f"--fix-sky {text}: give RA,DEC in degrees, or as hh:mm:ss,dd:mm:ss.")
    if in_parts is None and ra <= 2 * math.pi and abs(dec) <= math.pi / 2:
        message = f"--fix-sky {text} is read as degrees, though it looks like radians"
        warnings.warn(message, InputWarning, stacklevel=2)
    return math.radians(ra), math.radians(dec)


def flag(name: str) -> str:
    return Argument(name).as_flag()


def check_new(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError(f"{path}: it exists already. Choose another name, or pass --force.")
