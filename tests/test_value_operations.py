"""Whoever operates on a `Value` gets an enclosure of the true result, or a refusal."""

import functools
import heapq
import math
import operator
import pickle
import statistics
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from mcd_exact import Ball, Box, InputError, Kernel, McdError, McdWarning, Value


def exact(number):
    return Value(Fraction(number), Fraction(0), 30, "exact", "test", (Fraction(number), 0))


def around(midpoint, radius, status="enclosure"):
    return Value(Fraction(midpoint), Fraction(radius), 30, status, "test")


wide = around(2, "0.23")
two = Kernel(Box([-1, 1]), 1)(1)
inverse_pi = Kernel(Ball([0, 0], 1), 0, engine="exact")((0, 0))
eighths = st.integers(-40, 40).map(lambda k: Fraction(k, 8))  # every type of number holds these


@st.composite
def values(draw):
    """A true number, and a value that holds it: often at its very end, and near the others."""
    true = draw(eighths) + draw(st.sampled_from([0, Fraction(1, 3), Fraction(-1, 10**30)]))
    radius = draw(st.sampled_from([0, Fraction(1, 10**20), Fraction(1, 5), 2]))
    offset = draw(st.sampled_from([-1, 1, Fraction(1, 3)]))
    return true, around(true + radius * offset, radius) if radius else exact(true)


def holds(result, true):
    if isinstance(true, tuple | list):
        return len(result) == len(true) and all(map(holds, result, true))
    return result.contains(true) if isinstance(result, Value) else result == true


TYPES = [
    Fraction,
    float,
    np.float32,
    lambda q: np.longdouble(float(q)),
    lambda q: Decimal(float(q)),
    lambda q: mpmath.mpf(float(q)),
    lambda q: sympy.Float(float(q)),
    lambda q: flint.arb(float(q)),
    lambda q: flint.fmpq(*q.as_integer_ratio()),
    sympy.Rational,
]
TOTAL = [operator.add, operator.sub, operator.mul, np.add, np.maximum, np.minimum, np.fmax]
DIVISIONS = [operator.truediv, operator.floordiv, operator.mod, divmod, np.floor_divide]
COMPARISONS = [lambda a, b: a < b, lambda a, b: a <= b, lambda a, b: a > b, lambda a, b: a >= b]


@given(values(), eighths, st.sampled_from(TYPES))
@settings(max_examples=3 * settings().max_examples)
def test_operators_with_every_type_on_either_side(pair, number, kind):
    true, value = pair
    for operands, truths in [
        ((value, kind(number)), (true, number)),
        ((kind(number), value), (number, true)),
    ]:
        divisor_is_safe = truths[1] and (operands[0] is value or not value.contains(0))
        for operation in TOTAL + DIVISIONS * bool(divisor_is_safe and value.radius < 1):
            result = operation(*operands)
            assert isinstance(result, Value | tuple) and holds(result, operation(*truths))
        assert truths[0] == truths[1] or operands[0] != operands[1]
        for compare in COMPARISONS:
            assert compare(*truths) or not compare(*operands)
            assert value.radius or compare(*truths) == compare(*operands)


REDUCTIONS = {
    max: max,
    min: min,
    sorted: sorted,
    sum: sum,
    math.prod: math.prod,
    statistics.median: statistics.median,
    np.max: max,
    np.min: min,
    np.sort: sorted,
    np.median: statistics.median,
    np.mean: statistics.mean,
    np.var: statistics.pvariance,
    np.ptp: lambda x: max(x) - min(x),
    np.cumsum: lambda x: [sum(x[: i + 1]) for i in range(len(x))],
    np.abs: lambda x: list(map(abs, x)),
    np.sign: lambda x: [(t > 0) - (t < 0) for t in x],
    np.floor: lambda x: list(map(math.floor, x)),
    np.ceil: lambda x: list(map(math.ceil, x)),
    np.trunc: lambda x: list(map(math.trunc, x)),
    np.rint: lambda x: list(map(round, x)),
    (lambda x: np.clip(x, -1, 2)): lambda x: [min(max(t, -1), 2) for t in x],
    (lambda x: np.maximum(x, x[::-1])): lambda x: list(map(max, x, x[::-1])),
    (lambda x: np.array(x).astype(int).tolist()): lambda x: list(map(int, x)),
    (lambda x: heapq.nlargest(1, x)[0]): max,
    (lambda x: pd.Series(x).max()): max,
    (lambda x: list(pd.Series(x).sort_values())): sorted,
    (lambda x: list(pd.Series(x).clip(-1, 2))): lambda x: [min(max(t, -1), 2) for t in x],
}


@given(st.lists(values(), min_size=1, max_size=4))
@settings(max_examples=5 * settings().max_examples)
def test_functions_of_many_values(pairs):
    truths, listed = map(list, zip(*pairs))
    for function, reference in REDUCTIONS.items():
        try:
            result = function(listed)
        except McdError:
            assert any(value.radius for value in listed)
        else:
            assert holds(result, reference(truths)), function
    assert holds(functools.reduce(np.maximum, listed), max(truths))
    assert holds(np.clip(listed[0], listed[-1], 6), max(truths[0], truths[-1]))


@pytest.mark.parametrize(
    "ufunc", sorted({f for f in vars(np).values() if isinstance(f, np.ufunc)}, key=str), ids=str
)
def test_no_ufunc_gives_a_bare_number_that_the_radius_could_change(ufunc):
    value, ends = around("2.4", "0.05"), (2.3500001, 2.4499999)
    for operand in (value, np.array([value])):
        with suppress(TypeError, ValueError):
            results = np.ravel(ufunc(operand, *[1.5] * (ufunc.nin - 1)))
            for end in ends:
                truths = np.ravel(ufunc(end, *[1.5] * (ufunc.nin - 1)))
                # The logical functions hand back an operand, as `and` and `or` do.
                assert all(map(holds, results, truths)) or "logical" in ufunc.__name__


def test_a_fraction_as_the_base_is_not_rounded():
    assert (Fraction(1, 3) ** two).contains("1/9") and (Fraction(1, 3) ** two).certified
    assert Fraction(1, 10**400) ** exact(2) == Fraction(1, 10**800)
    assert (np.array([Fraction(1, 3)]) ** exact(2))[0] == Fraction(1, 9)
    assert (1 / 3) ** exact(2) == Fraction(1 / 3) ** 2


def test_maximum_and_clip_enclose():
    larger, clipped = np.maximum(wide, exact(2)), np.clip(wide, 1.9, 2.1)
    assert (larger.lower, larger.upper, larger.status) == (2, Fraction("2.23"), "enclosure")
    assert (clipped.lower, clipped.upper) == (1.9, 2.1)
    assert np.maximum(inverse_pi, 0).exact == 1 / sympy.pi
    assert np.minimum(wide, math.inf) is wide
    assert np.maximum(around(1, "1/9", "estimate"), 2).status == "estimate"


def test_a_choice_between_overlapping_values_is_refused():
    for choose in (
        lambda: np.clip([wide], 1.9, 2.1),
        lambda: max(wide, 2),
        lambda: min([exact(2), wide], key=abs),
        lambda: sorted([(wide, 0), (2, 1)]),
        lambda: np.array([wide, 2]).argmax(),
        lambda: max(mpmath.mpf(2), wide),
        lambda: max(wide, sympy.Integer(2)),
        lambda: heapq.nlargest(2, [exact(2), exact(2), wide]),
        lambda: max(exact(2), around(2, "1e-40", "certified")),
        lambda: np.clip([around(2, "1e-40", "certified")], 2, 3),
    ):
        with pytest.raises(InputError, match="overlap.*np.maximum"):
            choose()
    with pytest.warns(McdWarning, match="agree within their radii"):
        assert max(around(2, "1e-40", "certified"), around(2, "2e-40", "certified")).contains(2)
    assert max(wide, around(2, "0.23")) is wide
    assert Kernel(Box([-1, 1]), 9)(np.arange(-5, 6) / 5).max().contains(50)


def test_an_open_comparison_is_false():
    for compare in COMPARISONS:
        assert compare(wide, 2) is False and compare(mpmath.mpf(2), wide) is False
        assert compare(sympy.Integer(2), wide) is False
        assert not compare(np.array([wide]), 2).any() and not compare(pd.Series([wide]), 2).any()
    assert not any(compare(wide, 2) for compare in (operator.lt, operator.ge))
    assert sympy.Float(2) != wide and sympy.sqrt(5) != wide and sympy.Integer(2) == exact(2)
    assert pickle.loads(pickle.dumps(operator.lt(wide, 2))) is False


def test_truth():
    assert not exact(0) and wide and exact(Fraction(1, 10**400))
    assert np.count_nonzero([exact(0), wide]) == 1
    with pytest.raises(InputError, match="may or may not be 0"):
        bool(wide - 2)


def test_integers():
    below = exact(3 - Fraction(1, 10**30))
    assert (math.floor(below), int(below), math.ceil(-below), math.trunc(-below)) == (2, 2, -2, -2)
    assert math.floor(inverse_pi * 10**60) == sympy.floor(10**60 / sympy.pi)
    for rounding in (math.floor, math.ceil, int):
        with pytest.raises(InputError, match="either side of an integer.*more digits"):
            rounding(wide)


def test_rounding_a_multiple_of_pi_near_a_tie():
    with mpmath.workdps(120):
        ends = [Fraction(int(mpmath.pi / 2 * 10**100) + k, 10**100) for k in (0, 1)]
    assert round(inverse_pi * ends[0], 0).contains(0) and round(inverse_pi * ends[1], 0).contains(1)


def test_sympy_and_mpmath_keep_the_radius():
    for factor in (mpmath.mpf(2), sympy.Integer(2), flint.fmpz(2)):
        assert (factor * wide).contains(2 * wide.upper)
        assert (factor ** around("2.5", "0.6")).contains(8)
    for pi in (mpmath.pi, sympy.pi):
        assert (pi * inverse_pi).contains(1) and (inverse_pi * pi).certified
    assert mpmath.mpf(wide) == mpmath.mpmathify(wide) == float(sympy.sympify(wide)) == 2
    assert mpmath.quad(Kernel(Box([-1, 1]), 1), [0, 1]) == pytest.approx(1)


def test_what_cannot_keep_the_radius_is_refused():
    x = sympy.Symbol("x")
    assert x * inverse_pi == inverse_pi * x == x / sympy.pi
    assert sympy.Matrix([x]) * exact(2) == sympy.Matrix([2 * x])
    for operation in (lambda: x * wide, lambda: wide - x, lambda: sympy.Matrix([1]) * wide):
        with pytest.raises(InputError, match="sympify"):
            operation()
    for operation in (lambda: np.sin([wide]), lambda: np.isnan(wide), lambda: np.hypot(wide, 1)):
        with pytest.raises(TypeError, match="to_arb"):
            operation()
    for operation in (Fraction, Decimal, flint.arb, lambda value: value * mpmath.mpc(1, 1)):
        with pytest.raises(TypeError):
            operation(wide)


def test_a_fraction_to_the_power_of_a_series_is_not_rounded_first():
    (ninth,) = Fraction(1, 3) ** pd.Series([around(2, "1e-40", "certified")])
    assert ninth.contains(Fraction(1, 9))
