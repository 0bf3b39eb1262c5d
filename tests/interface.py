"""The public interface of the code at hand, as plain data.

To record a release, run this file and save its output under tests/releases/. Then add
`workflow_tables`, the columns of the paper's tables, and `outputs`, from the tests that call
`assert_outputs_kept`.
"""

import inspect
import json
import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import pandas as pd
import yaml
from astropy.table import Table

import kalman_pta as kp
from kalman_pta.cli.arguments import build_parser
from kalman_pta.io.text.config import config_schema

RECORDS = sorted((Path(__file__).parent / "releases").glob("*.yaml"))


def signatures():
    """Each public callable's parameters in order, as [name, kind, default]."""

    def default(parameter):
        if parameter.default is parameter.empty:
            return "required"
        return getattr(parameter.default, "__name__", repr(parameter.default))

    public = {name: getattr(kp, name) for name in kp.__all__ if name[0] != "_"}
    return {
        name: [
            [each.name, each.kind.name, default(each)]
            for each in inspect.signature(value).parameters.values()
            if each.name[0] != "_"
        ]
        for name, value in public.items()
        if not name.startswith("Input")
    }


def attributes():
    def of(kind):
        own = {field.name for field in fields(kind)} if is_dataclass(kind) else set()
        return sorted(name for name in own | set(vars(kind)) if name[0] != "_")

    public = [getattr(kp, name) for name in kp.__all__ if not name.startswith("Input")]
    return {each.__name__: of(each) for each in public if inspect.isclass(each)}


def flags():
    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        f"{command} {(action.option_strings or [action.dest])[-1]}": {
            "default": str(action.default) if isinstance(action.default, str) else action.default,
            "required": action.required,
            "choices": action.choices and list(action.choices),
        }
        for command, parser in commands.items()
        for action in parser._actions
    }


def config_keys(schema=None, above=""):
    found = {}
    for name, part in (schema or config_schema())["properties"].items():
        if "properties" in part:
            found |= config_keys(part, f"{above}{name}.")
        else:
            choices = part.get("items", part).get("enum")
            found[above + name] = {"default": part["default"], "choices": choices}
    return found


def key_paths(values, above=""):
    for key, value in values.items():
        yield above + key
        # The keys under `reading` are the data's own file names and conventions.
        if isinstance(value, dict) and key != "reading":
            yield from key_paths(value, f"{above}{key}.")


def outputs(folder):
    """Each file of a run that is meant for users, with its columns or keys."""
    found = {}
    for path in sorted(filter(Path.is_file, folder.rglob("[!.]*"))):
        name = path.relative_to(folder).as_posix()
        if path.suffix == ".csv":
            names = list(pd.read_csv(path))
        elif path.suffix == ".fits":
            table = Table.read(path)
            names = [*table.colnames, *table.meta]
        else:
            summary = path.name == "summary.json"
            names = list(key_paths(json.loads(path.read_text()))) if summary else []
        if not re.match("(data|fits|logs|timing)/", name):
            found[name] = names
    return found


def assert_outputs_kept(run, now):
    """`now` has all that each release wrote in the run of this name."""
    records = [yaml.safe_load(path.read_text()).get("outputs", {}).get(run) for path in RECORDS]
    assert any(records), run
    for before in filter(None, records):
        assert set(before) <= set(now)
        for name, columns in before.items():
            assert set(columns) <= set(now[name]), name


if __name__ == "__main__":
    parts = (signatures, attributes, flags, config_keys)
    found = {part.__name__: part() for part in parts}
    print(yaml.safe_dump(found, default_flow_style=None, sort_keys=False, width=100), end="")
