"""Four arithmetics behind one interface, so that each formula is written once."""

from mcd_exact.arithmetic.balls import (
    Balls,
    PrecisionTooLow,
    accurate_number,
    accurately,
    balls,
    blur,
    norm_above,
    to_ends,
    to_fraction,
)
from mcd_exact.arithmetic.base import (
    Arithmetic,
    Array,
    BallArray,
    BoolArray,
    FloatArray,
    IndexArray,
    Matrix,
    Number,
    NumberOrArray,
)
from mcd_exact.arithmetic.floats import FLOATS, Floats
from mcd_exact.arithmetic.multiprecision import Multiprecision
from mcd_exact.arithmetic.rationals import RATIONALS, PiMultiple

__all__ = [
    "FLOATS",
    "RATIONALS",
    "Arithmetic",
    "Array",
    "BallArray",
    "Balls",
    "BoolArray",
    "FloatArray",
    "Floats",
    "IndexArray",
    "Matrix",
    "Multiprecision",
    "Number",
    "NumberOrArray",
    "PiMultiple",
    "PrecisionTooLow",
    "accurate_number",
    "accurately",
    "balls",
    "blur",
    "norm_above",
    "to_ends",
    "to_fraction",
]
