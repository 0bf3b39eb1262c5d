"""Reading text as people really save it, and writing files whole or not at all."""

import codecs
import gzip
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kalman_pta.drafts import drafted
from kalman_pta.errors import InputError
from kalman_pta.io.lock import check_claim
from kalman_pta.size_limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

# Of every stored file. A change that an earlier reader would misread needs a new number, and a
# migration from this one. tests/formats holds samples.
FORMAT_VERSION = 1

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_format(path: PathLike, version: object) -> None:
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version}, and this release reads {FORMAT_VERSION}. "
            "If a later release wrote the file, upgrade kalman-pta."
        )


def check_bytes(path: PathLike, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path}: unpacked, it is over the limit of {MAX_FILE_BYTES:,} bytes.")


def unpacked_blocks(path: PathLike, size: int) -> Iterator[bytes]:
    """A file's contents, unpacked if they are gzipped, whatever its name says."""
    with Path(path).open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        while block := stream.read(size):
            yield block


def read_bytes(path: PathLike) -> bytes:
    """All of a file, unpacked."""
    try:
        check_bytes(path, Path(path).stat().st_size)
        content = bytearray()
        for block in unpacked_blocks(path, 2**24):
            content += block
            check_bytes(path, len(content))
        return bytes(content)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip file is cut short or damaged ({error}).") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}.") from None


def read_text(path: PathLike) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows text, with any line endings."""
    content = read_bytes(path)
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    even, odd = content[:200:2], content[1:200:2]
    if not encodings and max(even.count(0), odd.count(0)) > len(even) / 2:
        encodings = ["utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not any(control in text for control in "\x00\x01\x02\x03\x04\x05"):
            text = text.replace("\r\n", "\n").replace("\r", "\n")
            return text.replace("\ufeff", "").rstrip("\x1a")
    raise InputError(f"{path}: this is not a text file. Export it as CSV or plain text.")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if the block succeeds."""
    with drafted(Path(path)) as draft:
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        check_claim(Path(path))


def write_text(text: str, path: PathLike) -> None:
    """Write UTF-8, gzipped if the name ends in .gz."""
    content = text.encode()
    with atomic(path) as draft:
        draft.write_bytes(gzip.compress(content, 6, mtime=0) if draft.suffix == ".gz" else content)
