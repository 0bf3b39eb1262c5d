"""The public interface of the code at hand, as plain data.

To record a release, run this file and save its output under tests/releases/. Then add
`workflow_tables`, the columns of each table that the workflow writes.
"""

import inspect
from dataclasses import fields

import yaml

import kalman_pta as kp
from kalman_pta.cli.arguments import build_parser
from kalman_pta.io.text.config import config_schema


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
    classes = [kp.Priors, kp.Pulsar, kp.Schedule, kp.SearchResult, kp.Source]
    return {
        each.__name__: sorted(
            {field.name for field in fields(each)} | {n for n in vars(each) if n[0] != "_"}
        )
        for each in classes
    }


def flags():
    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        f"{command} {(action.option_strings or [action.dest])[-1]}": {
            "default": action.default,
            "required": action.required,
            "choices": action.choices,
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


if __name__ == "__main__":
    parts = (signatures, attributes, flags, config_keys)
    found = {part.__name__: part() for part in parts}
    print(yaml.safe_dump(found, default_flow_style=None, sort_keys=False, width=100), end="")
