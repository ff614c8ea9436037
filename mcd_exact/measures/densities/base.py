"""A density, given as an expression or as a Python callable."""

import inspect
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, Literal

import mpmath
import numpy as np
from flint import acb, arb

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, FloatArray, Multiprecision
from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Expression, Functions, Terms, Tree, evaluate, parse
from mcd_exact.basics.numbers import is_sequence, rational
from mcd_exact.measures.densities.constants import guarded
from mcd_exact.measures.densities.features import cuts
from mcd_exact.measures.densities.search import Range, search_range
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Cuts, Grid
from mcd_exact.polynomials.orthogonal.stages import Stage

_MPMATH_LOCK = threading.RLock()  # a callable uses mpmath's global precision, which threads share
_LARGEST_TRIAL_GRID = 10**5  # nodes; on a larger grid, trying a callable in advance is too slow
_CALL_FAILURES = (TypeError, ValueError, ArithmeticError, IndexError)


@dataclass(frozen=True)
class Survey:
    """What is known of a density on one shape."""

    positive: bool = False  # whether it is proved positive everywhere
    obstacle: str | None = None  # why its integrals cannot be certified; it is then called rough
    cuts: Cuts = ()  # where the quadrature of a rough density is divided
    only_sampled: bool = False  # whether it is known only where it is sampled
    tabulated: bool = False  # whether it is rough, with a rule that was fitted to it
    last_effort: float = math.inf  # beyond which the quadrature of a rough density gets no finer
    highest_moment: float = math.inf  # the highest order up to which it has moments

    @staticmethod
    def joint(surveys: Sequence["Survey"]) -> "Survey":
        """What limits the integrals of one part does so for a sum or a product of them."""
        rough = [survey for survey in surveys if survey.obstacle]
        return Survey(
            obstacle=rough[0].obstacle if rough else None,
            only_sampled=any(survey.only_sampled for survey in rough),
            tabulated=any(survey.tabulated for survey in rough),
            last_effort=max((survey.last_effort for survey in rough), default=math.inf),
            highest_moment=min(survey.highest_moment for survey in surveys),
        )


class Density(ABC):
    """A nonnegative function that weights the uniform measure on a shape.

    Its methods learn the shape from a `Basis`, the polynomials that are orthonormal on it.
    """

    @abstractmethod
    def __call__(self, x: Sequence[Any], ctx: Any) -> Any:
        """The value at coordinates that are numbers or arrays of the arithmetic `ctx`.

        A density whose survey finds no obstacle must accept complex balls too.
        """

    @abstractmethod
    def survey(self, basis: Basis) -> Survey:
        """Check the density on the basis' shape. Raises `InputError` where it is negative."""

    @property
    def terms(self) -> Terms | None:
        """The terms, if this is a polynomial with rational coefficients."""
        return None

    def sphere_moments(self, degree: int, ctx: Arithmetic) -> Functional | None:
        """The moments on the whole sphere, if there is a closed form for them."""
        return None

    def operands(self, x: Sequence[acb], ctx: Functions) -> Iterator[acb | arb]:
        """The values that must avoid a pole or a branch cut for the density to be analytic."""
        return iter(())

    def cuts(self, basis: Basis) -> Cuts:
        """Where to divide its quadrature, if it is rough."""
        return ()

    def size_on_ellipse(self, stage: Stage, eta: arb) -> arb | None:
        """A closed-form bound for `ellipses.size_on_ellipse`, or None."""
        return None


def _negativity_error(what: str, witness: Sequence[float], remedy: str) -> InputError:
    where = ", ".join(f"{x:.6g}" for x in witness)
    return InputError(f"{what} is negative on the support, at about ({where}): {remedy}")


@dataclass(frozen=True)
class ExpressionDensity(Density):
    """A density that was given as a formula, so that ball arithmetic can prove things of it."""

    expression: Expression

    def __call__(self, x: Sequence[Any], ctx: Functions) -> Any:
        try:
            return self.expression(x, ctx)
        except ZeroDivisionError:
            raise InputError(
                f"the density {quoted(self.expression.text)} divides by zero on the support: "
                "give one that is finite"
            ) from None

    @cached_property
    def _terms(self) -> Terms | None:
        return self.expression.polynomial()

    @property
    def terms(self) -> Terms | None:
        return self._terms

    def operands(self, x: Sequence[acb], ctx: Functions) -> Iterator[acb | arb]:
        return (evaluate(operand, x, ctx) for _, operand in self.expression.hazards())

    @property
    def _name(self) -> str:
        return f"the density {quoted(self.expression.text)}"

    def survey(self, basis: Basis) -> Survey:
        if self.terms == {}:
            raise InputError(f"{self._name} is 0: give one with positive mass")
        obstacle = self.obstacle(basis, refusing=True)
        self.require_mass([basis])
        return Survey(self.positive(basis), obstacle)

    def require_mass(self, bases: Sequence[Basis]) -> None:
        """Refuse it if it is proved negative on one of the shapes, or positive at no point."""
        ranges = [self._range(basis) for basis in bases]
        if not any(on_shape.ever_positive for on_shape in ranges):
            raise InputError(
                f"{self._name} is 0 or undefined wherever it was tried on the support: "
                "give one with positive mass"
            )

    def obstacle(self, basis: Basis, refusing: bool = False) -> str | None:
        """Describe the first singularity that may be on the shape, or return None if none is.

        With `refusing`, raise `InputError` where a root or a logarithm is proved not to be real.
        """
        obstacle = None
        for operation, operand in self.expression.hazards():
            operand_range = _range_of(operand, basis)
            may_be_negative = operation in ("division", "abs")
            if refusing and operand_range.witness and not may_be_negative:
                what = f"the argument of {operation} in {self._name}"
                raise _negativity_error(what, operand_range.witness, "the density must be real")
            avoids_zero = operand_range.positive or (
                may_be_negative and _range_of(operand, basis, -1).positive
            )
            if not avoids_zero and obstacle is None:
                subject = "a denominator" if operation == "division" else f"{operation}'s argument"
                obstacle = (
                    f"{self._name} has a singularity of {operation} on the support "
                    f"({subject} is not proved to stay away from 0)"
                )
        return obstacle

    def _range(self, basis: Basis) -> Range:
        """What is known of its sign. Raises `InputError` where it is proved negative."""
        constant = self.expression.rational()
        if constant is not None and constant > 0:
            return Range(positive=True)
        signs = _range_of(self.expression.tree, basis)
        if signs.witness:
            raise _negativity_error(self._name, signs.witness, "give one that is nonnegative there")
        return signs

    def positive(self, basis: Basis) -> bool:
        """Whether it is proved positive. Raises `InputError` where it is proved negative."""
        return self._range(basis).positive

    def cuts(self, basis: Basis) -> Cuts:
        operands = dict.fromkeys(operand for _, operand in self.expression.hazards())
        return cuts(self.expression, [partial(evaluate, operand) for operand in operands], basis)


@lru_cache(maxsize=256)
def _range_of(tree: Tree, basis: Basis, sign: Literal[1, -1] = 1) -> Range:
    """What is known of the sign of `sign` times the expression."""
    return search_range(lambda x, ctx: evaluate(tree, x, ctx) * sign, basis)


@dataclass(frozen=True)
class CallableDensity(Density):
    """Called as f(x1, ..., xn), or as f(x) if it takes a single argument and n > 1."""

    function: Callable[..., object]

    def survey(self, basis: Basis) -> Survey:
        grid = Grid.for_rough(basis, 0, 0)
        if grid.size < _LARGEST_TRIAL_GRID:
            grid.sample(self, FLOATS)  # raises if the function fails, or has a bad value
        obstacle = "the density is a Python callable, whose error has no bound"
        return Survey(obstacle=obstacle, only_sampled=True)

    def __call__(self, x: Sequence[Array], ctx: Arithmetic) -> Array:
        coordinates = np.broadcast_arrays(*(np.asarray(t, dtype=ctx.dtype) for t in x))
        columns = [coordinate.ravel() for coordinate in coordinates]
        values = self._in_mpmath(columns, ctx) if isinstance(ctx, Multiprecision) else None
        if values is None:
            floats = self.in_floats([column.astype(float) for column in columns])
            values = floats if ctx.dtype is float else ctx.from_balls(ctx.pack(map(arb, floats)))
        _require_finite_and_nonnegative(values, columns)
        return values.reshape(coordinates[0].shape)

    def _call(self, x: Sequence[object]) -> Any:
        return self.function(*x) if _takes(self.function, len(x)) else self.function(np.array(x))

    def in_floats(self, columns: list[FloatArray], overflow: float | None = None) -> FloatArray:
        """The values in float64: from one call if the function takes arrays, else one by one.

        If `overflow` is given, it stands for each value whose arithmetic fails.
        """

        def at(point: Sequence[float]) -> float:
            try:
                return float(self._call(point))
            except ArithmeticError:
                if overflow is None:
                    raise
                return overflow

        try:
            values = np.asarray(self._call(columns), dtype=float)
            if values.shape == columns[0].shape:
                return values
        except _CALL_FAILURES:
            pass  # it takes one point at a time
        try:
            return np.array([at(point) for point in zip(*columns)])
        except _CALL_FAILURES as error:
            raise InputError(
                f"the density failed ({error}): give a function of {len(columns)} coordinates "
                "that returns a real number"
            ) from error

    def _in_mpmath(self, columns: list[Array], ctx: Multiprecision) -> Array | None:
        """The values from mpmath's numbers, or None if the function computes in float64."""
        with _MPMATH_LOCK, mpmath.workprec(ctx.bits):
            try:
                values = [self._call([mpmath.mpf(t) for t in point]) for point in zip(*columns)]
                return ctx.pack(map(ctx.mp.mpf, values))
            except (TypeError, AttributeError):
                return None


def _require_finite_and_nonnegative(values: Array, columns: list[Array]) -> None:
    """Refuse the first value that is not. `columns` has the points, a coordinate in each."""
    faulty = np.flatnonzero(~(values >= 0) | ~np.isfinite(values.astype(float)))
    if not faulty.size:
        return
    first = faulty[0]
    point = [float(column[first]) for column in columns]
    if values[first] < 0:
        raise _negativity_error("the density", point, "give one that is nonnegative there")
    raise InputError(f"the density is {values[first]} at {point}: give one that is finite")


@lru_cache(maxsize=64)
def _takes(function: Callable[..., object], count: int) -> bool:
    """Whether the function can be called with this many positional arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a builtin without a signature
        pass
    return True


def as_density(density: object, n: int) -> Density:
    """Read a density of n coordinates from a formula's text, a number or a callable."""
    if isinstance(density, Density):
        return density
    if callable(density):
        return CallableDensity(density)
    if hasattr(density, "cdf") or is_sequence(density):
        raise InputError(
            'the density is a distribution or an array: give a formula such as "1 + x". A '
            "distribution or an array of samples is a measure by itself, as in Kernel(data, 10)"
        )
    text = density if isinstance(density, str) else rational_text(rational(density, "density"))
    expression = parse(text, n)
    return ExpressionDensity(replace(expression, tree=guarded(expression.tree)))
