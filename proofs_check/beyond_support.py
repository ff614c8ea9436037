"""Ours, not the paper's: a level of the kernel whose set is guaranteed to hold the support."""

from dataclasses import replace

from flint import ctx
from sympy import Rational

from proofs_check.facts.hilbert import CAUCHY_SCHWARZ, RIESZ
from proofs_check.facts.integration import LARGER_MEASURE
from proofs_check.framework.check import Check
from proofs_check.framework.claim import OURS, claim
from proofs_check.general import instances
from proofs_check.general.instances import Setting, Values
from proofs_check.general.kernel import dominated
from proofs_check.tools import Exact


def _values(setting: Setting) -> Values:
    """The density 1 / (1 + |y|^2) is least where the mollifier's ball is farthest from 0."""
    ends = setting.x - setting.epsilon, setting.x + setting.epsilon
    higher = replace(setting, degree=setting.degree + 2)
    with ctx.workprec(instances.BITS):
        gram, means = setting.normal_equations(setting.against_mu, lambda p: setting.weighted(p, 1))
        on_ball, _ = setting.normal_equations(lambda p: setting.over(p, *ends), setting.against_mu)
        representer = gram.solve(means)
        kernel = (representer.transpose() * means)[0, 0]
        return {
            **dict.fromkeys(("K", "l_r", "s_r"), kernel),
            "K_next": instances.projections(higher)["K"],
            "N": (representer.transpose() * on_ball * representer)[0, 0],
            "W": setting.weighted(setting.g**0, 2),
            "m": 1 / (1 + ends[1] ** 2),
        }


@claim(
    "beyond.support",
    "On any variety, let mu be at least m lambda on a set B that holds the support of the "
    "mollifier at x, such as the ball of radius epsilon around x. Whatever mu is elsewhere, "
    "SMCD(x, x) is at most |phi|^2 / m at every degree. So the set of the points where the kernel "
    "is at most that level holds x. The kernel does not fall as the degree grows, so the set "
    "shrinks.",
    source=OURS,
    latex=r"\mu \geq m\lambda \text{ on } B \ \Rightarrow\ "
    r"\mathrm{SMCD}_d(x,x) \leq \frac{\|\phi\|^2}{m}",
    expected="proved",
    false_variants=[{"share": Rational(1, 4)}],
)
def support(check: Check, share: Exact = 1) -> None:
    K, K_next, W, m, N, l_r, s_r = check.quantities(
        K="SMCD(x, x) at the degree d, which is |r|^2 in L2(mu) for the representer r of l in V_d",
        K_next="the same at any higher degree, where the representer is s",
        W="the integral of phi^2, the mollifier's squared norm in L2(lambda)",
        m="a number such that mu(A) >= m lambda(A) for every measurable part A of B",
        N="the integral of r^2 over B, against lambda",
        l_r="l(r), the integral of phi r against lambda, to which only B contributes",
        s_r="<s, r> in L2(mu)",
    )
    check.assume(m > 0, W > 0, K >= 0, K_next >= 0)
    represents = check.apply(RIESZ, value=l_r, inner=K)
    on_ball = check.show(
        "The kernel is the mean of its representer under phi, so Cauchy-Schwarz on B bounds it",
        K**2 <= W * N,
        represents,
        check.apply(CAUCHY_SCHWARZ, inner=l_r, u=W, v=N),
    )
    under_mu = check.show(
        "The representer is small on B, since mu has at least the density m there",
        N <= K / m,
        check.apply(LARGER_MEASURE, a=m, I_u=N, I_v=K),
    )
    check.conclude("The point x is in the set", K <= share * W / m, on_ball, under_mu)
    later = dominated(check, K_next, l_r, s_r, K)
    check.conclude("The set at a higher degree is within this one", K <= K_next, later, represents)
    for setting in instances.INSIDE:
        check.instance(str(setting), **_values(setting))
