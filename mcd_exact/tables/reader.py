"""The one place where a file becomes a table, by what its first bytes say that it is."""

import zipfile
from pathlib import Path

from mcd_exact.basics.errors import InputError, quoted, warn
from mcd_exact.basics.files import as_path
from mcd_exact.tables.array_files import NPY, NPZ
from mcd_exact.tables.formats import FileFormat, Signature, decoding
from mcd_exact.tables.json_tables import JSON
from mcd_exact.tables.matlab import HDF5_MAT, MAT
from mcd_exact.tables.options import Options
from mcd_exact.tables.packing import files_in, open_unpacked, unpacked_source
from mcd_exact.tables.parquet import PARQUET
from mcd_exact.tables.sheets.workbooks import ODS, XLS, XLSX
from mcd_exact.tables.table import Table
from mcd_exact.tables.text import reporting_read_errors, start_of_text
from mcd_exact.tables.text_table import TextTable

# The first that recognises a file reads it.
FORMATS = (XLSX, ODS, XLS, NPZ, HDF5_MAT, MAT, NPY, PARQUET, JSON)
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")  # of a first member, or of an archive with none
_HEAD_BYTES = 4096  # MATLAB's header has 128, and JSON may start with much white space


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
            f"{path} is not a text file or a workbook, so it has no lines to skip: leave out "
            "`skip` and `header`"
        )
    if options.variable is not None and not file_format.has_variables:
        warn(f"{path} holds one table and no variables: leave `variable` out")
    return file_format.open(path, options)


def format_of(path: Path) -> FileFormat | None:
    """None stands for delimited text."""
    signature = _signature(path)
    for candidate in FORMATS:
        if candidate.recognises(signature):
            return candidate
    if signature.members:
        raise InputError(
            f"{path} is an archive of {len(signature.members)} files, "
            f"{quoted(signature.members)}: unpack it and give one, or export the table as CSV"
        )
    return None


def _signature(path: Path) -> Signature:
    with reporting_read_errors(path):
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError(
                f"{path} is a pipe or a device, which cannot be read twice: give a file"
            )
        with open_unpacked(path) as stream:
            head = stream.read(_HEAD_BYTES)
        if head.startswith(_ZIP_STARTS):
            source = unpacked_source(path)
            if not zipfile.is_zipfile(source):
                raise InputError(
                    f"{path} is not a text file, and as a workbook or an archive it is damaged or "
                    "cut short: save it again"
                )
            with decoding(path), zipfile.ZipFile(source) as archive:
                return Signature(head, files_in(archive))
        return Signature(head, text=start_of_text(head))
