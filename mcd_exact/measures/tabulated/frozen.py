"""A frozen distribution of SciPy, as exact parameters and a function of floats."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.measures.classical_weights.sides import End, Side

_SAME_POINT = 1e-6  # a standard median this near to 0 is 0, found by a root finder


def scipy_family(name: object) -> Any:
    """The family of `scipy.stats` that has this name, or None."""
    from scipy import stats

    family = getattr(stats, name, None) if isinstance(name, str) else None
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else None


@contextmanager
def quietly() -> Iterator[None]:
    """SciPy warns of what overflows far out in a tail, where that is expected."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@stored_as("Box.distribution")
@dataclass(frozen=True, repr=False)
class FrozenDensity(Stored):
    """The law of loc + scale * Z. Calling it gives its density.

    Z is SciPy's `family` with these `shapes`. That is a name if it is one of SciPy's own families,
    and else the user's object, with SciPy's methods.
    """

    family: Any
    shapes: tuple[End, ...] = ()
    loc: Fraction = Fraction(0)
    scale: Fraction = Fraction(1)

    @classmethod
    def from_stored(cls, **arguments: Any) -> Self:
        name = arguments["family"]
        if isinstance(name, str) and scipy_family(name) is None:
            raise InputError(f"this SciPy has no distribution {quoted(name)}: upgrade SciPy")
        return cls(**arguments)

    def standard(self, method: str, *points: FloatArray | float) -> Any:
        """A method of Z, such as "logpdf", at the points."""
        family = scipy_family(self.family) or self.family
        with quietly():
            return getattr(family, method)(*points, *map(float, self.shapes))

    def standard_logs(self, z: FloatArray, method: str = "logpdf") -> FloatArray:
        """The logarithm of Z's density, or NaN at a point where SciPy fails."""
        try:
            return np.asarray(self.standard(method, z), dtype=float)
        except (ArithmeticError, ValueError, RuntimeError, TypeError):
            if len(z) == 1:
                return np.full(1, np.nan)
        return np.concatenate([self.standard_logs(half, method) for half in np.array_split(z, 2)])

    def __call__(self, x: FloatArray) -> FloatArray:
        z = (np.asarray(x, dtype=float) - float(self.loc)) / float(self.scale)
        density: FloatArray = self.standard("pdf", z) / float(self.scale)
        return density

    def moved(self, standard_side: Side) -> Side:
        """An interval of Z, as one of x."""
        low, high = (
            end if abs(end) == math.inf else self.loc + self.scale * Fraction(end)
            for end in standard_side
        )
        return low, high

    def side(self) -> Side:
        """The ends of the support, as SciPy rounds them. Refuses parameters that SciPy does."""
        ends = np.array(self.standard("support"), dtype=float)
        if ends.shape != (2,):
            raise InputError(f"{self} has arrays for parameters: give a number for each")
        if np.isnan(ends).any():
            raise InputError(f"{quoted(self)} is no distribution: give parameters in SciPy's range")
        low, high = (-math.pi, math.pi) if self.family == "vonmises" else ends.tolist()  # one turn
        return self.moved((low, high))

    def landmarks(self) -> list[Fraction]:
        """`loc`, where many families have a kink, and the median, which finds a distant peak."""
        median = float(self.standard("median"))
        is_apart = np.isfinite(median) and abs(median) > _SAME_POINT
        return [self.loc, self.loc + self.scale * Fraction(median)] if is_apart else [self.loc]

    def __str__(self) -> str:
        name = self.family if isinstance(self.family, str) else type(self.family).__name__
        return f"the distribution {name}"

    def __repr__(self) -> str:
        """It tells apart any two that differ, since measures are compared by it."""
        family = self.family if isinstance(self.family, str) else object.__repr__(self.family)
        arguments = list(map(_number_text, self.shapes))
        if self.loc:
            arguments.append(f"loc={_number_text(self.loc)}")
        if self.scale != 1:
            arguments.append(f"scale={_number_text(self.scale)}")
        return f"{family}({', '.join(arguments)})"


def _number_text(number: End) -> str:
    """As the float that it is, which is short, or else as a fraction."""
    if isinstance(number, float):
        return repr(number)
    is_float = number.denominator > 1 and Fraction(float(number)) == number
    return repr(float(number)) if is_float else rational_text(number)
