"""From the terms of a density on a line to pieces whose weights are in the table of `families`."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar

from mcd_exact.arithmetic import Arithmetic, Array, BallArray, Balls, Number, accurate_number
from mcd_exact.arithmetic.balls import accurately, entrywise_accuracy, to_fraction
from mcd_exact.basics.errors import Undecided
from mcd_exact.basics.expressions import Tree, number, polynomial_degree, subtrees
from mcd_exact.measures.classical_weights.constants import Constant, gamma
from mcd_exact.measures.classical_weights.families import (
    ON_A_HALF_LINE,
    ON_AN_INTERVAL,
    Family,
    Gamma,
)
from mcd_exact.measures.classical_weights.forms import Form, Reader, gathered, tidy
from mcd_exact.measures.classical_weights.pieces import SPREAD_BITS, Piece, Placed, factor_of
from mcd_exact.measures.classical_weights.rational_functions import product_of, raised, tree_of
from mcd_exact.measures.classical_weights.sides import Side, edges_of_box, is_finite
from mcd_exact.measures.classical_weights.terms import NotClassical, Term
from mcd_exact.polynomials.functional import Functional, degree_of
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.stages import LineStage, Stage
from mcd_exact.polynomials.orthogonal.weights import FromMoments

_TELLING_VARIANCE = 4  # without a moment of this order, the variance says little of the bulk


@dataclass(frozen=True)
class Member:
    """The weight y^(s - 1) h(y / scale) of a family, as a probability.

    If it is `mirrored`, half of it is moved to -y.
    """

    family: Family
    s: Fraction
    mirrored: bool = False

    @property
    def highest_moment(self) -> float:
        """The highest order whose moment is finite."""
        _, upper = self.family.strip
        return upper if isinstance(upper, float) else math.ceil(upper - self.s) - 1

    def integral(self, k: int, gamma: Gamma) -> Constant:
        """The integral of y^k times the weight as it is written, over y > 0."""
        return self.family.scale ** (self.s + k) * self.family.mellin(self.s + k, gamma)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (LineStage(0, 0, FromMoments(Member.means, (self,))),)

    def means(self, degree: int, ctx: Arithmetic) -> Array:
        """The means of y^k."""
        assert degree <= self.highest_moment
        orders = range(0, degree + 1, 2 if self.mirrored else 1)
        means = ctx.full(degree + 1, 0)
        if ctx.exact:
            inverse_mass = self.integral(0, gamma) ** -1
            means[orders] = [(self.integral(k, gamma) * inverse_mass)(ctx) for k in orders]
        else:
            means[orders] = ctx.from_balls(_accurate_means(self, orders, ctx.bits))
        return means

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return Functional(1, degree, self.means(degree, ctx))


def _whole_gamma(a: Fraction) -> Constant:
    """Gamma(a), for balls, which gain nothing from splitting off a long rational factor."""
    return Constant.of(("gamma", number(a)))


@lru_cache(maxsize=64)
def _accurate_means(member: Member, orders: range, bits: int) -> BallArray:
    def means(ctx: Balls) -> BallArray:
        integrals = ctx.pack(member.integral(k, _whole_gamma)(ctx) for k in orders)
        quotients: BallArray = integrals / integrals[0]
        return quotients

    return accurately(means, bits, accuracy=entrywise_accuracy)


@dataclass(frozen=True)
class _Mass:
    """A coefficient times the integral of a member's weight."""

    coefficient: Constant
    member: Member

    def __call__(self, ctx: Arithmetic) -> Number:
        if ctx.exact:
            return (self.coefficient * self.member.integral(0, gamma))(ctx)
        mass = self.coefficient * self.member.integral(0, _whole_gamma)
        return ctx.from_ball(accurate_number(mass, ctx.bits))


@dataclass(frozen=True, kw_only=True)
class FamilyPiece(Piece):
    """coefficient * the member's weight in y * a polynomial in x, where x = end + step * y."""

    coefficient: Constant
    member: Member
    end: Fraction
    step: Fraction

    has_grid: ClassVar[bool] = False  # its Gauss rules would need moments that it may not have

    @staticmethod
    def of(
        coefficient: Constant, member: Member, reader: Reader, polynomial: Tree, text: str
    ) -> "FamilyPiece":
        frame = Frame((reader.end,), (Linear.diagonal([reader.step]),))
        return FamilyPiece(
            Placed((member,), frame),
            _Mass(coefficient, member),
            factor_of(polynomial, 1, text),
            coefficient=coefficient,
            member=member,
            end=reader.end,
            step=reader.step,
        )

    @property
    def highest_moment(self) -> float:
        return self.member.highest_moment - degree_of(self.factor.terms or {})

    @property
    def factor_has_the_sign(self) -> bool:
        return self.coefficient.rational > 0

    def centre_and_spread(self, i: int) -> tuple[Fraction, Fraction]:
        if self.member.highest_moment >= _TELLING_VARIANCE:
            return super().centre_and_spread(i)
        scale = accurate_number(self.member.family.scale, SPREAD_BITS)
        return self.end, 2 * to_fraction(scale.mid())

    def mirrors(self, other: Piece) -> bool:
        """Whether the two weights are reflections of each other, under one polynomial."""
        return (
            isinstance(other, FamilyPiece)
            and (self.end, self.step, self.member) == (other.end, -other.step, other.member)
            and self.coefficient == other.coefficient
            and self.factor.terms == other.factor.terms
        )

    def with_its_mirror(self) -> "FamilyPiece":
        member = replace(self.member, mirrored=True)
        coefficient = self.coefficient * Constant(Fraction(2))
        frame = Frame((self.end,), (Linear.diagonal([abs(self.step)]),))
        return replace(
            self,
            reference=Placed((member,), frame),
            mass=_Mass(coefficient, member),
            coefficient=coefficient,
            member=member,
            step=abs(self.step),
        )


def family_pieces(term: Term, side: Side, text: str) -> list[Piece]:
    """A term on a side that has an end, as pieces. Messages quote the density as `text`.

    Raises `NotClassical` unless each is in a family, and has a finite mass.
    """
    for end in range(len(term.exponents)):
        with suppress(NotClassical, Undecided):
            return list(_from_end(term, side, end, text))
    raise NotClassical("it is in no family whose moments have a closed form")


def _from_end(term: Term, side: Side, end: int, text: str) -> Iterator[Piece]:
    """The pieces, with y measured from the end that has this place among the side's edges."""
    reader = _reader(side, end)
    polynomials = [tree for tree in term.factors if polynomial_degree(tree) is not None]
    others = [tree for tree in term.factors if tree not in polynomials]
    others += [("exp", part) for part in term.logarithm]
    for j, (edge, exponent) in enumerate(zip(edges_of_box((side,)), term.exponents)):
        is_polynomial = j != end and exponent >= 0 and exponent.denominator == 1
        if is_polynomial:
            polynomials.append(raised(tree_of(edge.form), exponent))
        else:
            others.append(("real power", tree_of(edge.form), number(exponent)))
    constant = Form(tidy(term.constant * Constant(abs(reader.step))))  # dx = |step| dy
    for form in gathered(reader.summands(product_of(others))):
        member = _member(form, reader.bounded)
        coefficient = (form * constant).coefficient
        piece = FamilyPiece.of(coefficient, member, reader, product_of(polynomials), text)
        if piece.highest_moment < 0:
            raise NotClassical("it has a term of infinite mass")
        yield piece


def _reader(side: Side, end: int) -> Reader:
    low, high = side
    if is_finite(low) and is_finite(high):
        start, stop = (high, low) if end else (low, high)
        return Reader(start, stop - start, bounded=True)
    if is_finite(low):
        return Reader(low, Fraction(1), bounded=False)
    return Reader(Fraction(high), Fraction(-1), bounded=False)


def _member(form: Form, bounded: bool) -> Member:
    h = replace(form.function, power=Fraction(0))
    s = form.power + 1
    for entry in ON_AN_INTERVAL if bounded else ON_A_HALF_LINE:
        family = entry.of(h)
        if family and family.strip[0] < s < family.strip[1]:
            return Member(family, s)
    raise NotClassical("it has a term in no family, or of infinite mass")


def with_mirrors_joined(pieces: Sequence[Piece]) -> list[Piece]:
    """The same measure, with mirror images as one piece, whose odd moments are exactly 0."""
    joined: list[Piece] = []
    for piece in pieces:
        for i, earlier in enumerate(joined):
            if isinstance(earlier, FamilyPiece) and earlier.mirrors(piece):
                joined[i] = earlier.with_its_mirror()
                break
        else:
            joined.append(piece)
    return joined


def centres(tree: Tree) -> list[Fraction]:
    """Points about which a density on a line may be symmetric, from the polynomials within it.

    Each is the mean of a polynomial's roots, as 3 is for exp(-(x - 3)^4).
    """
    if polynomial_degree(tree):
        terms = factor_of(tree, 1, "a part of the density").terms or {}
        if degree := degree_of(terms):
            return [-Fraction(terms.get((degree - 1,), 0)) / (degree * terms[(degree,)])]
    found = (centre for subtree in subtrees(tree) for centre in centres(subtree))
    return list(dict.fromkeys(found))
