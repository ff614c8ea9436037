"""The kernel's least and greatest value on a box, and where they are."""

from dataclasses import dataclass
from fractions import Fraction

from mcd_exact.analysis.support import checked_kernel
from mcd_exact.arithmetic import FLOATS
from mcd_exact.basics.aliases import RowsLike, Vector
from mcd_exact.basics.display import Card, Displayed, in_one_line
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.numbers import whole_number
from mcd_exact.basics.pickling import Stored
from mcd_exact.basics.usage import called_as
from mcd_exact.engines.routes.nearly_orthonormal import FLOAT_DEFECT_BITS
from mcd_exact.kernel import Kernel, evaluator_of
from mcd_exact.recovery.support.boxes import checked_box
from mcd_exact.recovery.support.extremes import Search
from mcd_exact.recovery.support.squares import Sides, sum_of_squares, why_no_polynomial
from mcd_exact.value import Value, proved

_MOST_DIGITS = 9  # the search compares cells in float64


@dataclass(frozen=True)
class Extremum(Displayed, Stored):
    """What `extrema` finds: the least or the greatest value of the kernel on a box.

    Attributes
    ----------
    value : Value
        An enclosure of that extreme.
    point : tuple of Fraction
        A point at which the kernel is within that enclosure.
    places : tuple of boxes
        Every point at which the extreme is taken lies in one of these. Each has a pair
        `(low, high)` for each coordinate.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel, extrema
    >>> _, greatest = extrema(Kernel(Box([-1, 1]), 1), [0, 1])
    >>> greatest.value.contains(2), round(float(greatest.point[0]), 3)
    (True, 1.0)
    """

    value: Value
    point: Vector
    places: tuple[Sides, ...]

    def _card(self) -> Card:
        near = ", ".join(f"{FLOATS.number(coordinate):.9g}" for coordinate in self.point)
        facts = {"value": self.value, "near": f"({near})", "places": len(self.places)}
        return Card("Extremum", facts=facts)

    _repr_pretty_ = in_one_line


@called_as("extrema(kernel, [0, 1]), with the bounds of a box")
def extrema(
    kernel: Kernel, within: RowsLike | str, *, digits: int = 6
) -> tuple[Extremum, Extremum]:
    r"""Enclose the least and the greatest value of the kernel on a box, and find where they are.

    Parameters
    ----------
    kernel : Kernel
        As for `support`, with a measure on $\mathbb R^n$.
    within : sequence of pairs
        The box, as `[low, high]` for each coordinate. Equal ends fix that coordinate.
    digits : int, default 6
        The digits that the two values should have, up to 9. A warning says if one has fewer.

    Returns
    -------
    pair of Extremum
        The least, and then the greatest.

    Raises
    ------
    InputError
        If the kernel is no polynomial on a box, as on a sphere, if the measure cannot be certified,
        or if over 9 digits are asked for.

    Examples
    --------
    Equal weights at -1, 0 and 1 are the D-optimal design for a parabola on $[-1, 1]$. By Kiefer and
    Wolfowitz's theorem, that is because the kernel is nowhere above the dimension, 3:

    >>> from mcd_exact import Kernel, Samples
    >>> least, greatest = extrema(Kernel(Samples([-1, 0, 1]), 2), [-1, 1])
    >>> greatest.value.contains(3), len(greatest.places)
    (True, 3)
    >>> f"{least.value:.4f}", round(abs(float(least.point[0])), 3)
    ('1.8750', 0.707)
    """
    kernel = checked_kernel(kernel)
    evaluator = evaluator_of(kernel)
    if obstacle := why_no_polynomial(evaluator):
        raise InputError(f"{obstacle}, so its extremes cannot be enclosed: evaluate it at points")
    box = checked_box(within, kernel.measure.n, may_be_flat=True)
    digits = whole_number(digits, "digits", 1)
    if digits > _MOST_DIGITS:
        raise InputError(f"extremes are enclosed to {_MOST_DIGITS} digits at most: ask for fewer")
    search = Search(sum_of_squares(evaluator, FLOAT_DEFECT_BITS), box, Fraction(1, 10**digits))
    least, greatest = (_extremum(search, sign, digits) for sign in (1, -1))
    for name, extremum in (("least", least), ("greatest", greatest)):
        if not extremum.value.certified:
            cause = "the search reached its limits: a smaller box may give more"
            if kernel.measure.uncertain:
                cause = "the moments are uncertain"
            warn(f"the {name} value is enclosed to fewer than {digits} digits, because {cause}")
    return least, greatest


def _extremum(search: Search, sign: int, digits: int) -> Extremum:
    (low, high), point, places = search.extreme(sign)
    value = proved((low + high) / 2, (high - low) / 2, digits, "Bernstein")
    return Extremum(value, point, tuple(places))
