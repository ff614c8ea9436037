"""The continuous families of SciPy whose densities can be written out, and so certified.

An entry takes the text of y = (x - loc) / scale and the shape parameters, in SciPy's order. It
gives the ends of y's range, and the density as text, up to a constant factor.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError
from mcd_exact.measures.box import Box
from mcd_exact.measures.classical_weights.sides import End, Side, is_finite
from mcd_exact.measures.tabulated.frozen import FrozenDensity

Weight = tuple[Side, str]

_ZERO = Fraction(0)
_ONE = Fraction(1)
_HALF = Fraction(1, 2)
_LINE = (-math.inf, math.inf)
_POSITIVE = (_ZERO, math.inf)
_UNIT = (_ZERO, _ONE)

# A higher power is written as a quotient of roots, so that it is not expanded like a polynomial.
_HIGHEST_PLAIN_POWER = 50


def _text(number: Fraction) -> str:
    return f"({rational_text(number)})"


def _power(base: str, exponent: Fraction | int) -> str:
    """base^exponent, which is "1" if the exponent is 0."""
    if abs(Fraction(exponent)) > _HIGHEST_PLAIN_POWER:
        return f"{base}^{_text(exponent + Fraction(1, 7))}/{base}^(1/7)"
    return f"{base}^{_text(Fraction(exponent))}" if exponent else "1"


def _times(*factors: str) -> str:
    return "*".join(factor for factor in factors if factor != "1") or "1"


def _beta(y: str, a: Fraction, b: Fraction) -> Weight:
    return _UNIT, _times(_power(y, a - 1), _power(f"(1 - {y})", b - 1))


def _gamma(y: str, a: Fraction) -> Weight:
    return _POSITIVE, _times(_power(y, a - 1), f"exp(-{y})")


def _stretched(y: str, s: Fraction | int, p: Fraction | int, rate: Fraction = _ONE) -> Weight:
    """y^(s - 1) exp(-rate y^p)."""
    return _POSITIVE, _times(_power(y, s - 1), f"exp(-{_text(rate)}*{_power(y, p)})")


def _power_tail(
    y: str, s: Fraction | int, p: Fraction | int, q: Fraction | int, c: Fraction = _ONE
) -> Weight:
    """y^(s - 1) (1 + c y^p)^-q."""
    return _POSITIVE, _times(_power(y, s - 1), _power(f"(1 + {_text(c)}*{_power(y, p)})", -q))


def _lognormal(y: str, sigma: Fraction) -> Weight:
    return _POSITIVE, f"exp(-log({y})^2/{_text(2 * sigma**2)})/{y}"


def _logistic(y: str) -> Weight:
    return _POSITIVE, f"exp(-{y})/(1 + exp(-{y}))^2"


def _even(half: Callable[..., Weight]) -> Callable[..., Weight]:
    """The entry of the weight on the whole line that is `half` in |y|."""
    return lambda y, *shapes: (_LINE, half(f"abs({y})", *shapes)[1])


def _trapezoid(y: str, c: Fraction, d: Fraction) -> Weight:
    """It rises up to c, and falls from d on. Each kink takes off a ramp."""
    ramps = ["1"]
    if c:
        ramps.append(f"({_text(c)} - {y} + abs({y} - {_text(c)}))/{_text(2 * c)}")
    if d < 1:
        ramps.append(f"({y} - {_text(d)} + abs({y} - {_text(d)}))/{_text(2 - 2 * d)}")
    return _UNIT, " - ".join(ramps)


def _asymmetric_laplace(y: str, kappa: Fraction) -> Weight:
    above, below = f"(abs({y}) + {y})", f"(abs({y}) - {y})"
    return _LINE, f"exp(-{above}*{_text(kappa / 2)} - {below}/{_text(2 * kappa)})"


def _generalised_pareto(y: str, c: Fraction) -> Weight:
    if not c:
        return _gamma(y, _ONE)
    side = _POSITIVE if c > 0 else (_ZERO, -1 / c)
    return side, _power(f"(1 + {_text(c)}*{y})", -1 - 1 / c)


def _student(y: str, df: End) -> Weight:
    if not is_finite(df):
        return CONTINUOUS["norm"](y)
    return _LINE, _power(f"(1 + {y}^2/{_text(df)})", -(df + 1) / 2)


CONTINUOUS: dict[str, Callable[..., Weight]] = {
    # Jacobi's weights, and others on an interval
    "uniform": lambda y: (_UNIT, "1"),
    "beta": _beta,
    "arcsine": lambda y: _beta(y, _HALF, _HALF),
    "powerlaw": lambda y, a: _beta(y, a, _ONE),
    "rdist": lambda y, c: ((-_ONE, _ONE), _power(f"(1 - {y}^2)", c / 2 - 1)),
    "semicircular": lambda y: ((-_ONE, _ONE), f"sqrt(1 - {y}^2)"),
    "triang": lambda y, c: _trapezoid(y, c, c),
    "trapezoid": _trapezoid,
    "loguniform": lambda y, a, b: ((a, b), f"1/{y}"),
    "reciprocal": lambda y, a, b: ((a, b), f"1/{y}"),
    "bradford": lambda y, c: (_UNIT, f"1/(1 + {_text(c)}*{y})"),
    "truncexpon": lambda y, b: ((_ZERO, b), f"exp(-{y})"),
    # Gaussian and Gamma weights
    "norm": lambda y: (_LINE, f"exp(-{y}^2/2)"),
    "halfnorm": lambda y: (_POSITIVE, f"exp(-{y}^2/2)"),
    "truncnorm": lambda y, a, b: ((a, b), f"exp(-{y}^2/2)"),
    "expon": lambda y: _gamma(y, _ONE),
    "gamma": _gamma,
    "erlang": _gamma,
    "chi2": lambda y, df: _stretched(y, df / 2, 1, _HALF),
    "laplace": _even(lambda y: _gamma(y, _ONE)),
    "laplace_asymmetric": _asymmetric_laplace,
    "dgamma": _even(_gamma),
    # Powers times exp(-y^p)
    "chi": lambda y, df: _stretched(y, df, 2, _HALF),
    "rayleigh": lambda y: _stretched(y, 2, 2, _HALF),
    "maxwell": lambda y: _stretched(y, 3, 2, _HALF),
    "nakagami": lambda y, nu: _stretched(y, 2 * nu, 2, nu),
    "weibull_min": lambda y, c: _stretched(y, c, c),
    "weibull_max": lambda y, c: ((-math.inf, _ZERO), _stretched(f"(-{y})", c, c)[1]),
    "dweibull": _even(lambda y, c: _stretched(y, c, c)),
    "gengamma": lambda y, a, c: _stretched(y, a * c, c),
    "halfgennorm": lambda y, beta: _stretched(y, 1, beta),
    "gennorm": _even(lambda y, beta: _stretched(y, 1, beta)),
    "invgamma": lambda y, a: _stretched(y, -a, -1),
    "invweibull": lambda y, c: _stretched(y, -c, -c),
    "levy": lambda y: _stretched(y, -_HALF, -1, _HALF),
    # Lognormal and Fermi weights
    "lognorm": _lognormal,
    "gibrat": lambda y: _lognormal(y, _ONE),
    "halflogistic": _logistic,
    "logistic": _even(_logistic),
    "hypsecant": _even(lambda y: (_POSITIVE, f"1/(exp({y}) + exp(-{y}))")),
    # Tails like a power
    "t": _student,
    "cauchy": lambda y: _student(y, _ONE),
    "halfcauchy": lambda y: _power_tail(y, 1, 2, 1),
    "f": lambda y, dfn, dfd: _power_tail(y, dfn / 2, 1, (dfn + dfd) / 2, dfn / dfd),
    "betaprime": lambda y, a, b: _power_tail(y, a, 1, a + b),
    "lomax": lambda y, c: _power_tail(y, 1, 1, c + 1),
    "pareto": lambda y, b: ((_ONE, math.inf), _power(y, -b - 1)),
    "genpareto": _generalised_pareto,
    "fisk": lambda y, c: _power_tail(y, c, c, 2),
    "burr": lambda y, c, d: _power_tail(y, c * d, c, d + 1),
    "burr12": lambda y, c, d: _power_tail(y, c, c, d + 1),
}
_WITH_INFINITE_SHAPES = ("truncnorm", "truncexpon", "t")


def written_out(frozen: FrozenDensity) -> Box:
    """A distribution whose family is in the table, and whose parameters are valid."""
    if not (all(map(is_finite, frozen.shapes)) or frozen.family in _WITH_INFINITE_SHAPES):
        raise InputError(f"a parameter of {frozen} is infinite: give finite ones")
    y = "x"
    if frozen.loc != 0 or frozen.scale != 1:
        y = f"((x - {_text(frozen.loc)})/{_text(frozen.scale)})"
    standard_side, density = CONTINUOUS[frozen.family](y, *frozen.shapes)
    return Box([frozen.moved(standard_side)], density=density, normalize=True)
