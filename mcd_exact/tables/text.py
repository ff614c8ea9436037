"""The one place where bytes become text."""

import codecs
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from mcd_exact.basics.errors import InputError
from mcd_exact.basics.ledger import record_input
from mcd_exact.tables.packing import open_unpacked

# UTF-32 comes first, since one of its marks starts with a mark of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8 = "utf-8-sig"  # with or without a byte order mark
_CODE_PAGE_FALLBACK = "mcd-exact-code-page"  # the name under which `_as_code_page` is registered
# How zip, old Office, gzip, Parquet, HDF5 and NumPy files start.
_BINARY_STARTS = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"\x1f\x8b",
    b"PAR1",
    b"\x89HDF",
    b"\x93NUMPY",
)
_ENCODING_BYTES = 4096  # the encoding is judged from so many


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Windows-1252.

    Numbers are ASCII in every code page, so this guess can only affect names.
    """
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(_CODE_PAGE_FALLBACK, _as_code_page)


@contextmanager
def reporting_read_errors(path: Path) -> Iterator[None]:
    """Turn a failure to read, unpack or decode the file into an `InputError`."""
    record_input(path)
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}. Check the path") from None
    except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise InputError(f"{path} is compressed, and damaged or cut short: save it again") from None
    except UnicodeError:
        raise InputError(f"{path} is not valid text in its encoding: save it as UTF-8") from None


def _encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with these bytes, or None if it is not text."""
    if head.startswith(_BINARY_STARTS):
        return None
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" not in head:
        return _UTF8
    # In UTF-16, every second byte of ASCII text is 0. Half of that excess is asked for.
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(head) // 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """A text file in UTF-8, UTF-16, UTF-32 or a legacy code page, perhaps compressed."""
    with reporting_read_errors(path), open_unpacked(path) as raw:
        encoding = _encoding(raw.read(_ENCODING_BYTES))
        raw.seek(0)
        if encoding is None:
            raise InputError(f"{path} is not a text file: export it as text, such as CSV")
        errors = _CODE_PAGE_FALLBACK if encoding == _UTF8 else "strict"
        yield io.TextIOWrapper(raw, encoding, errors)


def start_of_text(head: bytes) -> str:
    """The characters in the first bytes of a file, or none if it is not text."""
    encoding = _encoding(head)
    return head.decode(encoding, "replace") if encoding else ""


def read_text(path: Path) -> str:
    """All the text, without a byte order mark or the end-of-file mark of DOS."""
    with open_text(path) as stream:
        return stream.read().lstrip("\ufeff").rstrip("\x1a")
