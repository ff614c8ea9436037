"""Facts about integrals. A sum is an integral too, and a mean is one against a probability."""

from sympy import Eq, symbols

from proofs_check.framework.facts import Fact

_RUDIN = "Rudin, Real and Complex Analysis"
_FOLLAND = "Folland, Real Analysis"
_BILLINGSLEY = "Billingsley, Probability and Measure"

u, v, w, a, c, n, width, I_u, I_v, I_w = symbols("u v w a c n width I_u I_v I_w")
whole, part, rest, bound, level, tail = symbols("whole part rest bound level tail")

MONOTONICITY = Fact(
    "The monotonicity of the integral",
    _RUDIN,
    I_u <= a * I_v,
    given=[u <= a * v],
    sharp={"u": 6, "v": 2, "a": 3, "I_u": 24, "I_v": 8},  # u = 3t and v = t on [0, 4]
    meanings={
        "u": "a function at an arbitrary point",
        "v": "another",
        "I_u": "the integral of u",
        "I_v": "that of v",
    },
)

LARGER_MEASURE = Fact(
    "The monotonicity of the integral in its measure",
    _RUDIN,
    a * I_u <= I_v,
    given=[a >= 0],
    sharp={"a": 3, "I_u": 8, "I_v": 24},  # u = t on B = [0, 4], and mu = 3 lambda
    meanings={
        "I_u": "the integral of some u >= 0 over a set B, against lambda",
        "I_v": "its whole integral against a measure mu that is at least a lambda on B",
    },
)

MEAN_OF_A_BOUND = Fact(
    "The linearity and monotonicity of the mean",
    _RUDIN,
    abs(I_u - c - I_w) <= a * I_v,
    given=[abs(u - c - w) <= a * v],
    # u = 5 + 7t, w = 4t and v = t on [0, 4]
    sharp={"u": 12, "w": 4, "v": 1, "c": 5, "a": 3, "I_u": 19, "I_w": 8, "I_v": 2},
    meanings={
        "u": "a function at an arbitrary point, as are v and w",
        "I_u": "the mean of u, and likewise I_v and I_w",
    },
)

LINEARITY = Fact(
    "The linearity of the integral",
    _RUDIN,
    Eq(whole, I_u + a * I_v),
    sharp={"whole": 20, "I_u": 8, "I_v": 4, "a": 3},  # u = t and v = 1 on [0, 4]
    meanings={"whole": "the integral of u + a v", "I_u": "that of u", "I_v": "that of v"},
)

ADDITIVITY = Fact(
    "The additivity of the integral",
    _RUDIN,
    Eq(whole, part + rest),
    sharp={"whole": 8, "part": 2, "rest": 6},  # t on [0, 4], cut at 2
    meanings={"whole": "an integral", "part": "that over a subset", "rest": "that over the rest"},
)

INVARIANCE = Fact(
    "The invariance of the integral",
    _BILLINGSLEY,
    Eq(I_v, I_u),
    sharp={"I_u": 8, "I_v": 8},  # t and 4 - t on [0, 4]
    meanings={"I_u": "the integral of u", "I_v": "that of u after a map that keeps the measure"},
)

DILATION = Fact(
    "The change of variables for a dilation",
    _FOLLAND,
    Eq(I_u, a * width**n * I_v),
    given=[width > 0, Eq(u, a * v)],
    # v is 1 on a square of area 5.
    sharp={"u": 7, "v": 1, "a": 7, "width": 3, "n": 2, "I_u": 315, "I_v": 5},
    meanings={
        "u": "a function on R^n, at an arbitrary point y",
        "v": "another, at (y - x) / width",
        "I_u": "the integral of u",
        "I_v": "that of v",
    },
)

HOLDER = Fact(
    "Hölder's inequality for a bounded factor",
    _RUDIN,
    abs(whole) <= bound * I_v,
    sharp={"whole": 24, "bound": 3, "I_v": 8},  # u = 3 and v = t on [0, 4]
    meanings={"whole": "the integral of u v", "bound": "a bound on |u|", "I_v": "that of |v|"},
)

JENSEN = Fact(
    "Jensen's inequality for the square",
    _RUDIN,
    I_u**2 <= I_v,
    sharp={"I_u": 3, "I_v": 9},  # u = 3
    meanings={"I_u": "the mean of u", "I_v": "the mean of u^2"},
)

MARKOV = Fact(
    "Markov's inequality",
    _BILLINGSLEY,
    level * tail <= I_u,
    given=[level > 0],
    sharp={"level": "3.99", "tail": "1/2", "I_u": 2},  # u is 0 or 4, with equal chances
    meanings={"I_u": "the mean of some u >= 0", "tail": "the probability that u exceeds the level"},
)

TRIANGLE = Fact(
    "The triangle inequality",
    _RUDIN,
    whole <= u + v,
    sharp={"whole": 15, "u": 5, "v": 10},  # (3, 4) and (6, 8)
    meanings={
        "whole": "the norm of u + v, in L2 or the sup norm",
        "u": "that of u",
        "v": "that of v",
    },
)
