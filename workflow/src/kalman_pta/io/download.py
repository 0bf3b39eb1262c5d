"""Fetch a file that a config or a command asks for."""

import hashlib
import http.client
import urllib.request

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, atomic, check_bytes
from kalman_pta.size_limits import MAX_FILE_BYTES

_PATIENCE = 10  # seconds without an answer


def is_url(text: str) -> bool:
    return text.startswith(("https://", "http://"))


def download(url: str, path: PathLike, sha256: str | None, remedy: str) -> None:
    """Save `url`, if it has the expected digest. `remedy` tells the user how to do without it."""
    try:
        with urllib.request.urlopen(url, timeout=_PATIENCE) as response:
            content = response.read(MAX_FILE_BYTES + 1)
    except (OSError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise InputError(f"{url}: the download failed ({cause}). {remedy}") from None
    check_bytes(url, len(content))
    if sha256 and (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise InputError(f"{url}: its sha256 is {found}, not {sha256}. {remedy}")
    with atomic(path) as draft:
        draft.write_bytes(content)
