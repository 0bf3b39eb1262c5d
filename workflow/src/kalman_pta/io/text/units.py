"""Units as people write them in tables, and the factors between them."""

import math
import re
import unicodedata
from functools import cache
from typing import NamedTuple

from kalman_pta.io.text.cells import DASHES

# astropy's name, and what else people write. Headers come in any letter case, and to astropy
# "mpc" is a milliparsec.
_SPELLINGS = {
    "pc": "parsec",
    "kpc": "kiloparsec",
    "Mpc": "megaparsec",
    "Gpc": "gigaparsec",
    "lyr": "ly lightyear",
    "klyr": "kly",
    "Mlyr": "mly",
    "Glyr": "gly",
    "AU": "",
    "km": "",
    "m": "metre meter",
    "cm": "",
    "MHz": "",
    "kHz": "",
    "Hz": "hertz",
    "mHz": "millihertz",
    "uHz": "microhertz muhz",
    "nHz": "nanohertz",
    "pHz": "",
    "yr": "year",
    "d": "day mjd",
    "h": "hr hour",
    "min": "minute",
    "s": "sec second",
    "ms": "msec millisecond",
    "us": "usec mus microsecond",
    "ns": "nsec nanosecond",
    "deg": "degree",
    "rad": "radian",
    "arcmin": "",
    "arcsec": "",
    "hourangle": "hms",
    "dms": "",
    "percent": "pct",
}
_NAMES = {
    spelling + plural: name
    for name, others in _SPELLINGS.items()
    for spelling in (name.lower(), *others.split())
    for plural in ("", "s" * (len(spelling) > 2 or spelling in ("hr", "yr")))
}
_OF_ANGLES = {"h": "hourangle", "d": "deg", "dms": "deg"}
_REWRITTEN = (
    (r"\\(rm|mathrm|text)\b|[${}\\]|\b(decimal|observed)\b", ""),
    (r"(?<!\d)j?2000(\.0)?(?![\d.])|(?<![a-z])(icrs|fk5|utc|tdb)(?![a-z])", ""),
    (r"[(\[][\s,]*[)\]]", ""),
    (r"μ", "u"),
    (r"±|\+/?-", " error "),
    (r"\bh+[: ]?m+[: ]?s+(\.s+)?\b|\bhh:mm\b", "hms"),
    (r"[+-]?\bd+[: ]?m+[: ]?s+(\.s+)?\b|\bdd:mm\b|° ?['′] ?(\"|′′)", "dms"),
    (r"°", " deg"),
    (r"\blight[ _-]year", "lightyear"),
)
_LOGARITHM = re.compile(r"(?i)[\W_]*(log[\s_]*10|ln|log[\s_]*e(?![a-z])|log[\s_]*2|log|lg|dex)")
_LAST_LOGARITHM = re.compile(r"(?i)(.*[a-z])[\s,()\[\]]+(log ?10|log|ln|dex)[\s)\]]*")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_NO_UNIT = ("", "none", "n/a", "dimensionless", "unitless")


class Unit(NamedTuple):
    name: str = ""  # as astropy spells it, or nothing if none is stated
    base: float = 0  # of the logarithm, if the values are logarithms

    def __str__(self) -> str:
        logarithm = {0: "", math.e: "ln"}.get(self.base, f"log{self.base:g}")
        return f"{logarithm} {self.name}".strip()

    def equals(self, other: "Unit", wanted: str) -> bool:
        """Whether both turn a value into the same one in the wanted unit."""
        return self.base == other.base and factor(self.name, wanted) == factor(other.name, wanted)


def tidied(text: str) -> str:
    """Without LaTeX, and without the frames and time scales that we assume anyway."""
    # Normalising alone would make 103 of 10³.
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", text)).translate(DASHES)
    for pattern, plain in _REWRITTEN:
        text = re.sub(pattern, plain, text, flags=re.IGNORECASE)
    return text.strip()


def split_logarithm(text: str) -> tuple[float, str]:
    """The base of a leading logarithm, or zero, and the rest. To astronomers "log" is log10."""
    if not (match := _LOGARITHM.match(text)):
        return 0, text
    bases = {"ln": math.e, "loge": math.e, "log2": 2}
    return bases.get(re.sub(r"[\s_]", "", match[1].lower()), 10), text[match.end() :]


@cache
def unit_in(text: str) -> Unit:
    """From text such as "[Gpc]", "_hz_per_s", "in degrees", "log10(Hz)" or "_mpc_log10"."""
    text = tidied(text).replace("_", " ")
    if last := _LAST_LOGARITHM.fullmatch(text):
        text = f"{last[2]} {last[1]}"
    base, text = split_logarithm(text)
    text = re.sub(r"(?i)^[\s(\[/,:-]*(in\s+)?|[\s)\]*.,-]+$", "", text)
    text = re.sub(r"(?i)\s+per\s+", "/", re.sub(r"(?i)^per\s+", "1/", text))
    if text.lower() in _NO_UNIT:
        return Unit("", base)
    return Unit(re.sub(r"[A-Za-z]+", lambda word: _spelt(word[0]), text), base)


def _spelt(word: str) -> str:
    return word if word in _SPELLINGS else _NAMES.get(word.lower(), word)


def is_familiar(unit: Unit) -> bool:
    """Whether all of its words are units, which takes no astropy to tell."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?i)(?<=\d)e(?=[+-]?\d)", "", unit.name))
    return all(word in _SPELLINGS for word in words) if words else unit.base > 0 and not unit.name


@cache
def factor(name: str, wanted: str) -> float | None:
    """What turns values in the named unit into the wanted one, if anything does."""
    name = _OF_ANGLES.get(name, name) if wanted == "deg" else name
    if name == wanted:
        return 1.0
    from astropy import units  # slow to import

    try:
        unit = units.Unit(name)
        if unit.is_equivalent("rad/s") and wanted.endswith("Hz"):
            unit /= units.cycle
        found = float(unit.to(wanted))
    except (ValueError, TypeError, ArithmeticError):
        return None
    # astropy goes by way of SI, which leaves a power of ten off in its last digit.
    rounded = float(f"{found:.0e}")
    return rounded if math.isclose(found, rounded, rel_tol=1e-14) else found
