"""Files of noise values, as the collaborations write them, and finding them in a release."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, check_format, read_text
from kalman_pta.io.text.cells import bare_name, parse_number
from kalman_pta.io.timing.folders import visible_files
from kalman_pta.io.timing.noise_values import standard_key
from kalman_pta.io.timing.outliers import Outlier

FIT_FILE, FIT_MARK = "noise.json", "kalman_pta_format_version"  # the key that only a fit has

# EPTA gives each process's number of harmonics in a file of its own, by pulsar.
_HARMONICS = re.compile(r"(red|dm|chrom)_dict")
# The names in NANOGrav's older text files. A backend follows the first three.
_TEXT_KEYS = {
    "efac": "efac",
    "equad": "log10_equad",
    "jitter_q": "log10_ecorr",
    "ecorr": "log10_ecorr",
    "RN-Amplitude": "red_noise_log10_A",
    "RN-spectral-index": "red_noise_gamma",
}
_MEANT = re.compile(r"(?i)noise|_dict")
_PLACE = r"\d{4}[+-]\d{2,4}"  # the digits of a pulsar's name
_SAMPLER_KEYS = {"nmodel", "lnlike", "lnpost", "lnprior", "chain_accept", "pt_chain_accept"}


@dataclass(frozen=True, eq=False)
class NoiseFile:
    where: str
    values: Mapping[str, Any]  # whose keys start with a pulsar's name
    fault: str = ""  # why it could not be read
    about: frozenset[str] = frozenset()  # the pulsars that it then seems to be for
    is_fit: bool = False  # one of ours, which is a pulsar's whole model, in known conventions
    outliers: Mapping[str, Sequence[Outlier]] = field(default_factory=dict)  # by pulsar
    doubts: Mapping[str, Sequence[str]] = field(default_factory=dict)  # a fit's, likewise

    def of(self, name: str) -> dict[str, Any]:
        """One pulsar's values, without that start."""
        own = {
            key.removeprefix(prefix): value
            for prefix in _prefixes(name)
            for key, value in self.values.items()
            if key.startswith(prefix)
        }
        # PPTA's files leave the name off the solar wind's density.
        shared = {"n_earth": self.values["n_earth"]} if own and "n_earth" in self.values else {}
        return shared | own

    def strays(self, names: Collection[str]) -> set[str]:
        """The starts of the keys that belong to none of these pulsars."""
        prefixes = tuple(each for name in names for each in _prefixes(name))
        # The values in EPTA's feather files include the pulsar's name alone, with a null.
        known = {*_SAMPLER_KEYS, "n_earth", *(n for n in names if self.values.get(n) is None)}
        return {k.split("_")[0] for k in self.values if not (k.startswith(prefixes) or k in known)}


class _NoValues(InputError):
    """A file names pulsars, and gives them mostly words in place of numbers."""


def _is_number(value: object) -> bool:
    try:
        parse_number(str(value))
    except ValueError:
        return False
    return True


def _prefixes(name: str) -> tuple[str, str]:
    return f"{bare_name(name)}_", f"{name}_"


def read_noise(path: PathLike) -> NoiseFile:
    """A JSON object such as {"J1909-3744_efac": 1.1}, or lines of a key and a value."""
    path = Path(path)
    text = read_text(path)
    plain = path.suffix.lower() == ".txt" and not text.lstrip().startswith("{")
    values = _unrepeated(_text_pairs(text, path), path) if plain else _json(text, path)
    own = [value for key, value in values.items() if re.match(f"[JB]?{_PLACE}", key)]
    if sum(not (value is None or _is_number(value)) for value in own) > max(1, len(own) / 2):
        raise _NoValues(f"{path}: it describes a model, and holds no noise values.")
    if match := _HARMONICS.search(path.stem):
        values = {f"{name}_{match[1]}_components": count for name, count in values.items()}
    if is_fit := FIT_MARK in values:
        check_format(path, int(mark) if (mark := str(values.pop(FIT_MARK))).isdecimal() else mark)
    return NoiseFile(str(path), values, is_fit=is_fit)


def _unrepeated(pairs: Sequence[tuple[str, Any]], path: Path) -> dict[str, Any]:
    seen: dict[str, Any] = {}
    for key, value in pairs:
        if repr(seen.setdefault(key.strip(), value)) != repr(value):
            raise InputError(f"{path}: {key} is given twice, with different values.")
    return seen


def _json(text: str, path: Path) -> dict[str, Any]:
    try:
        values = json.loads(text, object_pairs_hook=lambda pairs: _unrepeated(pairs, path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON ({error.msg}).") from None
    if not isinstance(values, dict):
        raise InputError(f"{path}: it must hold one JSON object, of noise values by name.")
    # Some files give each pulsar an object of its own.
    pairs = []
    for key, value in values.items():
        for inner, each in value.items() if isinstance(value, dict) else [(key, value)]:
            pairs.append((inner if inner.startswith(key) else f"{key}_{inner}", each))
    return _unrepeated(pairs, path)


def _text_pairs(text: str, path: Path) -> list[tuple[str, str]]:
    """A key with no pulsar's name takes the one that starts the file's."""
    name, pairs = re.split(r"[_.]", path.name)[0], []
    for count, line in enumerate(text.split("\n"), 1):
        if not (words := re.sub(r"[:=]", " ", line.partition("#")[0]).split()):
            continue
        if len(words) < 2:
            raise InputError(f"{path}, line {count}: it must hold a name and a value.")
        key, (kind, _, backend) = words[0], words[0].partition("-")
        if key in _TEXT_KEYS or kind in _TEXT_KEYS:
            key = _TEXT_KEYS.get(key) or f"{backend}_{_TEXT_KEYS[kind]}"
        named = re.match(r"[JB]?\d{4}[+-]\d\d", key) or key in _SAMPLER_KEYS
        pairs.append((key if named else f"{name}_{key}", words[1]))
    return pairs


def noise_paths(folder: Path) -> list[Path]:
    """The files in a folder that may hold noise values."""
    paths = visible_files(folder, ".json", ".txt")
    return [p for p in paths if p.suffix.lower() == ".json" or p.stem.lower().endswith("noise")]


def read_noise_folder(folder: Path) -> list[NoiseFile]:
    """One that cannot be read is kept with its fault, if it seems meant to hold noise values."""
    files = []
    for path in noise_paths(folder):
        try:
            files.append(read_noise(path))
        except _NoValues as error:
            files.append(NoiseFile(str(path), {}, str(error)))
        except InputError as error:
            content = path.read_bytes().replace(b"\0", b"").decode("latin-1")
            about = {*re.findall(_PLACE, path.name), *re.findall(f'"[JB]?({_PLACE})\\w*_', content)}
            if about or _MEANT.search(path.name):
                files.append(NoiseFile(str(path), {}, str(error), frozenset(about)))
    return files


def rivals(files: Sequence[NoiseFile], name: str) -> tuple[str, str] | None:
    """Two files that give one of this pulsar's values differently, if there are such."""
    first: dict[str, tuple[object, str]] = {}
    for file in files:
        for key, value in file.of(name).items():
            # The two kinds of EQUAD are one value, unless a single file has both.
            seen, where = first.setdefault(
                standard_key(key).replace("t2equad", "tnequad"), (_comparable(value), file.where)
            )
            if seen != _comparable(value) and where != file.where:
                return where, file.where
    return None


def _comparable(value: object) -> str:
    try:
        return f"{parse_number(str(value)):.5g}"
    except ValueError:
        return str(value)
