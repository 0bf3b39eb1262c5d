"""Corrections from each observatory's clock to terrestrial time.

PINT knows which files a site needs, and reads them. They are found and applied here, afresh for
every search, so that nothing depends on an earlier run and no gap goes unreported. An
observatory's clock can be off by microseconds, so where no file covers it, each observation's
offset is unknown. The steps on to UTC and TT are small or smooth, and a search can do without them.
"""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.files import read_text
from kalman_pta.io.timing.clock_files import ClockFolders
from kalman_pta.io.timing.sites import Site
from kalman_pta.io.timing.tempo2.par import Par
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.size_limits import MIN_EPOCHS

_TT_LESS_TAI = 32.184  # seconds, which the BIPM's files include
_GRACE = 0.5  # days beyond its last line that a file of daily values speaks for
_SLIGHT = 5e-9  # seconds
_LONG_GAP = 100.0  # days between two lines
_PAUSE = 5 / 1440  # days between two observations


@dataclass(frozen=True)
class _Link:
    """One file of a site's chain, in PINT's terms."""

    name: str
    format: str = "tempo2"
    valid_beyond_ends: bool = False
    of_site: bool = False


@dataclass(frozen=True, eq=False)
class Corrections:
    seconds: FloatArray
    unknown: FloatArray  # a column for each observation whose clock is not known
    notes: tuple[str, ...]
    files: tuple[Path, ...]


class Clocks:
    def __init__(self, folders: ClockFolders) -> None:
        self.folders = folders
        self._tables: dict[tuple[Path, _Link], tuple[FloatArray, FloatArray]] = {}

    def corrections(self, sites: Sequence[Site], mjd: FloatArray, par: Par) -> Corrections:
        """For TOAs from these sites, to the standard that the par file's CLK names."""
        standard = par.value("CLK", "CLOCK") or "TT(TAI)" * par.tempo2
        if standard == "UNCORR" and par.tempo2:  # to PINT it leaves out only the BIPM's step
            return Corrections(np.zeros(len(mjd)), np.empty((len(mjd), 0)), (), ())
        bipm, notes = _realisation(standard)
        names, users = np.array([site.name for site in sites]), dict[_Link, Any]()
        distinct = {site.name: site for site in sites}
        for name, site in distinct.items():
            own = self._site_chain(site)
            if not own and site.has_clock:
                notes.append(f"no clock file is known for {name}, whose clock is taken as right")
            # tempo2 takes a site with no clock file to keep UTC, and PINT to keep GPS's time.
            gps = site.keeps_gps_time and bool(own or not par.tempo2)
            for link in (*own, *_onward_chain(site, gps, bipm)):
                users[link] = users.get(link, False) | (names == name)
        seconds, files, lacking = np.zeros(len(mjd)), [], np.zeros(len(mjd), dtype=bool)
        for link, rows in users.items():
            if (path := self.folders.find(link.name)) is None:
                lacking |= rows & link.of_site
                notes.append(_missing(link, lacking))
                continue
            dates, values = self._table(path, link)
            seconds[rows] += np.interp(mjd[rows], dates, values)
            files.append(path if path.name == link.name else Path("downloads", link.name))
            if (outside := rows & _uncovered(mjd, dates, values, link)).any():
                # With nothing left to search, the nearest values are all that there is to go on.
                free = link.of_site and (~lacking & ~outside).sum() >= MIN_EPOCHS
                lacking |= outside & free
                notes.append(
                    f"the clock file {link.name} does not cover the TOAs of MJD "
                    f"{mjd[outside].min():.0f} to {mjd[outside].max():.0f} ({outside.sum()}), so "
                    + ("each has a free offset" if free else "they take its nearest values")
                )
            near = rows & ~outside & ((mjd < dates[0]) | (mjd > dates[-1]))
            if par.tempo2 and abs(np.interp(mjd[near], dates, values)).max(initial=0) > _SLIGHT:
                notes.append(
                    f"{near.sum()} TOAs lie just beyond the clock file {link.name}, and take its "
                    "nearest value, where tempo2 makes no correction"
                )
        codes = {code for site in distinct.values() for code in site.codes}
        for path in self.folders.passed_over(codes, files):
            notes.append(f"{path} is for one of its sites, but under that name it is not used")
        labels = _observations(names, mjd)
        unknown = np.equal.outer(labels, np.unique(labels[lacking])).astype(float)
        return Corrections(seconds, unknown, tuple(notes), tuple(files))

    def _site_chain(self, site: Site) -> list[_Link]:
        """PINT's, unless that is empty or in tempo's format and there is a file of tempo2's."""
        files = [each if isinstance(each, dict) else {"name": each} for each in site.clock_files]
        if not files or site.clock_format == "tempo":
            for name in (f"{code}2gps.clk" for code in site.codes):
                if self.folders.holds(name, in_repository=not files):
                    return [_Link(name, of_site=True)]
        return [
            _Link(each["name"], site.clock_format, each.get("valid_beyond_ends", False), True)
            for each in files
        ]

    def _table(self, path: Path, link: _Link) -> tuple[FloatArray, FloatArray]:
        from pint.observatory.clock_file import ClockFile

        if (path, link) not in self._tables:
            text = read_text(path)
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # of the year of a last line such as MJD 99999
                    table = ClockFile.read(io.StringIO(text), link.format, friendly_name=link.name)
                    dates, values = table.time.mjd, table.clock.to_value("s")
            except Exception as error:  # PINT raises many kinds
                cause = error if text.strip() else "it is empty"
                raise InputError(f"{path}: this clock file cannot be read: {cause}.") from None
            real = len(dates) - _ends_in_a_mark(dates, values)
            if not real:
                raise InputError(f"{path}: this clock file holds no corrections.")
            offset = _TT_LESS_TAI * link.name.startswith("tai2tt")
            dates, values = dates[:real], values[:real] - offset
            # PINT drops a first line at MJD 0, which says that there is nothing to correct before.
            if re.search(r"(?m)^\s*0+\.?0*\s", text) and values[0] == 0:
                dates, values = np.append(0, dates), np.append(0, values)
            self._tables[path, link] = dates, values
        return self._tables[path, link]


def _missing(link: _Link, lacking: BoolArray) -> str:
    lack, way_out = f"there is no clock file {link.name}", "Give its folder with --clock-dir"
    if (~lacking).sum() < MIN_EPOCHS:
        raise InputError(f"{lack}, which nearly all of its TOAs need. {way_out}.")
    if link.of_site:
        return f"{lack}, so each observation at that site has a free offset. {way_out}"
    return f"{lack}, so that correction is left out. {way_out}"


def _long_gaps(dates: FloatArray) -> BoolArray:
    gaps = np.diff(dates)
    return gaps > max(_LONG_GAP, 10 * float(np.median(gaps))) if len(gaps) else gaps > 0


def _ends_in_a_mark(dates: FloatArray, values: FloatArray) -> bool:
    """A far-off last line hides where the measurements stop, unless corrections have ceased."""
    return bool(_long_gaps(dates)[-1:].any() and values[-2:].any())


def _realisation(standard: str) -> tuple[str | None, list[str]]:
    """The BIPM's version of terrestrial time, or None for TT(TAI), and any note."""
    from pint.observatory import bipm_default

    if standard in ("TT(TAI)", "UTC(BIPM)", "UNCORR"):
        return None, []
    if match := re.fullmatch(r"TT\((BIPM\d+)\)", standard):
        return match[1].lower(), []
    known = standard in ("", "TT(BIPM)")
    return bipm_default.lower(), [] if known else [f"TT({bipm_default}) stands in for {standard}"]


def _observations(sites: Any, mjd: FloatArray) -> IntArray:
    """A label for each run of TOAs that one site took within minutes of each other."""
    order = np.lexsort((mjd, sites))
    breaks = (np.diff(mjd[order]) > _PAUSE) | (sites[order][1:] != sites[order][:-1])
    return np.append(0, breaks.cumsum())[np.argsort(order)]


def _uncovered(mjd: FloatArray, dates: FloatArray, values: FloatArray, link: _Link) -> BoolArray:
    """Whether each date is beyond the file's ends, or in a hole across which its values change."""
    early, late = mjd < dates[0] - _GRACE, mjd > dates[-1] + _GRACE
    if link.valid_beyond_ends:  # it lists a few spells of error, and should end after the last
        return late & bool(values[-1])
    holes = np.append(_long_gaps(dates) & (np.diff(values) != 0), False)
    before = np.searchsorted(dates, mjd - _GRACE, side="right") - 1
    within = before == np.searchsorted(dates, mjd + _GRACE, side="right") - 1
    return early | late | (holes[before] & within)


def _onward_chain(site: Site, gps: bool, bipm: str | None) -> Iterator[_Link]:
    if gps:
        yield _Link("gps2utc.clk")
    if bipm and site.position is not None:
        yield _Link(f"tai2tt_{bipm}.clk")
