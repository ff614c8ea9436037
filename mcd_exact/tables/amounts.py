"""Numbers with a currency's sign or a per cent sign, as a spreadsheet exports them."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import rational
from mcd_exact.tables.cells import NUMBER, THOUSANDS, decimal_mark

_UNIT = re.compile(r"^([-+\u2212]?)([$€£¥₹])\s*|\s*([$€£¥₹%])$")


class Amount(NamedTuple):
    number: str
    unit: str  # empty for a plain number


def amount_in(cell: str) -> Amount | None:
    """The number that a cell spells, with at most one unit. None for other text.

    >>> amount_in("-$1,200.50"), amount_in("3,8 %"), amount_in("50% off")
    (Amount(number='-1,200.50', unit='$'), Amount(number='3,8', unit='%'), None)
    """
    text = cell.strip()
    if NUMBER.fullmatch(text):
        return Amount(text, "")
    match = _UNIT.search(text)
    if not match:
        return None
    sign, unit_before, unit_after = match.groups("")
    number = text[: match.start()] + sign + text[match.end() :]
    return Amount(number, unit_before or unit_after) if NUMBER.fullmatch(number) else None


class Notation(NamedTuple):
    """How one column writes its amounts."""

    unit: str
    decimal_mark: str

    @staticmethod
    def of(cells: Sequence[object]) -> "Notation | None":
        """From a column's filled cells. None if the commonest numbers among them are plain.

        Where no cell shows the decimal mark, $1,200 has none, and 1,200% has three decimals.

        >>> Notation.of(["950 €", "1.200 €"]), Notation.of(["1", "2", "$3"])
        (Notation(unit='€', decimal_mark=','), None)
        """
        texts = [cell for cell in cells if isinstance(cell, str)]
        amounts = list(filter(None, map(amount_in, texts)))
        units = Counter({"": len(cells) - len(texts)})
        units.update(amount.unit for amount in amounts)
        unit = max(units, key=units.__getitem__)
        if not unit:
            return None
        numbers = [amount.number for amount in amounts if amount.unit == unit]
        has_comma = any("," in number for number in numbers)
        present, absent = (",", ".") if has_comma else (".", ",")
        return Notation(unit, decimal_mark(numbers) or (present if unit == "%" else absent))

    def number(self, cell: object, place: str) -> Fraction:
        """The exact number in a cell, where 50% is 1/2. `place` names the cell for an error."""
        amount = amount_in(str(cell))
        if amount and amount.unit == self.unit:
            thousands_mark = "." if self.decimal_mark == "," else ","
            whole_part, mark, decimals = amount.number.partition(self.decimal_mark)
            if THOUSANDS[thousands_mark].fullmatch(whole_part):
                whole_part = whole_part.replace(thousands_mark, "")
            if thousands_mark not in whole_part + decimals:
                number = rational(f"{whole_part}.{decimals}" if mark else whole_part, place)
                return number / 100 if self.unit == "%" else number
        raise InputError(
            f"{place} is {quoted(cell)}, not a number in {self.unit} as the others are: "
            "correct it, or choose other `columns`"
        )
