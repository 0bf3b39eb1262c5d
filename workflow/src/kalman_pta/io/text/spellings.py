"""The text that was typed for a config's values.

By the time that the workflow sees them, Snakemake has made 1.1 of 1.10, 8 of 010 and False of no.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import yaml

Key = tuple[str, ...]  # a list's items are under their numbers

_READERS = (int, float, yaml.safe_load, partial(yaml.load, Loader=yaml.BaseLoader))


def spellings(node: Any, key: Key = ()) -> Iterator[tuple[Key, str]]:
    """Each scalar under a YAML node, with the one that holds for a key after any that do not."""
    if isinstance(node, yaml.ScalarNode):
        yield key, node.value
    elif isinstance(node, yaml.SequenceNode):
        for number, item in enumerate(node.value):
            yield from spellings(item, (*key, str(number)))
    elif isinstance(node, yaml.MappingNode):
        for name, value in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
            if name.value != "<<":
                yield from spellings(value, (*key, str(name.value)))
                continue
            for merged in reversed(value.value) if value.id == "sequence" else [value]:
                yield from spellings(merged, key)


def can_give(text: str, value: Any) -> bool:
    """Whether Snakemake could have read this value from this text, in a file or after --config."""
    readings: list[Any] = [text]
    for read in _READERS:
        with suppress(ValueError, yaml.YAMLError):
            readings.append(read(text))
    return repr(value) in map(repr, readings)
