"""What users call: the mollified Christoffel-Darboux kernel of a measure, at a degree."""

from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, get_args, overload

import numpy as np
from numpy.typing import NDArray

from mcd_exact.arithmetic import FloatArray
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
    Vector,
    VectorLike,
)
from mcd_exact.basics.display import Card, Displayed
from mcd_exact.basics.errors import DensityWarning, InputError, choice, quoted, warn
from mcd_exact.basics.expressions import has_symbols
from mcd_exact.basics.frozen import WithInternals
from mcd_exact.basics.numbers import degree_list, is_on, whole_number
from mcd_exact.basics.usage import called_as
from mcd_exact.engines import Engine, Settings
from mcd_exact.geometry.points import arranged, exact_points, float_columns, one_point, paired
from mcd_exact.inputs import MollifierLike, ProblemLike, StatesAProblem, checked_parts
from mcd_exact.measures import Measure
from mcd_exact.measures.angle_points import as_vectors, read_as_angles
from mcd_exact.measures.capabilities import FromData
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.resolution import is_auto
from mcd_exact.polynomials.monomials import check_listing
from mcd_exact.problem_files import Statement
from mcd_exact.recovery import screening
from mcd_exact.recovery.estimators import DEFAULT_ESTIMATOR
from mcd_exact.recovery.evaluator import Evaluator
from mcd_exact.recovery.result import Result as Result  # the first release pickled it from here
from mcd_exact.recovery.screening import Quantity, as_rows
from mcd_exact.tables.angles import AngleUnit
from mcd_exact.value import ONE, Value, quotient

if TYPE_CHECKING:
    import sympy

Values = NDArray[Any]  # of `Value`, in the shape of the points
Estimate = Value | Any  # None where the kernel is 0, which callers need not rule out to be typed

# Up to this dim V_d and these digits, one estimate costs little more than the call of an engine, so
# a loop of them is quickest if the caveats need no second call. Both are heuristics for speed.
_SMALL_ORDER = 100
_FEW_DIGITS = 60


def _check_degree(measure: Measure, degree: int) -> None:
    """Refuse a degree that is beyond the memory, or that the data plainly cannot serve."""
    dimension = measure.variety.dimension(degree)
    Engine.check_order(dimension)
    check_listing(measure.n, degree, dimension)
    measure.require_moments(2 * degree)
    if isinstance(measure, FromData):
        measure.check_degree(degree)


def _in_shape(values: Sequence[Value | None], shape: tuple[int, ...]) -> Value | Values:
    """One value for one point, and otherwise an array in the shape of the points."""
    shaped: Value | Values = arranged(values, shape)
    return shaped


class Kernel(Displayed, WithInternals):
    r"""The mollified Christoffel-Darboux kernel of a measure, on the polynomials up to a degree.

    It locates the measure's support, away from which it grows quickly with the degree, and it
    estimates the density. Take any basis of the polynomials. The *moment matrix* $M$ has the
    integrals of their products, and the vector $\ell_x$ has their averages under the mollifier
    $\phi_x$, a bump around the point $x$. The kernel is then

    $$\mathrm{MCD}(x, y) = \ell_x^\top M^{-1} \ell_y,$$

    as in the paper's Definition 2 and Lemma 1. Without a mollifier, $\ell_x$ has their values at
    $x$, and this is the classical kernel. A `Kernel` keeps its factorisation of $M$ between calls.

    Parameters
    ----------
    measure : Measure
        Where the mass lies. It may also be a SciPy distribution; samples, as an array or a data
        frame; the path of a table or of a problem file; an example's name; or a `Problem` or a
        `Kernel`. A problem brings its own mollifier, region and estimator, which those given here
        replace.
    degree : int
        The highest total degree of the polynomials.
    mollifier : Mollifier or str, optional
        The name of a kind, such as `"bump"`, has its width chosen, and `"auto"` names the usual
        kind. By default there is none, except that the mixed estimator takes `"auto"`.
    region : {"ambient", "support"}, default "ambient"
        Where the mollifier is integrated: over the whole space, which is the paper's support
        locator SMCD, or over the measure's support alone, which is its density estimator DMCD.
    engine : {"arb", "exact", "mpmath", "float"}, default "arb"
        How to compute. `"arb"` proves a bound on the error, and `"exact"` gives a rational times a
        power of $\pi$. `"mpmath"` and `"float"` only estimate their error, at any precision and in
        float64.
    digits : int, default 30
        The significant digits that each result should have.
    estimator : {"diagonal", "mixed"}, default "diagonal"
        The formula for the density. The first is the paper's, $\|\phi\|^2 / \mathrm{MCD}(x, x)$.
        The second is not in the paper. It is $\phi_x(x) / (\ell_x^\top M^{-1} b_x)$, where $b_x$
        has the values of the basis at $x$. :doc:`/docs/densities` compares them.

    Attributes
    ----------
    measure, degree, region, engine, digits, estimator
        The arguments, with their defaults filled in.

    Raises
    ------
    InputError
        If an argument is not valid, if the mollifier does not fit the measure's space, or if
        moments up to twice the degree are missing.
    SingularError
        If there are too few distinct samples for the degree.
    LimitError
        If the degree, the digits or the size of $M$ is beyond its limit.

    Examples
    --------
    >>> from mcd_exact import Box, PolynomialMollifier
    >>> ramp = Box([0, 1], density="1/2 + x")
    >>> kernel = Kernel(ramp, 40, PolynomialMollifier("0.2", power=2))
    >>> f"{kernel('1/2'):.20f}"
    '3.58451670045385054425'
    >>> kernel.density(["1/4", "1/2"]).astype(float).round(2)
    array([0.75, 1.  ])
    """

    @called_as("Kernel(measure, 10), or Kernel(measure, 10, PolynomialMollifier(0.1))")
    def __init__(
        self,
        measure: ProblemLike,
        degree: int,
        mollifier: MollifierLike | None = None,
        region: RegionName | None = None,
        *,
        engine: EngineName = "arb",
        digits: int = 30,
        estimator: EstimatorName | None = None,
    ) -> None:
        measure, mollifier, region, named_estimator = checked_parts(
            measure, mollifier, region, estimator
        )
        if is_auto(degree):
            raise InputError(
                "a Kernel does not choose its degree: give a whole number, or for the degree that "
                "suits a density, use mcd_exact.density(measure).kernel"
            )
        degree = whole_number(degree, "the degree", 0, limits.DEGREE)
        self._defaults = Settings.checked(engine, digits)
        _check_degree(measure, degree)
        self._evaluator = Evaluator(measure, degree, mollifier, region, named_estimator)

    @property
    def measure(self) -> Measure:
        return self._evaluator.measure

    @property
    def degree(self) -> int:
        return self._evaluator.degree

    @property
    def mollifier(self) -> Mollifier:
        """The mollifier, with its width filled in unless that is chosen at each point."""
        return self._evaluator.mollifier

    @property
    def region(self) -> RegionName:
        return self._evaluator.region

    @property
    def estimator(self) -> EstimatorName:
        return self._evaluator.estimator.name

    @property
    def has_density(self) -> bool:
        """Whether there is a density estimate. Without a mollifier there is none."""
        return self._evaluator.estimator.works_with(self.mollifier)

    @property
    def engine(self) -> EngineName:
        return self._defaults.engine

    @property
    def digits(self) -> int:
        return self._defaults.digits

    @property
    def dimension(self) -> int:
        """The number of polynomials in a basis, which is the order of the moment matrix."""
        return self.measure.variety.dimension(self.degree)

    def __repr__(self) -> str:
        arguments = f"{self.measure}, {self.degree}, {self.mollifier}, {self.region!r}"
        if self.estimator != DEFAULT_ESTIMATOR.name:
            arguments += f", estimator={self.estimator!r}"
        return f"Kernel({arguments})"

    def _card(self) -> Card:
        is_classical = self.mollifier.is_point_evaluation
        summary = (
            f"The {'classical' if is_classical else 'mollified'} Christoffel-Darboux kernel on "
            f"{self.measure.variety}. Its moment matrix has order {self.dimension:,}."
        )
        facts = {
            "measure": self.measure,
            "coordinates": ", ".join(self.measure.names) or None,
            "mollifier": None if is_classical else self.mollifier,
            "region": None if is_classical else self.region,
            "estimator": self.estimator if self.has_density else None,
            "engine": self.engine,
            "digits": self.digits,
        }
        return Card(f"Kernel of degree {self.degree}", summary, facts)

    def _statement(self) -> Statement:
        """With the mollifier as it was given, so that its resolution follows another degree."""
        return Statement(self.measure, self._evaluator.choice.given, self.region, self.estimator)

    def stored_arguments(self) -> dict[str, object]:
        keys = ("measure", "degree", "region", "engine", "digits", "estimator")
        mollifiers = {"mollifier": self._evaluator.choice.given, "resolved": self.mollifier}
        return {key: getattr(self, key) for key in keys} | mollifiers

    @classmethod
    def from_stored(cls, **arguments: Any) -> "Kernel":
        """The resolution that `auto` chose is kept, and not searched for again."""
        unresolved = arguments.pop("mollifier")
        kernel = cls(mollifier=arguments.pop("resolved"), **arguments)
        kernel._evaluator.choice.given = unresolved
        return kernel

    def __copy__(self) -> "Kernel":
        """With separate engines, so that another thread need not share their state."""
        return self.from_stored(**self.stored_arguments())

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
    ) -> "Value | Values | sympy.Expr":
        r"""Evaluate the kernel: $\mathrm{MCD}(x, x)$, or with two points $\mathrm{MCD}(x, y)$.

        Parameters
        ----------
        x : point or array of points
            A point is a sequence of coordinates, or text such as `"2/3,1/3"`. An array has the
            coordinates along its last axis. On a line, a number is a point and a flat array is
            many.
        y : point or array of points, optional
            The second point. Arrays broadcast against each other.
        digits, engine : optional
            They replace the kernel's own, for this call.

        Returns
        -------
        Value or array of Value
            One for each point. SymPy symbols give a polynomial instead, in the ambient region. It
            is exact where the moments are, and otherwise has floats that are long enough to leave
            `digits` in its values.

        Raises
        ------
        InputError
            If a point is not in the measure's space, or if the engine cannot serve this measure.
        SingularError
            If the moment matrix is not positive definite.
        NotExactError
            If the `exact` engine finds no answer of its form.
        LimitError
            If the work is beyond a limit. The other methods raise these four errors too.

        Examples
        --------
        >>> import sympy
        >>> from mcd_exact import Box
        >>> kernel = Kernel(Box([-1, 1]), 1)
        >>> kernel(1, "1/2", engine="exact").exact
        5/4
        >>> kernel(*sympy.symbols("x y"))
        3*x*y/2 + 1/2
        """
        settings = self._settings(engine, digits)
        if has_symbols(x) or has_symbols(y):
            return self._polynomial(x, y, settings.digits)
        if y is None:
            return _in_shape(*self._diagonal(x, settings))
        if self.measure.n > 1 and isinstance(x, Real) and isinstance(y, Real):
            raise InputError(
                f"the two arguments are two points, with {self.measure.n} coordinates each: for "
                f"the kernel at one point, add brackets, as in kernel(({x}, {y}))"
            )
        points, shape = self._points(x, digits)
        others, other_shape = self._points(y, digits)
        pairs, shape = paired(shape, other_shape)
        at_points = self._evaluator.functionals(points)
        at_others = self._evaluator.functionals(others)
        left = [at_points[i] for i, _ in pairs]
        # One object on both sides tells the engine that the value is on the diagonal.
        right = [at_points[i] if points[i] == others[j] else at_others[j] for i, j in pairs]
        return _in_shape(self._evaluator.between(left, right, settings), shape)

    def _diagonal(self, x: Points, settings: Settings) -> tuple[list[Value], tuple[int, ...]]:
        evaluator = self._evaluator
        engine = evaluator.engines[settings.engine]
        if evaluator.has_one_whole_mollifier:
            values = engine.values_at(self.mollifier, x, settings.digits)
            if values:
                return values, np.asarray(x).shape[:-1]
        points, shape = self._points(x, settings.digits)
        functionals = evaluator.functionals(points)
        return evaluator.between(functionals, functionals, settings), shape

    def evaluate(
        self,
        points: Points,
        *,
        degrees: Degrees | None = None,
        digits: int | None = None,
        engine: EngineName | None = None,
        density: bool = True,
    ) -> list[Result]:
        """Find the kernel and the density estimate together, with any reasons to doubt that.

        Parameters
        ----------
        points : point or array of points
            As for a call of the kernel.
        degrees : int or sequence of int, optional
            The degrees at which to evaluate, none above the kernel's. By default it is that alone.
        digits, engine : optional
            They replace the kernel's own, for this call.
        density : bool, default True
            If false, only the kernel is computed.

        Returns
        -------
        list of Result
            One for each point and degree, point by point. Up to 32 of them are examined for
            `caveats`, and a `DensityWarning` sums those up. `as_table` makes columns of them.
        """
        vectors, _ = self._points(points, digits)
        wanted_degrees = [self.degree] if degrees is None else degree_list(degrees)
        limits.POINTS.check(len(vectors) * len(wanted_degrees), "the number of results")
        if max(wanted_degrees) > self.degree:
            raise InputError(
                f"degree {max(wanted_degrees)} is above the kernel's: give {self.degree} or less"
            )
        settings = self._settings(engine, digits)
        if not (is_on(density, "density") and self.has_density):
            return self._evaluator.kernels(vectors, wanted_degrees, settings)
        results = self._evaluator.examined_results(vectors, wanted_degrees, settings)
        warn_of(self._evaluator.advice(results))
        return results

    def by_degree(
        self, x: Points, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Values:
        r"""Find $\mathrm{MCD}(x, x)$ at every degree up to the kernel's, from one factorisation.

        Parameters
        ----------
        x : point or array of points
            As for a call of the kernel.
        digits, engine : optional
            They replace the kernel's own, for this call.

        Returns
        -------
        array of Value
            It has the degrees along a new last axis. Entry $j$ is what the kernel of degree $j$
            gives, so a default or automatic width follows $j$.
        """
        points, shape = self._points(x, digits)
        degrees = range(self.degree + 1)
        limits.POINTS.check(len(points) * len(degrees), "the number of results")
        results = self._evaluator.kernels(points, degrees, self._settings(engine, digits))
        return np.asarray(arranged([result.kernel for result in results], (*shape, len(degrees))))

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
    ) -> Value | Values:
        """Estimate the measure's density, by the kernel's `estimator`.

        The digits are those of the formula, which may still be far from the density. A
        `DensityWarning` says if it has not settled in the degree, or if its integral is far from
        the mass. `evaluate` tells which points are in doubt.

        Parameters
        ----------
        x : point or array of points
            As for a call of the kernel.
        digits, engine : optional
            They replace the kernel's own, for this call.

        Returns
        -------
        Value or array of Value
            None stands where the formula's divisor is 0.

        Raises
        ------
        InputError
            If the kernel has no mollifier that gives a density.
        """
        points, shape = self._points(x, digits)
        if points and not self.has_density:
            raise no_density(self)
        settings = self._settings(engine, digits)
        is_small = self.dimension <= _SMALL_ORDER and settings.digits <= _FEW_DIGITS
        results = self._evaluator.examined_results(
            points, [self.degree], settings, in_one_go=is_small and len(points) == 1
        )
        warn_of(self._evaluator.advice(results))
        return _in_shape([result.density for result in results], shape)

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
    ) -> "Value | Values | sympy.Expr":
        r"""Evaluate the Christoffel function, which is $1 / \mathrm{MCD}(x, x)$.

        Parameters
        ----------
        x : point or array of points
            As for a call of the kernel.
        digits, engine : optional
            They replace the kernel's own, for this call.

        Returns
        -------
        Value or array of Value
            None stands where the kernel is 0. SymPy symbols give a rational function instead.

        Examples
        --------
        >>> import sympy
        >>> from mcd_exact import Box
        >>> Kernel(Box([-1, 1]), 1).christoffel(sympy.Symbol("x"))
        1/(3*x**2/2 + 1/2)
        """
        if has_symbols(x):
            reciprocal: sympy.Expr = 1 / self._polynomial(
                x, None, self._settings(engine, digits).digits
            )
            return reciprocal
        values = np.asarray(self(x, digits=digits, engine=engine))
        return _in_shape([quotient(ONE, value) for value in values.flat], values.shape)

    def floats(self, x: Points, quantity: Quantity = "kernel", *, digits: int = 8) -> FloatArray:
        """Evaluate quickly, as plain floats for Matplotlib and SciPy. Nothing here is certified.

        Parameters
        ----------
        x : point or array of points
            As for a call of the kernel.
        quantity : {"kernel", "log10", "density", "christoffel"}, default "kernel"
            What to evaluate. `"log10"` is the kernel's logarithm, which does not overflow. The
            `"density"` warns as the method `density` does.
        digits : int, default 8
            The `float` engine serves where it estimates that it keeps these, and Arb elsewhere.

        Returns
        -------
        array of float
            One for each point. Where the kernel is 0, the other quantities are NaN.

        Examples
        --------
        >>> import numpy as np
        >>> from mcd_exact import Box
        >>> Kernel(Box([-1, 1]), degree=1).floats(np.linspace(0, 1, 3)).round(6)
        array([0.5  , 0.875, 2.   ])
        """
        quantity = choice("quantity", quantity, get_args(Quantity))
        digits = whole_number(digits, "digits", 1, limits.DIGITS)
        x, _ = read_as_angles(x, self.measure, digits)
        if quantity == "density" and not screening.serves_density(self._evaluator):
            return np.asarray(self.density(x, digits=digits), dtype=float)
        values = screening.floats(self._evaluator, x, quantity, digits)
        if quantity == "density":
            warn_of(screening.advice(self._evaluator, x, values))
        return values

    def directions(
        self, x: Points, angles: AngleUnit | None = None, *, digits: int | None = None
    ) -> NDArray[np.object_]:
        """Turn angles on the circle or the 2-sphere into exact vectors, which serve as points.

        Parameters
        ----------
        x : point or array of points
            The angles.
        angles : str, optional
            Their unit and order, as for `Samples`. By default they are as the samples have them.
        digits : int, optional
            A true unit vector is irrational, so each vector is only within `10**-(digits + 20)`
            radians of its point. The default is the kernel's.

        Returns
        -------
        array of Fraction
            It has the coordinates along its last axis.

        Examples
        --------
        >>> from mcd_exact import Sphere
        >>> Kernel(Sphere(3), 1).directions((90, 30), "degrees").astype(float).round(3)
        array([0.   , 0.866, 0.5  ])
        """
        vectors, _ = read_as_angles(x, self.measure, self._settings(None, digits).digits, angles)
        points, shape = exact_points(vectors, self.measure.variety, self.measure.names)
        return np.array(points, dtype=object).reshape(*shape, self.measure.n)

    def norm_squared(
        self,
        x: Points | None = None,
        *,
        digits: int | None = None,
        engine: EngineName | None = None,
    ) -> Value:
        r"""Find $\|\phi\|^2$, the integral of the mollifier's square over the whole space.

        Parameters
        ----------
        x : point, optional
            It is needed only if the mollifier changes with the point.
        digits, engine : optional
            They replace the kernel's own, for this call.

        Returns
        -------
        Value
            The squared norm.

        Raises
        ------
        InputError
            If the mollifier has no norm, as `Point` has none.
        """
        if not self.mollifier.has_norm:
            raise InputError(
                f"the {self.mollifier.kind} mollifier has no L2 norm: give the kernel another, "
                f'as in Kernel(measure, {self.degree}, "auto")'
            )
        varies = self.mollifier.automatic or not self.mollifier.homogeneous
        point = self._point(x, digits) if varies or x is not None else None
        return self._evaluator.norm_squared(point, self._settings(engine, digits))

    def moment_matrix(self, basis: BasisName = "monomial") -> "sympy.Matrix":
        r"""Return the moment matrix $M$, exactly, as a SymPy matrix.

        Parameters
        ----------
        basis : {"monomial", "orthogonal"}, default "monomial"
            The polynomials that index it, which the method `basis` lists.

        Raises
        ------
        NotExactError
            If a moment is not a rational times a power of $\pi$.
        """
        from mcd_exact.engines.symbolic import polynomials as symbolic

        matrix: sympy.Matrix = symbolic.moment_matrix(self.measure, self.degree, basis)
        return matrix

    def basis(self, basis: BasisName = "monomial") -> "list[sympy.Expr]":
        """Return the polynomials that index `moment_matrix`, as a list of SymPy expressions.

        They are in `x1`, `x2`, ..., or in the symbols of a density that was given in SymPy.

        Parameters
        ----------
        basis : {"monomial", "orthogonal"}, default "monomial"
            Which polynomials.
        """
        from mcd_exact.engines.symbolic import polynomials as symbolic

        change = symbolic.change_of_basis(self.measure, self.degree, basis)
        return symbolic.basis_polynomials(self.measure, self.degree, change)

    def orthonormal_polynomials(self, *, digits: int | None = None) -> "list[sympy.Expr]":
        """Find a basis of the polynomials that is orthonormal for the measure, as in Lemma 1.

        Parameters
        ----------
        digits : int, optional
            The digits of coefficients that are floats. The default is the kernel's.

        Returns
        -------
        list of sympy.Expr
            The coefficients are exact if the moments are, and otherwise floats, which are not
            certified. Data gets floats too where an exact norm would have over about 4,200 digits,
            which Python does not print: for 200 float64 samples in the plane, that is from degree 7
            on. Long square roots are left unfactorised. They print and compute as `sqrt` does, and
            `rewrite(sympy.sqrt)` gives SymPy's own.
        """
        from mcd_exact.engines.symbolic import polynomials as symbolic

        digits = self._settings(None, digits).digits
        return symbolic.orthonormal_polynomials(self.measure, self.degree, digits)

    def orthonormal_values(self, x: Points) -> FloatArray:
        """Evaluate `orthonormal_polynomials` in float64, stably. The values are not certified.

        They come from a recurrence, or from Arnoldi's method, and do not depend on the mollifier.
        Where float64 would keep fewer than 8 digits, Arb computes them if that takes seconds, and
        otherwise there is a warning. At high degrees in several variables, the basis may differ
        from `orthonormal_polynomials` by a rotation within each degree.

        Parameters
        ----------
        x : point or array of points
            As for a call of the kernel.

        Returns
        -------
        array of float
            It has the polynomials along a new last axis, of length `dimension`.

        Examples
        --------
        >>> from mcd_exact import Samples
        >>> Kernel(Samples([-1, 0, 1]), 1).orthonormal_values([-1, 1]).round(4)
        array([[ 1.    , -1.2247],
               [ 1.    ,  1.2247]])
        """
        x = as_vectors(x, self.measure, self.digits)
        rows = as_rows(x, self.measure.n)
        points: FloatArray | list[Vector] | None = float_columns(rows, self.measure.variety)
        if points is None:
            points, shape = exact_points(x, self.measure.variety, self.measure.names)
        else:
            shape = np.asarray(rows).shape[:-1]
        return self._evaluator.orthonormal_values.at(points).reshape(*shape, self.dimension)

    def representer(self, x: Points, *, digits: int | None = None) -> "sympy.Expr":
        """Find the polynomial that does the mollifier's work at a point, as in Definition 2.

        This is the Riesz representer $r$. For each polynomial $p$ up to the degree, the integral of
        $rp$ against the measure is the average of $p$ under the mollifier.

        Parameters
        ----------
        x : point
            The mollifier's centre.
        digits : int, optional
            As for `orthonormal_polynomials`.

        Returns
        -------
        sympy.Expr
            It is exact where it can be, and otherwise has floats, which are not certified.
        """
        from mcd_exact.engines.symbolic import polynomials as symbolic

        (functional,) = self._evaluator.functionals([self._point(x, digits)])
        digits = self._settings(None, digits).digits
        polynomial: sympy.Expr = symbolic.representer(self.measure, self.degree, functional, digits)
        return polynomial

    def _polynomial(self, x: Points, y: Points | None, digits: int) -> "sympy.Expr":
        from mcd_exact.engines.symbolic.kernel_polynomial import kernel_polynomial

        if not self._evaluator.has_one_whole_mollifier:
            raise InputError(
                "the kernel is no polynomial over the support, or with a mollifier for each point: "
                'use region = "ambient" and a fixed mollifier'
            )
        polynomial: sympy.Expr = kernel_polynomial(
            self.measure, self.degree, self.mollifier, x, y, digits
        )
        return polynomial

    def _points(self, x: Points, digits: int | None) -> tuple[list[Vector], tuple[int, ...]]:
        vectors = as_vectors(x, self.measure, self._settings(None, digits).digits)
        return exact_points(vectors, self.measure.variety, self.measure.names)

    def _point(self, x: Points | None, digits: int | None) -> Vector:
        if x is not None:
            x = as_vectors(x, self.measure, self._settings(None, digits).digits)
        return one_point(x, self.measure.variety, self.measure.names)

    def _settings(self, engine: EngineName | None, digits: int | None) -> Settings:
        return Settings.checked(
            self.engine if engine is None else engine, self.digits if digits is None else digits
        )


def as_kernel(given: object) -> Kernel:
    """A user's kernel, or that of a result which has one, as a `Density` has."""
    kernel = getattr(given, "kernel", given)
    if isinstance(kernel, Kernel):
        return kernel
    if isinstance(given, StatesAProblem):
        raise InputError("a problem has no degree yet: give a Kernel, as from problem.kernel(10)")
    name = quoted(given) if isinstance(given, str) else "measure"
    raise InputError(
        f"the first argument is of type {type(given).__name__}: give a Kernel, which has a "
        f"degree, as in Kernel({name}, 10)"
    )


def no_density(kernel: Kernel) -> InputError:
    """The error for asking a kernel for the density estimate that it does not have."""
    if not kernel.mollifier.is_point_evaluation:
        return InputError(
            f"there is no density estimate without a mollifier that has a norm, and this "
            f"{kernel.mollifier.kind} one has none: give it its `norm_squared`, or use another"
        )
    return InputError(
        "there is no density estimate without a mollifier: mcd_exact.density(kernel) chooses a "
        f'formula, and Kernel(kernel, {kernel.degree}, "auto") has the paper\'s'
    )


def evaluator_of(kernel: Kernel) -> Evaluator:
    """For the package's analyses and pictures, which need more than the public methods."""
    return kernel._evaluator


def warn_of(advice: str | None) -> None:
    """Issue the warning on a request's density estimates, if there is one."""
    if advice:
        warn(advice, DensityWarning)
