"""Facts about derivatives on an interval."""

from sympy import Eq, symbols

from proofs_check.framework.facts import Fact

_RUDIN = "Rudin, Principles of Mathematical Analysis"

end, start, slope, h, bound, outer, inner = symbols("end start slope h bound outer inner")
a, c, i, norm, total, left, right, ends = symbols("a c i norm total left right ends")

MEAN_VALUE = Fact(
    "The mean value inequality",
    _RUDIN,
    abs(end - start) <= bound * abs(h),
    sharp={"start": 5, "end": 11, "h": 2, "bound": 3},  # u = 5 + 3t
    meanings={"start": "u(0)", "end": "u(h)", "bound": "a Lipschitz constant, such as max |u'|"},
)

TAYLOR = Fact(
    "Taylor's theorem",
    _RUDIN,
    abs(end - start - slope * h) <= bound * h**2 / 2,
    sharp={"start": 5, "slope": 7, "end": 44, "h": 3, "bound": 4},  # u = 5 + 7t + 2t^2
    meanings={
        "start": "u(0), for u in C^2",
        "end": "u(h)",
        "slope": "u'(0)",
        "bound": "a bound on |u''| between 0 and h",
    },
)

CHAIN_RULE = Fact(
    "The chain rule for an affine map",
    _RUDIN,
    Eq(outer, c * a**i * inner),
    sharp={"outer": 90, "c": 5, "a": 3, "i": 2, "inner": 2},  # u = t^2
    meanings={
        "outer": "the derivative of order i of y -> c u(a (y - x))",
        "inner": "that of u, at a (y - x)",
    },
)

LEIBNIZ = Fact(
    "Leibniz's rule in L2",
    "Evans, Partial Differential Equations, with Minkowski's inequality",
    norm <= total,
    sharp={"norm": 6, "total": 6},  # u = 3 and v = t^2 on [0, 1], with k = 2
    meanings={
        "norm": "the norm of the derivative of u v of order k",
        "total": "the sum over j of binomial(k, j) max |u^(j)| times the norm of v^(k-j)",
    },
)

BY_PARTS = Fact(
    "Integration by parts",
    _RUDIN,
    Eq(left, ends - right),
    sharp={"left": 18, "ends": 27, "right": 9},  # u = t and v = t^2 on [0, 3]
    meanings={
        "left": "the integral of u v' over [a, b]",
        "ends": "u(b) v(b) - u(a) v(a)",
        "right": "the integral of u' v",
    },
)
