"""A mollifier's resolution, which users give as a number or leave to be chosen with "auto"."""

from fractions import Fraction
from typing import Literal

from mcd_exact.basics.numbers import positive

Resolution = Fraction | Literal["auto"]


def is_auto(argument: object) -> bool:
    """Whether a user wrote "auto", in any letter case."""
    return isinstance(argument, str) and argument.strip().lower() == "auto"


def read_epsilon(epsilon: object) -> Resolution:
    return "auto" if is_auto(epsilon) else positive(epsilon, "epsilon")


def chosen(parameter: Resolution | None) -> Fraction:
    """The value of a parameter. "auto" is replaced by a number before anything is computed."""
    assert isinstance(parameter, Fraction)
    return parameter


def rounded(scale: float) -> Fraction:
    """Three significant digits, so that a choice can be typed in again."""
    return Fraction(f"{scale:.2e}")
