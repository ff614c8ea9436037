"""Doubts about the columns of samples, where the user has not chosen them."""

import itertools
import re
from collections.abc import Sequence
from fractions import Fraction

from mcd_exact.basics.errors import warn
from mcd_exact.basics.names import folded
from mcd_exact.tables.cells import NUMBER
from mcd_exact.tables.table import Ratio, Table

_COUNTER_NAME = re.compile(
    r"index|idx|id|no\.?|nr\.?|#|obs|row[ _]?(names?|id|nr|number|index)?|level_\d"
)
_LAST_WORD_OF_A_CODE = "id|key|serial|code|zip|zipcode|postcode|fips|sku|isbn|ssn|(tele)?phone"
# A name that only ends in "id" or "number" may be that of a measurement, as lipid is.
_NUMBERED_THING = "user|customer|client|patient|employee|account|order|invoice|serial|phone|item"
# Such as id, zip_code, "Order no.", userid, "Invoice Number" or, with its capital, PassengerId.
_IDENTIFIER_NAME = re.compile(
    rf"(?i:(.*[\W_])?({_LAST_WORD_OF_A_CODE}|({_NUMBERED_THING})[\W_]?(id|no|num|number|#))"
    r"|.+[\W_]n[or]\.?)|.*[a-z](Id|ID|Code)"
)
# These are heuristics.
_COUNTER_ROWS = 9  # a column with such a name is a counter if so many rise
_TELLING_ROWS = 5  # a first column with another name needs at least so many, from 0 or 1
_LONGEST_SYMBOL = 2  # characters; a name such as t or x1 is that of a coordinate


def warn_of_counters(names: Sequence[str], columns: list[list[Ratio]], in_file: bool) -> None:
    """Warn of coordinates that only count the rows. `columns` holds their first values."""
    for position, (name, column) in enumerate(zip(names, columns)):
        if _COUNTER_NAME.fullmatch(folded(name)):
            is_counter = _rises_in_whole_numbers(column[:_COUNTER_ROWS])
        else:
            may_be_index = in_file and position == 0 and len(columns) > 1
            is_counter = may_be_index and _is_named_index(name, column)
        if is_counter:
            warn(f"{name!r} is taken for a coordinate, though it counts the rows: set `columns`")


def is_identifier(name: str, numbers: Sequence[Fraction], is_first: bool) -> bool:
    """Whether a column of whole numbers names or counts the rows, by its name or by its numbers."""
    if _IDENTIFIER_NAME.fullmatch(name):
        return True
    are_distinct = len(set(numbers)) == len(numbers)
    if _COUNTER_NAME.fullmatch(folded(name)):
        return are_distinct
    may_count = len(name) > _LONGEST_SYMBOL if name else is_first
    is_a_range = are_distinct and max(numbers) - min(numbers) == len(numbers) - 1
    return may_count and is_a_range and len(numbers) >= _TELLING_ROWS


def warn_of_unnamed_numbers(table: Table) -> None:
    """Warn of a column without a name that is left out as row labels, yet has fractions."""
    for column in table.unnamed_columns():
        first_rows = itertools.islice(table.rows(), _COUNTER_ROWS)
        texts = [str(cells[column]) for _, cells in first_rows]
        if any(NUMBER.fullmatch(text) and re.search(r"[.,]\d*[1-9]", text) for text in texts):
            warn(
                f"in {table.label}, column {column + 1} has no name, and is left out as row "
                "labels, though it may be a coordinate: name it, or set `columns`"
            )


def warn_of_moments(table: Table) -> None:
    names = [folded(name) for name in table.names]
    if "e1" in names and "value" in names:
        warn(
            f"{table.label} is read as samples, though its columns are named as those of moments: "
            'set `domain = "moments"`, or `columns`'
        )


def _is_named_index(name: str, column: list[Ratio]) -> bool:
    if len(name) <= _LONGEST_SYMBOL or len(column) < _TELLING_ROWS:
        return False
    return Fraction(*column[0]) in (0, 1) and _counts_up(column)


def _rises_in_whole_numbers(column: list[Ratio]) -> bool:
    """An index has gaps once rows have been filtered out."""
    numbers = [Fraction(*cell) for cell in column]
    are_whole = all(number.denominator == 1 for number in numbers)
    return are_whole and all(earlier < later for earlier, later in itertools.pairwise(numbers))


def _counts_up(column: list[Ratio]) -> bool:
    numbers = (Fraction(*cell) for cell in column)
    return all(later - earlier == 1 for earlier, later in itertools.pairwise(numbers))
