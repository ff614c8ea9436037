"""JSON files of moments, with their numbers read exactly."""

import json
import re
from pathlib import Path

from mcd_exact.basics.errors import InputError
from mcd_exact.tables.reader import format_of
from mcd_exact.tables.text import open_text, read_text

_JSON_START = re.compile(r'\s*(\[|\{\s*")')  # the quotation mark rules out Mathematica's lists
_HEAD_CHARACTERS = 4096  # room for any likely white space before that start


def is_json(path: Path) -> bool:
    """By the file's suffix, or by how it starts."""
    file_format = format_of(path)
    if file_format and not file_format.is_text:
        return False
    with open_text(path) as stream:
        if path.suffix.lower() == ".json":
            return True
        return bool(_JSON_START.match(stream.read(_HEAD_CHARACTERS)))


def read_json(path: Path) -> object:
    """Numbers stay text, so that they are read exactly. Keys are put in lower case."""

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        members = {key.strip().lower(): value for key, value in pairs}
        if len(members) < len(pairs):
            raise InputError(f"{path} has a key twice in one object: keep one")
        return members

    try:
        return json.loads(
            read_text(path), parse_float=str, parse_int=str, object_pairs_hook=without_repeats
        )
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}): correct it") from None
