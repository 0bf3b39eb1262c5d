"""Keep two runs from writing one folder.

The lock is the operating system's, so it goes with its process however that ends. Its jobs can
live on, here or on a cluster. So the file also holds a token, which a run's jobs inherit in their
environment, and they may write only while it is still theirs.
"""

import fcntl
import os
import secrets
import socket
import sys
from pathlib import Path

from kalman_pta.errors import InputError

CLAIMS = "KALMAN_PTA_CLAIMS"  # the variable that holds FOLDER=TOKEN:FOLDER=TOKEN


def claim(folder: Path) -> None:
    """Hold the folder until this process ends, and take it from the jobs of earlier runs."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        holder = os.read(descriptor, 200).decode(errors="replace").partition("\n")[0]
        os.close(descriptor)
        raise InputError(
            f"another run ({holder or 'just started'}) is writing {folder}. Wait for it to end, "
            "or give this one a name of its own, with --config name=NAME."
        ) from None
    except OSError as error:  # some clusters mount their file systems without locks
        print(
            f"warning: {folder} cannot be locked ({error.strerror}), so start no other run with "
            "this name until this one ends.",
            file=sys.stderr,
        )
    token = secrets.token_hex(8)
    os.ftruncate(descriptor, 0)
    os.write(descriptor, f"process {os.getpid()} on {socket.gethostname()}\n{token}".encode())
    os.fsync(descriptor)  # for the other machines of a cluster to see
    claims = _claims() | {str(folder): token}
    os.environ[CLAIMS] = ":".join(map("=".join, claims.items()))


def check_claim(path: Path) -> None:
    """Refuse a path in a folder that this process's run has lost to a later one."""
    for name, token in _claims().items():
        if path.absolute().is_relative_to(Path(name).absolute()):
            try:
                ours = token.encode() in Path(name, ".lock").read_bytes()
            except FileNotFoundError:
                ours = False
            if not ours:
                raise InputError(
                    f"a job of an earlier run stops here, since {name} is no longer that run's."
                )


def _claims() -> dict[str, str]:
    entries = (entry.rpartition("=") for entry in os.environ.get(CLAIMS, "").split(":"))
    return {name: token for name, _, token in entries if name}
