"""What every measure has: a variety and moments. `capabilities` has what only some have."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Number
from mcd_exact.arithmetic.rationals import split_pi
from mcd_exact.basics import limits
from mcd_exact.basics.display import Card
from mcd_exact.basics.errors import InputError, NotExactError, SingularError
from mcd_exact.basics.frozen import Frozen, WithInternals
from mcd_exact.geometry.shapes import Side
from mcd_exact.geometry.supports import Shapes, Support
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.densities.base import Survey
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import LineStage
from mcd_exact.polynomials.orthogonal.weights import FromMoments
from mcd_exact.tables.table import Reading

if TYPE_CHECKING:
    import sympy

_TABLES_AT_ONCE = 4  # a heuristic count of the tables of moments that computing one holds
_LEAST_BITS = 64  # what a number is taken to occupy, even in an arithmetic with no set precision


class Measure(Frozen, WithInternals):
    """The base of all measures. A measure says how a finite mass is spread over a space.

    Measures are immutable, and compare by content. Their arguments are the keys of a
    :doc:`problem file </docs/problems>`. Every number is read exactly: `"0.1"` and `"1/10"` are one
    tenth, and a float means its binary value.

    Attributes
    ----------
    n : int
        The number of coordinates.

    Notes
    -----
    A new class within the package sets `domain`, its name in problem files, and `variety`, the
    space that it is on. It provides:

    - `arguments`, its constructor's arguments, for printing, comparing and pickling;
    - `integrals`, its moments, written once for every arithmetic. In Arb they must enclose the true
      ones, or else `survey.obstacle` must say why they do not;
    - `reference_basis`, in which its moment matrix is reasonably well conditioned.

    That is enough for every engine, if the moment matrix is positive definite at every degree. They
    take that on trust from `definite`, so a measure whose matrix may be singular, as on finitely
    many points, derives from `DataMeasure` instead. A density on a new shape derives from
    `ShapedMeasure`. Those two provide most of the above.

    The other attributes that have defaults say what else is known of it, and the protocols in
    `measures.capabilities` open the faster routes. Problem files know every class that
    `mcd_exact.measures` exports.

    Examples
    --------
    >>> from mcd_exact import Sphere
    >>> isinstance(Sphere(3), Measure), Sphere(3).n
    (True, 3)
    """

    domain: ClassVar[str]
    variety: Variety
    survey = Survey()  # what is known of its density
    support: Support | None = None  # where it is known
    nonnegative = True  # known to be a measure, as a table of moments is not
    definite = True  # M is positive definite at every degree
    uncertain = False  # the moments are known only within an uncertainty
    names: tuple[str, ...] = ()  # of the coordinates, where the data has named them
    symbols: tuple["sympy.Symbol", ...] = ()  # of the coordinates, where a SymPy density has them

    @property
    def n(self) -> int:
        return self.variety.n

    @property
    def has_closed_moments(self) -> bool:
        """Whether its moments need no quadrature."""
        return True

    @property
    def unbounded(self) -> bool:
        """Whether it is a density on a shape with an infinite side."""
        return False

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
        """The paths of the files that it, or a part of it, reads."""
        return []

    def ends(self) -> Side | None:
        """On a line: the least and the greatest point of the support, if those are known."""
        return self.support.bounds[0] if isinstance(self.support, Shapes) else None

    def tag(self) -> dict[str, str]:
        return {"domain": self.domain}

    def _card(self) -> Card:
        card = super()._card()
        space = {"space": self.variety, "coordinates": ", ".join(self.names) or None}
        return replace(card, facts={**card.facts, **space})

    @abstractmethod
    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        """The integrals of all the monomials up to `degree`. Callers use `moments`."""

    @abstractmethod
    def reference_basis(self, degree: int) -> Basis:
        """A basis of V_d that is orthonormal on the support, or else on a shape around it.

        V_d is the space of the polynomials up to `degree` on the variety.
        """

    def has_recurrence(self, degree: int) -> bool:
        """On a line: whether it has the moments that its recurrence up to this degree needs.

        That is one more than M needs, and float64 runs a recurrence to degree 2 at least.
        """
        return 2 * max(degree, 2) + 1 <= self.survey.highest_moment

    def require_moments(self, order: int) -> None:
        """Refuse an order whose moments the measure's tails are too heavy for."""
        if order <= self.survey.highest_moment:
            return
        highest = int(self.survey.highest_moment)
        extent = "can be estimated" if self.survey.tabulated else "are finite"
        nodes = (highest + 1) // 2
        rules = f"at most {nodes} node{'s' * (nodes > 1)}" if nodes else "no node"
        raise InputError(
            f"the measure's tails are so heavy that its moments {extent} only up to order "
            f"{highest}: use degree {highest // 2} or less (a Gauss rule can have {rules})"
        )

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The `integrals`, after a check that they exist and that there is room for them."""
        self.require_moments(degree)
        number_count = _TABLES_AT_ONCE * monomials.count(self.n, degree)
        limits.check_memory(number_count, max(ctx.bits, _LEAST_BITS))
        return self.integrals(degree, ctx)

    def moment_matrix(self, degree: int, ctx: Arithmetic) -> Array:
        """M in the monomials of V_d."""
        return self.moments(2 * degree, ctx).gram(self.variety.monomials(degree))

    def mass(self, ctx: Arithmetic) -> Number:
        mass: Number = self.moments(0, ctx).values[0]
        return mass

    def written_mass(self, ctx: Arithmetic) -> Number:
        """The mass as the measure was written, before any normalizing."""
        return self.mass(ctx)


def line_basis(measure: Measure, degree: int, centered: bool) -> Basis | None:
    """The measure's orthonormal polynomials, if it is on a line, where moments give them cheaply.

    With `centered`, their variable is measured from the middle of the support, and not from 0.
    """
    if measure.n > 1 or measure.variety.rules:
        return None
    origin = measure.reference_basis(degree).frame.origin if centered else (Fraction(0),)
    weight = FromMoments(_probability_moments, (measure,), origin[0])
    return Basis((LineStage(0, 0, weight),), Frame(origin, Frame.identity(1).blocks))


def _probability_moments(measure: Measure, degree: int, ctx: Arithmetic) -> Array:
    """The moments of a measure on a line, over its mass."""
    moments = _moments_with_exact_zeros(measure, degree, ctx)
    mass = moments[0]
    if mass <= 0:  # dividing by it would hide that; an undecided mass leaves no digit
        raise SingularError("the measure's mass is not positive: give a nonnegative measure")
    probability_moments: Array = moments / mass
    return probability_moments


def _moments_with_exact_zeros(measure: Measure, degree: int, ctx: Arithmetic) -> Array:
    """The moments, up to a common factor. Exact zeros reveal a symmetry, which halves the work."""
    if not measure.uncertain:
        with suppress(NotExactError):
            rational_parts, _ = split_pi(measure.moments(degree, RATIONALS).values)
            return ctx.array(rational_parts)
    moments = measure.moments(degree, ctx).values.copy()
    if measure.symmetric:
        moments[1::2] = ctx.number(0)
    return moments
