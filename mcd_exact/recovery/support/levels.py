"""The three ways to a level, each with what it guarantees, and a degree that keeps those true."""

from contextlib import suppress
from typing import NamedTuple

from mcd_exact.arithmetic import RATIONALS
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, NotExactError
from mcd_exact.basics.numbers import positive
from mcd_exact.engines import Settings
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import FromData
from mcd_exact.recovery.evaluator import Evaluator
from mcd_exact.recovery.support.coverage import Drawn, checked_coverage, coverage_level, draws_of
from mcd_exact.value import Value, from_exact

_EXTRA_DIGITS = 10  # of a level, so that the ends of intervals can have all of theirs
_LONGEST_LEVEL = 40  # characters of a level that a sentence quotes

# The default degree's limits are heuristics: it should be quick, and not trace single samples.
_HIGHEST_DEGREE = 10
_MOST_MONOMIALS = 120
_ROWS_PER_MONOMIAL = 20


class Level(NamedTuple):
    value: Value
    guarantee: str


def as_given(level: object, digits: int) -> Level:
    """A number, or a value such as the kernel's at some point."""
    if isinstance(level, Value):
        value = level
    else:
        value = from_exact(RATIONALS.number(positive(level, "the level")), digits, "given")
    if value.status == "estimate" or value.lower <= 0:
        raise InputError(f"the level {value!r} is not proved to be a positive number: give one")
    text = number_text(value.midpoint)
    name = text if not value.radius and len(text) <= _LONGEST_LEVEL else "the level"
    return Level(
        value, f"The set holds every point at which the kernel is at most {name}, and no other."
    )


def for_min_density(evaluator: Evaluator, min_density: object, digits: int) -> Level:
    """|phi|^2 / m.

    If the measure is at least m times the volume wherever phi is not 0, then by Cauchy and Schwarz
    l(p)^2 <= |phi|^2 / m times the integral of p^2. The kernel is the greatest such ratio.
    """
    density = positive(min_density, "the least density")
    mollifier = evaluator.mollifier
    if not mollifier.has_norm:
        raise InputError(
            "a least density gives a level only with a mollifier that has a norm: "
            "give one, with its width `epsilon`"
        )
    if not mollifier.homogeneous:
        raise InputError(
            "a least density needs a mollifier whose norm is the same at every point: "
            "give such a one, or a level"
        )
    norm = evaluator.norm_squared(None, Settings("arb", digits + _EXTRA_DIGITS))
    with suppress(NotExactError):
        norm = evaluator.norm_squared(None, Settings("exact", digits + _EXTRA_DIGITS))
    level = norm / density
    guarantee = (
        "At every degree, the set holds each point x for which the density is at least "
        f"{number_text(density)} on the support of the mollifier at x"
    )
    if mollifier.has_epsilon:
        guarantee += " (for a round one, the ball of radius epsilon around x)"
    if isinstance(evaluator.measure, Drawn):
        guarantee += "; but samples have no density, so this proves nothing about their law"
    return Level(level, guarantee + ".")


def for_coverage(evaluator: Evaluator, coverage: object) -> Level:
    """The conformal level of `coverage.py`."""
    share = checked_coverage(coverage)
    draws = draws_of(evaluator.measure)
    counted = ", each weight counts that many draws," if max(draws.counts) > 1 else ""
    guarantee = (
        f"A new sample falls in the set with probability at least {number_text(share)}, over all "
        f"{draws.total + 1:,} draws, if they are independent draws of one law{counted} and the "
        "degree and the mollifier were chosen without looking at them."
    )
    return Level(coverage_level(evaluator, draws, share), guarantee)


def default_degree(measure: Measure) -> int:
    """A degree that depends on the number of samples or of moments, and not on their values."""
    most_monomials = _MOST_MONOMIALS
    if isinstance(measure, Drawn):
        most_monomials = min(most_monomials, measure.source.count() // _ROWS_PER_MONOMIAL)
    for degree in range(_HIGHEST_DEGREE, 1, -1):
        if measure.variety.dimension(degree) <= most_monomials:
            with suppress(InputError):  # moments are missing
                if isinstance(measure, FromData):
                    measure.check_degree(degree)
                return degree
    return 1
