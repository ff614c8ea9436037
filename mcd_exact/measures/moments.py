"""A measure that is known only through a table of its moments."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number, balls
from mcd_exact.basics.aliases import NumberLike, PathLike, RowsLike, VectorLike
from mcd_exact.basics.decimals import height
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Expression, Terms
from mcd_exact.basics.files import as_path
from mcd_exact.basics.numbers import flag, rational
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.ideals import IdealVariety, recognised
from mcd_exact.geometry.varieties import TOLERANCE, UnitSphere, Variety
from mcd_exact.measures.capabilities import Defect
from mcd_exact.measures.in_basis import DataInBasis
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.moment_bases import Index, MomentBasis, Side
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.tables.arrangements import Arrangement
from mcd_exact.tables.moment_table import ComplexMoment, Moment, MomentTable
from mcd_exact.tables.moments import StatedBasis, moments_in_table, read_moments
from mcd_exact.tables.options import Options
from mcd_exact.tables.other_orders import better_bases, better_orders, is_far_off
from mcd_exact.tables.table import ArrayTable, Reading
from mcd_exact.tables.two_sided import fold

_MOST_NAMED = 8  # missing moments in one message
_SIZE_BITS = 64  # enough for a float
_CHECK_BITS = 128  # its rounding is far below the tolerance that the equations are held to

# How long to raise the precision for a matrix that will not factorise. These are heuristics.
_UNCERTAIN_BASE_BITS = 256
_EXACT_BASE_BITS = 2048
_BITS_PER_DIGIT = 8  # a little over twice the log2(10) that a decimal digit holds

# Heuristics that choose a basis, and bound nothing: the measure fills its `bounds` if the box that
# is fitted to it at this degree has at least this share of each side.
_FITTING_DEGREE = 8
_FILLED_SHARE = Fraction(4, 5)


class Moments(DataInBasis):
    """A measure that is known only by its moments, which are the integrals of some polynomials.

    The kernel of degree $d$ needs the moments up to degree $2d$. :doc:`/docs/moments` describes the
    files, the orders and the bases.

    Parameters
    ----------
    table : mapping, array or path
        A mapping from exponents to moments, or the moments alone, as `layout` describes them. A
        path stands for `file`.
    file : path, optional
        A table of moments, in place of `table`. One that `mcd-exact moments --out` wrote names its
        own basis.
    uncertainty : number, default 0
        An absolute error that each moment may have. The `arb` engine then encloses the kernel of
        every moment matrix within it.
    sphere, ideal, ridge : optional
        As for `Samples`. Moments that the equations imply may be left out. In another basis than
        monomials, the ridge is added in the orthonormal polynomials that go with it.
    header, skip, variable : optional
        How to read the file, as for `Samples`.
    layout : {"vector", "matrix"}, optional
        Whether moments without their exponents are a list, or a whole moment matrix. A flat list in
        Python is a vector.
    n : int, default 1
        The number of variables of such a vector or matrix.
    order : str, optional
        Which moment each place has, as in `"grlex"` or `"grevlex"`. In several variables it is
        never guessed.
    exponents : sequence of rows, optional
        In place of `order`, the exponents of each entry of the vector, or of each row of the
        matrix.
    basis : {"monomial", "chebyshev", "legendre", "fourier", "harmonic"}, default "monomial"
        What was integrated. Chebyshev's and Legendre's polynomials are on a box. Fourier
        coefficients are on the circle, and harmonics on the 2-sphere; those two are complex, and
        may be given for negative indices too.
    bounds : sequence of pairs, default [-1, 1]
        That box, as `[low, high]` for each axis, or one pair for all.

    Raises
    ------
    InputError
        If the table cannot be read, or does not fit its layout, its basis or its equations. Missing
        moments are reported by `Kernel`, and numbers that no measure has for moments raise
        `SingularError` when it is evaluated.

    Examples
    --------
    These are the integrals of $1$, $x$ and $x^2$ over $[-1, 1]$:

    >>> from mcd_exact import Kernel
    >>> lebesgue = Moments({(0,): 2, (1,): 0, (2,): "2/3"})
    >>> Kernel(lebesgue, degree=1)(1, engine="exact").exact
    2

    The arcsine law on $[0, 4]$ has the Chebyshev moments 1, 0, 0, ..., and at the ends its kernel
    is $2d + 1$:

    >>> arcsine = Moments([1] + [0] * 40, basis="chebyshev", bounds=[0, 4], uncertainty="1e-15")
    >>> f"{Kernel(arcsine, degree=20)(4, digits=10):.8f}"
    '41.00000000'
    """

    domain = "moments"
    nonnegative = False

    @called_as('Moments([1, 0, "1/3"]), or Moments([1, 0, 0], basis="chebyshev")')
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
        basis: Literal["monomial", "chebyshev", "legendre", "fourier", "harmonic"] | None = None,
        bounds: VectorLike | RowsLike | None = None,
    ) -> None:
        if file is None and isinstance(table, str | os.PathLike):
            file = table
            table = None
        if (table is None) == (file is None):
            raise InputError(
                "moments need either a `file` or, in Python, a table: give exactly one of the two"
            )
        self.options = Options.of(header, skip, variable)
        stated = StatedBasis(basis, bounds)
        self.arrangement = Arrangement.of(layout, n, order, exponents, StatedBasis(basis).basis())
        self.uncertainty = rational(uncertainty, "uncertainty")
        if self.uncertainty < 0:
            raise InputError(f"uncertainty is {quoted(uncertainty)}: give 0 or more")
        if file is None:
            self.table = self._read_table(table, stated)
        else:
            self.table = read_moments(
                file, self.options, self.arrangement, stated, self.uncertainty
            )
        self.file = None if file is None else str(as_path(file).absolute())
        fold(self.table, self.uncertainty)
        self._require_real_where_due()
        if not flag(sphere, "sphere") and ideal is None:
            ideal = self.table.ideal or None  # the file may name its variety
        self._set_options(sphere, ideal, ridge)
        radii = (radius for _, radius in self.table.entries.values())
        self.uncertain = bool(self.uncertainty) or any(radii)
        self.variety = self._named_variety()
        # A stored table was checked, before any `midpoint`. Other bases have no equations to meet.
        if not isinstance(table, MomentTable) and self.given_basis is None:
            self._check_variety()

    def _read_table(self, table: object, stated: StatedBasis) -> MomentTable:
        if isinstance(table, MomentTable):
            return table
        basis = stated.basis()
        if isinstance(table, Mapping):
            if self.arrangement and not (basis.on_sphere and self.arrangement.exponents is None):
                raise InputError(
                    "the keys of the mapping are the exponents already: leave out `layout`, `n` "
                    "and `order`"
                )
            return MomentTable.of(table, basis)
        source = ArrayTable(table, "the array of moments")
        return moments_in_table(source, self.arrangement, basis, self.uncertainty)

    def _require_real_where_due(self) -> None:
        index = self.table.wrongly_complex(self.uncertainty)
        if index is None:
            self.table.drop_imaginary_noise()
            return
        basis = self.table.basis
        if advice := self._other_reading():
            remedy = f"they are {advice}"
        elif basis.is_complex:
            remedy = (
                f"start with the mass, {basis.label(basis.indices(0)[0])}, and check the `order`"
            )
        else:
            remedy = 'on the circle or the sphere, set `basis = "fourier"` or `"harmonic"`'
        bergman = ". Complex variables (Bergman kernels) are not supported"
        raise InputError(
            f"the moment of {basis.label(index)} is complex, which {basis.title} cannot be there: "
            f"{remedy}{'' if basis.is_complex else bergman}"
        )

    def _named_variety(self) -> Variety:
        n = self.table.n
        basis = self.table.basis
        if self.given_basis is not None:
            if self.ideal or (self.sphere and not basis.on_sphere):
                raise InputError(
                    f"{basis.title} already say where the measure lives: leave out `ideal` and "
                    "`sphere`, or give monomial moments"
                )
            return UnitSphere(n) if basis.on_sphere else recognised(IdealVariety(n, (), 1.0))
        if not self.sphere:
            return recognised(IdealVariety(n, self.ideal, self._coordinate_size()))
        if n < 2:
            raise InputError(
                "these moments have one exponent each, too few for a sphere: give two or more, or "
                "leave out `sphere`"
            )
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
        if self.given_basis is not None:
            arguments["basis"] = self.table.basis.name
            arguments["bounds"] = self.table.basis.sides
        arguments["uncertainty"] = self.uncertainty or None
        return arguments | self._options()

    def stored_arguments(self) -> dict[str, object]:
        """The moments themselves, so that their file is no longer needed."""
        arguments = super().stored_arguments()
        arguments.pop("table", None)
        arguments["entries"] = {
            index: (_stored(value), radius) for index, (value, radius) in self.table.entries.items()
        }
        if self.table.imaginary:
            arguments["imaginary"] = {
                index: _stored(part) for index, part in self.table.imaginary.items()
            }
        arguments["table_ideal"] = self.table.ideal
        arguments["reading"] = self.table.reading
        return arguments

    @classmethod
    def from_stored(cls, file: str | None = None, **arguments: Any) -> "Moments":
        basis = StatedBasis(arguments.get("basis"), arguments.get("bounds")).basis()
        table = MomentTable({}, arguments.pop("table_ideal"), arguments.pop("reading"), basis)
        imaginary = arguments.pop("imaginary", {})
        for index, (value, radius) in arguments.pop("entries").items():
            moment = ComplexMoment(value, imaginary.get(index, 0))
            table.add(index, moment, radius, "a stored moment")
        arguments["table"] = table
        return cls(**arguments).replaced(file=file)

    def identity(self) -> str:
        digest = hashlib.sha256(self.table.text().encode()).hexdigest()
        return f"Moments({digest}, {self.uncertainty}, {self._options()})"

    @property
    def readings(self) -> tuple[Reading, ...]:
        reading = self.table.reading
        if not (self.file and reading):
            return ()
        if self.given_basis is None:
            return (reading,)
        note = "; ".join(filter(None, [str(self.table.basis), reading.note]))
        return (replace(reading, note=note),)

    @property
    def files(self) -> list[str]:
        return [self.file] if self.file else []

    def ends(self) -> Side | None:
        """Those of the `bounds`, which are said to hold the support."""
        sides = self.table.basis.sides
        return sides[0] if sides else None

    def midpoint(self) -> "Moments":
        entries = {
            exponents: (value, Fraction(0)) for exponents, (value, _) in self.table.entries.items()
        }
        table = replace(self.table, entries=entries, reading=None)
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
        orders = self._better_orders() if defect != "singular" else ""
        if not orders:
            return super().why_singular(polynomial, defect, least, ridge)
        return (
            f'it is indefinite, so with `order = "{self.arrangement.order}"` these are not the '
            f"moments of a measure. They are with {orders}: set the order that their program uses"
        )

    def _remedy_by_ridge(self, ridge: str) -> str:
        """Numbers can fit another basis by chance, so the ridge is still named, but after it."""
        bases = self._better_bases()
        if not bases and self.given_basis and is_far_off(self.table):
            return (
                "Check that they are integrals, and not a series' coefficients, which have factors "
                f"such as 2 or 2k + 1. If they are only noisy, set `ridge = {ridge}`"
            )
        if not bases:
            return super()._remedy_by_ridge(ridge)
        return (
            f"They are with {bases}: set the basis that their program uses. If they are "
            f"{self.table.basis.title}, set `ridge = {ridge}`"
        )

    def _remedy_for_a_variety(self) -> str:
        if self.given_basis is None:
            return super()._remedy_for_a_variety()
        return "Set any positive `ridge`"

    def _other_reading(self) -> str:
        """Words for the order or the basis in which the numbers are moments, if there is one."""
        if orders := self._better_orders():
            return f"moments with the `order` {orders}"
        bases = self._better_bases()
        return f"moments with {bases}" if bases else ""

    def _better_orders(self) -> str:
        return " or ".join(f'"{order}"' for order in better_orders(self.table, self.arrangement))

    def _better_bases(self) -> str:
        return ", or ".join(better_bases(self.table, self.arrangement))

    def _moment(self, index: Index, ctx: Arithmetic, imaginary: bool = False) -> Number:
        """One moment of the table, or its imaginary part, with its error."""
        value, radius = self.table.entries[index]
        if imaginary:
            if self.table.basis.is_real(index):
                return ctx.number(0)
            value = self.table.imaginary.get(index, Fraction(0))
        midpoint = value((), ctx) if isinstance(value, Expression) else ctx.number(value)
        # The table's uncertainty for this moment, and the one given for all, may both be incurred.
        moment: Number = ctx.widened(midpoint, ctx.number(radius + self.uncertainty))
        return moment

    def _values(self, degree: int, ctx: Arithmetic) -> Array:
        """The moments up to a degree, as their basis takes them."""
        self._require_moments(degree, "this needs")
        basis = self.table.basis
        parts = (False, True) if basis.is_complex else (False,)
        indices = basis.indices(degree)
        numbers = (self._moment(index, ctx, imaginary) for index in indices for imaginary in parts)
        return ctx.pack(numbers).reshape(len(indices), len(parts))

    @property
    def moment_basis(self) -> MomentBasis:
        return self.table.basis

    def moments_in(self, basis: MomentBasis, degree: int, ctx: Arithmetic) -> Array:
        return self.table.basis.converted(self._values(degree, ctx), basis, degree, ctx)

    @cached_property
    def _filled_box(self) -> list[Side] | None:
        """The `bounds`, if there are such and the measure about fills them."""
        sides = self.table.basis.sides
        if sides is None:
            return None
        missing = self._missing(2 * _FITTING_DEGREE)
        degree = (sum(missing[0]) - 1) // 2 if missing else _FITTING_DEGREE
        if degree > 0:
            for (low, high), (start, end) in zip(sides, super().extent(degree)):
                if min(high, end) - max(low, start) < _FILLED_SHARE * (high - low):
                    return None
        return list(sides)

    def reference_basis(self, degree: int) -> Basis:
        if self._filled_box:
            return Basis.on_box(self._filled_box)
        if self.table.basis.on_sphere and self.given_basis:
            return self.given_basis
        return super().reference_basis(degree)

    def extent(self, degree: int, frame: Frame | None = None) -> list[Side]:
        if self._filled_box and frame is None:
            return self._filled_box
        return super().extent(degree, frame)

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

    def _implied_relations(self) -> Iterator[tuple[Index, Terms]]:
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

    def _missing(self, degree: int) -> list[Index]:
        """The indices of the missing moments of the lowest two degrees, up to `degree`.

        The search climbs a degree at a time, so that a huge `degree` costs nothing.
        """
        basis = self.table.basis
        highest = self.table.highest_degree
        last_degree = min(degree, highest + 2)
        if last_degree <= highest and basis.count(highest) == len(self.table.entries):
            return []  # the table has every moment up to its highest degree
        for lowest in range(last_degree + 1):
            needed = self._needed(min(lowest + 1, last_degree))
            missing = [index for index in needed if index not in self.table.entries]
            if missing and (basis.degree_of(missing[0]) <= lowest or lowest == last_degree):
                return missing
        return []

    def _needed(self, degree: int) -> list[Index]:
        """Of monomials, only those that the variety's equations do not imply."""
        if self.given_basis is None:
            return [tuple(row) for row in self.variety.monomials(degree).tolist()]
        return self.table.basis.indices(degree)

    def check_degree(self, degree: int) -> None:
        self._require_moments(2 * degree, f"degree {degree} needs")

    def _require_moments(self, degree: int, subject: str) -> None:
        """Refuse to go on without every moment up to `degree`. `subject` begins the message."""
        missing = self._missing(degree)
        if not missing:
            return
        names = ", ".join(map(self.table.basis.label, missing[:_MOST_NAMED]))
        if len(missing) > _MOST_NAMED:
            names += " and more"
        # A kernel of degree d needs the moments up to 2d.
        highest = (self.table.basis.degree_of(missing[0]) - 1) // 2
        remedy = f"the highest degree that it allows is {highest}" if highest >= 0 else "add them"
        raise InputError(
            f"{subject} the moments of {names}, which are missing: for this table, {remedy}"
        )

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        """The table's moments, and those left out of it that the variety's equations imply."""
        if self.given_basis is not None:
            return self.table.basis.to_monomials(self._values(degree, ctx), degree, ctx)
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


def _stored(moment: Moment) -> Fraction | str:
    return moment.text if isinstance(moment, Expression) else moment
