"""A weighted sum of measures."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mcd_exact.arithmetic import Arithmetic
from mcd_exact.basics.aliases import NumberLike, VectorLike
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, SingularError
from mcd_exact.basics.frozen import plain
from mcd_exact.basics.numbers import is_sequence, items, rational
from mcd_exact.geometry.supports import joined
from mcd_exact.measures.base import Measure, line_basis
from mcd_exact.measures.capabilities import FromData, Nodal, ridge_of, without_uncertainty
from mcd_exact.measures.data import DataMeasure
from mcd_exact.measures.densities.base import Survey
from mcd_exact.measures.distributions import Distribution, as_measure
from mcd_exact.measures.nodes import Nodes, together
from mcd_exact.measures.samples import Samples
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.tables.table import Reading


class Mixture(DataMeasure):
    """The sum of `weights` times `parts`, which are any measures on one variety and may overlap.

    The weights default to 1, and are not scaled. Lebesgue measure and half an atom:

    >>> from mcd_exact import Box, Kernel, Samples
    >>> Kernel(Mixture([Box([0, 1]), Samples([2])], [1, "1/2"]), 0)(0, engine="exact").exact
    2/3
    """

    domain = "mixture"

    def __init__(
        self, parts: Sequence[Measure | Distribution], weights: VectorLike | None = None
    ) -> None:
        listed = [as_measure(part, "a part") for part in items(parts, "parts")]
        given: Any = [1] * len(listed) if weights is None else weights
        shares = [rational(w, "a weight") for w in (given if is_sequence(given) else [given])]
        if len(shares) != len(listed) or min(shares) < 0 or not any(shares):
            raise InputError(
                f"there are {len(listed)} parts: give a weight for each, 0 or more and not all 0"
            )
        self.variety = max((part.variety for part in listed), key=lambda own: len(own.blocks))
        for part in listed:
            if (part.n, part.variety.rules) != (self.n, self.variety.rules):
                raise InputError(
                    f"the parts are on {self.variety} and on {part.variety}: put them on one "
                    "variety, for samples with `sphere` or `ideal`"
                )
            if ridge_of(part):
                raise InputError("a part has a ridge, and is then no measure: leave it out")
        self.parts = tuple(itertools.compress(listed, shares))
        self.weights, self.ridge = tuple(filter(None, shares)), Fraction(0)
        self.nonnegative = all(part.nonnegative for part in self.parts)
        self.definite = self.nonnegative and any(part.definite for part in self.parts)
        self.uncertain = any(part.uncertain for part in self.parts)
        rough = [part.survey for part in self.parts if part.survey.obstacle]
        obstacle = rough[0].obstacle if rough else None
        self.survey = Survey(obstacle=obstacle, blind=any(own.blind for own in rough))
        supports = [own.atoms() if isinstance(own, Samples) else own.support for own in self.parts]
        self.support = joined(supports) if self.definite else None

    def arguments(self) -> dict[str, Any]:
        return {"parts": self.parts, "weights": self.weights if set(self.weights) != {1} else None}

    def stored_arguments(self) -> dict[str, Any]:
        return super().stored_arguments() | {"ridge": self.ridge}

    @classmethod
    def from_stored(cls, ridge: NumberLike = 0, **arguments: Any) -> "Mixture":
        return cls(**arguments).replaced(ridge=rational(ridge, "ridge"))

    def identity(self) -> str:
        parts = ", ".join(part.identity() for part in self.parts)
        return f"Mixture({parts}, {plain(self.weights)}, {self.ridge})"

    @property
    def readings(self) -> tuple[Reading, ...]:
        return tuple(own for part in self.parts for own in part.readings)

    @property
    def symmetric(self) -> bool:
        return all(part.symmetric for part in self.parts)

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        pairs = zip(self.parts, self.weights)
        first, *rest = (part.moments(degree, ctx).scaled(ctx.number(w)) for part, w in pairs)
        return sum(rest, first)

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        fit = self.definite and not self.survey.obstacle
        return line_basis(self, degree, centered) if fit else None

    @property
    def has_closed_moments(self) -> bool:
        return all(part.has_closed_moments for part in self.parts)

    def node_count(self, degree: int, bits: int) -> int | None:
        counts = [isinstance(own, Nodal) and own.node_count(degree, bits) for own in self.parts]
        return sum(filter(None, counts)) if all(counts) and not self.ridge else None

    def nodes(self, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
        parts = (
            own.nodes(degree, ctx, origin, bits) for own in self.parts if isinstance(own, Nodal)
        )
        return together(
            [own.scaled(ctx.number(w)) for own, w in zip(parts, self.weights, strict=True)]
        )

    def midpoint(self) -> Measure:
        parts = tuple(map(without_uncertainty, self.parts))
        return self.replaced(parts=parts, uncertain=False) if self.uncertain else self

    def check_degree(self, degree: int) -> None:
        """A part may have too few points for the degree, but must have its moments."""
        for part in self.parts:
            try:
                if isinstance(part, FromData):
                    part.check_degree(degree)
            except SingularError:
                continue

    def useful_bits(self, degree: int) -> float:
        own = [part.useful_bits(degree) for part in self.parts if isinstance(part, FromData)]
        return math.inf if self.definite else max(own)
