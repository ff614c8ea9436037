"""First-year statements as a lecturer would type them: hypotheses, a true one, and a false twin."""

from sympy import (
    Abs,
    Derivative,
    E,
    Eq,
    Implies,
    Integral,
    Max,
    Min,
    Mod,
    Ne,
    Or,
    Piecewise,
    Product,
    Rational,
    Sum,
    atan,
    binomial,
    ceiling,
    cos,
    cosh,
    exp,
    factorial,
    floor,
    log,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
    tan,
)

x, y, a, b, r, t = symbols("x y a b r t")
n, m, k = symbols("n m k", integer=True)
half = Rational(1, 2)
ramp = Piecewise((x, x > 0), (0, True))
size = Piecewise((x, x >= 0), (-x, True))


def equations(left, right, wrong):
    return Eq(left, right, evaluate=False), Eq(left, wrong, evaluate=False)


def total(term, low=1, high=n):
    return Sum(term, (k, low, high))


STATEMENTS = {
    # Inequalities of calculus.
    "exp above its tangent": ([], exp(x) >= 1 + x, exp(x) > 1 + x),
    "exp above its parabola": ([x >= 0], exp(x) >= 1 + x + x**2 / 2, exp(x) >= 1 + x + x**2),
    "exp above x": ([], exp(x) > x, exp(x) > 3 * x),
    "exp above e x": ([], exp(x) >= E * x, exp(x) >= E * x + Rational(1, 1000)),
    "exp below a pole": ([x < 1], exp(x) <= 1 / (1 - x), exp(x) <= 1 / (1 - x / 2)),
    "sine below x": ([x >= 0], sin(x) <= x, sin(x) <= Rational(99, 100) * x),
    "sine in size": ([], Abs(sin(x)) <= Abs(x), Abs(sin(x)) < Abs(x)),
    "sine above its cubic": ([x >= 0], sin(x) >= x - x**3 / 6, sin(x) >= x - x**3 / 7),
    "cosine above its parabola": ([], cos(x) >= 1 - x**2 / 2, cos(x) >= 1 - x**2 / 3),
    "Jordan": ([x >= 0, x <= pi / 2], sin(x) >= 2 * x / pi, sin(x) >= 2 * x / 3),
    "tangent above x": ([x > 0, x < pi / 2], tan(x) > x, tan(x) > 2 * x),
    "log below its tangent": ([x > 0], log(x) <= x - 1, log(x) < x - 1),
    "log from below": ([x > -1], log(1 + x) >= x / (1 + x), log(1 + x) >= x),
    "log above its parabola": ([x >= 0], log(1 + x) >= x - x**2 / 2, log(1 + x) >= x - x**2 / 3),
    "log below the root": ([x > 0], log(x) < sqrt(x), log(x) < sqrt(x) / 2),
    "entropy": ([x > 0], x * log(x) >= x - 1, x * log(x) >= 0),
    "arctangent below x": ([x >= 0], atan(x) <= x, atan(x) <= x / 2),
    "x exp(-x)": ([], x * exp(-x) <= exp(-1), x * exp(-x) <= Rational(1, 3)),
    "cosh": ([], cosh(x) >= 1, cosh(x) > 1),
    "sinh": ([x >= 0], sinh(x) >= x, sinh(x) >= x + x**3),
    "sine is Lipschitz": ([x <= y], sin(y) - sin(x) <= y - x, sin(y) - sin(x) <= (y - x) / 2),
    "exp is convex": (
        [],
        exp((x + y) / 2) <= (exp(x) + exp(y)) / 2,
        exp((x + y) / 2) >= (exp(x) + exp(y)) / 2,
    ),
    "Bernoulli, real": ([x > -1, r >= 1], (1 + x) ** r >= 1 + r * x, (1 + x) ** r <= 1 + r * x),
    # Algebra.
    "two means": ([a >= 0, b >= 0], sqrt(a * b) <= (a + b) / 2, sqrt(a * b) < (a + b) / 2),
    "triangle": ([], Abs(x + y) <= Abs(x) + Abs(y), Abs(x + y) >= Abs(x) + Abs(y)),
    "reverse triangle": ([], Abs(Abs(x) - Abs(y)) <= Abs(x - y), Abs(x) + Abs(y) <= Abs(x - y)),
    "Cauchy-Schwarz": (
        [],
        (a * x + b * y) ** 2 <= (a**2 + b**2) * (x**2 + y**2),
        (a * x + b * y) ** 2 <= a**2 * x**2 + b**2 * y**2,
    ),
    "x and its reciprocal": ([x > 0], x + 1 / x >= 2, x + 1 / x > 2),
    "max and min": ([], *equations(Max(x, y) + Min(x, y), x + y, x - y)),
    "double angle": ([], *equations(sin(2 * x), 2 * sin(x) * cos(x), 2 * sin(x))),
    "cosine of a sum": (
        [],
        *equations(
            cos(x + y), cos(x) * cos(y) - sin(x) * sin(y), cos(x) * cos(y) + sin(x) * sin(y)
        ),
    ),
    "hyperbola": ([], *equations(cosh(x) ** 2 - sinh(x) ** 2, 1, cosh(2 * x))),
    "log of a product": ([x > 0, y > 0], *equations(log(x * y), log(x) + log(y), log(x) * log(y))),
    "two arctangents": ([x > 0], *equations(atan(x) + atan(1 / x), pi / 2, pi / 4)),
    # Induction.
    "Bernoulli": ([x >= -1, n >= 0], (1 + x) ** n >= 1 + n * x, (1 + x) ** n >= 1 + (n + 1) * x),
    "factorial": ([n >= 0], factorial(n) >= 1, factorial(n) >= 2),
    "factorial above 2^n": ([n >= 4], factorial(n) > 2**n, factorial(n) > 3**n),
    "factorial below n^n": ([n >= 1], factorial(n) <= n**n, factorial(n) < n**n),
    "2^n above n": ([n >= 0], 2**n > n, 2**n > n + 1),
    "2^n above n^2": ([n >= 4], 2**n >= n**2, 2**n > n**2),
    "Gauss": ([n >= 0], *equations(total(k), n * (n + 1) / 2, n * (n - 1) / 2)),
    "squares": ([n >= 0], *equations(total(k**2), n * (n + 1) * (2 * n + 1) / 6, n**3)),
    "cubes": ([n >= 0], *equations(total(k**3), total(k) ** 2, total(k**2) ** 2)),
    "odd numbers": ([n >= 1], *equations(total(2 * k - 1), n**2, 2 * n - 1)),
    "geometric sum": (
        [n >= 0, Ne(x, 1)],
        *equations(total(x**k, 0), (1 - x ** (n + 1)) / (1 - x), (1 - x**n) / (1 - x)),
    ),
    "halves": ([n >= 1], total(half**k) < 1, total(half**k) < Rational(99, 100)),
    "telescope": ([n >= 1], *equations(total(1 / (k * (k + 1))), n / (n + 1), 1 / (n + 1))),
    "inverse squares": ([n >= 1], total(1 / k**2) <= 2 - 1 / n, total(1 / k**2) <= Rational(3, 2)),
    "inverse roots": ([n >= 1], total(1 / sqrt(k)) >= sqrt(n), total(1 / sqrt(k)) >= 2 * sqrt(n)),
    "harmonic sum": ([n >= 1], total(1 / k) >= log(n + 1), total(1 / k) >= log(n + 1) + half),
    "k k!": ([n >= 1], *equations(total(k * factorial(k)), factorial(n + 1) - 1, factorial(n))),
    "binomial sum": ([n >= 0], *equations(total(binomial(n, k), 0), 2**n, n + 1)),
    "Pascal": (
        [k >= 1, k <= n],
        *equations(binomial(n, k) + binomial(n, k - 1), binomial(n + 1, k), binomial(n + 1, k + 1)),
    ),
    "product": ([n >= 1], *equations(Product(1 + 1 / k, (k, 1, n)), n + 1, 2 * n)),
    "product of squares": (
        [n >= 2],
        *equations(Product(1 - 1 / k**2, (k, 2, n)), (n + 1) / (2 * n), (n + 1) / n**2),
    ),
    "factorial as a product": ([n >= 1], *equations(Product(k, (k, 1, n)), factorial(n), n)),
    # Remainders, floors and cases.
    "n^2 + n is even": ([], *equations(Mod(n**2 + n, 2), 0, 1)),
    "six divides n^3 - n": ([], Eq(Mod(n**3 - n, 6), 0), Eq(Mod(n**3 - n, 12), 0)),
    "squares modulo 4": ([], Or(Eq(Mod(n**2, 4), 0), Eq(Mod(n**2, 4), 1)), Eq(Mod(n**2, 4), 0)),
    "odd squares": (
        [],
        Implies(Eq(Mod(n, 2), 1), Eq(Mod(n**2, 8), 1)),
        Implies(Eq(Mod(n, 2), 1), Eq(Mod(n**2, 16), 1)),
    ),
    "three divides 4^n - 1": ([n >= 0], Eq(Mod(4**n - 1, 3), 0), Eq(Mod(4**n - 1, 5), 0)),
    "a remainder is small": ([m > 0], Mod(n, m) < m, Mod(n, m) < m - 1),
    "floor": ([], floor(x) > x - 1, floor(x) > x - half),
    "floor of a sum": (
        [],
        floor(x + y) >= floor(x) + floor(y),
        floor(x + y) <= floor(x) + floor(y),
    ),
    "two halves": ([], *equations(floor(n / 2) + ceiling(n / 2), n, 2 * floor(n / 2))),
    "Hermite": ([], *equations(floor(x) + floor(x + half), floor(2 * x), 2 * floor(x))),
    "ramp": ([], ramp >= x, ramp > x),
    "size by cases": ([], *equations(size, Abs(x), x)),
    # Derivatives and integrals.
    "derivative of sine": ([], *equations(Derivative(sin(x), x), cos(x), -cos(x))),
    "product rule": ([], *equations(Derivative(x * exp(x), x), (x + 1) * exp(x), exp(x))),
    "chain rule": (
        [],
        *equations(Derivative(log(1 + x**2), x), 2 * x / (1 + x**2), 1 / (1 + x**2)),
    ),
    "derivative of x^x": ([x > 0], *equations(Derivative(x**x, x), x**x * (log(x) + 1), x**x)),
    "oscillator": ([], *equations(Derivative(sin(a * x), x, 2), -(a**2) * sin(a * x), -sin(a * x))),
    "integral of sine": ([], *equations(Integral(sin(t), (t, 0, x)), 1 - cos(x), cos(x) - 1)),
    "one arch": ([], *equations(Integral(sin(t), (t, 0, pi)), 2, 1)),
    "integral of 1/t": ([x > 0], *equations(Integral(1 / t, (t, 1, x)), log(x), x - 1)),
    "by parts": ([], *equations(Integral(t * exp(t), (t, 0, 1)), 1, E - 1)),
    "integral of a power": (
        [n >= 0],
        *equations(Integral(t**n, (t, 0, 1)), 1 / (n + 1), 1 / (n + 2)),
    ),
    "a quarter of pi": (
        [],
        *equations(Integral(1 / (1 + t**2), (t, 0, 1)), pi / 4, Rational(11, 14)),
    ),
    "mean of sine squared": ([], *equations(Integral(sin(t) ** 2, (t, 0, pi)), pi / 2, pi / 4)),
    "a quarter of a disc": ([], *equations(Integral(sqrt(1 - t**2), (t, 0, 1)), pi / 4, pi / 3)),
    "Gaussian": (
        [x >= 0],
        Integral(exp(-(t**2)), (t, 0, x)) <= x,
        Integral(exp(-(t**2)), (t, 0, x)) <= x / 2,
    ),
}
