"""Check a workflow config against its schema, and fill in the defaults."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import jsonschema
import yaml

from kalman_pta.errors import InputError
from kalman_pta.io.files import FORMAT_VERSION, PathLike, read_text, write_text
from kalman_pta.io.text.cells import parse_ratio, suggestion
from kalman_pta.locations import PROJECT

Config = dict[str, Any]
Key = tuple[str, ...]


def config_schema() -> dict[str, Any]:
    return yaml.safe_load(read_text(PROJECT / "workflow" / "schemas" / "config.schema.yaml"))


class Origins:
    """Where each key was set: in the last file that has it, unless on the command line."""

    def __init__(self, files: Sequence[PathLike], overrides: Mapping[str, Any]) -> None:
        self.places: dict[Key, str] = {}
        for path in files:
            self._visit(path, yaml.compose(read_text(path)), ())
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
        if error.validator == "enum":
            choices = list(map(str, cast(list[Any], error.validator_value)))
            cause = f"{error.instance!r} is not one of {', '.join(choices)}"
            raise origins.error(
                key, f"{'.'.join(key)}: {cause}.{suggestion(str(error.instance), choices)}"
            )
        raise origins.error(key, f"{'.'.join(key)}: {cause}.")
    return result


def save_config(config: Config, path: PathLike) -> None:
    """Write a resolved config, which can be given to --configfile as it is."""
    heading = (
        f"# The last run's config. The files in this folder have format_version {FORMAT_VERSION}.\n"
    )
    write_text(heading + yaml.safe_dump(dict(config), sort_keys=False), path)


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
    if "items" in schema and isinstance(value, list):
        return [_completed(item, schema["items"], key, origins) for item in value]
    return _typed(value, schema.get("type", "string"))


def _typed(value: Any, types: str | list[str]) -> Any:
    """YAML reads 1e-15 as text and the name 2024 as a number; --config nests only text."""
    if isinstance(value, str):
        value = value.strip()
        if "null" in types and value.lower() in ("null", "none", "~"):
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
