"""Gaussian and Gamma weights, on the sides of a box that have no end.

A term's exponential must be exp(q) in the unbounded coordinates, with q of degree at most 2. Then
each half-line gets a Gamma weight or half of a Gaussian, and the whole lines share a Gaussian.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, accurate_number
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics.expressions import (
    Terms,
    Tree,
    evaluate,
    number,
    subtrees,
    sum_tree,
    variables_in,
    walk,
)
from mcd_exact.measures.classical_weights.algebra import Algebra, from_sympy
from mcd_exact.measures.classical_weights.constants import HALF, PI, Constant, gamma
from mcd_exact.measures.classical_weights.dirichlet import Dirichlet
from mcd_exact.measures.classical_weights.line_weights import HalfGaussian, Hermite, Laguerre
from mcd_exact.measures.classical_weights.pieces import (
    Domain,
    Edge,
    Piece,
    Placed,
    Standard,
    factor_of,
    times,
)
from mcd_exact.measures.classical_weights.rational_functions import product_of
from mcd_exact.measures.classical_weights.sides import (
    UNIT_SIDE,
    Side,
    Sides,
    edges_of_box,
    is_finite,
    jacobi,
)
from mcd_exact.measures.classical_weights.terms import Expansion, NotClassical, Term
from mcd_exact.measures.densities.constants import sign_of
from mcd_exact.polynomials.functional import Functional, tensor_product
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear

if TYPE_CHECKING:
    from sympy import Expr, Symbol

_HIGHEST_EXPANDED_DEGREE = 12  # a heuristic cap: SymPy could take very long to expand more
_CENTRE_BITS = 64  # of the rational near a Gaussian's mean; what is left stays in the weight


@dataclass(frozen=True)
class OpenSides(Domain):
    """A box with rational ends, of which at least one is missing."""

    sides: tuple[Side, ...]

    bounded: ClassVar[bool] = False

    @property
    def edges(self) -> list[Edge]:
        return edges_of_box(self.sides)

    @property
    def unbounded(self) -> set[int]:
        """The indices of the coordinates that lack an end."""
        return {i for i, side in enumerate(self.sides) if not all(map(is_finite, side))}

    def must_split(self, tree: Tree) -> bool:
        if variables_in(tree) & self.unbounded:
            return True
        # The tree ignores the unbounded coordinates, so any interval can stand for them.
        closed = (
            (low, high) if is_finite(low) and is_finite(high) else UNIT_SIDE
            for low, high in self.sides
        )
        return Sides(tuple(closed)).must_split(tree)

    def piece(self, term: Term, text: str) -> Piece:
        n = len(self.sides)
        unbounded_factors = [tree for tree in term.factors if variables_in(tree) & self.unbounded]
        bounded_factors = tuple(tree for tree in term.factors if tree not in unbounded_factors)
        polynomial = factor_of(product_of(unbounded_factors), n, text).terms
        if polynomial is None:
            raise NotClassical("a factor is neither a polynomial nor an exponential")

        logarithm = _split_logarithm(term, n, self.unbounded)
        placed, mass = self._weight(term, logarithm)
        bounded_logarithm = (from_sympy(logarithm.bounded),) if logarithm.bounded != 0 else ()
        bounded_part = replace(term, factors=bounded_factors, logarithm=bounded_logarithm)
        factor = factor_of(bounded_part.regular, n, text)
        if factor.terms is not None:
            return Piece(placed, mass, factor_of(product_of(term.factors), n, text))
        return _Separated(placed, mass, factor, polynomial=polynomial)

    def _weight(self, term: Term, logarithm: "_Logarithm") -> tuple[Placed, Constant]:
        """The term's classical weight: as a probability, and its mass with the term's constant."""
        weight = _ProductWeight(term.constant, logarithm)
        exponents = iter(term.exponents)  # one for each finite end, in the order of `edges`
        whole_lines = []
        for i, (low, high) in enumerate(self.sides):
            if is_finite(low) and is_finite(high):
                weight.add_interval(i, low, high, next(exponents), next(exponents))
            elif is_finite(low):
                weight.add_half_line(i, low, 1, next(exponents))
            elif is_finite(high):
                weight.add_half_line(i, high, -1, next(exponents))
            else:
                whole_lines.append(i)
        if whole_lines:
            weight.add_whole_lines(whole_lines)
        return weight.finished()


@dataclass(frozen=True)
class _Separated(Piece):
    """The factor is analytic in the bounded coordinates. `polynomial` multiplies it."""

    polynomial: Terms | None = None

    has_grid: ClassVar[bool] = False

    def means(self, degree: int, ctx: Arithmetic) -> Functional:
        assert self.polynomial
        return times(super().means, self.polynomial, degree, ctx)

    def sizes(self, degree: int, ctx: Arithmetic) -> Array:
        """The rule is exact in an unbounded coordinate, so its moment stays a common factor."""
        assert isinstance(self.reference, Placed)
        ones = Functional(1, degree, ctx.full(degree + 1, 1))
        by_coordinate = [
            ones if isinstance(block, Dirichlet) else block.standard_moments(degree, ctx)
            for block in self.reference.blocks
        ]
        sizes: Array = np.abs(tensor_product(by_coordinate).values)
        return sizes


class _Logarithm(NamedTuple):
    """The logarithm of a term's exponential, as the sum of three parts in the symbols x."""

    x: "tuple[Symbol, ...]"
    quadratic: "Expr"  # in the unbounded coordinates
    bounded: "Expr"  # in the other coordinates
    constant: "Expr"


def _split_logarithm(term: Term, n: int, unbounded: set[int]) -> _Logarithm:
    tree = sum_tree(number(0), *term.logarithm)
    # SymPy may never finish with a root whose order is the denominator of a float.
    if any(node[0] == "real power" and variables_in(node[1]) & unbounded for node in walk(tree)):
        raise NotClassical("its exponent has a root of an unbounded coordinate")

    import sympy

    x = sympy.symbols(f"x1:{n + 1}")
    unbounded_x = [x[i] for i in sorted(unbounded)]
    if _degree_bound(tree) <= _HIGHEST_EXPANDED_DEGREE:
        expanded = sympy.expand(evaluate(tree, x, Algebra()))
        rest, quadratic = expanded.as_independent(*unbounded_x, as_Add=True)
        constant, bounded = rest.as_independent(*x, as_Add=True)
        if (
            quadratic.free_symbols <= set(unbounded_x)
            and quadratic.is_polynomial(*unbounded_x)
            and sympy.Poly(quadratic, *unbounded_x).total_degree() <= 2
        ):
            return _Logarithm(x, quadratic, bounded, constant)
    raise NotClassical("its exponent is not a quadratic in the unbounded coordinates alone")


def _degree_bound(tree: Tree) -> int:
    """A bound on the degree of the expanded tree, with whatever is not rational as a variable."""
    kind = tree[0]
    degrees = [_degree_bound(part) for part in subtrees(tree)]
    if tree[0] == "power":
        return degrees[0] * abs(tree[2])
    if kind == "product":
        return sum(degrees)
    return max(degrees, default=0 if kind == "number" else 1)


class _ProductWeight:
    """A weight in the making: independent probabilities in y, with x = origin + matrix y.

    `quadratic` is the part of the logarithm that no probability has taken yet, and `log_scale`
    gathers the constants that they leave over.
    """

    def __init__(self, constant: Constant, logarithm: _Logarithm) -> None:
        n = len(logarithm.x)
        self.x = logarithm.x
        self.quadratic = logarithm.quadratic
        self.log_scale = logarithm.constant
        self.mass = constant
        self.blocks: dict[int, Standard] = {}
        self.origin = [Fraction(0)] * n
        self.matrix = [[Fraction(int(i == j)) for j in range(n)] for i in range(n)]

    def add_interval(
        self, i: int, low: Fraction, high: Fraction, low_exponent: Fraction, high_exponent: Fraction
    ) -> None:
        self.blocks[i], mass = jacobi(high - low, low_exponent, high_exponent)
        self.origin[i] = low
        self.matrix[i][i] = high - low
        self.mass *= mass

    def add_half_line(self, i: int, end: Fraction, direction: int, exponent: Fraction) -> None:
        """Coordinate i runs from `end` upward if `direction` is 1, and downward if it is -1."""
        import sympy

        x = self.x[i]
        self.quadratic, in_x = self.quadratic.as_independent(x, as_Add=True)
        if in_x.free_symbols - {x}:
            raise NotClassical("a Gaussian is correlated along a side that has an end")
        from_end = sympy.expand(in_x.subs(x, Algebra().number(end) + direction * x))
        self.blocks[i], mass = _half_line(
            exponent + 1, -from_end.coeff(x, 2), -from_end.coeff(x, 1)
        )
        self.origin[i] = end
        self.matrix[i][i] = Fraction(direction)
        self.mass *= mass
        self.log_scale += from_end.coeff(x, 0)

    def add_whole_lines(self, indices: list[int]) -> None:
        """These coordinates take all that is left of the quadratic, so they are added last."""
        gaussian = _gaussian(self.quadratic, [self.x[i] for i in indices])
        for row, i in enumerate(indices):
            self.blocks[i] = gaussian.normals[row]
            self.origin[i] = gaussian.centre[row]
            for column, j in enumerate(indices):
                self.matrix[i][j] = gaussian.shear[row][column]
        self.mass *= gaussian.mass_over_peak
        self.log_scale += gaussian.log_peak

    def finished(self) -> tuple[Placed, Constant]:
        """The probability, and the mass."""
        import sympy

        frame = Frame(tuple(self.origin), (Linear(tuple(map(tuple, self.matrix))),))
        placed = Placed(tuple(self.blocks[i] for i in range(len(self.x))), frame)
        log_scale = sympy.expand(self.log_scale)
        if not log_scale:
            return placed, self.mass
        return placed, self.mass * Constant.of(("exp", from_sympy(log_scale)))


def _half_line(shape: Fraction, a: "Expr", b: "Expr") -> tuple[Standard, Constant]:
    """y^(shape - 1) exp(-a y^2 - b y) for y >= 0: as a probability, and its mass."""
    if _sign(a) == 0:
        _require_decay(b)
        return Laguerre(shape, from_sympy(1 / b)), gamma(shape) * _constant(b) ** -shape
    _require_decay(a)
    weight = HalfGaussian(shape, from_sympy(a), from_sympy(b))
    return weight, Constant.of(("constant", weight))


class _Gaussian(NamedTuple):
    """exp(quadratic), as independent normals y with x = centre + shear y."""

    normals: list[Hermite]
    centre: list[Fraction]
    shear: list[list[Fraction]]
    mass_over_peak: Constant
    log_peak: "Expr"  # the quadratic's largest value


def _gaussian(quadratic: "Expr", x: "list[Symbol]") -> _Gaussian:
    """Decorrelate by covariance = shear * diagonal * shear^T, which needs no square root."""
    import sympy

    precision = -sympy.hessian(quadratic, x)
    for k in range(1, len(x) + 1):  # Sylvester's criterion for a positive definite matrix
        _require_decay(precision[:k, :k].det())
    covariance = precision.inv()
    shear, variances = covariance.LDLdecomposition(hermitian=False)
    shear = sympy.simplify(shear)
    variances = variances.applyfunc(sympy.cancel)
    if not all(coefficient.is_Rational for coefficient in shear):
        raise NotClassical("a Gaussian's correlations are irrational")

    gradient_at_zero = [quadratic.diff(variable).subs(dict.fromkeys(x, 0)) for variable in x]
    mean = covariance * sympy.Matrix(gradient_at_zero)
    centre = [_rational_near(from_sympy(coordinate)) for coordinate in mean]
    mean_of_y = shear.inv() * (mean - sympy.Matrix(list(map(Algebra().number, centre))))
    normals = [
        Hermite(from_sympy(normal_mean), from_sympy(variance))
        for normal_mean, variance in zip(mean_of_y, variances.diagonal())
    ]
    two_pi = Constant(Fraction(2)) * PI
    return _Gaussian(
        normals,
        centre,
        shear=[[Fraction(int(c.p), int(c.q)) for c in row] for row in shear.tolist()],
        mass_over_peak=two_pi ** Fraction(len(x), 2) * _constant(variances.det()) ** HALF,
        log_peak=quadratic.subs(dict(zip(x, mean))),
    )


def _rational_near(constant: Tree) -> Fraction:
    if constant[0] == "number":
        return Fraction(constant[1])
    return to_fraction(accurate_number(partial(evaluate, constant, ()), _CENTRE_BITS).mid())


def _constant(positive: "Expr") -> Constant:
    """A constant that is proved positive, in factors where their signs are known."""
    tree = from_sympy(positive)
    (term,) = Expansion(1, edges=[], must_split=lambda _: False).terms(tree)
    return Constant.of(tree) if term.factors else term.constant


def _sign(rate: "Expr") -> int:
    return sign_of(from_sympy(rate), "the density's rate of decay")


def _require_decay(rate: "Expr") -> None:
    if _sign(rate) <= 0:
        raise NotClassical(
            "it has a term that does not decay in every direction, as a finite mass needs"
        )
