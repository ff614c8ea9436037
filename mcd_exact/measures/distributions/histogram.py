"""SciPy's `rv_histogram`: a probability whose density is constant on each bin."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from mcd_exact.arithmetic import Arithmetic
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.numbers import rational
from mcd_exact.basics.pickling import stored_as
from mcd_exact.geometry.shapes import Cuboid
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.base import line_basis
from mcd_exact.measures.data import DataMeasure
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis


@stored_as("Kernel.histogram")
class Histogram(DataMeasure):
    """The density is proportional to `heights` between the ascending `edges`."""

    domain = "distribution"
    definite = True

    def __init__(self, edges: Sequence[object], heights: Sequence[object]) -> None:
        self.edges = tuple(rational(edge, "an edge of a bin") for edge in edges)
        self.heights = tuple(rational(height, "the height of a bin") for height in heights)
        sides = list(pairwise(self.edges))
        are_ascending = all(low < high for low, high in sides)
        if min(self.heights) < 0 or not any(self.heights) or not are_ascending:
            raise InputError(
                "the histogram gives no density: give ascending edges, and counts >= 0, not all 0"
            )
        self._masses = {
            Cuboid(((low, high),)): height * (high - low)
            for (low, high), height in zip(sides, self.heights)
            if height
        }
        self.variety = Variety(1)
        self.support = Shapes(tuple(self._masses))
        self.ridge = Fraction(0)

    @classmethod
    def of_counts(cls, edges: Sequence[Fraction], counts: Sequence[Fraction]) -> "Histogram":
        """The masses of the bins are proportional to the counts."""
        widths = (high - low for low, high in pairwise(edges))
        return cls(edges, [count / width if width else 0 for count, width in zip(counts, widths)])

    def arguments(self) -> dict[str, object]:
        """A problem file has no such measure, and refuses to hold this text."""
        return {"bins": f"<{len(self.heights)} bins>"}

    def stored_arguments(self) -> dict[str, object]:
        return {"edges": self.edges, "heights": self.heights}

    def identity(self) -> str:
        return f"Histogram({self.edges}, {self.heights})"

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        total = sum(self._masses.values())
        first, *rest = (
            box.uniform_moments(degree, ctx).scaled(ctx.number(mass / total))
            for box, mass in self._masses.items()
        )
        return sum(rest, first)

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        return line_basis(self, degree, centered)

    def check_degree(self, degree: int) -> None:
        """A density serves every degree."""

    def useful_bits(self, degree: int) -> float:
        return math.inf
