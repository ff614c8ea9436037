# mypy: ignore-errors
"""What every measure has: a variety and moments. `capabilities` has what only some have."""

from abc import abstractmethod
from contextlib import suppress
from fractions import Fraction
from typing import Any, ClassVar

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Number
from mcd_exact.arithmetic.rationals import split_pi
from mcd_exact.basics import limits
from mcd_exact.basics.errors import NotExactError, SingularError
from mcd_exact.basics.frozen import Frozen
from mcd_exact.geometry.supports import Support
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.densities.base import Survey
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import LineStage
from mcd_exact.polynomials.orthogonal.weights import FromMoments
from mcd_exact.tables.table import Reading


class Measure(Frozen):
    """A finite measure on a variety. Of its attributes, `n`, the ambient dimension, is public."""

    domain: ClassVar[str]
    variety: Variety
    survey = Survey()
    support: Support | None = None  # where it is known
    nonnegative = True  # known to be a measure, as a table of moments is not
    definite = True  # M is positive definite at every degree
    uncertain = False  # the moments are known only within an uncertainty
    names: tuple[str, ...] = ()  # of the coordinates, where the data has named them
    symbols: tuple[Any, ...] = ()  # for the coordinates, where a SymPy density has its own

    @property
    def n(self) -> int:
        return self.variety.n

    @property
    def has_closed_moments(self) -> bool:
        """Whether its moments need no quadrature."""
        return True

    @property
    def symmetric(self) -> bool:
        """On a line: whether x -> -x is known to preserve it."""
        return False

    @property
    def readings(self) -> tuple[Reading, ...]:
        """What was made of each file that it was read from."""
        return ()

    @property
    def files(self) -> list[str]:
        """Those that it, or a part of it, reads."""
        given = self.arguments()
        own = [given["file"]] if given.get("file") else []
        return own + [file for part in given.get("parts", ()) for file in part.files]

    def tag(self) -> dict[str, str]:
        return {"domain": self.domain}

    @abstractmethod
    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        """What `moments` returns."""

    @abstractmethod
    def reference_basis(self, degree: int) -> Basis:
        """A basis of V_d that is orthonormal on the support, or else on a shape around it."""

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        limits.check_memory(4 * monomials.count(self.n, degree), max(ctx.bits, 64))
        return self.integrals(degree, ctx)

    def moment_matrix(self, degree: int, ctx: Arithmetic) -> Array:
        """M in the monomials of V_d."""
        return self.moments(2 * degree, ctx).gram(self.variety.monomials(degree))

    def mass(self, ctx: Arithmetic) -> Number:
        return self.moments(0, ctx).values[0]


def line_basis(measure: Measure, degree: int, centered: bool) -> Basis | None:
    """On a line, every measure has orthonormal polynomials that its moments give cheaply."""
    if measure.n > 1 or measure.variety.rules:
        return None
    origin = measure.reference_basis(degree).frame.origin if centered else (Fraction(0),)
    weight = FromMoments(_probability_moments, (measure,), origin[0])
    return Basis((LineStage(0, 0, weight),), Frame(origin, Frame.identity(1).blocks))


def _probability_moments(measure: Measure, degree: int, ctx: Arithmetic) -> Array:
    values = None
    if not measure.uncertain:  # exact zeros reveal a symmetry, which halves the work
        with suppress(NotExactError):
            values = ctx.array(split_pi(measure.moments(degree, RATIONALS).values)[0])
    if values is None:
        values = measure.moments(degree, ctx).values.copy()
        if measure.symmetric:
            values[1::2] = ctx.number(0)
    if values[0] <= 0:  # dividing by it would hide that; an undecided mass leaves no digit
        raise SingularError("the measure's mass is not positive: give a nonnegative measure")
    scaled: Array = values / values[0]
    return scaled
