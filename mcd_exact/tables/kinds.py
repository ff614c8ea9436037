"""Whether a file holds a problem, moments or samples, judged by its content alone."""

import re
from typing import Literal

from mcd_exact.basics.files import as_path
from mcd_exact.tables.cells import all_numbers
from mcd_exact.tables.moment_table import FORMAT
from mcd_exact.tables.reader import format_of
from mcd_exact.tables.text import open_text

FileKind = Literal["problem", "moments", "samples"]

_HEAD_CHARACTERS = 10**5  # room for any likely comments above the line that tells
_FLAGS = re.IGNORECASE | re.MULTILINE
_MEASURE_TABLE = re.compile(
    r"""^[ \t]*(\[+[ \t]*["']?measure["']?[ \t]*[].]"""
    r"""|measure[ \t]*(\.[ \t]*\w+[ \t]*=|=[ \t]*\{))""",
    _FLAGS,
)
_DOMAIN_KEY = re.compile(r"""^[ \t]*domain[ \t]*=[ \t]*["']""", _FLAGS)
_TOML_LINE = re.compile(r"^[ \t]*(\[+[ \t]*[a-z_][\w.]*[ \t]*\]|[a-z_][\w.]*[ \t]*=)", _FLAGS)
_MOMENTS_STAMP = re.compile(rf'^[" \t]*#[ \t]*{FORMAT}|"format"\s*:\s*"{FORMAT}"', _FLAGS)
_MOMENTS_KEY = re.compile(r'"(moments|exponents)"\s*:\s*[\[{]', _FLAGS)
_MOMENTS_HEADER = re.compile(r'^[",; \t]*e1([",; \t]+e\d+)*[",; \t]+value\b', _FLAGS)


def kind_of_file(file: object) -> FileKind:
    """What a file is to be read as. An `InputError` says why it cannot be read at all.

    "moments" is for those with their exponents, as `mcd-exact moments --out` writes them. A problem
    file with a mistake in it is still a "problem", so that its reader can name the mistake.
    """
    path = as_path(file)
    file_format = format_of(path)
    if file_format and not file_format.is_text:
        return "samples"
    with open_text(path) as stream:
        text = stream.read(_HEAD_CHARACTERS).lstrip("\ufeff")
    if _MEASURE_TABLE.search(text) or _DOMAIN_KEY.search(text):
        return "problem"
    if any(mark.search(text) for mark in (_MOMENTS_STAMP, _MOMENTS_KEY, _MOMENTS_HEADER)):
        return "moments"
    if _TOML_LINE.search(text) and not any(map(_may_be_a_row, text.splitlines())):
        return "problem"
    return "samples"


def names_its_basis(file: object) -> bool:
    """Whether a file has the stamp of `mcd-exact moments --out`, and so says what its basis is."""
    path = as_path(file)
    file_format = format_of(path)
    if file_format and not file_format.is_text:
        return False
    with open_text(path) as stream:
        return bool(_MOMENTS_STAMP.search(stream.read(_HEAD_CHARACTERS).lstrip("\ufeff")))


def _may_be_a_row(line: str) -> bool:
    """Whether the line ends in a number, and is no setting, list or comment of TOML."""
    cells = re.split(r"[,;|\s]+", line.strip())
    return not re.search(r"[=\[\]#]", line) and all_numbers(cells[-1:])
