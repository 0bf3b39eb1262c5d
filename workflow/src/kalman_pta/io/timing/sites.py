"""Observatories, as PINT knows them and as tempo2 does."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from kalman_pta.errors import InputError

Position = tuple[float, float, float]  # ITRF, in metres

# Codes that tempo2 gives to another telescope than PINT does, or that PINT lacks.
_TEMPO2_CODES = {
    **{"2": "atca", "5": "nanshan", "6": "tid43", "c": "vla", "k": "tabley", "p": "lapalma"},
    **{"j": "jbmk3", "l": "darnhall", "n": "defford", "q": "jbdfb", "y": "jb"},
    **{"arecebo": "ao", "hob": "hobart"},
}
# Where tempo2 2025.02 puts the sites that PINT puts elsewhere or lacks, by a pattern of codes.
_TEMPO2_POSITIONS: dict[str, Position] = {
    "gmrt|r": (1656342.30, 5797947.77, 2073243.16),
    "effelsberg|eff|g": (4033949.5, 486989.4, 4900430.8),
    "fast": (-1668557.2, 5506838.5, 2744934.9),
    "jodrell|8|jb(o?(dfb|afb|roach))?": (3822626.04, -154105.65, 5086486.04),
    "lapalma": (1719555.576, 5327021.651, 3051967.932),
    "gb20|nrao20": (883775.18, -4924398.84, 3944052.95),
    "(pl610|bolfr)(hba)?": (3738462.921, 1148243.954, 5021710.380),
    "(pl610|bolfr)lb[ah]": (3738426.437, 1148186.814, 5021750.319),
    "(pl611|lalfr)(hba)?": (3850981.405, 1438994.507, 4860498.710),
    "(pl611|lalfr)lb[ah]": (3850974.511, 1439060.669, 4860478.711),
    "(pl612|balfr)(hba)?": (3551482.347, 1334203.229, 5110157.146),
    "(pl612|balfr)lb[ah]": (3551479.173, 1334128.149, 5110178.896),
    "(ie613|ielfr)(hba)?": (3801692.284, -528984.335, 5076957.630),
    "(ie613|ielfr)lb[ah]": (3801633.869, -529022.268, 5076996.892),
    "lv614|irlfr": (3183649.314, 1276902.989, 5359264.710),
    "(lv614|irlfr)hba": (3183249.826, 1276801.434, 5359469.709),
    "(lv614|irlfr)lb[ah]": (3183318.573, 1276777.346, 5359434.837),
}
_APART = 30.0  # metres, which is 100 ns, beyond which two positions of a site are worth a warning


@dataclass(frozen=True, eq=False)
class Site:
    name: str
    position: Position | None  # None is the solar system's barycentre
    codes: tuple[str, ...]
    has_clock: bool = True
    clock_files: tuple[Any, ...] = ()  # in PINT's terms
    clock_format: str = "tempo2"
    keeps_gps_time: bool = True


def site_of(code: str, place: str, tempo2: bool) -> Site:
    if (site := _find(code.lower(), tempo2)) is None:
        raise InputError(f"{place}: there is no observatory called {code} on the Earth.")
    return site


def doubtful_sites(codes: Iterable[str], tempo2: bool) -> Iterator[str]:
    """A note of each code that the other program takes for another place."""
    programs = ("tempo2", "PINT") if tempo2 else ("PINT", "tempo2")
    for code in sorted({code.lower() for code in codes}):
        taken, other = _find(code, tempo2), _find(code, not tempo2)
        if not (taken and other) or (metres := _distance(taken, other)) < _APART:
            continue
        sure = (each for each in other.codes if _distance(_find(each, tempo2), other) < _APART)
        way_out = next((f". For that one, write the site as {each}" for each in sure), "")
        yield (
            f"site {code} is taken as {programs[0]}'s {taken.name.upper()}, and {programs[1]}'s "
            f"{other.name.upper()} is {metres / 1000:.3g} km from it{way_out}"
        )


def _distance(one: Site | None, other: Site) -> float:
    if one is None:
        return math.inf
    return math.dist(one.position or (0, 0, 0), other.position or (0, 0, 0))


@cache
def _find(code: str, tempo2: bool) -> Site | None:
    if not tempo2:
        return _pints().get(code)
    code = _TEMPO2_CODES.get(code, code)
    site = _pints().get(code)
    for pattern, position in _TEMPO2_POSITIONS.items():
        if re.fullmatch(pattern, code):
            return replace(site or Site(code, None, (code,)), position=position)
    return site


@cache
def _pints() -> dict[str, Site]:
    from pint.observatory import Observatory

    sites: dict[str, Site] = {}
    # Asked for any other name, PINT would go to the network.
    for name, aliases in Observatory.names_and_aliases().items():
        known = Observatory.get(name)
        location = known.earth_location_itrf()
        if location is None and known.timescale != "tdb":
            continue  # a satellite
        site = Site(
            name=known.name,
            position=None if location is None else location.to_value("m").tolist(),
            codes=tuple(code.lower() for code in (name, *aliases)),
            has_clock=hasattr(known, "clock_files"),
            clock_files=tuple(getattr(known, "clock_files", ())),
            clock_format=getattr(known, "clock_fmt", "tempo2"),
            keeps_gps_time=known.apply_gps2utc,
        )
        sites |= dict.fromkeys(site.codes, site)
    return sites
