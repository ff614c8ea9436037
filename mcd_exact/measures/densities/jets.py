"""Automatic differentiation in ball arithmetic: a jet is a ball that carries its gradient."""

from collections.abc import Callable

from flint import arb

from mcd_exact.arithmetic import Balls


class Jet:
    """`gradient` maps the index of a parameter to the derivative by it. Absent ones are 0.

    It has just the operations that charts and `expressions.evaluate` use.
    """

    def __init__(self, value: arb, gradient: dict[int, arb]) -> None:
        self.value = value
        self.gradient = gradient

    def chained(self, value: arb, slope: arb | int) -> "Jet":
        """The chain rule, for a function that has this value and slope at the jet's value."""
        return Jet(value, {i: derivative * slope for i, derivative in self.gradient.items()})

    def __add__(self, other: "Jet | arb | int") -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.gradient)
        gradient = dict(self.gradient)
        for i, derivative in other.gradient.items():
            gradient[i] = gradient.get(i, 0) + derivative
        return Jet(self.value + other.value, gradient)

    def __mul__(self, other: "Jet | arb | int") -> "Jet":
        if not isinstance(other, Jet):
            return self.chained(self.value * other, other)
        # The product rule. The first term carries the value, and the second only its gradient.
        first_term = self.chained(self.value * other.value, other.value)
        return first_term + other.chained(_ZERO, self.value)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: arb | int) -> "Jet":
        return self.chained(other - self.value, -1)

    def __rtruediv__(self, other: arb | int) -> "Jet":
        inverse = 1 / self.value
        return self.chained(inverse * other, -inverse * inverse * other)


_ZERO = arb(0)

# The derivative of each function f, from x and f(x).
_SLOPES: dict[str, Callable[[arb, arb], arb]] = {
    "exp": lambda x, value: value,
    "log": lambda x, value: 1 / x,
    "sin": lambda x, value: x.cos(),
    "cos": lambda x, value: -x.sin(),
    "sqrt": lambda x, value: 1 / (2 * value),
    "abs": lambda x, value: x.sgn(),
}


class JetFunctions:
    """The arithmetic in which an expression is evaluated at jets. Constants stay plain balls."""

    def __init__(self, ctx: Balls) -> None:
        self.ctx = ctx
        self.bits = ctx.bits
        self.pi = ctx.pi
        self.number = ctx.number
        self.from_ball = ctx.from_ball

    def function(self, name: str, argument: Jet | arb) -> Jet | arb:
        x = argument.value if isinstance(argument, Jet) else argument
        value = self.ctx.scalar_function(name)(x)
        assert isinstance(value, arb)
        if not isinstance(argument, Jet):
            return value
        return argument.chained(value, _SLOPES[name](x, value))
