"""SciPy's frozen distributions, as measures. Their parameters are taken exactly as given."""

from fractions import Fraction
from typing import Any, Protocol

from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import positive, rational
from mcd_exact.measures.base import Measure
from mcd_exact.measures.box import Box

_SHAPES = {"uniform": "", "beta": "ab", "norm": "", "gamma": "a", "expon": ""}


class Distribution(Protocol):
    """A frozen distribution of `scipy.stats`, such as `beta(2, 3)`."""

    def pdf(self, x: Any, /) -> Any: ...


def as_measure(given: Any, role: str = "the measure") -> Measure:
    if isinstance(given, Measure):
        return given
    if not type(given).__module__.startswith("scipy.stats"):
        raise InputError(f"{role} is {quoted(given)}: give one such as Box([[0, 1]])")
    name = getattr(getattr(given, "dist", None), "name", None)
    if name not in _SHAPES:
        raise InputError(
            f"{role} is SciPy's {name or type(given).__name__}: give a frozen uniform, beta, norm, "
            "gamma or expon, as in beta(2, 3), or a Box with the density written out"
        )
    keys = dict(zip([*_SHAPES[name], "loc", "scale"], given.args)) | given.kwds
    loc, scale = rational(keys.get("loc", 0), "loc"), positive(keys.get("scale", 1), "scale")
    a, b = (positive(keys.get(key, 1), f"the shape {key}") for key in "ab")
    y = f"((x - ({rational_text(loc)}))/({rational_text(scale)}))" if loc or scale != 1 else "x"
    if name == "norm":
        return Box([["-inf", "inf"]], density=f"exp(-{y}^2/2)", normalize=True)
    bounded = name in ("uniform", "beta")
    factors = [*_power(y, a - 1), *(_power(f"(1 - {y})", b - 1) if bounded else [f"exp(-{y})"])]
    side: list[Any] = [loc, loc + scale if bounded else "inf"]
    return Box([side], density="*".join(factors) or 1, normalize=True)


def _power(base: str, exponent: Fraction) -> list[str]:
    if exponent > 50:  # as roots, so that it is not expanded like a polynomial
        return [f"{base}^({rational_text(exponent + Fraction(1, 7))})/{base}^(1/7)"]
    return [f"{base}^({rational_text(exponent)})"] if exponent else []
