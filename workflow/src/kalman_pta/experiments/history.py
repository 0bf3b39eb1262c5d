"""The config that stands beside a folder's results, and those that stood there before it."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import yaml

from kalman_pta.errors import InputError
from kalman_pta.io.files import FORMAT_VERSION, read_text, write_text
from kalman_pta.io.text.config import Config

CURRENT, EARLIER = "config.yaml", "earlier_configs"
# These change no result. The pulsar table counts by its contents, with the other inputs.
_IMMATERIAL = ("name", "targets", "checkpoint_seconds", "pulsar_table")
_INPUTS = "# The input files had the digest "


def saved_config(folder: Path) -> Any:
    with suppress(InputError, yaml.YAMLError):
        return yaml.safe_load(read_text(folder / CURRENT))
    return None


def has_changed(folder: Path, config: Config, inputs: str) -> bool:
    """Whether the folder's last run had other settings, or another digest of its `inputs`."""
    if not isinstance(saved := saved_config(folder), dict):
        return (folder / CURRENT).exists()
    digests = re.findall(rf"(?m)^{_INPUTS}(\w+)", read_text(folder / CURRENT))
    material = {key: value for key, value in saved.items() if key not in _IMMATERIAL}
    return digests not in ([], [inputs]) or _differ(material, config)


def _differ(before: Any, now: Any) -> bool:
    """A key that an earlier release did not have is no change."""
    if isinstance(before, dict) and isinstance(now, dict):
        return any(_differ(value, now.get(key)) for key, value in before.items())
    return before != yaml.safe_load(yaml.safe_dump(now))


def retire_config(folder: Path) -> None:
    """Keep the saved config under the time until which it held."""
    (folder / EARLIER).mkdir(exist_ok=True)
    name = f"until-{datetime.now(UTC):%Y-%m-%dT%H%M%S.%f}Z.yaml"
    (folder / CURRENT).rename(folder / EARLIER / name)


def save_config(folder: Path, config: Config, inputs: str) -> None:
    """Write a resolved config, which can be given to --configfile as it is."""
    heading = (
        f"# The last run's config. The files in this folder have format_version {FORMAT_VERSION}.\n"
        f"{_INPUTS}{inputs}.\n"
    )
    write_text(heading + yaml.safe_dump(dict(config), sort_keys=False), folder / CURRENT)
