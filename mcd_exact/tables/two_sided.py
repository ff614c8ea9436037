"""Tables of complex moments that have the negative indices too.

For a measure, each such moment is the conjugate of one with a positive index, up to its sign.
"""

from fractions import Fraction

import numpy as np

from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.expressions import Expression, parse
from mcd_exact.polynomials.moment_bases import Index
from mcd_exact.tables.moment_table import ROUNDING, Moment, MomentTable, rational_near

_WRAPPED_GROWTH = 2  # a vector that ends with this many times its middle has wrapped (a heuristic)


def fold(table: MomentTable, uncertainty: Fraction) -> None:
    """Leave only the indices from 0 on. Where both are given, the positive one's moment is kept."""
    allowed = 2 * uncertainty + table.rounding()
    for index in [index for index in table.entries if index[-1] < 0]:
        real, radius = table.entries.pop(index)
        imaginary = table.imaginary.pop(index, Fraction(0))
        mirror, sign = table.basis.mirror(index)
        real, imaginary = _signed(real, sign), _signed(imaginary, -sign)
        if mirror not in table.entries:
            table.add(mirror, (real, imaginary), radius, table.basis.label(index))
        elif _distance(table, mirror, real, imaginary) > allowed + radius:
            raise InputError(
                f"{table.basis.label(index)} is not {'minus ' if sign < 0 else ''}the conjugate of "
                f"{table.basis.label(mirror)}, as it is for a measure: check the `order`, and that "
                "the functions are the complex ones; or if they are that rough, set `uncertainty`"
            )


def _distance(table: MomentTable, index: Index, real: Moment, imaginary: Moment) -> Fraction:
    """How far these parts are from those of a moment in the table, beyond its uncertainty."""
    kept_real, radius = table.entries[index]
    pairs = (real, kept_real), (imaginary, table.imaginary.get(index, Fraction(0)))
    return max(abs(rational_near(one) - rational_near(other)) for one, other in pairs) - radius


def _signed(moment: Moment, sign: int) -> Moment:
    if isinstance(moment, Expression):
        return moment if sign > 0 else parse(f"-({moment.text})", 0)
    return sign * moment


@np.errstate(all="ignore")
def check_fourier_order(table: MomentTable, order: str | None, label: str) -> None:
    """Notice a vector whose symmetry shows another order. The test is in floats.

    The mass is the largest Fourier coefficient, which tells where c_0 stands.
    """
    numbers = np.array(table.rounded())
    tolerance = float(ROUNDING) * np.abs(numbers).max()

    def by_frequency(listing: str | None) -> dict[int, complex]:
        return {k: c for (k,), c in zip(table.basis.listed(len(numbers), listing), numbers)}

    def is_symmetric(listing: str) -> bool:
        c = by_frequency(listing)
        gaps = [abs(c[-k] - c[k].conjugate()) for k in c if k > 0]
        return bool(gaps) and max(gaps) <= tolerance

    mass = by_frequency(order)[0].real
    for other in ("two-sided", "fft"):
        if is_symmetric(other) and by_frequency(other)[0].real > mass + tolerance:
            raise InputError(
                f"{label} has the negative frequencies too, with c_0 elsewhere: set "
                f'`order = "{other}"`'
            )
    middle = len(numbers) // 2
    has_wrapped = abs(numbers[-1]) > _WRAPPED_GROWTH * abs(numbers[middle]) + tolerance
    if order is None and has_wrapped and is_symmetric("fft"):
        warn(
            f"{label} looks like a whole FFT, whose second half has the negative frequencies, but "
            f'is read as c_0 to c_{len(numbers) - 1}: set `order = "fft"` or `"one-sided"`'
        )
