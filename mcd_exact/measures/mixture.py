"""A weighted sum of measures."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics.aliases import ArrayLike, NumberLike, Vector, VectorLike
from mcd_exact.basics.errors import InputError, SingularError
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.shapes import Side
from mcd_exact.geometry.supports import Support, union_of
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.base import Measure, line_basis
from mcd_exact.measures.capabilities import FromData, Nodal, ridge_of, without_uncertainty
from mcd_exact.measures.densities.base import Survey
from mcd_exact.measures.distributions import Distribution, as_measure
from mcd_exact.measures.in_basis import DataInBasis, common_basis, moments_of
from mcd_exact.measures.nodes import Nodes, joined_nodes
from mcd_exact.measures.samples import Samples
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.moment_bases import MomentBasis
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.tables.table import Reading


class Mixture(DataInBasis):
    """A weighted sum of measures, which may overlap.

    Parameters
    ----------
    parts : sequence of Measure
        Any measures on one space. A SciPy distribution may stand for one, and an array for samples.
    weights : sequence of numbers, optional
        A factor of at least 0 for each part. They are 1 by default, and are not scaled to sum to 1.
    ridge : number, default 0
        As for `Moments`. It is allowed if every part is data, or if one is a table of moments.

    Raises
    ------
    InputError
        If the parts are on different spaces, if there is not one weight for each, if a weight is
        negative or all are 0, or if `ridge` is not allowed.

    Examples
    --------
    At degree 0 the kernel is 1 over the mass. Here an interval has 1 of it, and a point has 1/2:

    >>> from mcd_exact import Box, Kernel, Samples
    >>> Kernel(Mixture([Box([0, 1]), Samples([2])], [1, "1/2"]), 0)(0, engine="exact").exact
    2/3
    """

    domain = "mixture"

    @called_as("Mixture([Box([0, 1]), Box([0, 2])], weights=[1, 3])")
    def __init__(
        self,
        parts: Sequence[Measure | Distribution | ArrayLike],
        weights: VectorLike | None = None,
        *,
        ridge: NumberLike = 0,
    ) -> None:
        if hasattr(parts, "shape") and getattr(parts, "dtype", None) != np.dtype(object):
            raise InputError("the parts are one table: give a list, as in Mixture([rows, others])")
        measures = [as_measure(part, "a part") for part in nonempty_list(parts, "parts")]
        all_weights = _read_weights(weights, len(measures))
        self.variety = _common_variety(measures)
        # A part of weight 0 has been checked like the others, and is now dropped.
        self.parts = tuple(itertools.compress(measures, all_weights))
        self.weights = tuple(weight for weight in all_weights if weight)
        self.ridge = rational(ridge, "ridge")
        self.nonnegative = all(part.nonnegative for part in self.parts)
        self.definite = self.nonnegative and any(part.definite for part in self.parts)
        if self.ridge < 0 or (self.ridge and self.definite):
            raise InputError(
                "`ridge` is for samples and moments, and is 0 or more: correct it or leave it out"
            )
        self.uncertain = any(part.uncertain for part in self.parts)
        self.survey = Survey.joint([part.survey for part in self.parts])
        supports = [_support_of(part) for part in self.parts]
        self.support = union_of(supports) if self.definite else None

    def arguments(self) -> dict[str, object]:
        is_weighted = any(weight != 1 for weight in self.weights)
        weights = self.weights if is_weighted else None
        return {"parts": self.parts, "weights": weights, "ridge": self.ridge or None}

    def stored_arguments(self) -> dict[str, object]:
        return super().stored_arguments() | {"ridge": self.ridge}

    @classmethod
    def from_stored(cls, ridge: NumberLike = 0, **arguments: Any) -> "Mixture":
        return cls(**arguments).replaced(ridge=rational(ridge, "ridge"))

    def identity(self) -> str:
        parts = ", ".join(part.identity() for part in self.parts)
        return f"Mixture({parts}, {as_problem_data(self.weights)}, {self.ridge})"

    @property
    def readings(self) -> tuple[Reading, ...]:
        return tuple(reading for part in self.parts for reading in part.readings)

    @property
    def files(self) -> list[str]:
        return [file for part in self.parts for file in part.files]

    @property
    def symmetric(self) -> bool:
        return all(part.symmetric for part in self.parts)

    def ends(self) -> Side | None:
        known = [ends for part in self.parts if (ends := part.ends())]
        if len(known) < len(self.parts):
            return None
        lows, highs = zip(*known)
        return min(lows), max(highs)

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        first, *rest = (
            part.moments(degree, ctx).scaled(ctx.number(weight))
            for part, weight in zip(self.parts, self.weights)
        )
        return sum(rest, first)

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        if not self.definite or self.survey.obstacle or not self.has_recurrence(degree):
            return None
        return line_basis(self, degree, centered)

    @property
    def moment_basis(self) -> MomentBasis:
        return common_basis(self.parts)

    def moments_in(self, basis: MomentBasis, degree: int, ctx: Arithmetic) -> Array:
        first, *rest = (
            moments_of(part, basis, degree, ctx) * ctx.number(weight)
            for part, weight in zip(self.parts, self.weights)
        )
        total: Array = sum(rest, first)
        return total

    @property
    def has_closed_moments(self) -> bool:
        return all(part.has_closed_moments for part in self.parts)

    def node_count(self, degree: int, bits: int) -> int | None:
        """It has nodes if every part has, and it has no ridge."""
        counts = [
            part.node_count(degree, bits) if isinstance(part, Nodal) else None
            for part in self.parts
        ]
        if self.ridge or not all(counts):
            return None
        return sum(count for count in counts if count)

    def nodes(self, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
        weighted_nodes = []
        for part, weight in zip(self.parts, self.weights):
            assert isinstance(part, Nodal)  # `node_count` has said so
            weighted_nodes.append(part.nodes(degree, ctx, origin, bits).scaled(ctx.number(weight)))
        return joined_nodes(weighted_nodes)

    def midpoint(self) -> Measure:
        if not self.uncertain:
            return self
        return self.replaced(parts=tuple(map(without_uncertainty, self.parts)), uncertain=False)

    def check_degree(self, degree: int) -> None:
        """A part may have too few points for the degree, but must have its moments."""
        self.require_moments(2 * degree)
        for part in self.parts:
            if isinstance(part, FromData):
                with suppress(SingularError):
                    part.check_degree(degree)

    def useful_bits(self, degree: int) -> float:
        if self.definite:
            return math.inf
        # However exact the other parts are, no precision narrows an uncertain one.
        parts = [part for part in self.parts if part.uncertain] or self.parts
        return max(part.useful_bits(degree) for part in parts if isinstance(part, FromData))


def _read_weights(weights: object, part_count: int) -> list[Fraction]:
    """A user's weights: none, a list, or for a single part one number."""
    if weights is None:
        return [Fraction(1)] * part_count
    weights = matrix_as_list(weights, "weights")
    numbers = weights if is_sequence(weights) else [weights]
    exact_weights = [rational(weight, "a weight") for weight in numbers]
    if len(exact_weights) != part_count or min(exact_weights) < 0 or not any(exact_weights):
        raise InputError(
            f"the weights do not suit the {part_count} parts: give a weight for each, 0 or more "
            "and not all 0"
        )
    return exact_weights


def _common_variety(parts: Sequence[Measure]) -> Variety:
    """The parts' variety, as written with the most factors. Refuses parts that cannot be mixed."""
    variety = max((part.variety for part in parts), key=lambda variety: len(variety.blocks))
    for part in parts:
        if part.n != variety.n or part.variety.rules != variety.rules:
            raise InputError(
                f"the parts are on {variety} and on {part.variety}: give all the same coordinates, "
                "and for samples set `sphere` or `ideal` to match"
            )
        if ridge_of(part):
            raise InputError(
                "one of the parts has a ridge, so it is not a measure: set the ridge on the "
                "mixture instead"
            )
    return variety


def _support_of(part: Measure) -> Support | None:
    """Samples alone have no support to integrate over, but in a mixture their points count."""
    return part.atoms() if isinstance(part, Samples) else part.support
