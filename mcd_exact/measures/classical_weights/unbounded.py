# mypy: ignore-errors
"""Gaussian and Gamma weights, on the sides of a box that have no end."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number, accurate_number
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.expressions import Terms, Tree, evaluate, number, variables_in
from mcd_exact.measures.classical_weights.algebra import Algebra, from_sympy
from mcd_exact.measures.classical_weights.constants import HALF, PI, Constant, gamma
from mcd_exact.measures.classical_weights.dirichlet import Dirichlet, rising
from mcd_exact.measures.classical_weights.pieces import Piece, Placed, Standard, factor_of, times
from mcd_exact.measures.classical_weights.sides import Sides, is_finite, jacobi
from mcd_exact.measures.classical_weights.terms import Expansion, NotClassical, Term, product_of
from mcd_exact.measures.densities.constants import sign_of
from mcd_exact.polynomials.functional import Functional, tensor_product
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.stages import LineStage, Stage
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Weight


@dataclass(frozen=True)
class Hermite(Weight):
    """The normal distribution."""

    mean: Tree
    variance: Tree

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (LineStage(0, 0, self),)

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        b = ctx.array(range(count)) * evaluate(self.variance, (), ctx)
        b[0] = ctx.number(1)
        return ctx.full(count, 1) * evaluate(self.mean, (), ctx), b

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        mean, variance = evaluate(self.mean, (), ctx), evaluate(self.variance, (), ctx)
        values = [ctx.number(1)]
        for k in range(degree):
            values.append(mean * values[k] + variance * k * values[k - 1])
        return Functional(1, degree, ctx.pack(values))


@dataclass(frozen=True)
class Laguerre(Weight):
    """The Gamma distribution: y^(shape - 1) exp(-y / scale)."""

    shape: Fraction
    scale: Tree

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (LineStage(0, 0, self),)

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        scale = evaluate(self.scale, (), ctx)
        b = ctx.array([k * (k + self.shape - 1) for k in range(count)]) * (scale * scale)
        b[0] = ctx.number(1)
        return ctx.array([2 * k + self.shape for k in range(count)]) * scale, b

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        scales = ctx.powers(evaluate(self.scale, (), ctx), degree)
        return Functional(1, degree, rising(self.shape, degree, ctx) * scales)


@dataclass(frozen=True)
class HalfGaussian:
    """y^(shape - 1) exp(-a y^2 - b y), for y >= 0."""

    shape: Fraction
    a: Tree
    b: Tree

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (LineStage(0, 0, FromMoments(HalfGaussian.means, (self,))),)

    def __call__(self, ctx: Arithmetic) -> Number:
        """The mass: a parabolic cylinder function, by Kummer's series."""
        if ctx.exact:
            raise not_exact("a Gaussian is cut at the end of a side")
        a, b = evaluate(self.a, (), ctx), evaluate(self.b, (), ctx)
        z, s = b * b / (4 * a), self.shape / 2
        scale = Constant.of(self.a, -s)(ctx) / 2
        if z > 1 and b > 0:  # there the series cancel; they hold wherever this is undecided
            tricomi = ctx.function("hyperu", ctx.number(s), ctx.number(HALF), z)
            return (gamma(2 * s) * Constant(Fraction(2)) ** (1 - 2 * s))(ctx) * tricomi * scale
        even, odd = (
            gamma(s + k)(ctx) * ctx.function("hyp1f1", *ctx.array([s + k, HALF + 2 * k]), z)
            for k in (0, HALF)
        )
        return (even - b / ctx.sqrt(a) * odd) * scale

    def means(self, degree: int, ctx: Arithmetic) -> Array:
        a, b = evaluate(self.a, (), ctx), evaluate(self.b, (), ctx)
        values = [ctx.number(1), replace(self, shape=self.shape + 1)(ctx) / self(ctx)]
        for k in range(degree - 1):
            values.append((values[k] * ctx.number(k + self.shape) - b * values[k + 1]) / (2 * a))
        return ctx.pack(values[: degree + 1])

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return Functional(1, degree, self.means(degree, ctx))


@dataclass(frozen=True)
class _Separated(Piece):
    """The factor is analytic in the bounded coordinates. `polynomial` multiplies it."""

    polynomial: Terms | None = None

    has_grid: ClassVar[bool] = False

    def means(self, degree: int, ctx: Arithmetic) -> Functional:
        assert self.polynomial
        return times(super().means, self.polynomial, degree, ctx)

    def sizes(self, degree: int, ctx: Arithmetic) -> Any:
        """The rule is exact in an unbounded coordinate, so its moment stays a common factor."""
        assert isinstance(self.reference, Placed)
        ones = Functional(1, degree, ctx.full(degree + 1, 1))
        blocks = self.reference.blocks
        sides = [
            ones if isinstance(b, Dirichlet) else b.standard_moments(degree, ctx) for b in blocks
        ]
        return np.abs(tensor_product(sides).values)


def _nesting(tree: Tree) -> int:
    """A bound on the degree in which anything occurs."""
    inner = [_nesting(own) for own in tree[1:] if isinstance(own, tuple)]
    if tree[0] == "power":
        return inner[0] * abs(int(tree[2]))
    return sum(inner) if tree[0] == "product" else max(inner, default=int(tree[0] != "number"))


def _constant(positive: Any) -> Constant:
    """A constant that is proved positive, in factors where their signs are known."""
    tree = from_sympy(positive)
    (term,) = Expansion(1, [], lambda _: False).terms(tree)
    return Constant.of(tree) if term.factors else term.constant


def _sign(rate: Any) -> int:
    return sign_of(from_sympy(rate), "the density's rate of decay")


def _require_decay(rate: Any) -> None:
    if _sign(rate) <= 0:
        raise NotClassical(
            "it has a term that does not decay in every direction, as a finite mass needs"
        )


@dataclass(frozen=True)
class OpenSides(Sides):
    @property
    def unbounded(self) -> set[int]:
        return {i for i, side in enumerate(self.sides) if not all(map(is_finite, side))}

    def opens(self, tree: Tree) -> bool:
        if variables_in(tree) & self.unbounded:
            return True
        unit = (Fraction(0), Fraction(1))
        closed = (unit if i in self.unbounded else side for i, side in enumerate(self.sides))
        return Sides(tuple(closed)).opens(tree)

    def piece(self, term: Term, text: str) -> Piece:
        n = len(self.sides)
        own = [tree for tree in term.factors if variables_in(tree) & self.unbounded]
        polynomial = factor_of(product_of(own), n, text).terms
        if polynomial is None:
            raise NotClassical("a factor is neither a polynomial nor an exponential")
        placed, mass, bounded = self._weight(term)
        others = tuple(tree for tree in term.factors if tree not in own)
        factor = factor_of(replace(term, factors=others, logarithm=bounded).regular, n, text)
        if factor.terms is not None:
            return Piece(placed, mass, factor_of(product_of(term.factors), n, text))
        return _Separated(placed, mass, factor, polynomial=polynomial)

    def _weight(self, term: Term) -> tuple[Placed, Constant, tuple[Tree, ...]]:
        """The weight, the term's mass, and the part of its logarithm in bounded coordinates."""
        import sympy

        n, ctx, total = len(self.sides), Algebra(), ("sum", number(0), *term.logarithm)
        x = sympy.symbols(f"x1:{n + 1}")
        free = [x[i] for i in sorted(self.unbounded)]
        quadratic = _nesting(total) <= 12 and sympy.expand(evaluate(total, x, ctx))
        if quadratic is not False:
            rest, quadratic = quadratic.as_independent(*free, as_Add=True)
            offset, rest = rest.as_independent(*x, as_Add=True)
        if quadratic is False or not (
            quadratic.free_symbols <= set(free)
            and quadratic.is_polynomial(*free)
            and sympy.Poly(quadratic, *free).total_degree() <= 2
        ):
            raise NotClassical("its exponent is not a quadratic in the unbounded coordinates alone")

        blocks: dict[int, Standard] = {}
        origin, matrix = [Fraction(0)] * n, np.eye(n, dtype=int).astype(object) * Fraction(1)
        mass, exponents, lines = term.constant, iter(term.exponents), []
        for i, side in enumerate(self.sides):
            ends = [(end, next(exponents)) for end in side if is_finite(end)]
            if len(ends) == 2:
                blocks[i], share = jacobi(side, ends[0][1], ends[1][1])
                origin[i], matrix[i, i], mass = side[0], side[1] - side[0], mass * share
            elif ends:
                (origin[i], power), sign = ends[0], 1 if is_finite(side[0]) else -1
                quadratic, own = quadratic.as_independent(x[i], as_Add=True)
                if own.free_symbols - {x[i]}:
                    raise NotClassical("a Gaussian is correlated along a side that has an end")
                own = sympy.expand(own.subs(x[i], ctx.number(origin[i]) + sign * x[i]))
                blocks[i], share = _half_line(power + 1, -own.coeff(x[i], 2), -own.coeff(x[i], 1))
                matrix[i, i], mass, offset = (
                    Fraction(sign),
                    mass * share,
                    offset + own.coeff(x[i], 0),
                )
            else:
                lines.append(i)
        if lines:
            normals, center, shear, share, peak = _gaussian(quadratic, [x[i] for i in lines])
            blocks |= dict(zip(lines, normals))
            matrix[np.ix_(lines, lines)], mass, offset = shear, mass * share, offset + peak
            for i, c in zip(lines, center):
                origin[i] = c
        frame = Frame(tuple(origin), (Linear(tuple(map(tuple, matrix))),))
        placed = Placed(tuple(blocks[i] for i in range(n)), frame)
        if offset := sympy.expand(offset):
            mass *= Constant.of(("exp", from_sympy(offset)))
        return placed, mass, (from_sympy(rest),) * (rest != 0)


def _half_line(shape: Fraction, a: Any, b: Any) -> tuple[Standard, Constant]:
    if _sign(a) == 0:
        _require_decay(b)
        return Laguerre(shape, from_sympy(1 / b)), gamma(shape) * _constant(b) ** -shape
    _require_decay(a)
    own = HalfGaussian(shape, from_sympy(a), from_sympy(b))
    return own, Constant.of(("constant", own))


def _gaussian(quadratic: Any, x: list[Any]) -> tuple[list[Hermite], Any, Any, Constant, Any]:
    """Independent normals y with x = center + shear y; the mass over the peak, and its log."""
    import sympy

    precision = -sympy.hessian(quadratic, x)
    for k in range(1, len(x) + 1):
        _require_decay(precision[:k, :k].det())
    covariance = precision.inv()
    shear, variances = covariance.LDLdecomposition(hermitian=False)
    shear = sympy.simplify(shear)
    variances = variances.applyfunc(sympy.cancel)
    if not all(entry.is_Rational for entry in shear):
        raise NotClassical("a Gaussian's correlations are irrational")
    mean = covariance * sympy.Matrix([quadratic.diff(t).subs(dict.fromkeys(x, 0)) for t in x])
    center = [_near(from_sympy(own)) for own in mean]
    means = shear.inv() * (mean - sympy.Matrix(list(map(Algebra().number, center))))
    normals = [Hermite(from_sympy(m), from_sympy(v)) for m, v in zip(means, variances.diagonal())]
    mass = (Constant(Fraction(2)) * PI) ** Fraction(len(x), 2) * _constant(variances.det()) ** HALF
    rows = [[Fraction(int(c.p), int(c.q)) for c in row] for row in shear.tolist()]
    return normals, center, rows, mass, quadratic.subs(dict(zip(x, mean)))


def _near(constant: Tree) -> Fraction:
    if constant[0] == "number":
        return Fraction(constant[1])
    return to_fraction(accurate_number(lambda ctx: evaluate(constant, (), ctx), 64).mid())
