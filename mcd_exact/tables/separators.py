"""Which character parts the cells of a text table."""

import re
from collections.abc import Callable, Sequence

from mcd_exact.basics.errors import InputError
from mcd_exact.basics.names import folded
from mcd_exact.tables.cells import all_numbers
from mcd_exact.tables.options import Options

_ONE_COLUMN = ";"  # serves where there is no separator, since it leaves decimal commas alone
_NUMBER_WITH_COMMA = re.compile(r"[-+\u2212]?\d+(,\d+)?([eEdD][-+\u2212]?\d+)?")


def separator_of(lines: Sequence[str], label: str, options: Options) -> str:
    """From the first lines that are not comments. `label` names the file, for an error."""
    separator = _commonest_separator(lines)
    if separator == "," and _are_decimal_commas(lines, label, options):
        return _ONE_COLUMN
    return separator


def _commonest_separator(lines: Sequence[str]) -> str:
    """The one that most of the later lines with digits have. The earlier ones may be titles."""
    with_digits = [line for line in lines if re.search(r"\d", line)]
    later_half = with_digits[len(with_digits) // 2 :]
    rows = [re.sub(r'"[^"]*"', "q", line).strip() for line in later_half]  # quotations are masked

    def most(holds: Callable[[str], object]) -> bool:
        return 2 * sum(bool(holds(row)) for row in rows) >= max(len(rows), 1)

    def most_contain(pattern: str) -> bool:
        return most(re.compile(pattern).search)

    for separator in ";|":
        if most_contain(re.escape(separator)):
            return separator
    padded_commas = most_contain(r",\s|\s,")
    spaced = not padded_commas and most(_is_spaced_numbers)
    if most_contain("\t") and not most_contain(r",\s*\t"):
        tabs_only_align = spaced and most_contain(r"\S +\S|\t\t")
        return " " if tabs_only_align else "\t"
    if most_contain(",") and not spaced:
        return ","
    return " " if most_contain(r"\s") else _ONE_COLUMN


def _is_spaced_numbers(row: str) -> bool:
    words = row.split()
    return len(words) > 1 and all_numbers(words)


def _are_decimal_commas(lines: Sequence[str], label: str, options: Options) -> bool:
    """Whether rows such as 1,5 are single numbers, and not pairs of whole numbers."""
    could_be_number = [bool(_NUMBER_WITH_COMMA.fullmatch(line)) for line in lines]
    if not any(could_be_number):
        return False
    first = could_be_number.index(True)
    heading = lines[first - 1].strip('"') if first else ""
    if not all(could_be_number[first:]) or "," in heading:
        return False
    if options.one_column:
        return True
    if heading and folded(heading) in map(folded, options.expected_names):
        return True
    if len(heading.split()) == 1:
        raise InputError(
            f"{label} could be one column with decimal commas, or two under a title: "
            "use decimal points, name the column in `columns`, or add a header for both"
        )
    return False
