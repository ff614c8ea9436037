"""SciPy's frozen distributions, as measures. Their parameters are taken exactly as given."""

from fractions import Fraction
from typing import Any, Protocol

from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import positive, rational
from mcd_exact.measures.base import Measure
from mcd_exact.measures.box import Box

# The families that are understood, with SciPy's names for their shape parameters.
_SHAPE_PARAMETERS = {"uniform": (), "beta": ("a", "b"), "norm": (), "gamma": ("a",), "expon": ()}

# A higher power is written as a quotient of roots, so that it is not expanded like a polynomial.
_HIGHEST_PLAIN_POWER = 50


class Distribution(Protocol):
    """A frozen distribution of `scipy.stats`, such as `beta(2, 3)`."""

    def pdf(self, x: Any, /) -> object: ...


def as_measure(given: object, role: str = "the measure") -> Measure:
    """A user's measure, or the measure of their SciPy distribution. `role` names it in errors."""
    if isinstance(given, Measure):
        return given
    if not type(given).__module__.startswith("scipy.stats"):
        raise InputError(f"{role} is {quoted(given)}: give one such as Box([[0, 1]])")
    return _from_scipy(given, role)


def _from_scipy(distribution: Any, role: str) -> Box:
    """The distribution's density, written out on its interval."""
    family = getattr(getattr(distribution, "dist", None), "name", None)
    if family not in _SHAPE_PARAMETERS:
        raise InputError(
            f"{role} is SciPy's {family or type(distribution).__name__}: give a frozen uniform, "
            "beta, norm, gamma or expon, as in beta(2, 3), or a Box with the density written out"
        )
    positional_names = [*_SHAPE_PARAMETERS[family], "loc", "scale"]
    parameters = dict(zip(positional_names, distribution.args)) | distribution.kwds
    location = rational(parameters.get("loc", 0), "loc")
    scale = positive(parameters.get("scale", 1), "scale")
    # With its shapes at 1, a beta distribution is the uniform one, and a gamma the exponential.
    a = positive(parameters.get("a", 1), "the shape a")
    b = positive(parameters.get("b", 1), "the shape b")

    y = _standard_variable(location, scale)
    if family == "norm":
        return Box([["-inf", "inf"]], density=f"exp(-{y}^2/2)", normalize=True)
    if family in ("uniform", "beta"):
        factors = [*_power(y, a - 1), *_power(f"(1 - {y})", b - 1)]
        return Box([[location, location + scale]], density="*".join(factors) or 1, normalize=True)
    factors = [*_power(y, a - 1), f"exp(-{y})"]
    return Box([(location, "inf")], density="*".join(factors), normalize=True)


def _standard_variable(location: Fraction, scale: Fraction) -> str:
    """(x - location) / scale, as text."""
    if location == 0 and scale == 1:
        return "x"
    return f"((x - ({rational_text(location)}))/({rational_text(scale)}))"


def _power(base: str, exponent: Fraction) -> list[str]:
    """base^exponent, as the text of one factor, or of none if the exponent is 0."""
    if exponent > _HIGHEST_PLAIN_POWER:
        return [f"{base}^({rational_text(exponent + Fraction(1, 7))})/{base}^(1/7)"]
    return [f"{base}^({rational_text(exponent)})"] if exponent else []
