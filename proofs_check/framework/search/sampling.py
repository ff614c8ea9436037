"""Simple points at which a formula is worth trying."""

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from flint import ctx

from proofs_check.framework.trusted.evaluation import PRECISIONS, Evaluator
from proofs_check.framework.trusted.subdivision import bounds, extreme
from proofs_check.framework.trusted.terms import (
    HALF,
    PI,
    Formula,
    Term,
    Variable,
    both,
    is_integer,
    number,
)

Values = Mapping[Variable, Term]

# In the order in which a reader would like to see them in a counterexample.
_RATIONALS = "2 3 4 1 0 -1 1/2 -2 7/3 -1/2 1/7 5 -7/3 6 10 101 -100 1/1000"
SIMPLE_VALUES = (*(number(Fraction(text)) for text in _RATIONALS.split()), number(2) ** HALF, PI)
_SHORT = 1000  # an irrational bound is rounded to a denominator of at most this
_SHARES = tuple(map(Fraction, ("1/2", "1/16", "15/16", "1/4", "3/4")))  # of a bounded range


def truth_at(formula: Formula, values: Values) -> bool | None:
    """A quick look, at the lowest precision."""
    with ctx.workprec(PRECISIONS[0]):
        constants = Evaluator({})
        needed = (variable for variable in formula.variables if variable in values)
        return Evaluator({x: constants.value(values[x]) for x in needed}).truth(formula)


def _axis(variable: Variable, premises: Sequence[Formula], first: Sequence[Term]) -> list[Term]:
    limits = [term for above in (False, True) for term in bounds(variable, premises, above)]
    near = [limit + step for limit in limits if not limit.variables for step in (0, 1, -1)]
    low, high = (extreme(variable, premises, above) for above in (False, True))
    between = []
    if low is not None and high is not None:
        start, end = (limit.limit_denominator(_SHORT) for limit in (low, high))
        between = [number(start + share * (end - start)) for share in _SHARES]
    alone = both(*(premise for premise in premises if premise.variables == (variable,)))
    return [
        value
        for value in dict.fromkeys([*first, *SIMPLE_VALUES, *near, *between])
        if (is_integer(value) or not variable.integer)
        and truth_at(alone, {variable: value}) is not False
    ]


def candidates(
    variables: Sequence[Variable],
    premises: Sequence[Formula],
    count: int,
    preferred: Mapping[str, Sequence[Term]] | None = None,
) -> Iterator[Values]:
    """Points where no premise is seen to fail: first the simplest, then a seeded draw."""
    firsts = [(preferred or {}).get(variable.name, ()) for variable in variables]
    axes = [_axis(variable, premises, first) for variable, first in zip(variables, firsts)]
    if not all(axes):
        return
    generator = random.Random(0)
    wanted = itertools.product(*(axis[: len(first) or 1] for axis, first in zip(axes, firsts)))
    simplest = itertools.islice(itertools.product(*axes), count)
    drawn = (tuple(map(generator.choice, axes)) for _ in range(count))
    everything = both(*premises)
    for row in dict.fromkeys([*itertools.islice(wanted, count), *simplest, *drawn]):
        values = dict(zip(variables, row))
        if truth_at(everything, values) is not False:
            yield values
