"""Hidden names for work in progress, which say whose it is, so that a dead process's can go."""

import hashlib
import os
import re
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_DRAFT = re.compile(r"\.draft-([0-9a-f]{8})-(\d{1,9})-")
# A draft lives for seconds. Another machine's processes cannot be seen, so theirs go by age.
_ABANDONED_SECONDS = 24 * 3600


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_abandoned(path.parent)
    draft = draft_of(path)
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        if error.strerror and str(error.filename or draft) == str(draft):
            error.filename = str(path)  # a full disk names no file
        raise
    finally:
        draft.unlink(missing_ok=True)


def draft_of(path: Path) -> Path:
    """Beside `path`, and with its suffix."""
    return path.with_name(f".draft-{_machine()}-{os.getpid()}-{path.name}")


def remove_abandoned(folder: Path) -> None:
    """Remove the drafts in this folder whose processes were killed."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):  # another process may remove it first, or it is not ours to
                if (match := _DRAFT.match(entry.name)) and _abandoned(entry, *match.groups()):
                    remove = shutil.rmtree if entry.is_dir(follow_symlinks=False) else os.unlink
                    remove(entry.path)


def _abandoned(draft: os.DirEntry[str], machine: str, process: str) -> bool:
    if machine != _machine():
        return time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS
    try:
        os.kill(int(process), 0)  # sends nothing
    except ProcessLookupError:
        return True
    return False


def _machine() -> str:
    """Containers can share a host's name and still number their processes apart."""
    numbering = Path("/proc/self/ns/pid")
    name = f"{socket.gethostname()} {numbering.is_symlink() and numbering.readlink()}"
    return hashlib.sha256(name.encode()).hexdigest()[:8]
