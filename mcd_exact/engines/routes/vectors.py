"""The vectors l of several functionals, side by side."""

from collections.abc import Callable, Sequence

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers.base import Mollification


def columns(
    distinct: Sequence[tuple[Mollification, int]],
    vector: Callable[[Mollification, int], Array],
    measure: Measure,
    size: int,
    ctx: Arithmetic,
) -> tuple[Array, Array]:
    """The vectors l as columns, padded with zeros, and the length of each.

    A functional that is wanted at several degrees is computed once, at the highest.
    """
    highest = {
        id(functional): degree for functional, degree in sorted(distinct, key=lambda d: d[1])
    }
    known: dict[int, Array] = {}
    lengths = np.array([measure.variety.dimension(degree) for _, degree in distinct])
    matrix = ctx.full((size, len(distinct)), 0)
    for j, (functional, _) in enumerate(distinct):
        if id(functional) not in known:
            known[id(functional)] = vector(functional, highest[id(functional)])
        matrix[: lengths[j], j] = known[id(functional)][: lengths[j]]
    return matrix, lengths


def monomial_vector(
    functional: Mollification, degree: int, measure: Measure, ctx: Arithmetic
) -> Array:
    return functional.moments(degree, ctx)[measure.variety.monomials(degree)]
