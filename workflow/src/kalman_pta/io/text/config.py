"""Check a workflow config against its schema, and fill in the defaults."""

import copy
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, cast

import jsonschema
import yaml

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, read_text
from kalman_pta.io.text.cells import parse_ratio, suggestion
from kalman_pta.io.text.spellings import Key, can_give, spellings
from kalman_pta.locations import PROJECT
from kalman_pta.standard import BACKGROUNDS, MEASURED_BACKGROUNDS, MODELS

Config = dict[str, Any]

_NOTHING = ("null", "none", "~")
_MISREAD_NUMBER = re.compile(r"^[-+]?0\d+$|:")  # YAML takes these for base 8 and base 60


def config_schema() -> dict[str, Any]:
    """With the choices that the package lists."""
    schema = yaml.safe_load(read_text(PROJECT / "workflow" / "schemas" / "config.schema.yaml"))
    keys, timing = schema["properties"], schema["properties"]["timing"]["properties"]
    keys["model"]["enum"] = timing["model"]["enum"] = list(MODELS)
    timing["background"]["enum"] = list(BACKGROUNDS)
    timing["background_fit"]["properties"]["background"]["enum"] = list(MEASURED_BACKGROUNDS)
    return schema


def overrides_as_typed(parsed: Mapping[str, Any], words: Sequence[str]) -> Config:
    """What --config set, with each of its KEY=VALUE `words` as text unless it is a section."""
    sections = [
        name for name, part in config_schema()["properties"].items() if "properties" in part
    ]
    pairs = (word.partition("=")[::2] for word in words)
    typed = {key: text.strip("'\"") for key, text in pairs if key in parsed and key not in sections}
    return {**parsed, **typed}


class Origins:
    """Where and how each key was set: in the last file that has it, unless on the command line."""

    def __init__(self, files: Sequence[PathLike], overrides: Mapping[str, Any]) -> None:
        self.places: dict[Key, str] = {}
        self._texts: list[tuple[Key, str]] = []
        for path in files:
            self._visit(path, tree := yaml.compose(read_text(path)), ())
            self._texts += spellings(tree)
        self._override(overrides, ())

    def _visit(self, path: PathLike, node: Any, above: Key) -> None:
        seen = set()
        for name, value in node.value if isinstance(node, yaml.MappingNode) else ():
            key, place = (*above, str(name.value)), f"{path}, line {name.start_mark.line + 1}"
            if key in seen:
                raise InputError(f"{place}: {'.'.join(key)} is set twice.")
            seen.add(key)
            self.places[key] = place
            self._visit(path, value, key)

    def _override(self, values: Mapping[str, Any], above: Key) -> None:
        for name, value in values.items():
            self.places[(*above, name)] = "--config"
            if isinstance(value, Mapping):
                self._override(value, (*above, name))
            elif isinstance(value, str):
                self._texts.append(((*above, name), value))

    def text(self, key: Key, value: Any) -> str | None:
        """What was typed for this value. A module's keys may be a section of another config."""
        texts = (text for at, text in reversed(self._texts) if at[-len(key) :] == key)
        return next((text for text in texts if can_give(text, value)), None)

    def error(self, key: Key, cause: object) -> InputError:
        while key and key not in self.places:
            key = key[:-1]
        return InputError(f"{self.places.get(key, 'config')}: {cause}")


def validated(config: Mapping[str, Any], origins: Origins) -> Config:
    """The whole config, with every value of its proper type."""
    schema = config_schema()
    result = _completed(config, schema, (), origins)
    for error in jsonschema.Draft202012Validator(schema).iter_errors(result):
        key = tuple(part for part in error.absolute_path if isinstance(part, str))
        cause = error.message.replace("None", "an empty value")
        if error.validator == "pattern" and key == ("name",):
            cause = "it names a folder, so use only letters, digits and _ . + -"
        if error.validator == "type":
            cause += _quoting_advice(error.instance, error.validator_value, key)
        if error.validator == "enum":
            choices = list(map(str, cast(list[Any], error.validator_value)))
            cause = f"{error.instance!r} is not one of {', '.join(choices)}"
            raise origins.error(
                key, f"{'.'.join(key)}: {cause}.{suggestion(str(error.instance), choices)}"
            )
        raise origins.error(key, f"{'.'.join(key)}: {cause}.")
    return result


def _quoting_advice(value: Any, types: Any, key: Key) -> str:
    if "string" in types and value is not None:
        return ". Put it in quotes, if it is text"
    if types == "object" and isinstance(value, str):
        example = f"""--config '{key[0]}={{KEY: "TEXT"}}'"""
        return f". Give keys with their values, and quote any text, as in {example}"
    return ""


def _completed(value: Any, schema: dict[str, Any], key: Key, origins: Origins) -> Any:
    if "properties" in schema and isinstance(value, Mapping):
        known = schema["properties"]
        for name in map(str, value):
            if name not in known:
                cause = f"{'.'.join((*key, name))} is not a known key.{suggestion(name, known)}"
                raise origins.error((*key, name), cause)
        return {
            name: _completed(
                value.get(name, copy.copy(part["default"])), part, (*key, name), origins
            )
            for name, part in known.items()
        }
    if "object" in schema.get("type", ()) and isinstance(value, Mapping):
        # Its keys are the user's, and are checked where they are used.
        return {name: _as_typed(item, (*key, str(name)), origins) for name, item in value.items()}
    if "items" in schema and isinstance(value, list):
        return [
            _completed(item, schema["items"], (*key, str(number)), origins)
            for number, item in enumerate(value)
        ]
    types, text = schema.get("type", "string"), origins.text(key, value) if key else None
    if "string" in types and "number" not in types:
        return _as_text(value, text, types, exact="enum" not in schema)
    return _as_value(text if text and _MISREAD_NUMBER.search(text) else value, types)


def _as_typed(value: Any, key: Key, origins: Origins) -> Any:
    if isinstance(value, list):
        return [_as_typed(item, (*key, str(n)), origins) for n, item in enumerate(value)]
    text = origins.text(key, value)
    return text if text and _MISREAD_NUMBER.search(text) else value


def _as_text(value: Any, text: str | None, types: str | list[str], exact: bool) -> Any:
    """What is not text, and was not typed anywhere that we can see, is left to be refused."""
    if text and not (value is None and "null" in types):
        value = text
    if type(value) is int:  # from Python, which writes a whole number in one way only
        return str(value)
    if not isinstance(value, str):
        return value
    if "null" in types and value.strip().lower() in _NOTHING:
        return None
    return value.strip("\n") if exact else value.strip()


def _as_value(value: Any, types: str | list[str]) -> Any:
    """YAML reads 1e-15 as text, and --config nests only text."""
    if isinstance(value, str):
        value = value.strip()
        if "null" in types and value.lower() in _NOTHING:
            return None
        if "boolean" in types:
            return {"true": True, "false": False}.get(value.lower(), value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    if "number" not in types and "integer" not in types:
        return str(value)
    try:
        # A comma could mark decimals or thousands.
        number = math.nan if "," in str(value) else parse_ratio(str(value))
    except ValueError:
        return str(value)
    if math.isnan(number):
        return str(value)
    if "integer" in types and number.is_integer():
        return value if isinstance(value, int) else int(number)
    return number
