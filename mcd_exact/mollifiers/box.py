"""Lasserre's mollifier: the uniform probability on a cube."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, FloatArray, Number
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError
from mcd_exact.geometry.reaches import Parallelepiped
from mcd_exact.geometry.shapes import Cuboid, Polytope, Shape
from mcd_exact.geometry.surd import Exact, in_arithmetic, surd
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import Clipped, Mollification, Mollifier
from mcd_exact.mollifiers.euclidean import EuclideanMollifier
from mcd_exact.mollifiers.widths import Width, WidthLike, as_written, read_open_width, read_width
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.weights import Rule


class BoxMollifier(EuclideanMollifier):
    r"""The mollifier that is constant on a cube around the point.

    This is Lasserre's mollifier, of the paper's Example 1. It fits $\mathbb R^n$.

    Parameters
    ----------
    epsilon : number, sequence, matrix or "auto", default "auto"
        The distance from the centre to a corner, so that the half-width is $\epsilon / \sqrt n$. A
        sequence or a matrix stretches the cube, as it does the ball of `PolynomialMollifier`.
    half_width : number, sequence or matrix, optional
        In place of `epsilon`, the distance from the centre to a face. A matrix $A$ gives the
        support $x + A [-1, 1]^n$.

    Raises
    ------
    InputError
        If both are given, if a width is not positive, or if a matrix is singular.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> Kernel(Box([0, 1]), 4, BoxMollifier("1/10"))("1/2", engine="exact").exact
    1215169/390625
    """

    kind = "box"
    has_jump = True

    def __init__(
        self, epsilon: WidthLike | None = None, *, half_width: WidthLike | None = None
    ) -> None:
        if epsilon is not None and half_width is not None:
            raise InputError("the box mollifier takes either epsilon or half_width: leave one out")
        if epsilon is None and half_width is None:
            epsilon = "auto"
        self.epsilon = None if epsilon is None else read_open_width(epsilon)
        self.half_width = None if half_width is None else read_width(half_width, "half_width")

    def arguments(self) -> dict[str, object]:
        return {"epsilon": as_written(self.epsilon), "half_width": as_written(self.half_width)}

    @property
    def width(self) -> Width:
        return super().width if self.half_width is None else self.half_width

    def _half_side(self, n: int) -> Exact:
        """The standard cube's half-width in R^n, exactly. For epsilon it is sqrt(n) / n."""
        return surd(Fraction(0), Fraction(1, n), n) if self.half_width is None else Fraction(1)

    def scale(self, n: int) -> float:
        """For a cube, the distance from z to a corner."""
        return super().scale(n) * (1 if self.half_width is None else math.sqrt(n))

    def _with_epsilon(self, epsilon: Width) -> Mollifier:
        return self.replaced(epsilon=epsilon, half_width=None)

    def reach(self, point: Vector) -> Parallelepiped:
        n = len(point)
        return Parallelepiped(point, self.axes(n), self._half_side(n))

    def standard_moments(self, n: int, degree: int, ctx: Arithmetic) -> Functional:
        half_side = self._half_side(n)
        return Cuboid(((-half_side, half_side),) * n).uniform_moments(degree, ctx)

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        reach = self.reach(point)
        if reach.axes.upright:  # then they are products of moments on a line
            return Cuboid(reach.bounds).uniform_moments(degree, ctx)
        return super().moments(variety, point, degree, ctx)

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return in_arithmetic(1 / self.reach(point).volume, ctx)

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule:
        legendre = Basis.on_box([(Fraction(-1), Fraction(1))] * variety.n)
        grid = Grid.exact_for(legendre, degree)
        u = grid.nodes(ctx) * in_arithmetic(self._half_side(variety.n), ctx)
        return self.axes(variety.n).applied(u, ctx), grid.weights(ctx)

    def heights(self, u: FloatArray) -> FloatArray:
        n, count = u.shape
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
        pieces = [piece for polytope in polytopes for piece in cube.pieces(polytope)]

        def moments(degree: int, ctx: Arithmetic) -> Functional:
            first, *rest = (
                piece.uniform_moments(degree, ctx).scaled(
                    in_arithmetic(piece.volume / cube.volume, ctx)
                )
                for piece in pieces
            )
            return sum(rest, first)

        return Clipped(moments)
