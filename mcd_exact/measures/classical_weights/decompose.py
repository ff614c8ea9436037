# mypy: ignore-errors
"""From a density on a shape to its pieces."""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb

from mcd_exact.arithmetic import accurately, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import log10, rational_text
from mcd_exact.basics.errors import InputError, LimitError, quoted
from mcd_exact.basics.expressions import Expression, Tree, evaluate, number
from mcd_exact.geometry.shapes import Cuboid, Shape, Shell, SimplexShape
from mcd_exact.measures.classical_weights.constants import Constant
from mcd_exact.measures.classical_weights.dirichlet import Facets
from mcd_exact.measures.classical_weights.pieces import Domain, InPieces, Piece, factor_of
from mcd_exact.measures.classical_weights.radial import Rim
from mcd_exact.measures.classical_weights.roots import Algebraic, Region, Root, between, regions
from mcd_exact.measures.classical_weights.sides import Side, Sides, is_finite
from mcd_exact.measures.classical_weights.terms import Expansion, NotClassical, Term
from mcd_exact.measures.classical_weights.unbounded import OpenSides
from mcd_exact.measures.densities.base import ExpressionDensity, Survey
from mcd_exact.measures.densities.ellipses import mean_size, size_on_ellipse
from mcd_exact.polynomials.orthogonal.basis import Basis

_MOST_REGIONS, _MOST_PANELS = 256, 1000
_WIDEST_RULE = 400  # nodes, beyond which an interval is divided
_TAME = 2.0**32  # a panel's bound on its ellipse, over the largest mass of a panel


def decomposed(expression: Expression, shape: Shape, signed: bool = True) -> InPieces:
    """Raises `NotClassical`, or an `InputError` where the mass is proved infinite."""
    if isinstance(shape, SimplexShape | Shell) and expression.n > 1:
        domain = Facets(shape) if isinstance(shape, SimplexShape) else Rim(shape)
        found = [_pieces(expression, domain, signed)]
    else:
        parts = _regions(expression, shape)
        found = [_on_region(expression, region, signed) for region in parts]
        if expression.n == 1 and signed:
            found = [
                _panels(expression, region) if any(map(is_narrow, own)) else own
                for region, own in zip(parts, found)
            ]
    pieces = tuple(piece for own in found for piece in own)
    if expression.n > 1 and any(_nodes(piece) > limits.NODES.value for piece in pieces):
        raise NotClassical("it varies too fast for a quadrature with a bound")
    if not pieces:
        raise InputError(f"the density {quoted(expression.text)} is 0: give one with positive mass")
    return InPieces(all(piece.survey.positive for piece in pieces), pieces=pieces)


def _regions(expression: Expression, shape: Shape) -> list[Region]:
    boxes = [(side,) for side in shape.intervals()] if expression.n == 1 else [shape.bounds]
    if isinstance(shape, Shell) and not shape.hole:
        boxes = [shape.bounds]
    every = (own for sides in boxes for own in regions(expression.tree, sides))
    parts = list(itertools.islice(every, _MOST_REGIONS + 1))
    if len(parts) > _MOST_REGIONS:
        raise NotClassical(f"its kinks make more than {_MOST_REGIONS} regions")
    return parts


def _on_region(expression: Expression, region: Region, signed: bool = True) -> list[Piece]:
    tree, sides = region
    ends = [end for side in sides for end in side]
    domain = (
        Algebraic(sides[0])
        if any(isinstance(end, Root) for end in ends)
        else (Sides if all(map(is_finite, ends)) else OpenSides)(sides)
    )
    return _pieces(replace(expression, tree=tree), domain, signed)


def _pieces(expression: Expression, domain: Domain, signed: bool = True) -> list[Piece]:
    """`signed` searches a lone piece for negative values, which its edges no longer hide."""
    forms = [edge.form for edge in domain.edges]
    terms = Expansion(expression.n, forms, domain.opens).terms(expression.tree)
    _require_finite_mass(expression, domain, terms)
    if len(terms) == 1 and terms[0].constant.rational < 0:
        terms = [terms[0] * terms[0].plain(Constant(Fraction(-1)), number(-1))]
    pieces = [domain.piece(term, expression.text) for term in terms]
    for i, piece in enumerate(pieces):
        assert isinstance(piece.factor, ExpressionDensity)
        if piece.factor.obstacle(piece.reference.basis):
            raise NotClassical("it is singular other than by a power of the distance to an edge")
        if signed and len(pieces) == 1 and piece.has_grid and not isinstance(domain, OpenSides):
            pieces[i] = replace(piece, survey=Survey(piece.factor.positive(piece.reference.basis)))
    return pieces


def _require_finite_mass(expression: Expression, domain: Domain, terms: list[Term]) -> None:
    """Near a point of an edge, let each term be a power of it times something bounded.

    If the terms of the least power add to something that is not 0, they decide the integral.
    """
    divergent = False
    for j, edge in enumerate(domain.edges):
        least = min((term.exponents[j] for term in terms), default=Fraction(0))
        if least > edge.least:
            continue
        with balls(256) as ctx:
            x = [evaluate(tree, (), ctx) for tree in edge.point]
            x = [t + (abs(t) + arb((1, -1000))) * arb(0, 2.0**-200) for t in x]
            values = [term.constant(ctx) * evaluate(term.regular, x, ctx) for term in terms]
            leading = [value for value, term in zip(values, terms) if term.exponents[j] == least]
            one_sign = all(value > 0 for value in leading) or all(value < 0 for value in leading)
            if one_sign and all(value.is_finite() for value in values):
                raise InputError(
                    f"the density {quoted(expression.text)} has infinite mass, because at "
                    f"({', '.join(f'{float(t):.6g}' for t in x)}) it has a factor that vanishes, "
                    f"to the power {rational_text(least)}: give a density of finite mass"
                )
        divergent = True
    if divergent:
        raise NotClassical("it divides by 0 at an edge")


def is_narrow(piece: Piece) -> bool:
    """On a line: whether one Gauss rule would need too many nodes for the factor."""
    return _nodes(piece) > _WIDEST_RULE


def _nodes(piece: Piece) -> float:
    """What an analytic factor needs for its mean, in float64's precision."""
    with balls(56) as ctx:
        try:
            return 0 if piece.factor.terms is not None else piece.grid(0, ctx)[0].size
        except LimitError:
            return math.inf


def _panels(expression: Expression, region: Region) -> list[Piece]:
    """Halve the panel that may be largest on its ellipse, until none dwarfs the largest mass."""
    order, heap, largest = itertools.count(), list[Any](), arb(0)

    def add(side: Side) -> None:
        nonlocal largest
        pieces, bound = _on_region(expression, (region[0], (side,)), signed=False), arb(0)
        for piece in pieces:
            size = size_on_ellipse(piece.factor, piece.reference.basis, 0, 1.0)
            mass = abs(piece.mass(ctx))
            bound = arb.pos_inf() if size is None else max(bound, (size * mass).upper())
            largest = max(largest, (mean_size(piece.factor, piece.reference.basis) * mass).mid())
        if not largest.is_finite():
            raise NotClassical("it is too large to be represented")
        heapq.heappush(heap, (-bound, next(order), side, pieces))

    with balls(128) as ctx:
        add(region[1][0])
        while not -heap[0][0] <= _TAME * largest:
            if len(heap) > _MOST_PANELS:
                raise NotClassical(f"it varies too fast for {_MOST_PANELS} panels")
            low, high = side = heapq.heappop(heap)[2]
            add((low, between(side)))
            add((between(side), high))
        return [
            replace(piece, floor=to_fraction((largest / abs(piece.mass(ctx))).mid()))
            for *_, pieces in sorted(heap, key=lambda panel: between(panel[2]))
            for piece in pieces
        ]


def window(pieces: Sequence[Piece], sides: Sequence[Side], reach: int) -> Cuboid:
    """The box, with its open sides ended about `reach` standard deviations from each weight."""
    spans: list[list[Fraction]] = [[] for _ in sides]
    for piece in pieces:
        for i, span in enumerate(spans):

            def mean_and_variance(ctx: Any, piece: Piece = piece, i: int = i) -> Any:
                _, mean, square = piece.reference.reference_moments(2, ctx).marginal([i]).values
                return ctx.pack([mean, square - mean * mean])

            found = accurately(mean_and_variance, 20, accuracy=lambda r: r[1].rel_accuracy_bits())
            mean, spread = to_fraction(found[0].mid()), to_fraction(found[1].sqrt().mid())
            unit = Fraction(10) ** math.floor(log10(spread))
            span += [round((mean + s * reach * spread) / unit) * unit for s in (-1, 1)]
    return Cuboid(
        tuple(
            (low if is_finite(low) else min(span), high if is_finite(high) else max(span))
            for (low, high), span in zip(sides, spans)
        )
    )


def unbounded_survey(density: Any, shape: Cuboid) -> InPieces:
    try:
        if not isinstance(density, ExpressionDensity):
            raise NotClassical("it is a Python callable")
        survey = decomposed(density.expression, shape)
    except NotClassical as cause:
        raise InputError(
            f"the density cannot be integrated over an unbounded side, because {cause}: give "
            "Gaussian or Gamma weights times a polynomial, as in exp(-x^2) or sqrt(x)*exp(-x)"
        ) from None
    first, *others = survey.pieces
    tree: Tree = density.expression.tree
    if first.has_grid and not others and isinstance(first.factor, ExpressionDensity):
        tree = first.factor.expression.tree  # the sign of a polynomial is easier to see
    windows = (window(survey.pieces, shape.sides, reach) for reach in (4, 100, 10**12))
    searched = factor_of(tree, density.expression.n, density.expression.text)
    searched.require_mass([Basis.on_box(box.sides) for box in windows])
    return survey
