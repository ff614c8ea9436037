"""Products of a polynomial in each variable: monomials, or Chebyshev's or Legendre's on a box."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

import numpy as np

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.moment_bases import families
from mcd_exact.polynomials.moment_bases.base import Index, MomentBasis, Side
from mcd_exact.polynomials.moment_bases.families import UNMOVED, Family, Move
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import LineStage
from mcd_exact.polynomials.orthogonal.weights import CHEBYSHEV


@dataclass(frozen=True)
class _Products(MomentBasis):
    """The products p_a(y1) p_b(y2) ... of a `family`, where y is x scaled from `box` to [-1, 1].

    Until the number of variables is known, a box of one side stands for that side on every axis.
    """

    box: tuple[Side, ...] = ((Fraction(-1), Fraction(1)),)

    family: ClassVar[staticmethod]  # type: ignore[type-arg]
    orders = ("grlex", "grevlex", "grlex-reversed", "grevlex-reversed")

    @property
    def n(self) -> int:
        return len(self.box)

    @property
    def index_names(self) -> tuple[str, ...]:
        return tuple(f"e{i + 1}" for i in range(self.n))

    @property
    def frame(self) -> Frame:
        return Basis.on_box(self.box).frame

    @property
    def needs_order(self) -> bool:
        return self.n > 1

    def with_index_length(self, length: int, place: str) -> "_Products":
        if self.n not in (1, length):
            raise InputError(
                f"{place} is in {length} variables, and `bounds` in {self.n}: give a pair for each"
            )
        return self if self.n == length else replace(self, box=self.box * length)

    def count(self, degree: int) -> int:
        return monomials.count(self.n, degree)

    def indices(self, degree: int) -> list[Index]:
        return [tuple(row) for row in monomials.exponents(self.n, degree).tolist()]

    def ordered(self, degree: int, order: str | None) -> list[Index]:
        """By degree, and within a degree as the order's name says.

        >>> space = Monomials().with_index_length(3, "")
        >>> [space.label(index) for index in space.ordered(2, "grevlex")[4:8]]
        ['x1^2', 'x1*x2', 'x2^2', 'x1*x3']
        """
        rows = self.indices(degree)
        if order and order.startswith("grevlex"):
            rows.sort(key=lambda row: row[::-1])
        if order and order.endswith("reversed"):
            rows.reverse()
        return sorted(rows, key=sum)  # stable, so the order within each degree stays

    def to_monomials(self, values: Array, degree: int, ctx: Arithmetic) -> Functional:
        given = Functional(self.n, degree, values[:, 0])
        return self.frame.push(_changed(given, self.family, families.powers, ctx), ctx)

    def from_monomials(self, functional: Functional, ctx: Arithmetic) -> Array:
        standard = self.frame.pull(functional, ctx)
        return _changed(standard, families.powers, self.family, ctx).values[:, None]


class Monomials(_Products):
    """x1^a x2^b ... They are their own basis for M."""

    name = "monomial"
    title = "monomial moments"
    family = staticmethod(families.powers)

    @property
    def tower(self) -> None:
        return None

    def label(self, index: Index) -> str:
        return monomials.name(index)

    def gram(self, values: Array, degree: int, ctx: Arithmetic) -> Array:
        moments = Functional(self.n, 2 * degree, values[:, 0])
        return moments.gram(monomials.exponents(self.n, degree))


class _OnBox(_Products):
    """A family that is bounded by 1 on the box. M is built in Chebyshev's polynomials."""

    letter: ClassVar[str]

    def __str__(self) -> str:
        sides = (f"[{number_text(low)}, {number_text(high)}]" for low, high in self.box)
        return f"{self.title} on {' x '.join(sides)}"

    @property
    def sides(self) -> tuple[Side, ...]:
        return self.box

    @property
    def tower(self) -> Basis:
        stages = (LineStage(start=i, inner=0, distribution=CHEBYSHEV) for i in range(self.n))
        return Basis(tuple(stages), self.frame)

    def on(self, bounds: object) -> "_OnBox":
        return replace(self, box=_read_box(bounds))

    def label(self, index: Index) -> str:
        if self.n == 1 or not any(index):
            return f"{self.letter}_{index[0]}"
        return "*".join(f"{self.letter}_{k}(x{i})" for i, k in enumerate(index, 1) if k)

    def gram(self, values: Array, degree: int, ctx: Arithmetic) -> Array:
        """On each axis, T_a T_b = (T_(a+b) + T_|a-b|) / 2, and sqrt(2) T_a has norm 1 for a > 0."""
        given = Functional(self.n, 2 * degree, values[:, 0])
        moments = _changed(given, self.family, families.chebyshev_t, ctx)
        rows = self.tower.indices(degree)
        matrix = ctx.full((len(rows), len(rows)), 0)
        for i, row in enumerate(rows):
            shifts = np.array(list(itertools.product(*({k, -k} for k in row.tolist()))))
            matrix[i] = moments[np.abs(rows + shifts[:, None])].sum(axis=0) / len(shifts)
        scales = ctx.powers(ctx.sqrt(ctx.number(2)), self.n)[np.count_nonzero(rows, axis=1)]
        orthonormal: Array = matrix * scales * scales[:, None]
        return orthonormal

    def of_reference(self, degree: int, ctx: Arithmetic) -> Functional:
        """The arcsine law on each side, for which every T_k but the first has the integral 0."""
        values = ctx.full((self.count(degree), 1), 0)
        values[0] = ctx.number(1)
        return Chebyshev(self.box).to_monomials(values, degree, ctx)

    def converted(self, values: Array, target: MomentBasis, degree: int, ctx: Arithmetic) -> Array:
        """Straight from box to box, since the monomials would magnify an uncertainty."""
        if not isinstance(target, _OnBox):
            return super().converted(values, target, degree, ctx)
        given = Functional(self.n, degree, values[:, 0])
        moves = list(map(_move_between, self.box, target.box))
        return _changed(given, self.family, target.family, ctx, moves).values[:, None]


class Chebyshev(_OnBox):
    name = "chebyshev"
    title = "Chebyshev moments"
    letter = "T"
    family = staticmethod(families.chebyshev_t)


class Legendre(_OnBox):
    """The coefficients of T_k in the P_j have absolute values that sum to about sqrt(pi k).

    The change to Chebyshev's moments multiplies an uncertainty by that much, on each axis.
    """

    name = "legendre"
    title = "Legendre moments"
    letter = "P"
    family = staticmethod(families.legendre)


def _move_between(source: Side, target: Side) -> Move:
    """It takes x scaled from the side `source` to [-1, 1] to x scaled from the side `target`."""
    length = target[1] - target[0]
    scale = (source[1] - source[0]) / length
    shift = (sum(source) - sum(target)) / length
    return Move(RATIONALS.number(scale), RATIONALS.number(shift))


def _changed(
    moments: Functional, source: Family, target: Family, ctx: Arithmetic, moves: Sequence[Move] = ()
) -> Functional:
    """The integrals of the products of `target`, from those of `source`, one axis at a time.

    Both are held in the order of the monomials. For each axis they are laid out with a row for each
    degree on that axis, padded with zeros, which a triangular change does not reach.
    """
    n, degree = moments.n, moments.degree
    moves = moves or [UNMOVED] * n
    if source is target and set(moves) == {UNMOVED}:
        return moments
    indices = monomials.exponents(n, degree)
    values = moments.values
    for axis, move in enumerate(moves):
        places = indices[:, axis], monomials.position(np.delete(indices, axis, axis=1))
        table = ctx.full((degree + 1, monomials.count(n - 1, degree)), 0)
        table[places] = values
        values = families.changed(table, source, target, ctx, move)[places]
    return Functional(n, degree, values)


def _read_box(bounds: object) -> tuple[Side, ...]:
    """A user's `bounds`: a pair for each axis, or one pair."""
    rows = nonempty_list(bounds, "bounds")
    if not any(map(is_sequence, rows)):
        rows = [rows]
    limits.DIMENSION.check(len(rows), "the dimension of bounds")
    box = []
    for row in rows:
        if not is_sequence(row) or len(row) != 2:
            raise InputError(f"bounds is {quoted(bounds)}: give pairs, as in [[0, 1], [0, 2]]")
        low, high = (rational(end, "an end in bounds") for end in row)
        if low >= high:
            raise InputError(f"bounds is {quoted(bounds)}: in each pair, make low < high")
        box.append((low, high))
    return tuple(box)
