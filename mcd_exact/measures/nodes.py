"""Measures as weighted nodes: samples, or Gauss grids that are exact for the moment matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Floats, Number, accurate_number
from mcd_exact.basics.aliases import Vector
from mcd_exact.measures.classical_weights.pieces import Piece
from mcd_exact.polynomials.orthogonal.frames import stacked


@dataclass(frozen=True)
class Nodes:
    """Weighted points whose moment matrix N stands for a measure's moment matrix M.

    For all polynomials p and q up to the degree, |p^T (M - N) q| <= error * |p| |q|, where
    |p|^2 = p^T N p. `offsets` has a column for each node, measured from an origin that the caller
    chose.
    """

    offsets: Array
    weights: Array
    error: Number = 0

    def scaled(self, factor: Number) -> "Nodes":
        """The nodes of `factor` times the measure. The error is relative, so it stays."""
        return replace(self, weights=self.weights * factor)


def joined_nodes(parts: Sequence[Nodes]) -> Nodes:
    """The nodes of the sum of the parts' measures."""
    offsets = np.hstack([part.offsets for part in parts])
    weights = np.hstack([part.weights for part in parts])
    # M - N is the sum of the parts' differences, and no part's norm exceeds that of the whole.
    error = sum(part.error for part in parts)
    return Nodes(offsets, weights, error)


def grid_nodes(piece: Piece, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
    """A Gauss grid that gives the piece's moment matrix to about `bits` bits, as nodes.

    The piece is a mass, times a reference probability, times a factor f.
    """
    grid, grid_error = piece.grid(2 * degree, Floats(bits))
    factor_values = piece.values(grid, ctx)

    frame = grid.basis.frame
    shift = tuple(center - start for center, start in zip(frame.origin, origin))
    coordinates = replace(frame, origin=shift).to_user(grid.standard_nodes(ctx), ctx)
    # The values join in only so that the coordinates are broadcast to the whole grid.
    offsets = stacked([*coordinates, factor_values.reshape(grid.counts)])[:-1]
    mass = ctx.from_ball(accurate_number(piece.mass, ctx.bits))
    weights = factor_values * grid.weights(ctx) * mass
    if not (grid_error and ctx.rigorous):
        return Nodes(offsets, weights)

    # The grid integrates f p q within grid_error |p| |q|, in the reference probability's norm. It
    # is exact for p^2, so the square of the nodes' norm is at least min f times that of this one.
    # The mass is a factor of both sides.
    least_factor = min(value.abs_lower() for value in factor_values)
    relative_error = ctx.number(grid_error) / least_factor
    return Nodes(offsets, weights, relative_error)
