"""Lemma 2 in any dimension: averaging under phi^2 costs an error of order epsilon^2."""

import sympy
from sympy import Eq, Expr, Rational, symbols
from sympy.logic.boolalg import Boolean

from proofs_check.facts import calculus, integration
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.general import instances
from proofs_check.general.kernel import H, W, name_energies

epsilon, epsilon_0, g_x, Lambda = symbols("epsilon epsilon_0 g_x Lambda")


def keep_inside(check: Check) -> None:
    """Choose epsilon_0, so that the mollifiers at the points of the compact set stay inside X."""
    (margin,) = check.quantities(
        margin="the distance of the compact set, in which x lies, from the boundary of X"
    )
    check.assume(epsilon > 0, epsilon <= epsilon_0, epsilon_0 < margin, epsilon_0 <= 1)
    check.show("The mollifier's closed ball lies in the interior of X", epsilon < margin)


def approximation_error(check: Check) -> Boolean:
    """The step |H / W - g(x)| <= Lambda epsilon^2 / 2."""
    name_energies(check)
    keep_inside(check)
    _, _, g_y, step, slope, I_L = check.quantities(
        g_x="g(x), for g = 1/f",
        Lambda="the greatest norm of the Hessian of g within epsilon_0 of the compact set",
        g_y="g(y), at an arbitrary point y of the mollifier's ball",
        step="|y - x|",
        slope="the derivative of g at x towards y, so that slope * step is linear in y - x",
        I_L="the mean of that linear form under phi^2, which is 0 by Assumption 1(2)",
    )
    check.assume(Lambda >= 0, step >= 0, step <= epsilon, Eq(I_L, 0))
    linear, bound = slope * step, Lambda * epsilon**2 / 2
    uniform = check.show(
        "Along the segment from x to y the remainder is small, wherever y is in the ball",
        abs(g_y - g_x - linear) <= bound,
        check.apply(calculus.TAYLOR, start=g_x, end=g_y, slope=slope, h=step, bound=Lambda),
    )
    mean = check.apply(
        integration.MEAN_OF_A_BOUND,
        uniform,
        u=g_y,
        c=g_x,
        w=linear,
        a=bound,
        v=1,
        I_u=H / W,
        I_w=I_L,
        I_v=1,
    )
    return check.show(
        "Under phi^2 the linear term has the mean 0, which leaves Lemma 2",
        abs(H / W - g_x) <= bound,
        mean,
    )


@claim(
    "lemma-2.general",
    "In R^n, let f be positive and C^2 on X, and let the mollifier lie within epsilon of x, with "
    "its square balanced as Assumption 1(2) asks. Take a compact set in the interior of X, and "
    "epsilon_0 <= 1 below its distance from the boundary. For every x in it and epsilon <= "
    "epsilon_0, the approximation error is at most Lambda epsilon^2 / 2, where Lambda bounds the "
    "Hessian of 1/f within epsilon_0 of the set.",
    source="Lemma 2",
    latex=r"\left|\frac{\|h\|_\mu^2}{\|\phi\|^2} - g(x)\right| \leq \frac{\Lambda}{2}\,\epsilon^2",
    expected="proved",
    false_variants=[{"power": 4}, {"constant": Rational(1, 100)}],
)
def general(check: Check, power: int = 2, constant: Expr = sympy.S.Half) -> None:
    bound = approximation_error(check)
    C = check.let("C", constant * Lambda, "The constant depends on neither x nor epsilon")
    check.conclude("The bound is uniform", abs(H / W - g_x) <= C * epsilon**power, bound, C)
    for setting in instances.INSIDE:
        check.instance(str(setting), **instances.taylor_expansion(setting))
