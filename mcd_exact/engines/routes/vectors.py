"""The vectors l of several functionals, side by side."""

from collections.abc import Callable, Sequence
from operator import itemgetter

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, IndexArray
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers.base import Mollification

# Functionals, each with the degree up to which its vector l is wanted.
Wanted = Sequence[tuple[Mollification, int]]


def columns(
    wanted: Wanted,
    vector: Callable[[Mollification, int], Array],
    measure: Measure,
    size: int,
    ctx: Arithmetic,
) -> tuple[Array, IndexArray]:
    """The vectors l as columns, padded with zeros to `size` rows, and the length of each.

    `vector` computes one l. A functional that is wanted at several degrees is computed once, at
    the highest.
    """
    by_degree = sorted(wanted, key=itemgetter(1))
    highest_degree = {id(functional): degree for functional, degree in by_degree}
    longest: dict[int, Array] = {}
    lengths = np.array([measure.variety.dimension(degree) for _, degree in wanted])
    matrix = ctx.full((size, len(wanted)), 0)
    for j, (functional, _) in enumerate(wanted):
        key = id(functional)
        if key not in longest:
            longest[key] = vector(functional, highest_degree[key])
        matrix[: lengths[j], j] = longest[key][: lengths[j]]
    return matrix, lengths


def monomial_vector(
    functional: Mollification, degree: int, measure: Measure, ctx: Arithmetic
) -> Array:
    """The vector l in the monomials that span the polynomials on the measure's variety."""
    return functional.moments(degree, ctx)[measure.variety.monomials(degree)]


def monomial_columns(
    wanted: Wanted, measure: Measure, size: int, ctx: Arithmetic
) -> tuple[Array, IndexArray]:
    """The `columns` in the basis of monomials."""

    def vector(functional: Mollification, degree: int) -> Array:
        return monomial_vector(functional, degree, measure, ctx)

    return columns(wanted, vector, measure, size, ctx)
