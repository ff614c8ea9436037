"""The matrices of SymPy, mpmath and python-flint, as lists.

A loop over such a matrix gives its entries one by one, and not its rows, or is not possible at all.
"""

from fractions import Fraction

from flint import arb, fmpq, fmpz

from mcd_exact.basics.errors import InputError, quoted


def matrix_as_list(value: object, name: str) -> object:
    """A matrix as the list of its rows. Anything else is returned as it is.

    These libraries hold a vector as a matrix of one row or one column, so that gives a flat list.
    `name` says what the matrix is, for an error.

    >>> from flint import fmpz_mat
    >>> matrix_as_list(fmpz_mat([[1, 2], [3, 4]]), "M"), matrix_as_list(fmpz_mat([[1], [2]]), "v")
    ([[1, 2], [3, 4]], [1, 2])
    """
    counts_its_rows = hasattr(value, "rows") or hasattr(value, "nrows")
    if not (counts_its_rows and hasattr(value, "tolist")):
        return value
    rows = [[_readable(number, name) for number in row] for row in value.tolist()]
    if len(rows) == 1 or all(len(row) == 1 for row in rows):
        return [number for row in rows for number in row]
    return rows


def _readable(number: object, name: str) -> object:
    """python-flint's exact numbers become Python's. A ball is a number only if its radius is 0."""
    if isinstance(number, fmpz):
        return int(number)
    if isinstance(number, fmpq):
        return Fraction(int(number.p), int(number.q))
    if isinstance(number, arb) and not number.is_exact():
        raise InputError(
            f"an entry of {name} is {quoted(number)}, whose radius would be lost: give the "
            "matrix's `.mid()`"
        )
    return number
