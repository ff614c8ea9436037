"""A measure that is known only through a table of its moments."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, balls
from mcd_exact.basics.aliases import (
    NumberLike,
    PathLike,
    RowsLike,
    VectorLike,
)
from mcd_exact.basics.decimals import height
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Expression, is_sympy
from mcd_exact.basics.numbers import flag, rational
from mcd_exact.geometry.varieties import TOLERANCE, IdealVariety, UnitSphere, recognised
from mcd_exact.measures.data import DataMeasure
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.tables.layout import Options
from mcd_exact.tables.moment_arrays import Arrangement, array_in, from_array
from mcd_exact.tables.moments import MomentTable, read_moments
from mcd_exact.tables.table import ArrayTable, Reading
from mcd_exact.tables.text import as_path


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
        table: Mapping[Any, Any] | VectorLike | RowsLike | PathLike | None = None,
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
            table, file = None, table
        if (table is None) == (file is None):
            raise InputError("moments need either a `file` or, in Python, a table: give one")
        self.options = Options.of(header, skip, variable)
        self.arrangement = Arrangement.of(layout, n, order, exponents)
        self.uncertainty = rational(uncertainty, "uncertainty")
        if self.uncertainty < 0:
            raise InputError(f"uncertainty is {quoted(uncertainty)}: give 0 or more")
        self.table = self._read(table, file)
        self.file = None if file is None else str(as_path(file).absolute())
        named = flag(sphere, "sphere") or ideal is not None
        self._set_options(sphere, ideal if named else self.table.ideal or None, ridge)
        self.uncertain = bool(self.uncertainty or any(r for _, r in self.table.entries.values()))
        n = self.table.n
        if self.sphere and n < 2:
            raise InputError("moments on a sphere have one exponent each: give two or more")
        self.variety = (
            UnitSphere(n) if self.sphere else recognised(IdealVariety(n, self.ideal, self._size()))
        )
        if not isinstance(table, MomentTable):  # a stored table was checked, before any `midpoint`
            self._check_variety()

    def _read(self, table: Any, file: Any) -> MomentTable:
        if isinstance(table, MomentTable):
            return table
        if isinstance(table, Mapping):
            if self.arrangement:
                raise InputError("a mapping has its exponents: leave out `layout`, `n` and `order`")
            return MomentTable.of(table)
        if table is not None:
            rows = table.tolist() if is_sympy(table) and hasattr(table, "tolist") else table
            return from_array(ArrayTable(rows, "the moments"), self.arrangement, self.uncertainty)
        if not self.arrangement:
            return read_moments(file, self.options)
        return from_array(array_in(file, self.options), self.arrangement, self.uncertainty)

    def arguments(self) -> dict[str, Any]:
        source = (
            {"file": self.file} if self.file else {"table": f"<{len(self.table.entries)} moments>"}
        )
        source |= {key: getattr(self.options, key) for key in ("header", "skip", "variable")}
        source |= vars(self.arrangement) if self.file else {}
        return source | {"uncertainty": self.uncertainty or None} | self._options()

    def stored_arguments(self) -> dict[str, Any]:
        """The moments themselves, so that their file is no longer needed."""
        arguments = super().stored_arguments()
        arguments.pop("table", None)
        entries = {
            row: (value.text if isinstance(value, Expression) else value, radius)
            for row, (value, radius) in self.table.entries.items()
        }
        table = {"entries": entries, "table_ideal": self.table.ideal, "reading": self.table.reading}
        return arguments | table

    @classmethod
    def from_stored(cls, file: str | None = None, **arguments: Any) -> "Moments":
        table: Any = MomentTable({}, arguments.pop("table_ideal"), arguments.pop("reading"))
        for row, (value, radius) in arguments.pop("entries").items():
            table.add(row, value, radius, "a stored moment")
        return cls(table, **arguments).replaced(file=file)

    def identity(self) -> str:
        digest = hashlib.sha256(self.table.text().encode()).hexdigest()
        return f"Moments({digest}, {self.uncertainty}, {self._options()})"

    @property
    def readings(self) -> tuple[Reading, ...]:
        return (self.table.reading,) if self.file and self.table.reading else ()

    def midpoint(self) -> "Moments":
        entries = {row: (value, Fraction(0)) for row, (value, _) in self.table.entries.items()}
        table = MomentTable(entries, self.table.ideal)
        return self.replaced(table=table, uncertainty=Fraction(0), uncertain=False)

    def useful_bits(self, degree: int) -> float:
        numbers = [
            x for entry in self.table.entries.values() for x in entry if isinstance(x, Fraction)
        ]
        digits = max(map(height, [*numbers, self.uncertainty]))
        return 256 + 8 * digits if self.uncertain else 2048 + 8 * (degree + 1) ** 2 * (digits + 1)

    def _entry(self, row: tuple[int, ...], ctx: Arithmetic) -> Any:
        value, radius = self.table.entries[row]
        number = value((), ctx) if isinstance(value, Expression) else ctx.number(value)
        return ctx.widened(number, ctx.number(radius + self.uncertainty))

    def _size(self) -> float:
        """About the size of the coordinates, from the second moments."""
        rows = [
            (0,) * self.table.n,
            *(monomials.unit(self.table.n, i, 2) for i in range(self.table.n)),
        ]
        if not all(row in self.table.entries for row in rows):
            return 1.0
        with balls(64) as ctx:
            mass, *squares = (self._entry(row, ctx) for row in rows)
            size = float((sum(squares) / mass).sqrt())
        return size if size > 0 else 1.0

    def _check_variety(self) -> None:
        """Each equation, times any monomial, must have integral 0 within the tolerance."""
        entries, size = self.table.entries, Fraction(self._size())
        with balls(128) as ctx:
            mass = abs(self._entry((0,) * self.n, ctx)) if (0,) * self.n in entries else 0
            for leading, terms in self.variety.rules.items():
                for row in (row for row in entries if all(np.greater_equal(row, leading))):
                    lower = {
                        tuple((np.add(by, row) - leading).tolist()): c for by, c in terms.items()
                    }
                    if all(other in entries for other in lower):
                        parts = [
                            self._entry(other, ctx) * ctx.number(c) for other, c in lower.items()
                        ]
                        scale = sum(map(abs, parts), mass * ctx.number(size ** sum(row)))
                        if abs(self._entry(row, ctx) - sum(parts)) > scale * TOLERANCE:
                            raise InputError(
                                f"the moment of {monomials.name(row)} contradicts {self.variety}, "
                                f"beyond the tolerance {TOLERANCE:g}: correct it, or the variety"
                            )

    def _missing(self, degree: int) -> list[list[int]]:
        """The missing moments of the lowest degrees, up to `degree`."""
        reach = min(degree, max(map(sum, self.table.entries)) + 2)
        for partial in range(reach + 1):
            rows = self.variety.monomials(min(partial + 1, reach)).tolist()
            missing = [row for row in rows if tuple(row) not in self.table.entries]
            if missing and (sum(missing[0]) <= partial or partial == reach):
                return missing
        return []

    def check_degree(self, degree: int) -> None:
        self._require(2 * degree, f"degree {degree} needs")

    def _require(self, degree: int, subject: str) -> None:
        if missing := self._missing(degree):
            names = ", ".join(map(monomials.name, missing[:8])) + (" and more" * (len(missing) > 8))
            highest = (sum(missing[0]) - 1) // 2
            remedy = (
                f"the highest degree that it allows is {highest}" if highest >= 0 else "add them"
            )
            raise InputError(
                f"{subject} the moments of {names}, which are missing: for this table, {remedy}"
            )

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        self._require(degree, "this needs")
        values: Array = ctx.full(monomials.count(self.n, degree), 0)
        rows = list(map(tuple, monomials.exponents(self.n, degree).tolist()))
        for place, row in enumerate(rows):
            if row in self.table.entries:
                values[place] = self._entry(row, ctx)
        for place, terms in self.variety.reductions(degree):
            if rows[place] not in self.table.entries:
                parts = (values[earlier] * ctx.number(c) for earlier, c in terms.items())
                values[place] = sum(parts, ctx.number(0))
        return Functional(self.n, degree, values)
