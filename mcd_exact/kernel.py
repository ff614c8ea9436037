"""What users call: the mollified Christoffel-Darboux kernel of a measure, at a degree."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, Literal, get_args, overload

import numpy as np
from numpy.typing import NDArray

from mcd_exact.arithmetic import FLOATS
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    ArrayLike,
    BasisName,
    Degrees,
    EngineName,
    EstimatorName,
    OnePoint,
    Points,
    RegionName,
    VectorLike,
)
from mcd_exact.basics.decimals import Vector, log10
from mcd_exact.basics.errors import InputError, LimitError, choice, collecting, quoted, warn
from mcd_exact.basics.expressions import has_symbols
from mcd_exact.basics.numbers import degree_list, whole
from mcd_exact.basics.pickling import Stored
from mcd_exact.engines import ENGINES, Engine, Request
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.geometry.points import arranged, exact_points, float_columns, one_point
from mcd_exact.geometry.supports import Support
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import (
    FromData,
)
from mcd_exact.measures.distributions import Distribution, as_measure
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.polynomials.monomials import check_listing
from mcd_exact.recovery.estimates import Estimates
from mcd_exact.recovery.mixed import Search
from mcd_exact.recovery.resolution import choose
from mcd_exact.recovery.result import Result as Result
from mcd_exact.value import ONE, Value, quotient

Values = NDArray[Any]  # of `Value`, in the shape of the points
Estimate = Value | Any  # None where the kernel is 0, which callers need not rule out to be typed


def checked_parts(
    measure: Any, mollifier: Any, region: Any, estimator: Any
) -> tuple[Measure, Mollifier, RegionName, EstimatorName]:
    """A measure, a mollifier, a region and an estimator that go together."""
    mollifier = Point() if mollifier is None else mollifier
    measure = as_measure(measure)
    if not isinstance(mollifier, Mollifier):
        raise InputError(f"the mollifier is {quoted(mollifier)}: give one such as Bump('1/10')")
    region = choice("region", region, get_args(RegionName))
    if region == "support" and measure.support is None:
        raise InputError(
            f'there is no known support of the {measure.domain}, so region = "support" cannot be '
            "used: "
            'use region = "ambient"'
        )
    mollifier.fitted(measure.variety, 1)
    estimator = choice("estimator", estimator, get_args(EstimatorName))
    if estimator == "mixed" and not mollifier.has_peak:
        raise InputError(
            "the mixed estimator needs a mollifier that has a value at its centre: give one, such "
            'as polynomial with epsilon = "auto"'
        )
    return measure, mollifier, region, estimator


class Kernel(Stored):
    """MCD(x, y) = l_x^T M^-1 l_y, the kernel of the paper's Definition 2 and Lemma 1.

    M is the moment matrix of `measure` on the polynomials of degree at most `degree`, and l_z
    integrates those against the `mollifier` at z: over the whole variety if `region` is "ambient"
    (the support locator SMCD), over the support if it is "support" (the density estimator DMCD).
    Without a mollifier this is the classical kernel.

    The density's `estimator` is the paper's |phi|^2 / MCD(x, x) ("diagonal"), or the "mixed"
    phi_x(x) / (l_x^T M^-1 b(x)), where b(x) evaluates at x. That one is not in the paper.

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
        measure: Measure | Distribution,
        degree: int,
        mollifier: Mollifier | None = None,
        region: RegionName = "ambient",
        *,
        engine: EngineName = "arb",
        digits: int = 30,
        estimator: EstimatorName = "diagonal",
    ) -> None:
        parts = checked_parts(measure, mollifier, region, estimator)
        self._measure, self._given, self._region, self._estimator = parts
        self._searches: dict[int, Search] = {}
        self._degree = whole(degree, "the degree", 0, limits.DEGREE)
        self._defaults = settings(engine, digits)
        limits.check_memory(24 * self.dimension, 64)
        check_listing(self._measure.n, self._degree, self.dimension)
        if isinstance(self._measure, FromData):
            self._measure.check_degree(self._degree)
        self._engines: dict[EngineName, Engine] = {}
        self._mollifier = self._resolved(self._degree)

    @property
    def measure(self) -> Measure:
        return self._measure

    @property
    def degree(self) -> int:
        return self._degree

    @property
    def mollifier(self) -> Mollifier:
        """With its resolution filled in, unless the mixed estimator chooses that at each point."""
        return self._mollifier

    @property
    def region(self) -> RegionName:
        return self._region

    @property
    def estimator(self) -> EstimatorName:
        return self._estimator

    @property
    def has_density(self) -> bool:
        return self.estimator == "mixed" or self.mollifier.has_norm

    @property
    def engine(self) -> EngineName:
        return self._defaults[0]

    @property
    def digits(self) -> int:
        return self._defaults[1]

    @property
    def dimension(self) -> int:
        """dim V_d, the order of the moment matrix."""
        return self.measure.variety.dimension(self.degree)

    def __repr__(self) -> str:
        mixed = ", estimator='mixed'" * (self.estimator == "mixed")
        return f"Kernel({self.measure}, {self.degree}, {self.mollifier}, {self.region!r}{mixed})"

    def stored_arguments(self) -> dict[str, Any]:
        keys = ("measure", "degree", "region", "engine", "digits", "estimator")
        mollifiers = {"mollifier": self._given, "resolved": self._mollifier}
        return {key: getattr(self, key) for key in keys} | mollifiers

    @classmethod
    def from_stored(cls, **arguments: Any) -> "Kernel":
        """The resolution that `auto` chose is kept, and not searched for again."""
        given = arguments.pop("mollifier")
        kernel = cls(mollifier=arguments.pop("resolved"), **arguments)
        kernel._given = given
        return kernel

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_engines": {}, "_searches": {}}

    @overload
    def __call__(  # type: ignore[overload-overlap]
        self,
        x: OnePoint,
        y: OnePoint | None = None,
        *,
        digits: int | None = None,
        engine: EngineName | None = None,
    ) -> Value: ...
    @overload
    def __call__(
        self,
        x: ArrayLike | Sequence[VectorLike],
        y: Points | None = None,
        *,
        digits: int | None = None,
        engine: EngineName | None = None,
    ) -> Values: ...
    @overload
    def __call__(
        self,
        x: Points,
        y: Points | None = None,
        *,
        digits: int | None = None,
        engine: EngineName | None = None,
    ) -> Value | Values: ...
    def __call__(
        self,
        x: Points,
        y: Points | None = None,
        *,
        digits: int | None = None,
        engine: EngineName | None = None,
    ) -> Any:
        """MCD(x, y), or MCD(x, x) without y. Arrays of points broadcast against each other.

        A point with SymPy symbols gives a polynomial: exact where the moments are, and otherwise
        with floats that are long enough to leave `digits` in its values.

        >>> import sympy
        >>> from mcd_exact import Box
        >>> Kernel(Box([-1, 1]), 1)(*sympy.symbols("x y"))
        3*x*y/2 + 1/2
        """
        if has_symbols(x) or has_symbols(y):
            return self._polynomial(x, y, self._settings(engine, digits)[1])
        own, digits = self._engine(engine, digits)
        if isinstance(own, FloatEngine) and y is None and self._is_plain:
            columns = float_columns(x, self.measure.variety)  # floats need not become fractions
            if columns is not None and (values := own.values_at(self.mollifier, columns, digits)):
                return arranged(values, np.shape(x)[:-1])  # type: ignore[arg-type]
        points, shape = exact_points(x, self.measure.variety, self.measure.names)
        left = right = self._functionals(points)
        if y is not None:
            others, other_shape = exact_points(y, self.measure.variety, self.measure.names)
            right = self._functionals(others)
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
        points: Points,
        *,
        degrees: Degrees | None = None,
        digits: int | None = None,
        engine: EngineName | None = None,
        density: bool = True,
    ) -> list[Result]:
        """The kernel and the density estimate: a flat list, with a `Result` for each point.

        With `degrees`, none above the kernel's, each point has a result for each of them.
        Without `density`, only the kernel is computed. Up to 32 of the results are examined for
        `caveats`.
        """
        exact, _ = exact_points(points, self.measure.variety, self.measure.names)
        listed = [self.degree] if degrees is None else degree_list(degrees)
        limits.POINTS.check(len(exact) * len(listed), "the number of results")
        if max(listed) > self.degree:
            raise InputError(
                f"degree {max(listed)} is above the kernel's: give {self.degree} or less"
            )
        estimator = self.estimator if density and self.has_density else None
        return self._estimates(exact, listed, digits, engine).results(
            estimator, lambda: self._engine("float", None)[0], self.mollifier.automatic
        )

    def by_degree(
        self, x: Points, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Values:
        """MCD(x, x) at the degrees 0, ..., d, from one factorisation, along a new last axis.

        Entry j is what the kernel of degree j gives: a default or automatic resolution follows j.
        """
        exact, shape = exact_points(x, self.measure.variety, self.measure.names)
        limits.POINTS.check(len(exact) * (self.degree + 1), "the number of results")
        results = self._estimates(exact, range(self.degree + 1), digits, engine).results(None)
        values: Values = arranged([own.kernel for own in results], (*shape, self.degree + 1))
        return values

    @overload
    def density(  # type: ignore[overload-overlap]
        self, x: OnePoint, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Estimate: ...
    @overload
    def density(
        self,
        x: ArrayLike | Sequence[VectorLike],
        *,
        digits: int | None = None,
        engine: EngineName | None = None,
    ) -> Values: ...
    @overload
    def density(
        self, x: Points, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Value | Values: ...
    def density(
        self, x: Points, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Any:
        """The estimate of the density, or None where its divisor is 0. `evaluate` adds caveats."""
        exact, shape = exact_points(x, self.measure.variety, self.measure.names)
        if exact and not self.has_density:
            raise InputError(
                "there is no density estimate without a mollifier that has a norm: give one"
            )
        results = self._estimates(exact, [self.degree], digits, engine).results(self.estimator)
        return arranged([result.density for result in results], shape)

    @overload
    def christoffel(  # type: ignore[overload-overlap]
        self, x: OnePoint, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Estimate: ...
    @overload
    def christoffel(
        self,
        x: ArrayLike | Sequence[VectorLike],
        *,
        digits: int | None = None,
        engine: EngineName | None = None,
    ) -> Values: ...
    @overload
    def christoffel(
        self, x: Points, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Value | Values: ...
    def christoffel(
        self, x: Points, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Any:
        """The Christoffel function 1 / MCD(x, x), or None where the kernel is 0."""
        values = np.asarray(self(x, digits=digits, engine=engine))
        return arranged([quotient(ONE, value) for value in values.flat], values.shape)

    def floats(
        self,
        x: Points,
        quantity: Literal["kernel", "log10", "density", "christoffel"] = "kernel",
        *,
        digits: int = 8,
    ) -> NDArray[np.float64]:
        """A plain float64 array in the shape of the points, for Matplotlib and SciPy.

        The float engine serves where it estimates that it keeps `digits`, and Arb elsewhere, so
        nothing here is certified. "log10" is the kernel's logarithm, which does not overflow.
        Where the kernel is 0, the other quantities are NaN.

        >>> from mcd_exact import Box
        >>> Kernel(Box([-1, 1]), degree=1).floats(np.linspace(0, 1, 3)).round(6)
        array([0.5  , 0.875, 2.   ])
        """
        name = choice("quantity", quantity, ("kernel", "log10", "density", "christoffel"))
        if name == "density" and self.estimator == "mixed":
            return self._mixed_floats(x, digits)
        if name == "density" and not (self.mollifier.has_norm and self.mollifier.homogeneous):
            return np.asarray(self.density(x, digits=digits), dtype=float)
        top = self.norm_squared(digits=17, engine="arb") if name == "density" else ONE
        array, precise = self._screened(x, whole(digits, "digits", 1, limits.DIGITS))
        with np.errstate(all="ignore"):
            if name != "kernel":
                array[...] = np.log10(array) if name == "log10" else float(top) / array
        for i, value in precise.items():
            if name == "kernel" or value.midpoint <= 0:
                array.flat[i] = float(value) if name == "kernel" else math.nan
            else:
                array.flat[i] = (
                    log10(value.midpoint)
                    if name == "log10"
                    else FLOATS.number(top.midpoint / value.midpoint)
                )
        if np.isinf(array).any():
            warn('some values are beyond the range of float64: ask for quantity="log10"')
        return array

    def _mixed_floats(self, x: Points, digits: int) -> NDArray[np.float64]:
        points, shape = exact_points(x, self.measure.variety, self.measure.names)
        values: list[Any] = [None] * len(points)
        with collecting(), suppress(LimitError):
            values = list(self.density(points, engine="float"))
        poor = [i for i, own in enumerate(values) if own is None or own.correct_digits < digits]
        if poor and not self.measure.survey.obstacle:
            again = self.density([points[i] for i in poor], digits=digits, engine="arb")
            for i, value in zip(poor, again):
                values[i] = value
        return np.array(values, dtype=float).reshape(shape)

    def _screened(self, x: Points, digits: int) -> tuple[NDArray[np.float64], dict[int, Value]]:
        """The kernel in floats, and by their flat places, the values that floats do not serve."""
        variety, rough = self.measure.variety, bool(self.measure.survey.obstacle)
        given: Any = (
            x[..., None]
            if isinstance(x, np.ndarray) and variety.n == 1 and x.shape[-1:] != (1,)
            else x
        )
        columns = float_columns(given, variety) if self._is_plain else None
        points: Any
        if columns is None:
            points, shape = exact_points(x, variety, self.measure.names)
        else:
            points, shape = given.reshape(-1, variety.n), given.shape[:-1]
        values, radii = np.zeros(len(points)), np.full(len(points), np.inf)
        with collecting(), suppress(LimitError):
            own = self._engine("float", None)[0]
            assert isinstance(own, FloatEngine)
            if columns is not None and own.serves(self.mollifier, columns):
                values, radii = own.diagonal_at(self.mollifier, columns)
            elif len(points):
                found = self(points, digits=digits, engine="float").ravel()
                values, radii = found.astype(float), np.array([float(v.radius) for v in found])
        poor = np.flatnonzero(~(radii < values * 10.0 ** -min(digits, 300))).tolist()
        if not poor:
            return values.reshape(shape), {}
        again = self.evaluate(
            [points[i] for i in poor],
            digits=digits,
            engine="float" if rough else "arb",
            density=False,
        )
        return values.reshape(shape), {i: result.kernel for i, result in zip(poor, again)}

    def norm_squared(
        self,
        x: Points | None = None,
        *,
        digits: int | None = None,
        engine: EngineName | None = None,
    ) -> Value:
        """|phi|^2 over the whole variety. It needs x only where the mollifier changes with it."""
        if not self.mollifier.has_norm:
            raise InputError("this mollifier has no L2 norm: give one that has")
        point = (
            one_point(x, self.measure.variety, self.measure.names)
            if x is not None or not self.mollifier.homogeneous or self.mollifier.automatic
            else None
        )
        name, digits = self._settings(engine, digits)
        at = point or (Fraction(0),) * self.measure.n
        (own,) = self._at([at], self.mollifier, self.degree)
        return ENGINES[name].constant(partial(own.norm_squared, self.measure.variety, at), digits)

    def moment_matrix(self, basis: BasisName = "monomial") -> Any:
        """M as an exact SymPy matrix, in the "monomial" or the "orthogonal" basis."""
        from mcd_exact.symbolic import polynomials as symbolic

        return symbolic.moment_matrix(self.measure, self.degree, basis)

    def basis(self, basis: BasisName = "monomial") -> list[Any]:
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

    def representer(self, x: Points, *, digits: int | None = None) -> Any:
        """The Riesz representer of l_x in V_d (Definition 2), in SymPy: exact where it can be."""
        from mcd_exact.symbolic import polynomials as symbolic

        (functional,) = self._functionals([one_point(x, self.measure.variety, self.measure.names)])
        return symbolic.representer(
            self.measure, self.degree, functional, self._settings(None, digits)[1]
        )

    def _polynomial(self, x: Any, y: Any, digits: int) -> Any:
        from mcd_exact.symbolic.kernel_polynomial import kernel_polynomial

        if not self._is_plain:
            raise InputError(
                "the kernel is no polynomial over the support, or with a mollifier for each point: "
                'use region = "ambient" and a fixed mollifier'
            )
        return kernel_polynomial(self.measure, self.degree, self.mollifier, x, y, digits)

    def _resolved(self, degree: int) -> Mollifier:
        if degree == self.degree and hasattr(self, "_mollifier"):
            return self._mollifier
        mollifier = self._given.fitted(self.measure.variety, degree)
        if mollifier.automatic and self.estimator == "diagonal":
            return choose(self.measure, degree, mollifier.with_power(2))
        return mollifier

    def _settings(self, engine: EngineName | None, digits: int | None) -> tuple[EngineName, int]:
        name, default = self._defaults
        return settings(name if engine is None else engine, default if digits is None else digits)

    def _engine(self, engine: EngineName | None, digits: int | None) -> tuple[Engine, int]:
        name, digits = self._settings(engine, digits)
        if name not in self._engines:
            self._engines[name] = ENGINES[name](self.measure, self.degree)
        return self._engines[name], digits

    @property
    def _is_plain(self) -> bool:
        """Whether one mollifier serves every point, whole."""
        return self.region == "ambient" and not self.mollifier.automatic

    @property
    def _support(self) -> Support | None:
        return self.measure.support if self.region == "support" else None

    def _at(self, points: list[Vector], mollifier: Mollifier, degree: int) -> list[Mollifier]:
        if not (mollifier.automatic and points):
            return [mollifier] * len(points)
        return [own for own, _ in self._searched(points, mollifier, degree)]

    def _searched(
        self, points: list[Vector], mollifier: Mollifier, degree: int
    ) -> list[tuple[Mollifier, float]]:
        if degree not in self._searches:
            own = self._engine("float", None)[0] if degree == self.degree else None
            own = own if isinstance(own, FloatEngine) else FloatEngine(self.measure, degree)
            self._searches = {degree: Search(own, mollifier)}
        return self._searches[degree].choose(
            self.measure.variety.locate_floats(float_points(points))
        )

    def _functionals(self, points: list[Vector]) -> list[Mollification]:
        pairs = zip(self._at(points, self.mollifier, self.degree), points)
        return [own.functional(self.measure.variety, point, self._support) for own, point in pairs]

    def _estimates(
        self,
        points: list[Vector],
        degrees: Sequence[int],
        digits: int | None,
        engine: EngineName | None,
    ) -> Estimates:
        same: dict[Mollifier, Mollifier] = {}  # equal ones become one object
        resolved = {d: same.setdefault(own := self._resolved(d), own) for d in degrees}
        mollifiers = {d: self._at(points, own, d) for d, own in resolved.items()}
        return Estimates(*self._engine(engine, digits), points, mollifiers, self._support)


def settings(engine: str, digits: int) -> tuple[EngineName, int]:
    return choice("engine", engine, ENGINES), whole(digits, "digits", 1, limits.DIGITS)
