"""The terms of a pulsar's noise as JSON, with their arrays beside it. Functions go by name."""

import inspect
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from kalman_pta.physics.noise import (
    correlations,
    delays,
    parameters,
    process,
    scaling,
    spectra,
    white,
)
from kalman_pta.physics.noise.term import Term

# All that a file can name.
_NAMED: dict[str, Any] = {
    f"{module.__name__.rpartition('.')[2]}.{name}": each
    for module in (correlations, delays, parameters, process, scaling, spectra, white)
    for name, each in vars(module).items()
    if (inspect.isfunction(each) or is_dataclass(each)) and each.__module__ == module.__name__
}
_NAMES = {each: name for name, each in _NAMED.items()}


def terms_as_arrays(terms: Sequence[Term]) -> dict[str, Any]:
    """Under the key "noise", and others that start with it."""
    arrays: dict[str, Any] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[key := f"noise_{len(arrays)}"] = value
            return {"$array": key}
        if is_dataclass(value):
            own = {field.name: getattr(value, field.name) for field in fields(value)}
            return {"$class": _NAMES[type(value)], **own}
        return {"$function": _NAMES[value]}

    text = json.dumps(list(terms), default=plain)
    return {"noise": text, **arrays}


def terms_from(arrays: Mapping[str, Any]) -> tuple[Term, ...]:
    def built(values: dict[str, Any]) -> Any:
        if "$array" in values:
            return arrays[values["$array"]]
        if "$class" in values:
            return _NAMED[values.pop("$class")](**values)
        return _NAMED[values["$function"]] if "$function" in values else values

    return tuple(json.loads(arrays["noise"], object_hook=built))
