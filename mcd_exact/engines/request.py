"""What an engine is asked for."""

from collections.abc import Sequence
from typing import NamedTuple

from mcd_exact.mollifiers.base import Mollification


class Request(NamedTuple):
    """The kernel of this degree between two functionals, which are one object on the diagonal.

    A functional is a mollifier placed at a point. Its vector l holds its integrals of the basis.
    """

    left: Mollification
    right: Mollification
    degree: int


def functionals(
    requests: Sequence[Request],
) -> tuple[list[tuple[Mollification, int]], list[tuple[int, int]]]:
    """The distinct functionals with their degrees, and the indices of each request's two."""
    indices: dict[tuple[int, int], int] = {}
    distinct: list[tuple[Mollification, int]] = []

    def index_of(functional: Mollification, degree: int) -> int:
        index = indices.setdefault((id(functional), degree), len(distinct))
        if index == len(distinct):
            distinct.append((functional, degree))
        return index

    pairs = [(index_of(left, degree), index_of(right, degree)) for left, right, degree in requests]
    return distinct, pairs
