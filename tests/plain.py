"""A plain evaluator of SymPy statements, in mpmath. It shares no code with the checker.

It follows the meaning that docs/claims.md gives, at one point at a time.
"""

import math
from fractions import Fraction

import mpmath
import sympy
from sympy.core.relational import Relational

mp = mpmath.MPContext()
mp.dps = 60
TIE = mp.mpf(10) ** -45  # inexact numbers that are closer than this are taken to be equal
CLEAR = mp.mpf(10) ** -12  # and between these two distances nothing is said
HUGE = 10**12


class Undefined(Exception):
    pass


class Unsure(Exception):
    """Rounding, or sheer size, keeps this evaluator from telling."""


def real(x):
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else x


def sign(x):
    if isinstance(x, Fraction) or abs(x) > CLEAR:
        return (x > 0) - (x < 0)
    if abs(x) < TIE:
        return 0
    raise Unsure


def nearest_integer(x):
    """The integer that it is, or None."""
    nearest = int(mp.nint(real(x)))
    return nearest if sign(x - nearest) == 0 else None


def floor(x):
    nearest = nearest_integer(x)
    return Fraction(int(mp.floor(real(x))) if nearest is None else nearest)


def require(condition):
    if not condition:
        raise Undefined


def alike(*numbers):
    return numbers if all(isinstance(x, Fraction) for x in numbers) else tuple(map(real, numbers))


def power(base, exponent):
    count = nearest_integer(exponent)
    if abs(exponent) > 200:
        raise Unsure
    if sign(base) == 0:
        require(sign(exponent) >= 0)
        return Fraction(sign(exponent) == 0)
    if count is not None:
        return base**count
    require(sign(base) > 0)
    return real(base) ** real(exponent)


def product(*factors):
    return math.prod(alike(Fraction(1), *factors))


def quotient(a, b):
    require(sign(b) != 0)
    a, b = alike(a, b)
    return a / b


def factorial(x):
    count = nearest_integer(x)
    require(count is None or count >= 0)
    return mp.factorial(real(x))


def binomial(x, k):
    return factorial(x) * mp.rgamma(snapped(k + 1)) * mp.rgamma(snapped(real(x) - real(k) + 1))


def snapped(x):
    nearest = nearest_integer(x)
    return real(x) if nearest is None else mp.mpf(nearest)


def log(x):
    require(sign(x) > 0)
    return mp.log(real(x))


def asin(x):
    require(sign(abs(x) - 1) <= 0)
    return mp.asin(snapped(x))


def mod(a, b):
    a, b, count = alike(a, b, floor(quotient(a, b)))
    return a - b * count


def bounded(function, largest=60):
    def applied(x):
        if abs(x) > largest:
            raise Unsure
        return function(real(x))

    return applied


FUNCTIONS = {
    "Add": lambda *terms: sum(alike(*terms)),
    "Mul": product,
    "Pow": power,
    "Abs": abs,
    "Max": lambda *parts: max(alike(*parts)),
    "Min": lambda *parts: min(alike(*parts)),
    "sign": lambda x: Fraction(sign(x)),
    "floor": floor,
    "ceiling": lambda x: -floor(-x),
    "Mod": mod,
    "log": log,
    "tan": lambda x: quotient(mp.sin(real(x)), mp.cos(real(x))),
    "asin": asin,
    "acos": lambda x: mp.pi / 2 - asin(x),
    "factorial": factorial,
    "gamma": lambda x: factorial(x - 1),
    "binomial": binomial,
    **{
        name: bounded(getattr(mp, name))
        for name in ("exp", "sin", "cos", "atan", "sinh", "cosh", "asinh")
    },
    # Beyond these bounds they are within `TIE` of 1, which would be taken for equality.
    "tanh": bounded(mp.tanh, 50),
    "erf": bounded(mp.erf, 9),
}


def value(node, at):
    """`at` has a number for each symbol's name, an expression for a name, or a function."""
    result = _value(node, at)
    if abs(result) > HUGE and not isinstance(result, Fraction):
        raise Unsure
    return result


def _value(node, at):
    if node.is_Rational:
        return Fraction(node.p, node.q)
    if node.is_Symbol:
        given = at[node.name]
        return value(given, at) if isinstance(given, sympy.Basic) else given
    if node in (sympy.pi, sympy.E):
        return +mp.pi if node == sympy.pi else +mp.e
    if isinstance(node, sympy.Piecewise):
        for piece, condition in (pair.args for pair in node.args):
            chosen = truth(condition, at)
            require(chosen is not None)
            if chosen:
                return value(piece, at)
        raise Undefined
    if isinstance(node, sympy.Sum | sympy.Product | sympy.Integral):
        return _iterated(node, node.limits, at)
    if isinstance(node, sympy.Derivative):
        return _derivative(node, at)
    name = type(node).__name__
    function = FUNCTIONS.get(name) or at.get(name)
    if function is None:
        raise Undefined if node in (sympy.zoo, sympy.nan) else Unsure
    return function(*(value(argument, at) for argument in node.args))


def _iterated(node, limits, at):
    if not limits:
        return value(node.function, at)
    variable, *ends = limits[-1]
    low, high = (value(end, at) for end in ends)

    def body(place):
        return _iterated(node, limits[:-1], at | {variable.name: place})

    if isinstance(node, sympy.Integral):
        low, high = alike(low, high)
        for step in range(13):  # the integrand must be defined throughout, the limits included
            body(low + (high - low) * step / 12)
        try:
            result, error = mp.quad(
                lambda place: real(body(place)),
                [real(low), real(high)],
                method="gauss-legendre",
                maxdegree=4,
                error=True,
            )
        except ZeroDivisionError:
            raise Unsure from None
        if error > TIE / 1000:
            raise Unsure
        return result
    first, last = nearest_integer(low), nearest_integer(high)
    require(first is not None and last is not None)
    if last - first > 60:
        raise Unsure
    parts = [body(Fraction(place)) for place in range(first, last + 1)]
    return sum(alike(Fraction(0), *parts)) if isinstance(node, sympy.Sum) else product(*parts)


def _derivative(node, at):
    """By difference quotients on both sides, which must agree."""
    *earlier, variable = node.variables
    inner = sympy.Derivative(node.expr, *earlier) if earlier else node.expr
    centre = real(at[variable.name])
    value(inner, at)
    with mp.extradps(120):
        step = mp.mpf(10) ** -(mp.dps // 3)
        try:
            left, middle, right = (
                real(_unrounded(inner, at | {variable.name: centre + shift * step}))
                for shift in (-1, 0, 1)
            )
        except (Undefined, Unsure):
            raise Unsure from None
        if abs(right - 2 * middle + left) > TIE * step:
            raise Unsure
        return (right - left) / (2 * step)


def _unrounded(node, at):
    """Next to a point, a tie cannot be told from a small step, so any tie is refused."""
    global TIE
    usual, TIE = TIE, 0
    try:
        return value(node, at)
    finally:
        TIE = usual


def truth(statement, at):
    """True, False, or None where it is undefined."""
    if isinstance(statement, Relational):
        try:
            left, right = alike(value(statement.lhs, at), value(statement.rhs, at))
        except Undefined:
            return None
        allowed = {"==": [0], "!=": [-1, 1], "<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1]}
        return sign(left - right) in allowed[statement.rel_op]
    if isinstance(statement, sympy.Contains):  # in the integers
        try:
            return nearest_integer(value(statement.args[0], at)) is not None
        except Undefined:
            return None
    if not statement.args:
        return bool(statement)
    if type(statement).__name__ == "ForAll":  # over integers, which its condition keeps small
        variable, condition, body = statement.args
        places = (at | {variable.name: Fraction(place)} for place in range(-12, 13))
        return all(truth(body, place) for place in places if truth(condition, place)) or None
    parts = [truth(part, at) for part in statement.args]
    if isinstance(statement, sympy.Not):
        return None if parts[0] is None else not parts[0]
    if isinstance(statement, sympy.ITE):  # SymPy makes one of a Piecewise within a condition
        return None if parts[0] is None else parts[1 if parts[0] else 2]
    if isinstance(statement, sympy.Equivalent):
        return None if None in parts else len(set(parts)) == 1
    if isinstance(statement, sympy.Implies):
        parts[0] = None if parts[0] is None else not parts[0]
    assert isinstance(statement, sympy.And | sympy.Or | sympy.Implies), statement
    decisive = not isinstance(statement, sympy.And)
    return decisive if decisive in parts else None if None in parts else not decisive
