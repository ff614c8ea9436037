"""Lasserre's mollifier: the uniform probability on a cube."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, FloatArray, Number
from mcd_exact.basics.aliases import NumberLike, Vector
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.numbers import positive
from mcd_exact.geometry.shapes import Cuboid, Polytope, Shape, intersection
from mcd_exact.geometry.surd import Surd, in_arithmetic, surd
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import Clipped, Mollification, Mollifier
from mcd_exact.mollifiers.euclidean import EuclideanMollifier
from mcd_exact.mollifiers.resolution import chosen, read_epsilon, rounded
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.weights import Rule


class BoxMollifier(EuclideanMollifier):
    """The cube of half-width epsilon / sqrt(n), as in the paper's Example 1, or of `half_width`.

    >>> from mcd_exact import Box, Kernel
    >>> print(Kernel(Box([[0, 1]]), 4, BoxMollifier("1/10"))("1/2", digits=8))
    [3.110832640 +/- ...]
    """

    kind = "box"
    has_jump = True

    def __init__(
        self, epsilon: NumberLike | None = None, *, half_width: NumberLike | None = None
    ) -> None:
        if (epsilon is None) == (half_width is None):
            raise InputError("the box mollifier needs either epsilon or half_width: give one")
        self.epsilon = None if epsilon is None else read_epsilon(epsilon)
        self.half_width = None if half_width is None else positive(half_width, "half_width")

    def arguments(self) -> dict[str, object]:
        return {"epsilon": self.epsilon, "half_width": self.half_width}

    def _half_side(self, n: int) -> Fraction | Surd:
        """The half-width in R^n, exactly. From epsilon it is (epsilon / n) sqrt(n)."""
        if self.half_width is not None:
            return self.half_width
        half_side: Fraction | Surd = surd(Fraction(0), chosen(self.epsilon) / n, n)
        return half_side

    def scale(self, n: int) -> float:
        """The distance from z to a corner."""
        return float(in_arithmetic(self._half_side(n), FLOATS) * n**0.5)

    def at_scale(self, scale: float) -> Mollifier:
        return self.replaced(epsilon=rounded(scale), half_width=None)

    def reach(self, point: Vector) -> Cuboid:
        half_side = self._half_side(len(point))
        return Cuboid(tuple((x - half_side, x + half_side) for x in point))

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        return self.reach(point).uniform_moments(degree, ctx)

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return in_arithmetic(1 / self.reach(point).volume, ctx)

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule:
        legendre = Basis.on_box([(Fraction(-1), Fraction(1))] * variety.n)
        grid = Grid.exact_for(legendre, degree)
        return grid.nodes(ctx) * in_arithmetic(self._half_side(variety.n), ctx), grid.weights(ctx)

    def heights(self, offsets: FloatArray) -> FloatArray:
        n, count = offsets.shape
        side = 2 * in_arithmetic(self._half_side(n), FLOATS)
        return np.full(count, side**-n)

    def closed_form(self, point: Vector, shapes: Sequence[Shape]) -> Mollification | None:
        """A cube meets a polytope in boxes or simplices, whose moments are known."""
        if len(point) == 1:  # on a line, even a ball is made of intervals
            shapes = [Cuboid((side,)) for shape in shapes for side in shape.intervals()]
        polytopes = [shape for shape in shapes if isinstance(shape, Polytope)]
        if len(polytopes) < len(shapes):
            return None
        cube = self.reach(point)
        pieces = [piece for polytope in polytopes for piece in intersection(polytope, cube)]

        def moments(degree: int, ctx: Arithmetic) -> Functional:
            first, *rest = (
                piece.uniform_moments(degree, ctx).scaled(
                    in_arithmetic(piece.volume / cube.volume, ctx)
                )
                for piece in pieces
            )
            return sum(rest, first)

        return Clipped(moments)
