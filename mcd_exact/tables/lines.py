"""The lines of a text table, before they are cut into cells."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from mcd_exact.basics.complex_numbers import IMAGINARY
from mcd_exact.basics.errors import InputError

Line = tuple[int, str]  # its number in the file, from 1, and its text

# Mathematica's mark of precision in 0.5`20, and the second stroke of Julia's 1//2.
_FOREIGN_MARKS = re.compile(r"(?<=[\d.])`+[\d.]*|(?<=\d/)/(?=\d)")
# The sign in 1 + 2i, as MATLAB and Julia print it. Its spaces would cut the number into three.
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) ([-+]) +(?={IMAGINARY}\b)")
_MATHEMATICA_COMMENT = re.compile(r"\(\*.*\*\)\s*$")
_INNERMOST_LIST = re.compile(r"\{([^{}]*)\}")
# Any number of closed quotations, and then one that opens at the start of a cell.
_OPEN_QUOTE = re.compile(r'(?:[^"]*+"[^"]*+")*+(?:[^"]*[,;\t|])? *"[^"]*')
_LONGEST_JOINED_LINE = 10**4  # characters; a stray quotation mark must not swallow the whole file
_PADDING = "\n\x1a\ufeff "  # with the end-of-file mark of DOS, and the byte order mark
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0", "#VALUE", "#NUM", "#REF", "#NAME", "#NULL", "#####")


def content_lines(stream: Iterable[str], skip: int = 0) -> Iterator[Line]:
    """The lines after the first `skip` that are not blank, with numbers in the usual notation.

    A row whose quoted cell spans several lines comes as one line, with the number of the first.
    """
    for number, text in _logical_lines(islice(enumerate(stream, 1), skip, None)):
        if "*^" in text or "`" in text or "//" in text:
            text = _FOREIGN_MARKS.sub("", text).replace("*^", "e")
        if " + " in text or " - " in text:
            text = _SPACED_SIGN.sub(r"\1", text)
        yield number, text


def is_comment(text: str) -> bool:
    """Whether the line starts with # or %, other than in a spreadsheet's error such as #N/A."""
    start = text.lstrip('" ')
    return start[:1] in ("#", "%") and not start.upper().startswith(_SPREADSHEET_ERRORS)


def _logical_lines(lines: Iterator[Line]) -> Iterator[Line]:
    """One line for each row or comment, however the file breaks them."""
    for number, text in lines:
        if text[0] == "(" and _MATHEMATICA_COMMENT.match(text):
            text = f"# {text}"
        if text[0] == "{":
            yield from _innermost_lists((number, text), lines)
            return
        while '"' in text and not is_comment(text) and _OPEN_QUOTE.fullmatch(text):
            following = next(lines, None) if len(text) <= _LONGEST_JOINED_LINE else None
            if following is None:
                raise InputError(f"a quotation mark on line {number} is never closed: close it")
            text = text.rstrip("\n") + " " + following[1]
        if stripped := text.strip(_PADDING):
            yield number, stripped


def _innermost_lists(first: Line, rest: Iterator[Line]) -> Iterator[Line]:
    """Mathematica's {{a, b}, {c, d}} has rows that share lines, and lines that share rows."""
    pending = ""
    for number, text in chain([first], rest):
        pending += text.strip().removesuffix("\\")
        end = 0
        for match in _INNERMOST_LIST.finditer(pending):
            yield number, match[1]
            if pending[end : match.start()].strip("{}, \t"):
                raise InputError(f"line {number} has text between its lists: give one list of rows")
            end = match.end()
        pending = pending[end:]
    if pending.strip("}, \t;"):
        raise InputError(f"the braces that open on line {first[0]} are never closed: close them")
