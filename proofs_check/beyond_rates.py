"""Ours, not the paper's: on the 2-sphere its estimator converges faster than Theorem 5 says."""

import math
from typing import Any

import sympy
from sympy import Eq, Rational, exp, log, pi, sqrt

from mcd_exact import Kernel, Sphere, Zonal, derive
from proofs_check import lemma_4
from proofs_check.framework.check import Check
from proofs_check.framework.claim import OURS, claim
from proofs_check.instances import on_the_sphere
from proofs_check.lemma_3 import KERNEL, projection_error
from proofs_check.tools import k, l, t
from proofs_check.zonal_instances import product_of_approximations, smoothed

BEST = ((20, 99), (40, 349), (80, 1233))  # d, and the k that makes the bound least for 1 + t^2


@claim(
    "beyond.tail",
    "On the 2-sphere, the share T(l, k) of |phi|^2 in the harmonics above degree l is the square "
    "of a product: sqrt(T) is 1 at l = -1, and each step multiplies it by (k - l) / (k + l + 1).",
    source=OURS,
    latex=r"T(\ell, k) = \left(\frac{(k-\ell)\,\lambda_\ell}{k+1}\right)^2",
    expected="proved",
    false_variants=[{"shift": 2}],
)
def tail(check: Check, shift: int = 1) -> None:
    check.assume(l >= 1, l <= k - 1)
    share, multiplier = (
        check.derived(derive("harmonic_tail")),
        check.derived(derive("funk_hecke", n=3)),
    )
    before, norm = share.subs(l, l - 1), check.derived(derive("zonal_norm_squared", n=3))
    check.identity("It telescopes", before - share, (2 * l + 1) * multiplier**2 / norm)
    check.identity("It starts at 1", share.subs(l, -1), 1)
    check.identity("Each step", share, before * ((k - l) / (k + l + shift)) ** 2)


@claim(
    "beyond.tail-decay",
    "The step of the induction that gives sqrt(T(l, k)) <= exp(-2 (l + 1)^2 / (2k + 1)).",
    source=OURS,
    latex=r"\sqrt{T(\ell, k)} \leq \exp\left(-\frac{2(\ell+1)^2}{2k+1}\right)",
    expected="proved",
    false_variants=[{"rate": 3}],
)
def tail_decay(check: Check, rate: int = 2) -> None:
    u, before = sympy.symbols("u s")
    check.assume(l >= 0, l <= k, u >= 0, u <= 1, Eq(u * (2 * k + 1), 2 * l + 1))
    earlier, now = (exp(-rate * own**2 / (2 * k + 1)) for own in (l, l + 1))
    check.assume(before >= 0, before <= earlier)
    factor = check.show("The step's factor", Eq((k - l) / (k + l + 1), (1 - u) / (1 + u)))
    small = check.show("It is small", (1 - u) / (1 + u) <= exp(-rate * u), u >= 0, u <= 1)
    step = (2 * l + 1) / (2 * k + 1)
    same = check.show("The exponents add", Eq(earlier * exp(-rate * step), now))
    check.conclude("The next root", before * (k - l) / (k + l + 1) <= now, factor, small, same)


def approximation_bound(check: Check, constant: Any = 1) -> Any:
    """The step |H / phi^2 - g| <= G2 / (2k + 1)."""
    _, H, phi, _ = check.quantities(**KERNEL)
    g, G2, mean_log = check.quantities(
        g="1/f(x)",
        G2="the maximum of the size of the Laplacian of g",
        mean_log="the mean of -log r under phi^2, where r = (1 + <x, y>) / 2",
    )
    check.assume(G2 >= 0, phi > 0, k >= 0)
    error = abs(H / phi**2 - g)
    facts = (
        check.fact("Green's identity, with -log r of Laplacian 1", error <= G2 * mean_log),
        check.fact("The integral of r^(2k) log r over [0, 1]", Eq(mean_log, 1 / (2 * k + 1))),
    )
    return check.show("The approximation error", error <= constant * G2 / (2 * k + 1), *facts)


def projection_bound(check: Check) -> Any:
    """The step P <= M (e + (G0 + e) s)^2, where s is the root of the tail."""
    (P, distance), (Q, M, phi) = projection_error(check), sympy.symbols("Q M phi")
    G0, e, s, first, second = check.quantities(
        G0="the maximum of g",
        e="a bound on |g - p|, for a polynomial p of degree m",
        s="the root of T(d - m, k)",
        A_1="the norm of phi (g - p)",
        A_2="the norm of (phi - psi) p, where psi is phi cut at degree d - m",
    )
    check.assume(G0 >= 0, e >= 0, s >= 0, first >= 0, second >= 0)
    facts = (
        check.fact("The triangle inequality, with psi p in V_d", Q <= (first + second) ** 2),
        check.fact("Hölder's inequality", first <= e * phi),
        check.fact("Hölder's inequality and Parseval's identity", second <= (G0 + e) * s * phi),
    )
    B = check.let("B", e + (G0 + e) * s)
    total = check.show("The two parts", first + second <= B * phi, *facts[1:], B)
    near = check.show("The distance", Q / phi**2 <= B**2, facts[0], total)
    return check.show("The projection error", P <= M * B**2, distance, near)


def _instance(check: Check, g: Any, power: int, d: int, m: int, p: Any = None, **more: Any) -> None:
    values = on_the_sphere(3, g, power, d) | product_of_approximations(g, power, d, m, p)
    label = f"g = {g} at t = 1, k = {power}, d = {d}, m = {m}".replace("**", "^")
    check.instance(label, **values, **more)


@claim(
    "beyond.explicit",
    "On the 2-sphere, for any k and any m <= d, the error is at most M (e + (G0 + e) "
    "sqrt(T(d - m, k)))^2 + G2 / (2k + 1), where e is the distance of g from V_m.",
    source=OURS,
    latex=r"|\hat g_d - g| \leq M\left(e_m + (G_0 + e_m)\sqrt{T(d-m,k)}\right)^2"
    r" + \frac{G_2}{2k+1}",
    expected="proved",
    false_variants=[{"constant": Rational(9, 10)}],
)
def explicit(check: Check, constant: Any = 1) -> None:
    steps = projection_bound(check), approximation_bound(check, constant)
    K, H, phi, g, P, M, B, G2 = sympy.symbols("K H phi g P M B G2")
    error = abs(K / phi**2 - g)
    split = check.show("The decomposition (4.2)", error <= P + abs(H / phi**2 - g))
    check.conclude("The bound", error <= M * B**2 + constant * G2 / (2 * k + 1), split, *steps)
    for d, power in BEST[:2]:
        _instance(check, 1 + t**2, power, d, 2)
    _instance(check, 2 + t**3, 30, 12, 1)


@claim(
    "beyond.tight",
    "For g = 1 + t^2 at the pole, at d = 20, 40 and 80, that bound holds and is within 13.1% of "
    "the true error, which is below Theorem 5's coupling's.",
    source=OURS,
    expected="certified",
    false_variants=[{"share": Rational(21, 20)}],
)
def tight(check: Check, share: Any = Rational(1131, 1000)) -> None:
    measure = Sphere(3, density="1/(1 + x3^2)")
    for d, power in BEST:
        ours, theirs = (
            abs(1 / Kernel(measure, d, Zonal(own)).density((0, 0, 1), digits=10) - 2)
            for own in (power, None)
        )
        bound = 4 * derive("harmonic_tail", k=power, l=d - 2).expression + Rational(
            4, 2 * power + 1
        )
        check.at_most(f"The error and the bound, at d = {d}, k = {power}", ours, bound)
        check.at_most(f"The bound over {share}, and the error", bound / share, ours)
        check.at_most("The error, and that with k = floor(d^(4/3))", ours, theirs)


@claim(
    "beyond.rates",
    "On the 2-sphere, let L = log d, and let 2k + 1 be between d^2 / (4L) and d^2 / (2L). The "
    "error is at most (M (G0 + 3 pi G1)^2 + 2 pi G1 sqrt(L)) / d for g in C^1, and at most "
    "(M (G0 + 3 G2)^2 + 4 G2 L) / d^2 for g in C^2.",
    source=OURS,
    latex=r"|\hat g_d - g| \leq \frac{M(G_0 + 3G_2)^2 + 4G_2\log d}{d^2}",
    expected="proved",
    false_variants=[{"gain": 2}],
)
def rates(check: Check, gain: int = 0) -> None:
    projection, smooth = projection_bound(check), approximation_bound(check)
    (lipschitz, R), (d, m, L) = lemma_4.lipschitz_bound(check), sympy.symbols("d m L")
    K, H, phi, g, P, M, B, G0, G1, G2, e, s = sympy.symbols("K H phi g P M B G0 G1 G2 e s")
    check.assume(d >= 2, L > 0, Eq(exp(-L), 1 / d), Eq(sympy.Symbol("n"), 3))
    check.assume(
        2 * m <= d, d <= 2 * m + 1, d**2 <= 4 * L * (2 * k + 1), 2 * L * (2 * k + 1) <= d**2
    )
    v = check.let("v", 2 * (d - m + 1) ** 2 / (2 * k + 1))
    decay = check.fact("beyond.tail-decay, by induction", s <= exp(-v))
    by_g1, by_g2 = (  # p is g smoothed by the mollifier of degree m
        check.fact("Lemma 4, for the mollifier of degree m", e**2 * (m + 2) <= pi**2 * G1**2),
        check.fact("Green's identity, for the mollifier of degree m", e * (m + 1) <= G2),
    )
    tail = check.show("The tail", s <= 1 / d, decay, check.show("Since", v >= L, v))
    error, second = abs(K / phi**2 - g), abs(H / phi**2 - g)
    split = check.show("The decomposition (4.2)", error <= P + second)
    w, root = check.let("w", sqrt(d)), check.let("root", sqrt(L))
    check.show("The scale", w >= 1, w)
    spread = check.show(
        "The spread", sqrt(R / 2) <= 2 * root / d, check.show("Since", R <= 8 * L / d**2, R), root
    )
    cases = (
        (w, 3 * pi * G1, by_g1, 2 * pi * G1 * root / d, (lipschitz, spread)),
        (d, 3 * G2, by_g2, 4 * G2 * L / d**2, (smooth,)),
    )
    for order, (scale, constant, fact, rest, reasons) in enumerate(cases, 1):
        near = check.show("The distance of g from V_m", e <= 2 * constant / 3 / scale, fact, w)
        size = check.show("The bracket", B <= (G0 + constant) / scale, B, near, tail, w)
        first = M * (G0 + constant) ** 2 / scale**2
        steps = (
            check.show(
                "The projection error", P <= first, projection, size, check.show("As", B >= 0, B), w
            ),
            check.show("The approximation error", second <= rest, *reasons),
        )
        check.conclude(f"For g in C^{order}", error <= (first + rest) / d**gain, split, *steps)
    for g_of_t, degree in ((1 + t**2, 20), (2 + t**3, 13)):
        power, half = int((degree**2 / (2 * math.log(degree)) - 1) / 2), degree // 2
        _instance(check, g_of_t, power, degree, half, smoothed(g_of_t, half), L=log(degree))
