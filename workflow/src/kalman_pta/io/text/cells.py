"""Numbers and pulsar names as people type them."""

import difflib
import math
import re
from collections.abc import Iterable

DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—", "-"))
_MISSING = {"", "*", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_QUANTITY = re.compile(r"(?i)([+-]?[\d.,]+(?:[ed][+-]?\d+)?)\s*([^\W\d_].*|[°%])")
_FORMULA_STARTS = ("=", "+", "-", "@", "#", "%", "'")


def parse_number(text: str) -> float:
    """A finite number, or NaN for a cell that is marked as missing. Otherwise a ValueError."""
    text = text.strip().translate(DASHES).lower()
    if text in _MISSING:
        return math.nan
    text = text.replace("d", "e").replace(",", ".")
    if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
        raise ValueError(text)
    return float(text)


def is_missing(text: str) -> bool:
    return text.strip().translate(DASHES).lower() in _MISSING


def parse_quantity(text: str) -> tuple[float, str]:
    """A number, and what follows it, as in "1.65 Gpc"."""
    try:
        return parse_number(text), ""
    except ValueError:
        if not (match := _QUANTITY.fullmatch(text.strip().translate(DASHES))):
            raise
        return parse_number(match[1]), match[2]


def parse_ratio(text: str) -> float:
    """A number or a fraction, since the usual index of a background is 13/3."""
    above, slash, below = text.partition("/")
    return parse_number(above) / (parse_number(below) or math.nan) if slash else parse_number(text)


def parse_sexagesimal(text: str) -> float | None:
    """hh:mm:ss or dd:mm:ss as a decimal, or None if the text is not of that form."""
    match = re.fullmatch(
        r"([+-]?)(\d+)\s*[:hd° ]\s*(\d+(?:[.,]\d*)?)"
        r"(?:\s*[:m'′ ]\s*(\d+(?:[.,]\d*)?)[s\"″]?|[m'′])?",
        text.strip().translate(DASHES),
    )
    # 1.5d2 is a Fortran number, and so is 15d2.
    if not match or ("d" in text and "m" not in text and not match[4]):
        return None
    whole, minutes, seconds = (parse_number(part or "0") for part in match.groups()[1:])
    if minutes >= 60 or seconds > 60:
        raise ValueError(text)
    return (-1 if match[1] == "-" else 1) * (whole + minutes / 60 + seconds / 3600)


def parse_right_ascension(text: str) -> float | None:
    """The same in degrees. It is in hours, unless it says otherwise as 191d00m00s does."""
    angle = parse_sexagesimal(text)
    return angle if angle is None or re.search("[d°]", text) else 15 * angle


def pulsar_name(text: str) -> str:
    """A name without its "PSR" prefix, and with a standard name's letters in capitals."""
    text = unguarded(text.strip())
    name = re.sub(r"(?i)^psr[\s_]*(?=[jb]?\d)", "", text.translate(DASHES))
    return name.upper() if re.fullmatch(r"(?i)[jb]?\d{4}[+-]\d{2,4}[a-z]{0,2}", name) else text


def bare_name(name: str) -> str:
    """A standard name without its J or B, which some files leave out."""
    return re.sub(r"^[JB](?=\d{4}[+-])", "", name)


def guarded(text: str) -> str:
    """Mark text that a spreadsheet would run as a formula, or a reader skip as a comment."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, with a space before it, or nothing."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5)
    return f" Did you mean {by_lower[close[0]]}?" if close else ""
