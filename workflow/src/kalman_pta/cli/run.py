"""kalman-pta run"""

import os
import sys
from argparse import Namespace
from pathlib import Path

from kalman_pta.cli.init import CONFIG
from kalman_pta.io.files import atomic
from kalman_pta.locations import PROJECT

_COPY = Path(".kalman-pta")
_PARTS = ("Snakefile", "envs/environment.yaml", "config/**/*", "profiles/**/*")
_WORKFLOW = tuple(f"workflow/{name}/*.*" for name in ("report", "rules", "schemas", "scripts"))


def run(arguments: Namespace) -> None:
    _copy_workflow()
    # A shipped config or profile can be named as it would be in a checkout.
    words = [
        str(_COPY / word)
        if word.startswith("config/") and not Path(word).exists() and (_COPY / word).exists()
        else word
        for word in arguments.snakemake
    ]
    own = CONFIG.exists() and not any(word.startswith("--configfile") for word in words)
    # --configfile takes any number of words, so another option must follow it.
    options = [*(["--configfile", str(CONFIG)] if own else []), "--snakefile", f"{_COPY}/Snakefile"]
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *options, *words])


def _copy_workflow() -> None:
    """Snakemake reruns a rule whose script has a new date, as all do after a reinstall.

    So it runs from a copy, in which a file is replaced only if its contents have changed.
    """
    for pattern in (*_PARTS, *_WORKFLOW):
        for source in filter(Path.is_file, PROJECT.glob(pattern)):
            copy, content = _COPY / source.relative_to(PROJECT), source.read_bytes()
            if not copy.exists() or copy.read_bytes() != content:
                with atomic(copy) as draft:
                    draft.write_bytes(content)
