"""Which monomial each place of a vector of moments, or each row of a moment matrix, stands for."""

from dataclasses import dataclass

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.numbers import is_sequence, nonempty_list, whole_number
from mcd_exact.polynomials import monomials
from mcd_exact.tables.moment_table import Exponents

ORDERS = ("grlex", "grevlex", "grlex-reversed", "grevlex-reversed")


@dataclass(frozen=True)
class Arrangement:
    """The arguments of `Moments` with these names. None marks what was not given."""

    layout: str | None
    n: int | None
    order: str | None
    exponents: tuple[Exponents, ...] | None

    @staticmethod
    def of(layout: object, n: object, order: object, exponents: object) -> "Arrangement":
        """The user's arguments, checked."""
        rows = None if exponents is None else _checked_exponents(exponents)
        arrangement = Arrangement(
            None if layout is None else choice("layout", layout, ("vector", "matrix")),
            None if n is None else whole_number(n, "n", 1, limits.DIMENSION),
            None if order is None else choice("order", order, ORDERS),
            rows,
        )
        if rows:
            variables = arrangement.n or len(rows[0])
            if order or any(len(row) != variables for row in rows):
                raise InputError(
                    "`exponents` needs n numbers in each row, and no `order`: correct it"
                )
        elif (arrangement.n or 1) > 1 and not order:
            raise InputError(
                f"programs differ in the order of monomials in {n} variables: set `order` to one "
                f"of {', '.join(ORDERS)}, or list the `exponents`"
            )
        return arrangement

    def __bool__(self) -> bool:
        """Whether anything was given."""
        return any(vars(self).values())

    def exponents_for(self, count: int, finding: str) -> list[Exponents]:
        """The monomials of `count` places. An error starts with the `finding` of so many."""
        if self.exponents is not None:
            if len(self.exponents) != count:
                raise InputError(
                    f"{finding}, and {len(self.exponents)} exponents: give one for each"
                )
            return list(self.exponents)
        n = self.n or 1
        degree = degree_reaching(n, count)
        if monomials.count(n, degree) != count:
            raise InputError(
                f"{finding}, but in {n} variables a whole degree takes "
                f"{monomials.count(n, degree - 1)} or {monomials.count(n, degree)}: correct `n`, "
                "or list the `exponents`"
            )
        return ordered(n, degree, self.order or "grlex")


def _checked_exponents(exponents: object) -> tuple[Exponents, ...]:
    """In one variable, a number may stand for a row."""
    exponents = matrix_as_list(exponents, "exponents")
    rows = (row if is_sequence(row) else [row] for row in nonempty_list(exponents, "exponents"))
    return tuple(tuple(whole_number(power, "an exponent") for power in row) for row in rows)


def degree_reaching(n: int, count: int) -> int:
    """The least degree up to which there are at least `count` monomials in n variables."""
    return next(degree for degree in range(count + 1) if monomials.count(n, degree) >= count)


def ordered(n: int, degree: int, order: str) -> list[Exponents]:
    """The monomials in n variables up to a degree, in one of the `ORDERS`.

    >>> [monomials.name(row) for row in ordered(3, 2, "grevlex")[4:8]]
    ['x1^2', 'x1*x2', 'x2^2', 'x1*x3']
    """
    rows = [tuple(row) for row in monomials.exponents(n, degree).tolist()]
    if order.startswith("grevlex"):
        rows.sort(key=lambda row: row[::-1])
    if order.endswith("reversed"):
        rows.reverse()
    return sorted(rows, key=sum)  # stable, so the order within each degree stays
