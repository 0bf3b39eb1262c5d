"""Keep two runs from writing one folder.

The lock is the operating system's, so it goes with its process however that ends. The file only
says who holds it, and means nothing once they have gone.
"""

import fcntl
import os
import socket
import sys
from pathlib import Path

from kalman_pta.errors import InputError


def claim(folder: Path) -> None:
    """Hold the folder until this process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        holder = os.read(descriptor, 200).decode(errors="replace") or "just started"
        os.close(descriptor)
        raise InputError(
            f"another run ({holder}) is writing {folder}. Wait for it to end, or give this one a "
            "name of its own, with --config name=NAME."
        ) from None
    except OSError as error:  # some clusters mount their file systems without locks
        os.close(descriptor)
        print(
            f"warning: {folder} cannot be locked ({error.strerror}), so start no other run with "
            "this name until this one ends.",
            file=sys.stderr,
        )
        return
    os.ftruncate(descriptor, 0)
    os.write(descriptor, f"process {os.getpid()} on {socket.gethostname()}".encode())
