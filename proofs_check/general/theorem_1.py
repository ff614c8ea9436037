"""Theorem 1 on any variety, with both repairs: the exponent rounds down, and C is squared."""

from collections.abc import Callable

import sympy
from flint import ctx
from sympy import Eq, Expr, Rational

from proofs_check.facts import integration
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.general import instances
from proofs_check.general.instances import Setting, Values
from proofs_check.general.kernel import H, K, W, deficit, dominated

Rounding = Callable[[Expr], Expr]

d = sympy.Symbol("d", integer=True)
epsilon = sympy.Symbol("epsilon")
OUTSIDE = Rational(2)  # the first coordinate of the instances' point z, so delta = 1 and rho = 3


def _growth_outside(check: Check, rounding: Rounding) -> None:
    K_z, delta, rho, mass, l_p, r_p, p, near, far = check.quantities(
        K_z="the kernel SMCD(z, z), at a point z of the variety that is not in X",
        delta="the least distance from z of a point of X",
        rho="the greatest",
        mass="mu(X)",
        l_p="the mean under the mollifier at z of the witness p(y) = (1 - |y - z|^2 / rho^2)^m",
        r_p="the inner product of the witness with that mean's representer",
        p="the squared norm of the witness in L2(mu)",
        near="the distance from z of an arbitrary point of X",
        far="the distance from z of an arbitrary point of the mollifier's support",
    )
    check.assume(d >= 0, delta > 0, epsilon < delta / 2, mass > 0, K_z >= 0)
    check.assume(delta <= near, near <= rho, far >= 0, far <= epsilon)
    is_spread = check.by_hand(
        "The points of X are not all equally far from z",
        rho > delta,
        """Otherwise the polynomial |y - z|^2 - delta^2 would vanish on X, and so on Z, in which X
        is Zariski dense. But z is a point of Z, and there it is -delta^2.""",
    )
    m = check.let("m", rounding(d / 2))
    check.show("The exponent is not negative", m >= 0)
    check.show("The witness has the degree 2m, and so lies in V_d", 2 * m <= d)
    a = check.let("a", 1 - delta**2 / rho**2)
    b = check.let("b", 1 - delta**2 / (4 * rho**2))
    high = check.let("high", 1 - near**2 / rho**2)
    low = check.let("low", 1 - far**2 / rho**2)
    check.show("The number a is positive", a > 0, is_spread)
    check.show("So is b", b > 0)
    below = check.show("On X the witness's base is between 0 and a", (high >= 0) & (high <= a))
    above = check.show("Under the mollifier it is at least b", low >= b)
    A, B = check.let("A", a**m), check.let("B", b**m)
    check.show("A power of a is positive", A > 0)
    check.show("So is a power of b", B > 0)
    top = check.show("So on X the witness is at most A", (high**m >= 0) & (high**m <= A), below)
    bottom = check.show("Under the mollifier it is at least B", low**m >= B, above)
    small = check.show(
        "Hence its norm is small",
        p <= A**2 * mass,
        check.apply(integration.MONOTONICITY, top, u=(high**m) ** 2, v=1, a=A**2, I_u=p, I_v=mass),
    )
    large = check.show(
        "Its mean is large, since the mollifier has mass 1",
        l_p >= B,
        check.apply(integration.MONOTONICITY, bottom, u=B, v=low**m, a=1, I_u=B, I_v=l_p),
    )
    lemma = dominated(check, K_z, l_p, r_p, p)
    ratio = check.show(
        "The kernel is at least their quotient", K_z >= B**2 / (A**2 * mass), lemma, small, large
    )
    base = 1 + 3 * delta**2 / (4 * (rho**2 - delta**2))
    same = check.show("The ratio b / a is the paper's base", Eq(b / a, base), is_spread)
    power = check.show("The quotient is a power of it", Eq(B**2 / A**2, (b / a) ** (2 * m)))
    lower = check.show("That bounds the kernel", K_z >= (b / a) ** (2 * m) / mass, ratio, power)
    check.conclude("(1) This is the lower bound", K_z >= base ** (2 * m) / mass, lower, same)
    check.conclude("Its base exceeds 1, so the growth is exponential", base > 1, is_spread)


def _bound_inside(check: Check, power: int) -> None:
    shortfall = deficit(check)
    _, M, C = check.quantities(
        K="the kernel SMCD(x, x), which is DMCD(x, x) since the mollifier at x vanishes off X",
        M="the maximum of 1/f on X",
        C="Definition 1(2)'s bound on the norms of all the mollifiers of this width",
    )
    check.assume(M > 0, C > 0, W < C**2)
    mean = check.apply(integration.HOLDER, whole=H, bound=M, I_v=W)
    local = check.show("The kernel is at most |h|^2, and so M |phi|^2", K <= M * W, shortfall, mean)
    check.conclude("(2) This bound depends on neither x nor d", K <= M * C**power, local)


def _outside(inside: Setting, rounding: Rounding) -> Values:
    """The same measure, degree and width, seen from z."""
    setting = Setting(inside.n, OUTSIDE, inside.epsilon, inside.power, inside.degree)
    near, far = OUTSIDE - 1, OUTSIDE + 1
    exponent = int(rounding(Rational(setting.degree, 2)))
    witness = (1 - setting.squared_distance(OUTSIDE) / int(far**2)) ** exponent
    with ctx.workprec(instances.BITS):
        gram, means = setting.normal_equations(setting.against_mu, lambda p: setting.weighted(p, 1))
        return {
            "K_z": (means.transpose() * gram.solve(means))[0, 0],
            **dict.fromkeys(("l_p", "r_p"), setting.weighted(witness, 1)),
            "p": setting.against_mu(witness**2),
            "mass": setting.against_mu(witness**0),
            "delta": near,
            "rho": far,
            "near": near,
            "far": setting.epsilon,
            "epsilon": setting.epsilon,
        }


@claim(
    "theorem-1.general",
    "On any variety, let the mollifiers have local support, and let mu have a continuous, positive "
    "density on a compact, Zariski dense support X. (1) At a point z at the distance delta > 2 "
    "epsilon from X, the kernel is at least the paper's exponential bound, with the exponent "
    "2 floor(d/2). (2) At every x whose ball of radius epsilon in the variety lies in X, and at "
    "every degree, it is at most M C^2, where M is the maximum of 1/f and C bounds |phi|. "
    "Part (2) uses none of the hypotheses on z.",
    source="Theorem 1",
    latex=r"\mathrm{SMCD}(z,z) \geq \frac{1}{\mu(X)}"
    r"\left(1+\frac{3\delta^2}{4(\rho^2-\delta^2)}\right)^{2\lfloor d/2\rfloor},\quad "
    r"\mathrm{SMCD}(x,x) \leq M\, C_\epsilon^2",
    expected="proved",
    false_variants=[{"rounding": sympy.ceiling}, {"power": 0}],
)
def general(check: Check, rounding: Rounding = sympy.floor, power: int = 2) -> None:
    _growth_outside(check, rounding)
    _bound_inside(check, power)
    for setting, norm_bound in zip(instances.INSIDE, (Rational(8, 5), Rational(31, 10))):
        values = instances.projections(setting) | _outside(setting, rounding)
        check.instance(f"{setting}, and z1 = {OUTSIDE}", **values, M=2, C=norm_bound)
