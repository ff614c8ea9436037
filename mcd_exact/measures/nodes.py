"""Measures as weighted nodes: samples, or Gauss grids that are exact for the moment matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Floats, Number, accurate_number
from mcd_exact.basics.decimals import Vector
from mcd_exact.measures.classical_weights.pieces import Piece
from mcd_exact.polynomials.orthogonal.frames import stacked


@dataclass(frozen=True)
class Nodes:
    """Their moment matrix N has |p^T (M - N) q| <= error * |p| |q|, in the norm that N gives.

    `offsets` has a column for each node, measured from an origin that the caller chose.
    """

    offsets: Array
    weights: Array
    error: Number = 0

    def scaled(self, factor: Any) -> "Nodes":
        return replace(self, weights=self.weights * factor)


def together(parts: Sequence[Nodes]) -> Nodes:
    offsets, weights = (np.hstack(own) for own in zip(*((p.offsets, p.weights) for p in parts)))
    return Nodes(offsets, weights, sum(part.error for part in parts))


def on_grid(piece: Piece, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
    grid, error = piece.grid(2 * degree, Floats(bits))
    frame, values = grid.basis.frame, piece.values(grid, ctx)
    moved = replace(frame, origin=tuple(map(Fraction.__sub__, frame.origin, origin)))
    offsets = stacked([*moved.outward(grid.local(ctx), ctx), values.reshape(grid.counts)])[:-1]
    weights = values * grid.weights(ctx) * ctx.from_ball(accurate_number(piece.mass, ctx.bits))
    if not (error and ctx.rigorous):
        return Nodes(offsets, weights)
    return Nodes(offsets, weights, ctx.number(error) / min(value.abs_lower() for value in values))
