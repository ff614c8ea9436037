"""From a density on a shape to its pieces."""

import heapq
import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from mcd_exact.arithmetic import Balls, accurate_number, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.decisions import FIRST_BITS
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import log10, rational_text
from mcd_exact.basics.errors import InputError, LimitError, quoted
from mcd_exact.basics.expressions import Expression, evaluate
from mcd_exact.geometry.shapes import Cuboid, Shape, Shell, SimplexShape
from mcd_exact.measures.classical_weights.dirichlet import Facets
from mcd_exact.measures.classical_weights.irrational_ends import Algebraic
from mcd_exact.measures.classical_weights.pieces import Domain, Edge, InPieces, Piece, factor_of
from mcd_exact.measures.classical_weights.radial import Rim
from mcd_exact.measures.classical_weights.recognition import (
    centres,
    family_pieces,
    with_mirrors_joined,
)
from mcd_exact.measures.classical_weights.roots import CutSide, Region, Root, between, regions
from mcd_exact.measures.classical_weights.sides import Side, Sides, is_finite
from mcd_exact.measures.classical_weights.terms import Expansion, NotClassical, Term
from mcd_exact.measures.classical_weights.unbounded import OpenSides
from mcd_exact.measures.densities.base import Density, ExpressionDensity, Survey
from mcd_exact.measures.densities.ellipses import mean_size, size_on_ellipse
from mcd_exact.polynomials.functional import degree_of
from mcd_exact.polynomials.orthogonal.basis import Basis

# These are heuristics. They decide how a density is divided, and when to give up.
_MOST_REGIONS = 256
_MOST_PANELS = 1000
_MOST_CENTRES = 8  # at which an unbounded side is cut, one after the other, to find a family
_WIDEST_RULE = 400  # nodes, beyond which an interval is divided into panels
_RULE_BITS = 56  # about float64's: the accuracy at which the nodes of a rule are counted
_PANEL_BITS = 128
_PANEL_ETA = 1.0  # the parameter of the ellipse on which a panel is judged
_TAME = 2.0**32  # the most that a panel's bound there may be, over the largest mass of a panel

# The neighbourhood of an edge's point x has the radius (|x| + 2^-1000) 2^-200. Any radius above 0
# gives a proof. This one is tiny, so that signs show, but larger than the rounding of 256 bits.
_EDGE_BITS = 256
_RELATIVE_RADIUS = 2.0**-200
_LEAST_SCALE = arb((1, -1000))

SEARCHED_REACHES = (4, 100, 10**12)  # standard deviations, within which the sign is searched


def decomposed(expression: Expression, shape: Shape, signed: bool = True) -> InPieces:
    """Take a density apart into classical weights times regular factors.

    Raises `NotClassical` if that cannot be done, or an `InputError` where the mass is proved
    infinite. Without `signed`, no piece is searched for negative values or divided into panels.
    """
    if isinstance(shape, SimplexShape) and expression.n > 1:
        pieces = _pieces(expression, Facets(shape), signed)
    elif isinstance(shape, Shell) and expression.n > 1:
        pieces = _pieces(expression, Rim(shape), signed)
    else:
        pieces = _on_boxes(expression, shape, signed)
    if expression.n > 1 and any(_nodes(piece) > limits.NODES.value for piece in pieces):
        raise NotClassical("it varies too fast for a quadrature with a bound")
    if not pieces:
        raise InputError(f"the density {quoted(expression.text)} is 0: give one with positive mass")
    return InPieces(
        positive=all(piece.survey.positive for piece in pieces),
        highest_moment=min(piece.highest_moment for piece in pieces),
        pieces=tuple(pieces),
    )


def _on_boxes(expression: Expression, shape: Shape, signed: bool) -> list[Piece]:
    """The pieces on a box, or on any shape on a line."""
    parts = _regions(expression, shape)
    pieces_by_region = [_on_region(expression, region, signed) for region in parts]
    pieces = []
    for region, on_region in zip(parts, pieces_by_region):
        if expression.n == 1 and signed and any(map(needs_panels, on_region)):
            pieces += _in_panels(expression, region)
        else:
            pieces += on_region
    return with_mirrors_joined(pieces)


def _regions(expression: Expression, shape: Shape) -> list[Region]:
    """The shape as boxes, cut at the density's kinks."""
    boxes = [(side,) for side in shape.intervals()] if expression.n == 1 else [shape.bounds]
    if isinstance(shape, Shell) and not shape.hole:
        boxes = [shape.bounds]
    all_regions = (region for sides in boxes for region in regions(expression.tree, sides))
    parts = list(itertools.islice(all_regions, _MOST_REGIONS + 1))
    if len(parts) > _MOST_REGIONS:
        raise NotClassical(f"its kinks make more than {_MOST_REGIONS} regions")
    return parts


def _on_region(expression: Expression, region: Region, signed: bool) -> list[Piece]:
    on_region = replace(expression, tree=region.density)
    try:
        return _pieces(on_region, _domain(region.sides), signed)
    except NotClassical:
        (low, high), *other_sides = region.sides
        if other_sides or isinstance(low, Root) or isinstance(high, Root):
            raise
    with suppress(NotClassical):
        return _in_families(on_region, (low, high))
    if not (is_finite(low) and is_finite(high)):
        inner_centres = [centre for centre in centres(region.density) if low < centre < high]
        for centre in inner_centres[:_MOST_CENTRES]:
            with suppress(NotClassical):
                below = _in_families(on_region, (low, centre))
                return below + _in_families(on_region, (centre, high))
    raise NotClassical("it is in no family whose moments have a closed form")


def _in_families(expression: Expression, side: Side) -> list[Piece]:
    """On a line: each term as a classical weight, or else by the table of families."""
    domain = _domain((side,))
    pieces = []
    for term in _terms(expression, domain):
        try:
            pieces.append(_classical_piece(term, domain, expression.text))
        except NotClassical:
            pieces += family_pieces(term, side, expression.text)
    return pieces


def _domain(sides: tuple[CutSide, ...]) -> Domain:
    rational: list[Side] = []
    for low, high in sides:
        if isinstance(low, Root) or isinstance(high, Root):  # only on a line
            return Algebraic((low, high))
        rational.append((low, high))
    bounded = [(low, high) for low, high in rational if is_finite(low) and is_finite(high)]
    return Sides(tuple(bounded)) if len(bounded) == len(sides) else OpenSides(tuple(rational))


def _pieces(expression: Expression, domain: Domain, signed: bool) -> list[Piece]:
    """`signed` searches a lone piece for negative values, which its edges no longer hide."""
    terms = _terms(expression, domain)
    _require_finite_mass(expression, domain, terms)
    if len(terms) == 1:  # its factor then has the sign of the density
        terms = [terms[0].with_positive_constant()]
    pieces = [_classical_piece(term, domain, expression.text) for term in terms]
    if signed and len(pieces) == 1 and pieces[0].has_grid and domain.bounded:
        (piece,) = pieces
        assert isinstance(piece.factor, ExpressionDensity)
        return [replace(piece, survey=Survey(piece.factor.positive(piece.reference.basis)))]
    return pieces


def _terms(expression: Expression, domain: Domain) -> list[Term]:
    forms = [edge.form for edge in domain.edges]
    return Expansion(expression.n, forms, domain.must_split).terms(expression.tree)


def _classical_piece(term: Term, domain: Domain, text: str) -> Piece:
    if any(exponent <= edge.least for exponent, edge in zip(term.exponents, domain.edges)):
        raise NotClassical("it divides by 0 at an edge")
    piece = domain.piece(term, text)
    assert isinstance(piece.factor, ExpressionDensity)
    if piece.factor.obstacle(piece.reference.basis):
        raise NotClassical("it is singular other than by a power of the distance to an edge")
    return piece


def _require_finite_mass(expression: Expression, domain: Domain, terms: list[Term]) -> None:
    """Refuse terms with a power of an edge that is not integrable.

    Near a point of an edge, let each term be a power of it times something bounded. If the terms
    of the least power add to something that is not 0, the mass is infinite. Otherwise they may
    cancel, and the density is merely not classical.
    """
    for j, edge in enumerate(domain.edges):
        least = min((term.exponents[j] for term in terms), default=Fraction(0))
        if least > edge.least:
            continue
        with balls(_EDGE_BITS) as ctx:
            x = _neighbourhood(edge, ctx)
            values = [term.constant(ctx) * evaluate(term.regular, x, ctx) for term in terms]
            leading = [value for value, term in zip(values, terms) if term.exponents[j] == least]
            one_sign = all(value > 0 for value in leading) or all(value < 0 for value in leading)
            if one_sign and all(isinstance(value, arb) and value.is_finite() for value in values):
                place = ", ".join(f"{float(coordinate):.6g}" for coordinate in x)
                raise InputError(
                    f"the density {quoted(expression.text)} has infinite mass, because at "
                    f"({place}) it has a factor that vanishes, "
                    f"to the power {rational_text(least)}: give a density of finite mass"
                )


def _neighbourhood(edge: Edge, ctx: Balls) -> list[arb]:
    """A tiny box around the edge's point, with a ball for each coordinate."""
    point = [evaluate(coordinate, (), ctx) for coordinate in edge.point]
    return [x + (abs(x) + _LEAST_SCALE) * arb(0, _RELATIVE_RADIUS) for x in point]


def needs_panels(piece: Piece) -> bool:
    """On a line: whether one Gauss rule would need too many nodes for the factor."""
    return _nodes(piece) > _WIDEST_RULE


def _nodes(piece: Piece) -> float:
    """How many nodes an analytic factor needs for its mean. A polynomial needs none."""
    if piece.factor.terms is not None:
        return 0
    with balls(_RULE_BITS) as ctx:
        try:
            grid, _ = piece.grid(0, ctx)
        except LimitError:
            return math.inf
        return grid.size


class _Panel(NamedTuple):
    """A part of an interval in the heap, where the largest bound on an ellipse comes first."""

    minus_bound: arb
    serial: int  # breaks ties
    side: CutSide
    pieces: list[Piece]


def _in_panels(expression: Expression, region: Region) -> list[Piece]:
    """Halve the panel that may be largest on its ellipse, until none dwarfs the largest mass."""
    serials = itertools.count()
    heap: list[_Panel] = []
    largest_mass = arb(0)

    def add_panel(side: CutSide, ctx: Balls) -> None:
        nonlocal largest_mass
        pieces = _on_region(expression, Region(region.density, (side,)), signed=False)
        bound = arb(0)
        for piece in pieces:
            basis = piece.reference.basis
            size = size_on_ellipse(piece.factor, basis, 0, _PANEL_ETA)
            mass = _absolute_mass(piece, ctx)
            bound = arb.pos_inf() if size is None else max(bound, (size * mass).upper())
            largest_mass = max(largest_mass, (mean_size(piece.factor, basis) * mass).mid())
        if not largest_mass.is_finite():
            raise NotClassical("it is too large to be represented")
        heapq.heappush(heap, _Panel(-bound, next(serials), side, pieces))

    with balls(_PANEL_BITS) as ctx:
        add_panel(region.sides[0], ctx)
        while not -heap[0].minus_bound <= _TAME * largest_mass:
            if len(heap) > _MOST_PANELS:
                raise NotClassical(f"it varies too fast for {_MOST_PANELS} panels")
            low, high = heapq.heappop(heap).side
            middle = between((low, high))
            add_panel((low, middle), ctx)
            add_panel((middle, high), ctx)
        return [
            replace(piece, floor=to_fraction((largest_mass / _absolute_mass(piece, ctx)).mid()))
            for panel in sorted(heap, key=lambda panel: between(panel.side))
            for piece in panel.pieces
        ]


def _absolute_mass(piece: Piece, ctx: Balls) -> arb:
    mass = piece.mass(ctx)
    assert isinstance(mass, arb)
    return abs(mass)


def window(pieces: Sequence[Piece], sides: Sequence[Side], reach: int) -> Cuboid:
    """The box, with its open sides ended about `reach` standard deviations from each weight."""
    window_sides = []
    for i, (low, high) in enumerate(sides):
        ends = [end for piece in pieces for end in _span(piece, i, reach)]
        start = low if is_finite(low) else min(ends)
        stop = high if is_finite(high) else max(ends)
        window_sides.append((start, stop))
    return Cuboid(tuple(window_sides))


def _span(piece: Piece, i: int, reach: int) -> list[Fraction]:
    """Round numbers about `reach` standard deviations below and above the weight's mean of x_i."""
    mean, deviation = piece.centre_and_spread(i)
    unit = Fraction(10) ** math.floor(log10(deviation))
    return [round((mean + sign * reach * deviation) / unit) * unit for sign in (-1, 1)]


def unbounded_survey(density: Density, shape: Cuboid) -> InPieces:
    """The pieces of a density on an unbounded box.

    Raises `NotClassical` if it has none, and `InputError` if it is found negative in one of a few
    windows.
    """
    if not isinstance(density, ExpressionDensity):
        raise NotClassical("it is a Python callable")
    survey = decomposed(density.expression, shape)
    if all(map(_is_plainly_positive, survey.pieces)):
        return survey
    first, *others = survey.pieces
    tree = density.expression.tree
    if first.factor_has_the_sign and not others and isinstance(first.factor, ExpressionDensity):
        tree = first.factor.expression.tree  # the sign of a polynomial is easier to see
    windows = (window(survey.pieces, shape.sides, reach) for reach in SEARCHED_REACHES)
    searched = factor_of(tree, density.expression.n, density.expression.text)
    searched.require_mass([Basis.on_box(box.sides) for box in windows])
    return survey


def _is_plainly_positive(piece: Piece) -> bool:
    """Whether it is its reference times a number that is proved positive."""
    terms = piece.factor.terms
    if not (piece.factor_has_the_sign and terms and not degree_of(terms)):
        return False
    (constant,) = terms.values()
    return constant > 0 and accurate_number(piece.mass, FIRST_BITS) > 0
