"""Build a pulsar table from the ATNF Pulsar Catalogue (Manchester et al. 2005), with psrqpy."""

import math
import re
import tarfile
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.download import download
from kalman_pta.io.files import PathLike, check_bytes, read_text
from kalman_pta.io.text.cells import pulsar_name, suggestion
from kalman_pta.locations import PROJECT
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.size_limits import check_size

_COLUMNS = ("F0", "F1", "RAJD", "DECJD", "DIST", "F0_ERR", "F1_ERR")
_OFFLINE = (
    "Without a network, unpack psrcat.db from the catalogue's package on another machine, and "
    "name it with --psrcat-db, or with psrcat_db in the config."
)


def names_file(name: str) -> Path:
    """A list of names: a file, or one of the arrays that are shipped, such as "epta"."""
    shipped = PROJECT / "config" / "arrays" / f"{name.lower()}.txt"
    return shipped if shipped.is_file() and not Path(name).is_file() else Path(name)


def is_table(entry: str) -> bool:
    """Whether one of a config's `arrays` is a pulsar table, and not a list of names."""
    return entry.lower().endswith((".csv", ".csv.gz"))


def read_names(path: PathLike) -> list[str]:
    """Names separated by spaces, commas or new lines. A # starts a comment."""
    text = re.sub(r"(?i)#.*|\bpsr\s", " ", read_text(path))
    names = list(dict.fromkeys(map(pulsar_name, re.findall(r"[^\s,;\"]+", text))))
    if not names:
        raise InputError(f"{path}: there are no pulsar names in it.")
    check_size(path, len(names))
    return names


def catalogue_pulsars(names: Sequence[str], database: PathLike | None = None) -> list[Pulsar]:
    """Look up J or B names in a psrcat.db, or else in the live catalogue."""
    return _looked_up(names, *_catalogue(database), strict=True)


def catalogue_arrays(
    lists: Mapping[str, Sequence[str]], database: PathLike | None = None
) -> dict[str, list[Pulsar]]:
    """The same for several lists. A pulsar with no spin or position is left out with a warning."""
    if not lists:
        return {}
    catalogue = _catalogue(database)
    return {key: _looked_up(names, *catalogue, strict=False) for key, names in lists.items()}


def _catalogue(database: PathLike | None) -> tuple[dict[str, str], PathLike]:
    where = database or "the ATNF catalogue"
    return _entries(read_text(database) if database else _live_catalogue(), where), where


def _looked_up(
    names: Sequence[str], entries: dict[str, str], where: PathLike, strict: bool
) -> list[Pulsar]:
    listed = {name: _listed_name(name, entries) for name in names}
    if unknown := [name + "." + suggestion(name, entries) for name in names if not listed[name]]:
        raise InputError(f"{where}: there is no entry for " + " Nor for ".join(unknown))
    rows = _query("".join(dict.fromkeys(entries[each] for each in listed.values())))
    pulsars: dict[str, Pulsar] = {}
    for name, found in listed.items():
        row = rows[re.findall(r"(?m)^PSRJ\s+(\S+)", entries[found])[0]]
        if row["PSRJ"] in pulsars:
            raise InputError(f"{where}: {name} and {pulsars[row['PSRJ']].name} are one pulsar.")
        if found != name:
            _warn(f"{name} is taken to be {found}, the one entry at that position")
        missing = [column for column in _COLUMNS if math.isnan(row.get(column, math.nan))]
        if needed := [column for column in missing if column in _COLUMNS[:4]]:
            lack = f"{where}: {name} has no {' or '.join(needed)}"
            if strict:
                raise InputError(f"{lack}. Leave it out.")
            _warn(f"{lack}, so it is left out")
            continue
        if missing:
            _warn(f"{name} has no {' or '.join(missing)} in {where}; left empty")
        values: Any = (None if column in missing else float(row[column]) for column in _COLUMNS)
        pulsars[row["PSRJ"]] = Pulsar(name, *values)
    if not pulsars:
        raise InputError(f"{where}: none of {', '.join(names)} has a spin and a position.")
    return list(pulsars.values())


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def _live_catalogue() -> str:
    """Download it here, since psrqpy's own download waits without limit."""
    from psrqpy import config

    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch) / "psrcat.tar.gz"
        download(config.ATNF_TARBALL, package, None, _OFFLINE)
        try:
            with tarfile.open(package) as archive:
                member = archive.getmember("psrcat_tar/psrcat.db")
                check_bytes(config.ATNF_TARBALL, member.size)
                file: Any = archive.extractfile(member)
                return file.read().decode(errors="replace")
        except (tarfile.TarError, KeyError, EOFError):
            raise InputError(f"{config.ATNF_TARBALL}: it holds no psrcat.db. {_OFFLINE}") from None


def _entries(text: str, where: object) -> dict[str, str]:
    """Each entry's text under its J and B names. Parsing only the wanted ones saves seconds."""
    entries = {}
    for entry in re.split(r"(?m)^@.*$", text):
        lines = [line for line in entry.split("\n") if line.strip() and not line.startswith("#")]
        for name in re.findall(r"(?m)^PSR[JB]\s+(\S+)", entry):
            entries[name.upper()] = "\n".join([*lines, "@-", ""])
    if not entries:
        raise InputError(f"{where}: this is not a psrcat.db, as it has no PSRJ lines.")
    return entries


def _listed_name(name: str, entries: dict[str, str]) -> str:
    """The entry's name. A better position renames a pulsar in the last digits of declination."""
    for known in (name, f"J{name}", f"B{name}"):
        if known in entries:
            return known
    if not re.fullmatch(r"J\d{4}[+-]\d\d(\d\d)?", name):
        return ""
    near = [
        known
        for known in entries
        if re.fullmatch(re.escape(name[:8]) + r"(\d\d)?", known)
        and (not (known[8:] and name[8:]) or abs(int(known[8:]) - int(name[8:])) <= 2)
    ]
    return near[0] if len(near) == 1 else ""


def _query(text: str) -> dict[str, dict[str, Any]]:
    import psrqpy

    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # psrqpy remarks on every quantity that it cannot derive
        path = Path(scratch) / "psrcat.db"
        path.write_text(text)
        catalogue = psrqpy.QueryATNF(loadfromdb=str(path)).catalogue
    return {row["PSRJ"]: row for row in catalogue.to_dict("records")}
