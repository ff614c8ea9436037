"""A density on an interval of a line as one piece, whose moments come from a fitted rule."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np

from mcd_exact.arithmetic import Arithmetic, FloatArray, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.expressions import Tree, evaluate, polynomial_degree, subtrees, variables_in
from mcd_exact.geometry.shapes import Cuboid
from mcd_exact.measures.classical_weights.constants import ONE
from mcd_exact.measures.classical_weights.pieces import InPieces, Piece
from mcd_exact.measures.classical_weights.recognition import centres
from mcd_exact.measures.classical_weights.roots import Root, real_zeros
from mcd_exact.measures.classical_weights.sides import Side
from mcd_exact.measures.densities.base import CallableDensity, Density, ExpressionDensity
from mcd_exact.measures.tabulated.frozen import FrozenDensity
from mcd_exact.measures.tabulated.rays import rays_of
from mcd_exact.measures.tabulated.rule import Quadrature, last_effort
from mcd_exact.measures.tabulated.samplers import FloatSampler, FormulaSampler, Sampler
from mcd_exact.measures.tabulated.tails import stretches
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis

_LANDMARK_BITS = 512  # of an irrational kink, which is more than the finest rule resolves
_MOST_LANDMARKS = 16
_QUANTILES = (0.05, 0.5, 0.95)
_DEVIATIONS_BETWEEN_QUANTILES = 3  # about, for a normal distribution
_GROSS_MASS_ERROR = 1e-3  # a probability whose integral is further from 1 is refused


@dataclass(frozen=True)
class _Tabulated:
    """The reference of a piece. Its moments are the density's own, not yet divided by the mass."""

    quadrature: Quadrature

    @property
    def basis(self) -> Basis:
        return Basis.on_box([(Fraction(-1), Fraction(1))])

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return Functional(1, degree, self.quadrature.moments(degree, ctx))


@dataclass(frozen=True)
class _TabulatedPiece(Piece):
    """Its factor is the whole density, which the reference's rule has taken in already."""

    reference: _Tabulated

    has_grid: ClassVar[bool] = False

    def means(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.reference.reference_moments(degree, ctx)

    def centre_and_spread(self, i: int) -> tuple[Fraction, Fraction]:
        """From quantiles, which exist however heavy the tails are."""
        nodes, weights = self.reference.quadrature.rule(0, level=1)
        order = np.argsort(nodes)
        shares = np.cumsum((weights[order] / weights.sum()).astype(float))
        low, median, high = map(to_fraction, nodes[order[np.searchsorted(shares, _QUANTILES)]])
        return median, (high - low) / _DEVIATIONS_BETWEEN_QUANTILES


def frozen_in(density: Density) -> FrozenDensity | None:
    """The distribution of SciPy whose density this is, if it is one."""
    function = density.function if isinstance(density, CallableDensity) else None
    return function if isinstance(function, FrozenDensity) else None


def tabulated_survey(density: Density, shape: Cuboid) -> InPieces:
    """Fit a rule to a density on a line. Refuses one that is seen to be no finite measure."""
    (side,) = shape.sides
    frozen = frozen_in(density)
    if frozen:
        quadrature = _of_distribution(frozen, side)
        obstacle = f"{frozen} is in no family whose moments have a closed form"
    elif isinstance(density, ExpressionDensity):
        sampler = FormulaSampler(density.expression)
        quadrature = _fitted(sampler, side, _landmarks(density.expression.tree))
        obstacle = f"{sampler.name} is in no family whose moments have a closed form"
    else:
        assert isinstance(density, CallableDensity)
        quadrature = _fitted(FloatSampler(_LogOf(density), "the density"), side, [Fraction(0)])
        obstacle = "the density is a Python callable, whose error has no bound"
    return InPieces(
        obstacle=obstacle,
        only_sampled=not frozen and isinstance(density, CallableDensity),
        tabulated=True,
        last_effort=last_effort(quadrature.sampler.finest_level),
        highest_moment=quadrature.highest_moment,
        pieces=(_TabulatedPiece(_Tabulated(quadrature), ONE, density),),
    )


def _fitted(sampler: Sampler, side: Side, landmarks: list[Fraction]) -> Quadrature:
    found = stretches(sampler, rays_of(side, landmarks))
    if not found:
        raise InputError(
            f"{sampler.name} is 0 wherever it was tried on the support: give one with positive mass"
        )
    return Quadrature(sampler, found)


def _of_distribution(frozen: FrozenDensity, side: Side) -> Quadrature:
    """Its mass is known to be 1, which shows a peak that was missed, or a density that is wrong."""
    sampler = FloatSampler(frozen.standard_logs, str(frozen), frozen.loc, frozen.scale)
    quadrature = _fitted(sampler, side, frozen.landmarks())
    mass = float(quadrature.rule(0, level=1).weights.sum())
    if not abs(mass - 1) < _GROSS_MASS_ERROR:
        raise InputError(
            f"the density of {frozen} adds up to {mass:.6g} and not to 1, so floats cannot resolve "
            "it: give a Box with the density written out"
        )
    quadrature.mass_error = abs(mass - 1)
    return quadrature


@dataclass(frozen=True)
class _LogOf:
    """The logarithm of a user's function, which may overflow far out."""

    density: CallableDensity

    def __call__(self, x: FloatArray) -> FloatArray:
        values = self.density.in_floats([x], overflow=math.nan)
        if (values < 0).any():
            raise FloatSampler(self, "the density").negative_at(x[values < 0][0])
        logs: FloatArray = np.log(values)
        return logs


def _landmarks(tree: Tree) -> list[Fraction]:
    """Where a formula may have a kink or a peak: the zeros and centres of its polynomials."""
    with balls(_LANDMARK_BITS) as ctx:
        points = [
            to_fraction(zero.ball(ctx).mid()) if isinstance(zero, Root) else zero
            for zero in real_zeros(tree)
        ]
        for line in _irrational_lines(tree):
            at_zero, at_one = (evaluate(line, [ctx.number(x)], ctx) for x in (0, 1))
            zero = at_zero / (at_zero - at_one)
            if zero.is_finite():
                points.append(to_fraction(zero.mid()))
    return list(dict.fromkeys([*points, *centres(tree)]))[:_MOST_LANDMARKS]


def _irrational_lines(tree: Tree) -> list[Tree]:
    """The sums such as x - pi, which are linear but have a coefficient that is not rational."""
    if tree[0] == "sum" and variables_in(tree) and _is_linear(tree):
        return [tree] if polynomial_degree(tree) is None else []
    return [line for subtree in subtrees(tree) for line in _irrational_lines(subtree)]


def _is_linear(tree: Tree) -> bool:
    varying = [subtree for subtree in subtrees(tree) if variables_in(subtree)]
    if not varying:
        return True
    is_open = tree[0] == "sum" or (tree[0] == "product" and len(varying) == 1)
    return is_open and all(map(_is_linear, varying))
