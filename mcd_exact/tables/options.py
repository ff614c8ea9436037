"""What the reader of a table is told, by the user and by the code that wants the table."""

from collections.abc import Sequence
from dataclasses import dataclass

from mcd_exact.basics import limits
from mcd_exact.basics.numbers import flag, whole_number


@dataclass(frozen=True)
class Options:
    """`header`, `skip` and `variable` are the user's, and None where they were left out."""

    expected_names: Sequence[str] = ()  # of columns; they tell the header from a title
    one_column: bool = False  # so 1,5 is a number with a decimal comma
    header: bool | None = None
    skip: int | None = None  # lines at the top
    variable: str | None = None  # in a file of several arrays or sheets
    settable: bool = False  # the user can set those three here, so advice may name them
    first_row_may_count: bool = False  # a first row 0, 1, ... is nothing unusual
    sheet_prefix: str = ""  # such as Data!, for advising a range in a workbook of several sheets

    @staticmethod
    def of(header: object, skip: object, variable: object) -> "Options":
        """The user's three options, checked."""
        return Options(
            header=None if header is None else flag(header, "header"),
            skip=None if skip is None else whole_number(skip, "skip", 0, limits.POINTS),
            variable=None if variable is None else str(variable),
        )

    def advice(self, setting: str, otherwise: str) -> str:
        """The remedy for a doubt: the `setting`, where the user can make it."""
        return f"set {setting} to settle it" if self.settable else otherwise
