"""Whether a mollifier reaches past the support: by geometry, or by how fast the kernel grows.

On the support the kernel grows at most like the square of dim V_d, and mollifying it there makes
it no larger than the classical kernel nearby. Both rules are heuristics, tuned on the cases of
`benchmarks/caveats.py`.
"""

from fractions import Fraction
from typing import overload

from mcd_exact.arithmetic import BoolArray, FloatArray
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier

_ABOVE_CLASSICAL = 2  # the factor by which the kernel may exceed the classical one on the support


def earlier_degree(degree: int) -> int:
    """A fifth lower, and two at least: a symmetry can make every second degree add nothing."""
    return max(degree - max(degree // 5, 2), 0)


def geometry_decides(measure: Measure, mollifier: Mollifier) -> bool:
    """Whether the support is known, and the mollifier reaches only so far."""
    is_local = mollifier.homogeneous and mollifier.reach_radius(measure.n) > 0
    return measure.support is not None and is_local


@overload
def outgrows_support(
    variety: Variety, degree: int, kernel: Fraction, earlier: Fraction, classical: Fraction
) -> bool: ...
@overload
def outgrows_support(
    variety: Variety, degree: int, kernel: float, earlier: FloatArray, classical: FloatArray
) -> BoolArray: ...
def outgrows_support(
    variety: Variety,
    degree: int,
    kernel: Fraction | float,
    earlier: Fraction | FloatArray,
    classical: Fraction | FloatArray,
) -> bool | BoolArray:
    """From the kernel, that of the `earlier_degree` and the classical one, all in any one unit."""
    dimension = variety.dimension(degree)
    earlier_dimension = variety.dimension(earlier_degree(degree))
    too_fast = earlier * dimension**2 < kernel * earlier_dimension**2  # type: ignore[operator]
    too_large = classical * _ABOVE_CLASSICAL < kernel  # type: ignore[operator]
    return too_fast | too_large
