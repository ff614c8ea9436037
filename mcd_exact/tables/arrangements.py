"""Which moment each place of a vector, or which monomial each row of a matrix, stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational, whole_number
from mcd_exact.polynomials.moment_bases import MONOMIALS, Index, MomentBasis

ORDERS = MONOMIALS.orders


@dataclass(frozen=True)
class Arrangement:
    """The arguments of `Moments` with these names. None marks what was not given."""

    layout: str | None
    n: int | None
    order: str | None
    exponents: tuple[Index, ...] | None

    @staticmethod
    def of(
        layout: object, n: object, order: object, exponents: object, basis: MomentBasis
    ) -> "Arrangement":
        """The user's arguments for moments in this basis, checked."""
        rows = None if exponents is None else _checked_exponents(exponents, basis)
        arrangement = Arrangement(
            None if layout is None else choice("layout", layout, ("vector", "matrix")),
            None if n is None else whole_number(n, "n", 1, limits.DIMENSION),
            None if order is None else choice(f"order of {basis.title},", order, basis.orders),
            rows,
        )
        if basis.on_sphere and arrangement.n not in (None, basis.n):
            raise InputError(f"{basis} are on a sphere in R^{basis.n}: leave out `n`")
        if arrangement.layout == "matrix" and basis.tower is not None:
            raise InputError(
                f"a moment matrix is read only in monomials: give the {basis.title} as a vector, "
                "or each with its index"
            )
        if rows:
            length = len(rows[0]) if basis.on_sphere else arrangement.n or len(rows[0])
            if order or any(len(row) != length for row in rows):
                raise InputError(
                    "`exponents` needs a number for each variable in every row, and goes without "
                    "`order`: correct the rows, or leave `order` out"
                )
        elif arrangement.n and basis.tower is None:
            arrangement._require_order(arrangement._fitted(basis))
        return arrangement

    def __bool__(self) -> bool:
        """Whether anything was given."""
        return any(vars(self).values())

    def _fitted(self, basis: MomentBasis) -> MomentBasis:
        """The basis in `n` variables."""
        if self.n is None or basis.on_sphere:
            return basis
        return basis.with_index_length(self.n, "the vector")

    def _require_order(self, basis: MomentBasis) -> None:
        if basis.needs_order and not self.order:
            listed = "monomials" if basis.tower is None else basis.title
            raise InputError(
                f"programs differ in the order of {listed} in {basis.n} variables: set `order` to "
                f"one of {', '.join(basis.orders)}, or list the `exponents`"
            )

    def indices_for(self, count: int, basis: MomentBasis, finding: str) -> list[Index]:
        """The indices of `count` places. An error starts with the `finding` of so many."""
        if self.exponents is not None:
            if len(self.exponents) != count:
                raise InputError(
                    f"{finding}, and {len(self.exponents)} exponents: give one for each"
                )
            return list(self.exponents)
        basis = self._fitted(basis)
        self._require_order(basis)
        if indices := basis.listed(count, self.order):
            return indices
        fitting = [f'"{order}"' for order in basis.orders if basis.listed(count, order)]
        if fitting:
            raise InputError(
                f'{finding}, which do not end with a whole degree in the order "{self.order}": '
                f"they do with the `order` {' or '.join(fitting)}"
            )
        degree = basis.degree_reaching(count)
        remedy = "give every m up to the highest l" if basis.on_sphere else "correct `n`"
        raise InputError(
            f"{finding}, but in {basis.n} variables a whole degree takes "
            f"{basis.count(degree - 1)} or {basis.count(degree)}: {remedy}, "
            "or list the `exponents`"
        )


def _checked_exponents(exponents: object, basis: MomentBasis) -> tuple[Index, ...]:
    """In one variable, a number may stand for a row."""
    exponents = matrix_as_list(exponents, "exponents")
    rows = (row if is_sequence(row) else [row] for row in nonempty_list(exponents, "exponents"))
    return tuple(whole_index(list(row), basis, "an exponent") for row in rows)


def whole_index(numbers: Sequence[object], basis: MomentBasis, name: str) -> Index:
    """Whole numbers from 0 on. In a complex basis, the last may be negative too."""
    if not (basis.is_complex and numbers):
        return tuple(whole_number(number, name) for number in numbers)
    last = rational(numbers[-1], name)
    if last.denominator != 1:
        raise InputError(f"{name} is {number_text(last)}: give a whole number")
    return (*(whole_number(number, name) for number in numbers[:-1]), int(last))


def monomials_in(n: int) -> MomentBasis:
    return MONOMIALS.with_index_length(n, "a monomial")


def ordered(n: int, degree: int, order: str) -> list[Index]:
    """The monomials in n variables up to a degree, in one of the `ORDERS`."""
    return monomials_in(n).ordered(degree, order)
