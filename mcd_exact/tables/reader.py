"""The one place where a file becomes a table, by what its first bytes say that it is."""

import zipfile
from pathlib import Path

from mcd_exact.basics.errors import InputError
from mcd_exact.basics.files import as_path
from mcd_exact.tables.array_files import MAT, NPY, NPZ
from mcd_exact.tables.formats import FileFormat, Signature, decoding
from mcd_exact.tables.options import Options
from mcd_exact.tables.parquet import PARQUET
from mcd_exact.tables.table import Table
from mcd_exact.tables.text import reporting_read_errors
from mcd_exact.tables.text_table import TextTable
from mcd_exact.tables.workbooks import XLSX

FORMATS = (XLSX, NPZ, MAT, NPY, PARQUET)  # the first that recognises a file reads it
_HEAD_BYTES = 128  # the longest header that a format is recognised by is MATLAB's


def open_table(file: object, options: Options) -> Table:
    """The table in a file. One that no format recognises is read as text."""
    path = as_path(file)
    file_format = format_of(path)
    if file_format is None:
        if options.variable is not None:
            raise InputError(f"{path} is text, which has no variables: leave `variable` out")
        return TextTable(path, options)
    if (options.skip or options.header) and not file_format.has_lines:
        raise InputError(
            f"{path} is not text, so it has no lines to skip: leave out `skip` and `header`"
        )
    return file_format.open(path, options)


def format_of(path: Path) -> FileFormat | None:
    """None stands for text."""
    signature = _signature(path)
    return next((candidate for candidate in FORMATS if candidate.recognises(signature)), None)


def _signature(path: Path) -> Signature:
    with reporting_read_errors(path):
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError(
                f"{path} is a pipe or a device, which cannot be read twice: give a file"
            )
        with open(path, "rb") as stream:
            head = stream.read(_HEAD_BYTES)
        if not (head.startswith(b"PK") and zipfile.is_zipfile(path)):
            return Signature(head)
        with decoding(path), zipfile.ZipFile(path) as archive:
            return Signature(head, archive.namelist())
