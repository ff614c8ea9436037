"""What users call: the mollified Christoffel-Darboux kernel of a measure, at a degree."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, choice, quoted
from mcd_exact.basics.numbers import degree_list, whole
from mcd_exact.engines import ENGINES, Engine, Request
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.geometry.points import arranged, exact_points, float_columns, one_point
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.recovery.resolution import choose
from mcd_exact.value import Value, from_exact, quotient


@dataclass(frozen=True)
class Result:
    """The kernel's diagonal at a point, and the density estimate where there is one."""

    point: Vector
    degree: int
    kernel: Value
    density: Value | None


def checked_parts(measure: Any, mollifier: Any, region: Any) -> tuple[Measure, Mollifier, str]:
    """A measure, a mollifier and a region that go together."""
    mollifier = Point() if mollifier is None else mollifier
    if not isinstance(measure, Measure):
        raise InputError(f"the measure is {quoted(measure)}: give one such as Box([[0, 1]])")
    if not isinstance(mollifier, Mollifier):
        raise InputError(f"the mollifier is {quoted(mollifier)}: give one such as Bump('1/10')")
    region = choice("region", region, ("ambient", "support"))
    if region == "support" and measure.support is None:
        raise InputError(
            f'{measure.domain} have no known support, so region = "support" cannot be used: '
            'use region = "ambient"'
        )
    mollifier.fitted(measure.variety, 1)
    return measure, mollifier, region


class Kernel:
    """MCD(x, y) = l_x^T M^-1 l_y, the kernel of the paper's Definition 2 and Lemma 1.

    M is the moment matrix of `measure` on the polynomials of degree at most `degree`, and l_z
    integrates those against the `mollifier` at z: over the whole variety if `region` is "ambient"
    (the support locator SMCD), over the support if it is "support" (the density estimator DMCD).
    Without a mollifier this is the classical kernel.

    `engine` ("arb", "mpmath", "exact" or "float") and `digits` are the defaults for every method.
    Methods take one point or an array of them, and return one `Value` or an array of them.

    >>> from mcd_exact import Box, BoxMollifier
    >>> kernel = Kernel(Box([[0, 1]], density="1/2 + x"), 12, BoxMollifier("0.1"))
    >>> kernel("1/2", digits=20)
    [4.522640... +/- ...]
    >>> kernel.density(["1/4", "1/2"]).astype(float).round(3)
    array([0.8..., 1.106])

    A degree that the measure cannot serve is refused:

    >>> from mcd_exact import Samples
    >>> Kernel(Samples([0, 1, 2]), degree=3)
    Traceback (most recent call last):
    mcd_exact.basics.errors.SingularError: too few distinct points: degree 3 needs 4, ...
    """

    def __init__(
        self,
        measure: Measure,
        degree: int,
        mollifier: Mollifier | None = None,
        region: str = "ambient",
        *,
        engine: str = "arb",
        digits: int = 30,
    ) -> None:
        self._measure, self._given, self._region = checked_parts(measure, mollifier, region)
        self._degree = whole(degree, "the degree", 0, limits.DEGREE)
        self._defaults = settings(engine, digits)
        limits.check_memory(24 * measure.variety.dimension(self._degree), 64)
        measure.check_degree(self._degree)
        self._engines: dict[str, Engine] = {}
        self._mollifier = self._resolved(self._degree)

    @property
    def measure(self) -> Measure:
        return self._measure

    @property
    def degree(self) -> int:
        return self._degree

    @property
    def mollifier(self) -> Mollifier:
        """The mollifier, with its default or automatic resolution filled in."""
        return self._mollifier

    @property
    def region(self) -> str:
        return self._region

    @property
    def engine(self) -> str:
        return self._defaults[0]

    @property
    def digits(self) -> int:
        return self._defaults[1]

    @property
    def dimension(self) -> int:
        """dim V_d, the order of the moment matrix."""
        return self.measure.variety.dimension(self.degree)

    def __repr__(self) -> str:
        return f"Kernel({self.measure}, {self.degree}, {self.mollifier}, {self.region!r})"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_engines": {}}

    def __call__(
        self, x: Any, y: Any = None, *, digits: int | None = None, engine: str | None = None
    ) -> Any:
        """MCD(x, y), or MCD(x, x) without y. Arrays of points broadcast against each other."""
        own, digits = self._engine(engine, digits)
        if isinstance(own, FloatEngine) and y is None and self.region == "ambient":
            columns = float_columns(x, self.measure.variety)  # floats need not become fractions
            if columns is not None and (values := own.values_at(self.mollifier, columns, digits)):
                return arranged(values, x.shape[:-1])
        points, shape = exact_points(x, self.measure.variety)
        left = right = self._functionals(points, self.mollifier)
        if y is not None:
            others, other_shape = exact_points(y, self.measure.variety)
            right = self._functionals(others, self.mollifier)
            try:
                i, j = np.broadcast_arrays(
                    *(np.arange(math.prod(s)).reshape(s) for s in (shape, other_shape))
                )
            except ValueError:
                raise InputError(
                    f"x and y are arrays of {shape} and {other_shape} points: "
                    "give shapes that broadcast"
                ) from None
            limits.POINTS.check(i.size, "the number of pairs of points")
            right = [
                left[a] if points[a] == others[b] else right[b] for a, b in zip(i.flat, j.flat)
            ]
            left, shape = [left[a] for a in i.flat], i.shape
        return arranged(
            own.values([Request(a, b, self.degree) for a, b in zip(left, right)], digits), shape
        )

    def evaluate(
        self,
        points: Any,
        *,
        degrees: Any = None,
        digits: int | None = None,
        engine: str | None = None,
    ) -> list[Result]:
        """The kernel and the density estimate: a flat list, with a `Result` for each point.

        With `degrees`, none above the kernel's, each point has a result for each of them.
        """
        exact, _ = exact_points(points, self.measure.variety)
        listed = [self.degree] if degrees is None else degree_list(degrees)
        if max(listed) > self.degree:
            raise InputError(
                f"degree {max(listed)} is above the kernel's: give {self.degree} or less"
            )
        return self._results(exact, {d: self._resolved(d) for d in listed}, digits, engine)

    def by_degree(self, x: Any, *, digits: int | None = None, engine: str | None = None) -> Any:
        """MCD(x, x) at the degrees 0, ..., d, from one factorisation, along a new last axis.

        Entry j is what the kernel of degree j gives: a default or automatic resolution follows j.
        """
        exact, shape = exact_points(x, self.measure.variety)
        mollifiers = {degree: self._resolved(degree) for degree in range(self.degree + 1)}
        own, digits = self._engine(engine, digits)
        return arranged(
            own.values(self._requests(exact, mollifiers), digits), (*shape, self.degree + 1)
        )

    def density(self, x: Any, *, digits: int | None = None, engine: str | None = None) -> Any:
        """The estimate |phi|^2 / MCD(x, x) of the density, or None where the kernel is 0."""
        exact, shape = exact_points(x, self.measure.variety)
        if exact and not self.mollifier.has_norm:
            raise InputError(
                "there is no density estimate without a mollifier that has a norm: give one"
            )
        results = self._results(exact, {self.degree: self.mollifier}, digits, engine)
        return arranged([result.density for result in results], shape)

    def christoffel(self, x: Any, *, digits: int | None = None, engine: str | None = None) -> Any:
        """The Christoffel function 1 / MCD(x, x), or None where the kernel is 0."""
        values, one = np.asarray(self(x, digits=digits, engine=engine)), from_exact(1, 1, "")
        return arranged([quotient(one, value) for value in values.flat], values.shape)

    def norm_squared(
        self, x: Any = None, *, digits: int | None = None, engine: str | None = None
    ) -> Value:
        """|phi|^2 over the whole variety. Only a custom mollifier's depends on the point x."""
        if not self.mollifier.has_norm:
            raise InputError("this mollifier has no L2 norm: give one that has")
        point = (
            one_point(x, self.measure.variety)
            if x is not None or not self.mollifier.homogeneous
            else None
        )
        name, digits = self._settings(engine, digits)
        return self._norm(self.mollifier, point, ENGINES[name], digits)

    def moment_matrix(self, basis: str = "monomial") -> Any:
        """M as an exact SymPy matrix, in the "monomial" or the "orthogonal" basis."""
        from mcd_exact.symbolic import polynomials as symbolic

        return symbolic.moment_matrix(self.measure, self.degree, basis)

    def basis(self, basis: str = "monomial") -> list[Any]:
        """The polynomials that index `moment_matrix`, as SymPy expressions in x1, x2, ..."""
        from mcd_exact.symbolic import polynomials as symbolic

        change = symbolic.change_of_basis(self.measure, self.degree, basis)
        return symbolic.basis_polynomials(self.measure, self.degree, change)

    def orthonormal_polynomials(self, *, digits: int | None = None) -> list[Any]:
        """A basis q_j of V_d that is orthonormal for the measure (Lemma 1(2a)), in SymPy.

        The coefficients are exact if the moments are, and otherwise floats that carry `digits`.
        """
        from mcd_exact.symbolic import polynomials as symbolic

        return symbolic.orthonormal_polynomials(
            self.measure, self.degree, self._settings(None, digits)[1]
        )

    def representer(self, x: Any, *, digits: int | None = None) -> Any:
        """The Riesz representer of l_x in V_d (Definition 2), in SymPy: exact where it can be."""
        from mcd_exact.symbolic import polynomials as symbolic

        (functional,) = self._functionals([one_point(x, self.measure.variety)], self.mollifier)
        return symbolic.representer(
            self.measure, self.degree, functional, self._settings(None, digits)[1]
        )

    def _resolved(self, degree: int) -> Mollifier:
        if degree == self.degree and hasattr(self, "_mollifier"):
            return self._mollifier
        mollifier = self._given.fitted(self.measure.variety, degree)
        if mollifier.automatic:
            return choose(self.measure, degree, mollifier)
        return mollifier

    def _settings(self, engine: str | None, digits: int | None) -> tuple[str, int]:
        name, default = self._defaults
        return settings(name if engine is None else engine, default if digits is None else digits)

    def _engine(self, engine: str | None, digits: int | None) -> tuple[Engine, int]:
        name, digits = self._settings(engine, digits)
        if name not in self._engines:
            self._engines[name] = ENGINES[name](self.measure, self.degree)
        return self._engines[name], digits

    def _functionals(self, points: list[Vector], mollifier: Mollifier) -> list[Mollification]:
        variety, support = (
            self.measure.variety,
            self.measure.support if self.region == "support" else None,
        )
        return [mollifier.functional(variety, point, support) for point in points]

    def _requests(self, points: list[Vector], mollifiers: dict[int, Mollifier]) -> list[Request]:
        """Point by point, then by degree. Degrees with one mollifier share their functionals."""
        shared = {own: self._functionals(points, own) for own in set(mollifiers.values())}
        rows = [(degree, shared[own]) for degree, own in mollifiers.items()]
        return [Request(row[i], row[i], degree) for i in range(len(points)) for degree, row in rows]

    def _norm(
        self, mollifier: Mollifier, point: Vector | None, engine: type[Engine], digits: int
    ) -> Value:
        at = point or (Fraction(0),) * self.measure.n
        return engine.constant(
            lambda ctx: mollifier.norm_squared(self.measure.variety, at, ctx), digits
        )

    def _results(
        self,
        points: list[Vector],
        mollifiers: dict[int, Mollifier],
        digits: int | None,
        engine: str | None,
    ) -> list[Result]:
        own, digits = self._engine(engine, digits)
        values, results = iter(own.values(self._requests(points, mollifiers), digits)), []
        norms: dict[tuple[int, Vector | None], Value] = {}
        for point in points:
            for (degree, mollifier), value in zip(mollifiers.items(), values):
                density, where = None, None if mollifier.homogeneous else point
                if mollifier.has_norm:
                    if (degree, where) not in norms:
                        norms[degree, where] = self._norm(mollifier, where, type(own), digits)
                    density = quotient(norms[degree, where], value)
                results.append(Result(point, degree, value, density))
        return results


def settings(engine: str, digits: int) -> tuple[str, int]:
    return choice("engine", engine, ENGINES), whole(digits, "digits", 1, limits.DIGITS)
