"""kalman-pta init"""

from argparse import Namespace
from pathlib import Path

from kalman_pta.cli.values import check_new
from kalman_pta.errors import InputError
from kalman_pta.io.files import read_text, write_text
from kalman_pta.locations import PROJECT

CONFIG = Path("config.yaml")


def run(arguments: Namespace) -> None:
    presets = {path.stem: path for path in sorted((PROJECT / "config").glob("*.yaml"))}
    if (name := arguments.preset or "config") not in presets:
        others = ", ".join(preset for preset in presets if preset != "config")
        raise InputError(f"there is no preset {name}; choose from {others}.")
    check_new(CONFIG, arguments.force)
    write_text(read_text(presets[name]), CONFIG)
    print(f"Wrote {CONFIG}. Edit it, then: kalman-pta run --cores 2")
