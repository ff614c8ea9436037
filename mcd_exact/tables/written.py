"""Numbers that are written as text, with a decimal point or a decimal comma."""

from mcd_exact.basics.complex_numbers import refuse_complex
from mcd_exact.basics.decimals import decimal_parts
from mcd_exact.basics.errors import InputError, LimitError, quoted
from mcd_exact.tables.cells import NUMBER, THOUSANDS
from mcd_exact.tables.table import Ratio, Table

_QUICK_PLACES = 400  # more decimal places than 17 digits of any float64 have
_POWERS_OF_TEN = [10**k for k in range(_QUICK_PLACES)]


class WrittenTable(Table):
    """A table in a file, where a cell of text must spell a number: a date is not a difference."""

    decimal_mark: str | None = None  # if None, a later cell may still show it
    commas_may_part_thousands = True

    def ratio(self, cell: object, line: int, column: int) -> Ratio:
        if not isinstance(cell, str):
            return super().ratio(cell, line, column)
        text = cell
        try:
            if self.decimal_mark == "," or "," in cell:
                text = self._with_decimal_point(cell, line, column)
            parts = decimal_parts(text)
        except LimitError as error:
            raise LimitError(f"{self.place(line, column)}: {error}") from None
        if parts:
            mantissa, exponent = parts
            if -_QUICK_PLACES < exponent <= 0:
                return mantissa, _POWERS_OF_TEN[-exponent]
        if not text:
            raise InputError(f"{self.place(line, column)} is empty: fill it in, or remove the row")
        if text != text.strip():
            return self.ratio(text.strip(), line, column)
        if not NUMBER.fullmatch(text):
            refuse_complex(text, self.place(line, column))
            raise InputError(
                f"{self.place(line, column)} is {quoted(cell)}, not a number: "
                "correct it, or choose other columns"
            )
        return super().ratio(text, line, column)

    def _with_decimal_point(self, cell: str, line: int, column: int) -> str:
        """The cell with a decimal point, and nothing between thousands."""
        if not NUMBER.fullmatch(cell):
            return cell
        if not self.decimal_mark:
            may_part_thousands = self.commas_may_part_thousands and THOUSANDS[","].fullmatch(cell)
            if not may_part_thousands:
                self.decimal_mark = ","
        thousands_mark = "." if self.decimal_mark == "," else ","
        whole_part, mark, decimals = cell.partition(self.decimal_mark or ".")
        if thousands_mark in cell and not (
            mark and THOUSANDS[thousands_mark].fullmatch(whole_part)
        ):
            raise InputError(
                f"{self.place(line, column)} is {quoted(cell)}, "
                f"where {thousands_mark!r} could mark decimals "
                "or thousands: use one decimal mark throughout, and none for thousands"
            )
        whole_part = whole_part.replace(thousands_mark, "")
        return f"{whole_part}.{decimals}" if mark else whole_part
