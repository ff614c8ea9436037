"""A measure that is known only through a table of its moments."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number, balls
from mcd_exact.basics.aliases import NumberLike, PathLike, RowsLike, VectorLike
from mcd_exact.basics.decimals import height
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Expression, Terms
from mcd_exact.basics.files import as_path
from mcd_exact.basics.numbers import flag, rational
from mcd_exact.geometry.ideals import IdealVariety, recognised
from mcd_exact.geometry.varieties import TOLERANCE, UnitSphere, Variety
from mcd_exact.measures.capabilities import Defect
from mcd_exact.measures.data import DataMeasure
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.tables.arrangements import Arrangement
from mcd_exact.tables.moment_arrays import moments_from_array, open_moment_array
from mcd_exact.tables.moment_table import MomentTable
from mcd_exact.tables.moments import read_moments
from mcd_exact.tables.options import Options
from mcd_exact.tables.other_orders import orders_of_a_measure
from mcd_exact.tables.table import ArrayTable, Reading

_Exponents = tuple[int, ...]

_MOST_NAMED = 8  # missing moments in one message
_SIZE_BITS = 64  # enough for a float
_CHECK_BITS = 128  # its rounding is far below the tolerance that the equations are held to

# How long to raise the precision for a matrix that will not factorise. These are heuristics.
_UNCERTAIN_BASE_BITS = 256
_EXACT_BASE_BITS = 2048
_BITS_PER_DIGIT = 8  # a little over twice the log2(10) that a decimal digit holds


class Moments(DataMeasure):
    """The measure with the moments in `table`, a mapping from exponents to values, or in `file`.

    Moments without their exponents are a `layout = "vector"` or a whole `"matrix"`, in `n`
    variables. For n > 1, `order` or `exponents` says which monomial each place has.

    `uncertainty` is an absolute error that each moment may have. `sphere`, `ideal` and `ridge` are
    as for `Samples`; moments that the variety's equations imply may be left out.

    >>> from mcd_exact import Kernel
    >>> lebesgue = Moments({(0,): 2, (1,): 0, (2,): "2/3"})
    >>> Kernel(lebesgue, degree=1)(1, engine="exact").exact
    2
    >>> Kernel(lebesgue, degree=2)
    Traceback (most recent call last):
    mcd_exact.basics.errors.InputError: degree 2 needs the moments of x1^3, x1^4, ...
    """

    domain = "moments"
    nonnegative = False

    def __init__(
        self,
        table: Mapping[Any, object] | VectorLike | RowsLike | PathLike | None = None,
        *,
        file: PathLike | None = None,
        uncertainty: NumberLike = 0,
        sphere: bool = False,
        ideal: str | Sequence[str] | None = None,
        ridge: NumberLike = 0,
        header: bool | None = None,
        skip: int | None = None,
        variable: str | None = None,
        layout: Literal["vector", "matrix"] | None = None,
        n: int | None = None,
        order: str | None = None,
        exponents: RowsLike | None = None,
    ) -> None:
        if file is None and isinstance(table, str | os.PathLike):
            file = table
            table = None
        if (table is None) == (file is None):
            raise InputError("moments need either a `file` or, in Python, a table: give one")
        self.options = Options.of(header, skip, variable)
        self.arrangement = Arrangement.of(layout, n, order, exponents)
        self.uncertainty = rational(uncertainty, "uncertainty")
        if self.uncertainty < 0:
            raise InputError(f"uncertainty is {quoted(uncertainty)}: give 0 or more")
        self.table = self._read_table(table) if file is None else self._read_file(file)
        self.file = None if file is None else str(as_path(file).absolute())
        if not flag(sphere, "sphere") and ideal is None:
            ideal = self.table.ideal or None  # the file may name its variety
        self._set_options(sphere, ideal, ridge)
        radii = (radius for _, radius in self.table.entries.values())
        self.uncertain = bool(self.uncertainty) or any(radii)
        self.variety = self._named_variety()
        if not isinstance(table, MomentTable):  # a stored table was checked, before any `midpoint`
            self._check_variety()

    def _read_table(self, table: object) -> MomentTable:
        if isinstance(table, MomentTable):
            return table
        if isinstance(table, Mapping):
            if self.arrangement:
                raise InputError("a mapping has its exponents: leave out `layout`, `n` and `order`")
            return MomentTable.of(table)
        return moments_from_array(
            ArrayTable(table, "the moments"), self.arrangement, self.uncertainty
        )

    def _read_file(self, file: PathLike) -> MomentTable:
        if not self.arrangement:
            return read_moments(file, self.options)
        return moments_from_array(
            open_moment_array(file, self.options), self.arrangement, self.uncertainty
        )

    def _named_variety(self) -> Variety:
        n = self.table.n
        if not self.sphere:
            return recognised(IdealVariety(n, self.ideal, self._coordinate_size()))
        if n < 2:
            raise InputError("moments on a sphere have one exponent each: give two or more")
        return UnitSphere(n)

    def arguments(self) -> dict[str, object]:
        arguments: dict[str, object] = {}
        if self.file:
            arguments["file"] = self.file
        else:
            arguments["table"] = f"<{len(self.table.entries)} moments>"
        arguments["header"] = self.options.header
        arguments["skip"] = self.options.skip
        arguments["variable"] = self.options.variable
        if self.file:
            arguments |= vars(self.arrangement)
        arguments["uncertainty"] = self.uncertainty or None
        return arguments | self._options()

    def stored_arguments(self) -> dict[str, object]:
        """The moments themselves, so that their file is no longer needed."""
        arguments = super().stored_arguments()
        arguments.pop("table", None)
        arguments["entries"] = {
            exponents: (value.text if isinstance(value, Expression) else value, radius)
            for exponents, (value, radius) in self.table.entries.items()
        }
        arguments["table_ideal"] = self.table.ideal
        arguments["reading"] = self.table.reading
        return arguments

    @classmethod
    def from_stored(cls, file: str | None = None, **arguments: Any) -> "Moments":
        table = MomentTable({}, arguments.pop("table_ideal"), arguments.pop("reading"))
        for exponents, (value, radius) in arguments.pop("entries").items():
            table.add(exponents, value, radius, "a stored moment")
        arguments["table"] = table
        return cls(**arguments).replaced(file=file)

    def identity(self) -> str:
        digest = hashlib.sha256(self.table.text().encode()).hexdigest()
        return f"Moments({digest}, {self.uncertainty}, {self._options()})"

    @property
    def readings(self) -> tuple[Reading, ...]:
        return (self.table.reading,) if self.file and self.table.reading else ()

    @property
    def files(self) -> list[str]:
        return [self.file] if self.file else []

    def midpoint(self) -> "Moments":
        entries = {
            exponents: (value, Fraction(0)) for exponents, (value, _) in self.table.entries.items()
        }
        table = MomentTable(entries, self.table.ideal)
        return self.replaced(table=table, uncertainty=Fraction(0), uncertain=False)

    def useful_bits(self, degree: int) -> float:
        """Precision far beyond uncertain data is no help. Exact minors grow with the degree."""
        rationals = [self.uncertainty]
        for value, radius in self.table.entries.values():
            rationals.append(radius)
            if isinstance(value, Fraction):
                rationals.append(value)
        digits = max(map(height, rationals))
        if self.uncertain:
            return _UNCERTAIN_BASE_BITS + _BITS_PER_DIGIT * digits
        return _EXACT_BASE_BITS + _BITS_PER_DIGIT * (degree + 1) ** 2 * (digits + 1)

    def why_singular(self, polynomial: str, defect: Defect, least: str, ridge: str) -> str:
        """Where another order of the moments gives a measure, a ridge would hide the mistake."""
        orders = self._better_orders() if defect in ("negative", "null") else ""
        if not orders:
            return super().why_singular(polynomial, defect, least, ridge)
        return (
            f'it is indefinite, so with `order = "{self.arrangement.order}"` these are not the '
            f"moments of a measure. They are with {orders}: set the order that their program uses"
        )

    def _better_orders(self) -> str:
        """The orders in which a vector of moments is that of a measure, if the user's is not."""
        order = self.arrangement.order
        if order is None or self.arrangement.layout == "matrix":
            return ""
        orders = orders_of_a_measure(self.table, order)
        return "" if order in orders else " or ".join(f'"{other}"' for other in orders)

    def _moment(self, exponents: _Exponents, ctx: Arithmetic) -> Number:
        """One moment of the table, with its error."""
        value, radius = self.table.entries[exponents]
        midpoint = value((), ctx) if isinstance(value, Expression) else ctx.number(value)
        # The table's uncertainty for this moment, and the one given for all, may both be incurred.
        moment: Number = ctx.widened(midpoint, ctx.number(radius + self.uncertainty))
        return moment

    def _coordinate_size(self) -> float:
        """The root mean square of |x|, or 1 if the table does not give that."""
        n = self.table.n
        constant = (0,) * n
        squares = [monomials.unit(n, i, 2) for i in range(n)]
        if not all(exponents in self.table.entries for exponents in [constant, *squares]):
            return 1.0
        with balls(_SIZE_BITS) as ctx:
            second_moment = sum(self._moment(exponents, ctx) for exponents in squares)
            size = float(ctx.sqrt(second_moment / self._moment(constant, ctx)))
        return size if size > 0 else 1.0

    def _check_variety(self) -> None:
        """Each equation, times any monomial, must have integral 0 within the tolerance."""
        entries = self.table.entries
        size = Fraction(self._coordinate_size())
        constant = (0,) * self.n
        with balls(_CHECK_BITS) as ctx:
            mass = abs(self._moment(constant, ctx)) if constant in entries else ctx.number(0)
            for exponents, lower_terms in self._implied_relations():
                summands = [
                    self._moment(lower, ctx) * ctx.number(coefficient)
                    for lower, coefficient in lower_terms.items()
                ]
                # The tolerance is relative to the summands, and to a typical moment of this degree.
                typical_moment = mass * ctx.number(size ** sum(exponents))
                scale = sum((abs(summand) for summand in summands), typical_moment)
                if abs(self._moment(exponents, ctx) - sum(summands)) > scale * TOLERANCE:
                    orders = self._better_orders()
                    hint = f", or the `order`: {orders} gives a measure" if orders else ""
                    raise InputError(
                        f"the moment of {monomials.name(exponents)} contradicts {self.variety}, "
                        f"beyond the tolerance {TOLERANCE:g}: correct it, or the variety{hint}"
                    )

    def _implied_relations(self) -> Iterator[tuple[_Exponents, Terms]]:
        """Each monomial that an equation rewrites, and what it equals, if all are in the table."""
        entries = self.table.entries
        for leading, terms in self.variety.rules.items():
            for exponents in entries:
                cofactor = np.subtract(exponents, leading)
                if (cofactor < 0).any():
                    continue
                lower_terms = {
                    tuple((cofactor + term).tolist()): coefficient
                    for term, coefficient in terms.items()
                }
                if all(lower in entries for lower in lower_terms):
                    yield exponents, lower_terms

    def _missing(self, degree: int) -> list[list[int]]:
        """The exponents of the missing moments of the lowest two degrees, up to `degree`.

        The search climbs a degree at a time, so that a huge `degree` costs nothing.
        """
        highest_in_table = max(map(sum, self.table.entries))
        last_degree = min(degree, highest_in_table + 2)
        for lowest in range(last_degree + 1):
            needed = self.variety.monomials(min(lowest + 1, last_degree)).tolist()
            missing = [row for row in needed if tuple(row) not in self.table.entries]
            if missing and (sum(missing[0]) <= lowest or lowest == last_degree):
                return missing
        return []

    def check_degree(self, degree: int) -> None:
        self._require_moments(2 * degree, f"degree {degree} needs")

    def _require_moments(self, degree: int, subject: str) -> None:
        """Refuse to go on without every moment up to `degree`. `subject` begins the message."""
        missing = self._missing(degree)
        if not missing:
            return
        names = ", ".join(map(monomials.name, missing[:_MOST_NAMED]))
        if len(missing) > _MOST_NAMED:
            names += " and more"
        highest = (sum(missing[0]) - 1) // 2  # a kernel of degree d needs the moments up to 2d
        remedy = f"the highest degree that it allows is {highest}" if highest >= 0 else "add them"
        raise InputError(
            f"{subject} the moments of {names}, which are missing: for this table, {remedy}"
        )

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        """The table's moments, and those left out of it that the variety's equations imply."""
        self._require_moments(degree, "this needs")
        values: Array = ctx.full(monomials.count(self.n, degree), 0)
        all_exponents = list(map(tuple, monomials.exponents(self.n, degree).tolist()))
        for place, exponents in enumerate(all_exponents):
            if exponents in self.table.entries:
                values[place] = self._moment(exponents, ctx)
        for place, terms in self.variety.reductions(degree):
            if all_exponents[place] not in self.table.entries:
                summands = (
                    values[earlier] * ctx.number(coefficient)
                    for earlier, coefficient in terms.items()
                )
                values[place] = sum(summands, ctx.number(0))
        return Functional(self.n, degree, values)
