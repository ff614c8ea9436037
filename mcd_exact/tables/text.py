"""The one place where bytes become text, and where files are written."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from mcd_exact.basics.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMPRESSED = ((rb"\x1f\x8b", gzip.open), (rb"BZh\d1AY", bz2.open), (rb"\xfd7zXZ", lzma.open))
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1", b"\x89HDF", b"\x93NUMPY")


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    # Numbers are ASCII in every code page, so this guess can only affect names.
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("mcd-exact-code-page", _as_code_page)


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"file is {quoted(path)}: give a path")
    return Path(os.path.expanduser(path))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}. Check the path") from None
    except (EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"{path} is compressed, and damaged or cut short: save it again") from None
    except UnicodeError:
        raise InputError(f"{path} is not valid text in its encoding: save it as UTF-8") from None


def _unpacked(path: Path) -> Any:
    with open(path, "rb") as stream:
        head = stream.read(10)
    opener: Any = next((own for mark, own in _COMPRESSED if re.match(mark, head)), open)
    return opener(path, "rb")


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """A text file in UTF-8, UTF-16, UTF-32 or a legacy code page, perhaps compressed."""
    with reading(path), _unpacked(path) as raw:
        head = raw.read(4096)
        raw.seek(0)
        encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")
        if encoding == "utf-8-sig" and b"\0" in head:
            even, odd = head[0::2].count(0), head[1::2].count(0)
            if abs(even - odd) > len(head) // 4:
                encoding = "utf-16-le" if odd > even else "utf-16-be"
        if head.startswith(_ARCHIVES) or (encoding == "utf-8-sig" and b"\0" in head):
            raise InputError(f"{path} is not a text file: export it as text, such as CSV")
        errors = "mcd-exact-code-page" if encoding == "utf-8-sig" else "strict"
        yield io.TextIOWrapper(raw, encoding, errors)


def read_text(path: Path) -> str:
    with open_text(path) as stream:
        return stream.read().lstrip("\ufeff").rstrip("\x1a")


def check_writable(path: Path) -> None:
    """Refuse, before the work starts, an output that could not be written after it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder: give the name of a file")
    if path.is_file() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"{path} is read-only: make it writable, or choose another file")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(
            f"cannot write {path}: give a file in a folder that exists and is writable"
        )


def write_atomically(path: Path, content: str | bytes) -> None:
    """Afterwards `path` holds all of `content`, or what it held before."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device is written, never replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".mcd-exact-") as folder:
            with open(Path(folder, "draft"), "wb") as draft:
                draft.write(data)
                draft.flush()
                os.fsync(draft.fileno())
            if target.exists():
                shutil.copymode(target, draft.name)
            os.replace(draft.name, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place") from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}. Choose another"
        ) from None
