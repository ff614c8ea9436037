"""True values for the general claims, from moments that do not go through the engines.

The support X is the unit ball of R^n, and the density is f = 1/g for g = 1 + |y|^2. The mollifier's
profile is proportional to (1 - |y|^2)^power, which lies in H^power.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import sympy
from flint import arb, arb_mat, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Rational

from proofs_check.framework.comparison import Numeric

BITS = 320  # the monomials' Gram matrices lose about 5 bits for each degree, which is at most 24

Values = dict[str, Numeric]
Powers = tuple[int, ...]
Integral = Callable[[fmpq_mpoly], arb]


def sequence(terms: Sequence[sympy.Expr], start: int = 1) -> sympy.Lambda:
    """A polynomial function that has these values at start, start + 1, and so on."""
    index = sympy.Symbol("index")
    return sympy.Lambda(index, sympy.interpolate(list(enumerate(terms, start)), index))


def _fraction(number: Rational) -> fmpq:
    return fmpq(number.p, number.q)


def _multi_indices(n: int, highest: int) -> Iterator[Powers]:
    candidates = itertools.product(range(highest + 1), repeat=n)
    return (powers for powers in candidates if sum(powers) <= highest)


@cache
def _sphere_moment(powers: Powers) -> sympy.Expr:
    """The integral of a monomial over the unit sphere."""
    if any(power % 2 for power in powers):
        return sympy.S.Zero
    halves = [Rational(power + 1, 2) for power in powers]
    moment: sympy.Expr = 2 * sympy.prod(map(sympy.gamma, halves)) / sympy.gamma(sum(halves))
    return moment


@cache
def _sphere_share(powers: Powers) -> fmpq:
    """The mean of a monomial over the unit sphere."""
    return _fraction(_sphere_moment(powers) / _sphere_moment((0,) * len(powers)))


def _radial_moment(power: int) -> arb:
    """The integral of r^power / (1 + r^2) over [0, 1]."""
    if power < 2:
        return arb(2).log() / 2 if power else arb.pi() / 4
    return arb(1) / (power - 1) - _radial_moment(power - 2)


def _over_unit_ball(polynomial: fmpq_mpoly) -> fmpq:
    """Its integral, divided by the area of the unit sphere."""
    terms = (
        coefficient * _sphere_share(tuple(map(int, powers))) / (sum(powers) + len(powers))
        for powers, coefficient in polynomial.terms()
    )
    return sum(terms, fmpq(0))


def _of_order(polynomial: fmpq_mpoly, order: int) -> fmpq_mpoly:
    """The sum of the squares of its derivatives of that order."""
    ring = polynomial.context()
    total = ring.constant(0)
    for axes in itertools.combinations_with_replacement(range(ring.nvars()), order):
        derivative = polynomial
        for axis in axes:
            derivative = derivative.derivative(axis)
        total += derivative**2
    return total


@dataclass(frozen=True)
class Setting:
    """A mollifier of width `epsilon` at the point (x, 0, ..., 0) of R^n, and a degree.

    Its methods compute at the precision in force. Only on a line may the mollifier cross X's edge.
    """

    n: int
    x: Rational
    epsilon: Rational
    power: int
    degree: int

    def __str__(self) -> str:
        return (
            f"f = 1 / (1 + |y|^2) on the unit ball of R^{self.n}, (1 - r^2)^{self.power} of width "
            f"{self.epsilon} at x1 = {self.x}, d = {self.degree}"
        )

    @property
    def coordinates(self) -> tuple[fmpq_mpoly, ...]:
        return tuple(fmpq_mpoly_ctx.get(("y", self.n), "lex").gens())

    @property
    def g(self) -> fmpq_mpoly:
        return 1 + self.squared_distance(Rational(0))

    @property
    def profile(self) -> fmpq_mpoly:
        """The profile times the area of the unit sphere, which makes its coefficients rational."""
        shape = (1 - self.squared_distance(Rational(0))) ** self.power
        return shape / _over_unit_ball(shape)

    @property
    def mollifier(self) -> fmpq_mpoly:
        """Where it is not 0, and times the area of the unit sphere."""
        width = _fraction(self.epsilon)
        first, *others = self.coordinates
        scaled = [(first - _fraction(self.x)) / width, *(y / width for y in others)]
        return self.profile.compose(*scaled) / width**self.n

    @property
    def area(self) -> arb:
        """Of the unit sphere."""
        half = arb(self.n) / 2
        return 2 * arb.pi() ** half / half.gamma()

    def squared_distance(self, centre: Rational) -> fmpq_mpoly:
        """From the point (centre, 0, ..., 0)."""
        first, *others = self.coordinates
        return sum((y**2 for y in others), (first - _fraction(centre)) ** 2)

    def over(self, polynomial: fmpq_mpoly, low: Rational, high: Rational) -> arb:
        """Its integral over the ball whose diameter is [low, high] on the first axis."""
        radius = _fraction(max(high - low, Rational(0)) / 2)
        first, *others = (radius * y for y in self.coordinates)
        moved = polynomial.compose(first + _fraction((low + high) / 2), *others)
        return self.area * (radius**self.n * _over_unit_ball(moved))

    def over_support(self, polynomial: fmpq_mpoly) -> arb:
        return self.area * _over_unit_ball(polynomial)

    def against_mu(self, polynomial: fmpq_mpoly) -> arb:
        terms = (
            _radial_moment(int(sum(powers)) + self.n - 1)
            * (coefficient * _sphere_share(tuple(map(int, powers))))
            for powers, coefficient in polynomial.terms()
        )
        return self.area * sum(terms, arb(0))

    def weighted(self, polynomial: fmpq_mpoly, power: int, within: Rational | None = None) -> arb:
        """Its integral against phi^power, over the whole space or `within` a distance of x."""
        radius = self.epsilon if within is None else min(within, self.epsilon)
        integrand = polynomial * self.mollifier**power
        return self.over(integrand, self.x - radius, self.x + radius) / self.area**power

    def weighted_on_support(
        self, polynomial: fmpq_mpoly, power: int, within: Rational | None = None
    ) -> arb:
        """The same, over X alone."""
        radius = self.epsilon if within is None else min(within, self.epsilon)
        low = max(self.x - radius, Rational(-1))
        high = min(self.x + radius, Rational(1))
        return self.over(polynomial * self.mollifier**power, low, high) / self.area**power

    def normal_equations(self, integral: Integral, functional: Integral) -> tuple[arb_mat, arb_mat]:
        """The Gram matrix of the monomials up to the degree, and a functional's values on them."""
        indices = _multi_indices(self.n, self.degree)
        basis = [self.g.context().from_dict({powers: 1}) for powers in indices]
        gram = arb_mat([[integral(p * q) for q in basis] for p in basis])
        return gram, arb_mat([[functional(p)] for p in basis])


def _product(left: arb_mat, right: arb_mat) -> arb:
    return (left.transpose() * right)[0, 0]


@cache
def projections(setting: Setting) -> Values:
    """The quantities of `kernel.py`. The rival p is h's best approximation in L2(lambda)."""
    g = setting.g
    with ctx.workprec(BITS):
        gram, means = setting.normal_equations(
            setting.against_mu, lambda p: setting.weighted_on_support(p, 1)
        )
        plain_gram, plain_means = setting.normal_equations(
            setting.over_support, lambda p: setting.weighted_on_support(p * g, 1)
        )
        representer = gram.solve(means)
        rival = plain_gram.solve(plain_means)
        kernel = _product(representer, gram * representer)
        h_squared = setting.weighted_on_support(g, 2)
        return {
            **dict.fromkeys(("K", "P", "r_P"), kernel),
            **dict.fromkeys(("l_r", "l_P", "h_r", "h_P"), _product(representer, means)),
            "H": h_squared,
            "D": h_squared - _product(representer, 2 * means - gram * representer),
            "Q_mu": h_squared - _product(rival, 2 * means - gram * rival),
            "Q": setting.weighted_on_support(g * g, 2) - _product(rival, plain_means),
            "W": setting.weighted(g**0, 2),
            "d": setting.degree,
        }


@cache
def taylor_expansion(setting: Setting) -> Values:
    """The quantities of Lemma 2. Its arbitrary point y is at epsilon from x, along the axis."""
    x, epsilon = setting.x, setting.epsilon
    with ctx.workprec(BITS):
        return {
            "H": setting.weighted(setting.g, 2),
            "W": setting.weighted(setting.g**0, 2),
            "I_L": 0,  # the profile is even
            "g_x": 1 + x**2,
            "g_y": 1 + (x + epsilon) ** 2,
            "slope": 2 * x,
            "Lambda": 2,
            "step": epsilon,
            "epsilon": epsilon,
            "epsilon_0": (1 - abs(x) + epsilon) / 2,
            "margin": 1 - abs(x),
        }


@cache
def sobolev_norms(setting: Setting) -> Values:
    """The quantities of Lemma 3, where the ball B is X itself and k is the profile's power.

    Both unknown constants are given the value 1. It serves for these functions, as trying the
    facts on them confirms.
    """
    orders = range(setting.power + 1)
    ends = setting.x - setting.epsilon, setting.x + setting.epsilon
    area = _sphere_moment((0,) * setting.n)
    shares = (_over_unit_ball(_of_order(setting.profile, order)) for order in orders)
    seminorms = [Rational(int(share.p), int(share.q)) / area for share in shares]

    def local_norm(polynomial: fmpq_mpoly) -> arb:
        parts = (setting.over(_of_order(polynomial, order), *ends) for order in orders)
        return sum(parts, arb(0)) / setting.area**2

    with ctx.workprec(BITS):
        return {
            **projections(setting),
            **dict.fromkeys(("S_h", "S_B"), local_norm(setting.mollifier * setting.g)),
            **dict.fromkeys(("S_phi", "S_all"), local_norm(setting.mollifier)),
            "S_g": sum((setting.over_support(_of_order(setting.g, j)) for j in orders), arb(0)),
            "Q_B": projections(setting)["Q"],
            "seminorm": sequence(seminorms, start=0),
            "Q_rest": 0,
            "c": 1,
            "C_k": 1,
            "M": 1,
            "n": setting.n,
            "k": setting.power,
            **{
                name: taylor_expansion(setting)[name] for name in ("epsilon", "epsilon_0", "margin")
            },
        }


# In both, epsilon = d^(-k/(k+1)), as Theorem 4 couples them.
INSIDE = (
    Setting(n=1, x=Rational(1, 3), epsilon=Rational(1, 4), power=1, degree=16),
    Setting(n=2, x=Rational(1, 2), epsilon=Rational(1, 4), power=2, degree=8),
)
