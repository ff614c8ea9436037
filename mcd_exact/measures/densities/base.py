"""A density, given as an expression or as a Python callable."""

import inspect
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import mpmath
import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, Multiprecision
from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Expression, Terms, Tree, evaluate, parse
from mcd_exact.basics.numbers import rational
from mcd_exact.measures.densities.constants import guarded
from mcd_exact.measures.densities.features import cuts
from mcd_exact.measures.densities.search import Range, search_range
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Cuts, Grid
from mcd_exact.polynomials.orthogonal.stages import Stage

_MPMATH_LOCK = threading.RLock()


@dataclass(frozen=True)
class Survey:
    """What is known of a density on one shape."""

    positive: bool = False  # proved to be
    obstacle: str | None = None  # why its integrals cannot be certified
    cuts: Cuts = ()  # for its quadrature, then
    blind: bool = False  # it is known only where it is sampled


class Density(ABC):
    @abstractmethod
    def __call__(self, x: Sequence[Any], ctx: Any) -> Any:
        """The value at coordinates that are numbers or arrays."""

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

    def operands(self, x: Sequence[Any], ctx: Any) -> Iterator[Any]:
        """The values that must avoid a pole or a branch cut for the density to be analytic."""
        return iter(())

    def cuts(self, basis: Basis) -> Cuts:
        """Where to divide its quadrature, if it is rough."""
        return ()

    def size_on_ellipse(self, stage: Stage, eta: Any) -> Any:
        """A closed-form bound for `ellipses.size_on_ellipse`, or None."""
        return None


def _negative(what: str, witness: Sequence[float], remedy: str) -> InputError:
    where = ", ".join(f"{x:.6g}" for x in witness)
    return InputError(f"{what} is negative on the support, at about ({where}): {remedy}")


@dataclass(frozen=True)
class ExpressionDensity(Density):
    expression: Expression

    def __call__(self, x: Sequence[Any], ctx: Any) -> Any:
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

    def operands(self, x: Sequence[Any], ctx: Any) -> Iterator[Any]:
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
        if not any(found.ever_positive for found in ranges):
            raise InputError(
                f"{self._name} is 0 or undefined wherever it was tried on the support: "
                "give one with positive mass"
            )

    def obstacle(self, basis: Basis, refusing: bool = False) -> str | None:
        """A singularity that may be on the shape. `refusing` raises where it is not real."""
        obstacle = None
        for operation, operand in self.expression.hazards():
            found, either_sign = _range_of(operand, basis), operation in ("division", "abs")
            if refusing and found.witness and not either_sign:
                what = f"the argument of {operation} in {self._name}"
                raise _negative(what, found.witness, "the density must be real")
            if not (found.positive or (either_sign and _range_of(operand, basis, -1).positive)):
                subject = "a denominator" if operation == "division" else f"{operation}'s argument"
                obstacle = obstacle or (
                    f"{self._name} has a singularity of {operation} on the support "
                    f"({subject} is not proved to stay away from 0)"
                )
        return obstacle

    def _range(self, basis: Basis) -> Range:
        if (self.expression.rational() or 0) > 0:
            return Range(positive=True)
        found = _range_of(self.expression.tree, basis)
        if found.witness:
            raise _negative(self._name, found.witness, "give one that is nonnegative there")
        return found

    def positive(self, basis: Basis) -> bool:
        """Whether it is proved positive. Raises `InputError` where it is proved negative."""
        return self._range(basis).positive

    def cuts(self, basis: Basis) -> Cuts:
        trees = dict.fromkeys(tree for _, tree in self.expression.hazards())
        return cuts(self.expression, [partial(evaluate, own) for own in trees], basis)


@lru_cache(maxsize=256)
def _range_of(tree: Tree, basis: Basis, sign: int = 1) -> Range:
    return search_range(lambda x, ctx: evaluate(tree, x, ctx) * sign, basis)


@dataclass(frozen=True)
class CallableDensity(Density):
    """Called as f(x1, ..., xn), or as f(x) if it takes a single argument and n > 1."""

    function: Callable[..., Any]

    def survey(self, basis: Basis) -> Survey:
        grid = Grid.for_rough(basis, 0, 0)
        if grid.size < 10**5:
            grid.sample(self, FLOATS)
        return Survey(
            False, "the density is a Python callable, whose error has no bound", blind=True
        )

    def __call__(self, x: Sequence[Any], ctx: Any) -> Array:
        coordinates = np.broadcast_arrays(*(np.asarray(t, dtype=ctx.dtype) for t in x))
        flat = [column.ravel() for column in coordinates]
        values = self._precise(flat, ctx) if isinstance(ctx, Multiprecision) else None
        if values is None:
            floats = self._floats([column.astype(float) for column in flat])
            values = floats if ctx.dtype is float else ctx.from_balls(ctx.pack(map(arb, floats)))
        for i in np.flatnonzero(~(values >= 0) | ~np.isfinite(values.astype(float)))[:1]:
            where = [float(column[i]) for column in flat]
            if values[i] < 0:
                raise _negative("the density", where, "give one that is nonnegative there")
            raise InputError(f"the density is {values[i]} at {where}: give one that is finite")
        return values.reshape(coordinates[0].shape)

    def _call(self, x: Sequence[Any]) -> Any:
        return self.function(*x) if _takes(self.function, len(x)) else self.function(np.array(x))

    def _floats(self, x: list[Array]) -> Array:
        try:
            values = np.asarray(self._call(x), dtype=float)
            if values.shape == x[0].shape:
                return values
        except (TypeError, ValueError, ArithmeticError, IndexError):
            pass  # it takes one point at a time
        try:
            return np.array([float(self._call(point)) for point in zip(*x)])
        except (TypeError, ValueError, ArithmeticError, IndexError) as error:
            raise InputError(
                f"the density failed ({error}): give a function of {len(x)} coordinates "
                "that returns a real number"
            ) from error

    def _precise(self, x: list[Array], ctx: Multiprecision) -> Array | None:
        """The values from mpmath's numbers, or None if the function computes in float64."""
        with _MPMATH_LOCK, mpmath.workprec(ctx.bits):
            try:
                values = [self._call([mpmath.mpf(t) for t in point]) for point in zip(*x)]
                return ctx.pack(map(ctx.mp.mpf, values))
            except (TypeError, AttributeError):
                return None


@lru_cache(maxsize=64)
def _takes(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a builtin without a signature
        pass
    return True


def as_density(density: Any, n: int) -> Density:
    if isinstance(density, Density):
        return density
    if callable(density):
        return CallableDensity(density)
    text = density if isinstance(density, str) else rational_text(rational(density, "density"))
    expression = parse(text, n)
    return ExpressionDensity(replace(expression, tree=guarded(expression.tree)))
