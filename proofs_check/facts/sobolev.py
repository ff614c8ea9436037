"""Facts about the Sobolev spaces H^k of open sets in R^n.

The squared norm of u in H^k is the sum of the squared norms in L2 of its weak derivatives of the
orders 0 to k, with one term for each multi-index.
"""

from sympy import Eq, Rational, symbols

from proofs_check.framework.facts import Fact

_ADAMS = "Adams and Fournier, Sobolev Spaces"

product, u, v, C, small, large = symbols("product u v C small large")
k, n = symbols("k n", integer=True)

# The best constant is known on a short interval, of length L. Writing each factor as its mean and
# a rest of size at most sqrt(L) |u'| shows that C = (2 / sqrt(3) + 5 L) / sqrt(L) serves in H^1.
# The instance has u = v = 1 + s t for |t| <= L / 2, which nearly attains it at s^2 = 1/2.
_LENGTH = Rational(1, 10**4)
_SLOPE_SQUARED = Rational(1, 2)
_SPREAD = _SLOPE_SQUARED * _LENGTH**2 / 12  # the mean of (s t)^2
_FACTOR = _LENGTH * (1 + _SPREAD + _SLOPE_SQUARED)
_SQUARE = _LENGTH * (1 + 6 * _SPREAD + 9 * _SPREAD**2 / 5 + 4 * _SLOPE_SQUARED * (1 + _SPREAD))

PRODUCT_RULE = Fact(
    "H^k is a Banach algebra",
    _ADAMS,
    product <= C**2 * u * v,
    given=[2 * k > n],
    sharp={"product": _SQUARE, "u": _FACTOR, "v": _FACTOR, "C": "115.53", "k": 1, "n": 1},
    meanings={
        "product": "the squared norm of u v in H^k of a bounded Lipschitz domain in R^n",
        "u": "that of u",
        "v": "that of v",
        "C": "a constant that depends only on k and the domain",
    },
)

# The instance is of the hat function 1 - |t|, whose square integrates to 2/3 and whose
# derivative's square to 2.
EXTENSION_BY_ZERO = Fact(
    "Extension by zero keeps the Sobolev norm",
    _ADAMS,
    Eq(large, small),
    sharp={"small": "8/3", "large": "8/3"},
    meanings={
        "small": "the squared norm in H^k of an open set, of a function with compact support in it",
        "large": "that of its extension by 0, in H^k of any larger open set",
    },
)
