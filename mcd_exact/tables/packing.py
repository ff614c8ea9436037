"""Files that are compressed by gzip, bzip2 or xz, or are alone in a zip archive."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

from mcd_exact.basics.errors import InputError

_MARK_BYTES = 10  # enough to recognise each kind of packing
# What macOS and Windows add to an archive unasked.
_CLUTTER = re.compile(r"__MACOSX/.*|(.*/)?(\._.*|\.DS_Store|Thumbs\.db|desktop\.ini)")

_Stream = IO[bytes] | gzip.GzipFile


def open_unpacked(path: Path) -> _Stream:
    """The file's bytes, unpacked if its start shows that it is packed."""
    unpack = _unpacker(path)
    return unpack(path) if unpack else open(path, "rb")


def unpacked_source(path: Path) -> Path | io.BytesIO:
    """For a library that seeks: the path itself, or the bytes of a packed file, in memory."""
    unpack = _unpacker(path)
    if unpack is None:
        return path
    with unpack(path) as stream:
        return io.BytesIO(stream.read())


def files_in(archive: zipfile.ZipFile) -> list[str]:
    names = archive.namelist()
    return [name for name in names if not name.endswith("/") and not _CLUTTER.fullmatch(name)]


def _unpacker(path: Path) -> Callable[[Path], _Stream] | None:
    with open(path, "rb") as stream:
        head = stream.read(_MARK_BYTES)
    if head.startswith(b"\x1f\x8b"):
        return gzip.GzipFile
    if re.match(rb"BZh\d1AY", head):
        return bz2.BZ2File
    if head.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile
    if head.startswith(b"PK") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = files_in(archive)
        if len(names) == 1 and not names[0].endswith(".npy"):  # which would make it an .npz
            return _open_only_member
    return None


def _open_only_member(path: Path) -> _Stream:
    with zipfile.ZipFile(path) as archive:  # the member keeps the file open
        try:
            return archive.open(files_in(archive)[0])
        except RuntimeError:
            raise InputError(
                f"{path} has a password, or a rare kind of compression: unpack it"
            ) from None
