"""Ours, not the paper's: on the 2-sphere its estimator converges faster than Theorem 5 says."""

import math

import sympy
from sympy import Eq, Expr, Rational, exp, log, pi, sqrt
from sympy.logic.boolalg import Boolean

from mcd_exact import Kernel, Sphere, Zonal, derive
from proofs_check import tools
from proofs_check.averaging import (
    UNDER_PHI_SQUARED,
    Average,
    introduce_the_mean,
    laplacian_bound,
    lipschitz_bound,
)
from proofs_check.facts.hilbert import BEST_APPROXIMATION
from proofs_check.facts.integration import HOLDER, TRIANGLE
from proofs_check.framework.check import Check
from proofs_check.framework.claim import OURS, claim
from proofs_check.framework.relations import for_all, relation
from proofs_check.instances import OnSphere, Values, on_the_sphere
from proofs_check.notation import APPROXIMATION_ERROR, ERROR, G0, G1, G2, M, Q, d, introduce, phi
from proofs_check.projection import P, decomposition, projection_error
from proofs_check.tools import Exact, t
from proofs_check.zonal_instances import (
    circle_means,
    product_of_approximations,
    smoothed,
    smoothing_at_the_pole,
    truncated,
)

BEST = ((20, 99), (40, 349), (80, 1233))  # d, and the k that makes the bound least for 1 + t^2
TAIL = derive("harmonic_tail")

k, l, m = sympy.symbols("k l m", integer=True)
e, s, B, L = sympy.symbols("e s B L")


@claim(
    "beyond.tail",
    "On the 2-sphere, the share T(l, k) of |phi|^2 in the harmonics above degree l is the square "
    "of a product: sqrt(T) is 1 at l = -1, and the step to each l from 0 to k multiplies it by "
    "(k - l) / (k + l + 1).",
    source=OURS,
    latex=r"T(\ell, k) = \left(\frac{(k-\ell)\,\lambda_\ell}{k+1}\right)^2",
    expected="proved",
    false_variants=[{"shift": 2}],
)
def tail(check: Check, shift: int = 1) -> None:
    check.assume(l >= 0, l <= k)
    share = check.derived(TAIL)
    multiplier = check.derived(derive("funk_hecke", n=3))
    norm = check.derived(derive("zonal_norm_squared", n=3))
    before = share.subs(tools.l, l - 1)
    check.identity("The sum telescopes", before - share, (2 * l + 1) * multiplier**2 / norm)
    check.identity("It starts at 1", share.subs(tools.l, -1), 1)
    check.identity("Each step has its factor", share, before * ((k - l) / (k + l + shift)) ** 2)
    check.identity("It ends at 0", share.subs(tools.l, k), 0)


def _tail_bound(check: Check) -> Boolean:
    """Define s = sqrt(T(l, k)), and return the step s <= exp(-2 (l + 1)^2 / (2k + 1))."""
    check.assume(k >= 0, l >= 0)
    j = sympy.Symbol("j", integer=True)
    x = sympy.Symbol("x")
    factor = (k - j) / (k + j + 1)
    decay = exp(-2 * (2 * j + 1) / (2 * k + 1))
    gaussian = exp(-2 * (j + 1) ** 2 / (2 * k + 1))
    root = sympy.Product(sympy.Max(0, factor), (j, 0, l))
    decays = sympy.Product(decay, (j, 0, l))
    check.let("s", root, "By beyond.tail, the root of T(l, k) is")

    # The inductions go from j to j + 1, so their lemmas are stated at j + 1.
    below_l = (j >= -1, j < l)
    falling = check.show(
        "With u = (2x + 3) / (2k + 1), the function exp(2u) (1 - u) / (1 + u) falls from 1",
        for_all(x, (factor / decay).subs(j, x + 1) <= 1, x >= Rational(-3, 2), x < l),
        k >= 0,
    )
    small = check.show(
        "So each factor, which is (1 - u) / (1 + u), is at most exp(-2u)",
        for_all(j, factor.subs(j, j + 1) <= decay.subs(j, j + 1), *below_l),
        falling,
    )
    below = check.induction(
        "The product is at most that of the exponentials",
        relation(root, ">=", 0) & relation(root, "<=", decays),
        l,
        -1,
        small,
    )
    odd_numbers = check.show(
        "The next odd number completes the next square",
        for_all(j, Eq(gaussian.subs(j, j + 1), gaussian * decay.subs(j, j + 1)), *below_l),
        k >= 0,
    )
    square = check.induction(
        "So the exponents add up to a square",
        relation(decays, "==", gaussian.subs(j, l)),
        l,
        -1,
        odd_numbers,
    )
    check.show("In particular, s is not negative", s >= 0, below, s)
    return check.show("It falls like a Gaussian", s <= gaussian.subs(j, l), below, square, s)


@claim(
    "beyond.tail-decay",
    "For all whole l and k, sqrt(T(l, k)) <= exp(-2 (l + 1)^2 / (2k + 1)), by induction on l.",
    source=OURS,
    latex=r"\sqrt{T(\ell, k)} \leq \exp\left(-\frac{2(\ell+1)^2}{2k+1}\right)",
    expected="proved",
    false_variants=[{"rate": 3}],
)
def tail_decay(check: Check, rate: int = 2) -> None:
    decay = _tail_bound(check)
    check.conclude("The bound", s <= exp(-rate * (l + 1) ** 2 / (2 * k + 1)), decay)


def _approximation_bound(check: Check) -> Boolean:
    """The step that the approximation error is at most G2 / (2k + 1)."""
    introduce_the_mean(check)
    check.assume(k >= 0)
    return laplacian_bound(check, UNDER_PHI_SQUARED, 2 * k)


def _projection_bound(check: Check) -> Boolean:
    """Define B = e + (G0 + e) s, where s is the root of the tail, and return P <= M B^2."""
    in_lambda = projection_error(check)
    introduce(check, G0)
    _, p_max, A, A_1, A_2 = check.quantities(
        e="the maximum of |g - p|, for a polynomial p of degree m",
        p_max="the maximum of |p|",
        A="the norm of h - psi p, where psi is phi cut at degree d - m, so that psi p is in V_d",
        A_1="the norm of phi (g - p)",
        A_2="the norm of (phi - psi) p",
    )
    check.assume(G0 >= 0, e >= 0, p_max >= 0, A >= 0)
    first = check.show(
        "The first part is small because p is near g",
        A_1 <= e * phi,
        check.apply(HOLDER, whole=A_1**2, bound=e**2, I_v=phi**2),
    )
    second = check.show(
        "The second is small because phi - psi has the norm s |phi|",
        A_2 <= (G0 + e) * s * phi,
        check.apply(HOLDER, whole=A_2**2, bound=p_max**2, I_v=s**2 * phi**2),
        check.apply(TRIANGLE, whole=p_max, u=G0, v=e),
        s >= 0,
    )
    check.let("B", e + (G0 + e) * s)
    triangle = check.apply(TRIANGLE, whole=A, u=A_1, v=A_2)
    total = check.show(
        "The two parts add up to h - psi p", A <= B * phi, triangle, first, second, B
    )
    best = check.apply(BEST_APPROXIMATION, distance=Q, rival=A**2)
    near = check.show("The best polynomial is at least as near", Q / phi**2 <= B**2, best, total)
    return check.show("That bounds the projection error", P <= M * B**2, in_lambda, near)


def _values(case: OnSphere, degree: int, p: Expr) -> Values:
    """The true values, where p is the polynomial of the degree m."""
    product = product_of_approximations(case, degree, p)
    return on_the_sphere(case) | product | circle_means(case.g, 2 * case.k)


def _label(case: OnSphere, degree: int) -> str:
    return f"g = {case.g} at t = 1, k = {case.k}, d = {case.d}, m = {degree}".replace("**", "^")


@claim(
    "beyond.explicit",
    "On the 2-sphere, for g in C^2, any k and any m <= d, the error is at most M (e + (G0 + e) "
    "sqrt(T(d - m, k)))^2 + G2 / (2k + 1), where e is the distance of g from V_m.",
    source=OURS,
    latex=r"|\hat g_d - g| \leq M\left(e_m + (G_0 + e_m)\sqrt{T(d-m,k)}\right)^2"
    r" + \frac{G_2}{2k+1}",
    expected="proved",
    false_variants=[{"constant": Rational(9, 10)}],
)
def explicit(check: Check, constant: Exact = 1) -> None:
    check.quantities(s="the root of T(d - m, k), which is the norm of phi - psi over that of phi")
    check.assume(s >= 0, m >= 0, m <= d)
    projection = _projection_bound(check)
    approximation = _approximation_bound(check)
    bound = M * B**2 + constant * G2 / (2 * k + 1)
    check.conclude("The bound", ERROR <= bound, decomposition(check), projection, approximation)
    cases = [(OnSphere(3, 1 + t**2, power, degree), 2) for degree, power in BEST[:2]]
    cases.append((OnSphere(3, 2 + t**3, k=30, d=12), 1))
    for case, degree in cases:
        check.instance(_label(case, degree), **_values(case, degree, truncated(case.g, degree)))


@claim(
    "beyond.tight",
    "For g = 1 + t^2 at the pole, at d = 20, 40 and 80, that bound holds and is within 13.1% of "
    "the true error, which is below Theorem 5's coupling's.",
    source=OURS,
    expected="certified",
    false_variants=[{"share": Rational(21, 20)}],
)
def tight(check: Check, share: Expr = Rational(1131, 1000)) -> None:
    measure = Sphere(3, density="1/(1 + x3^2)")
    for degree, power in BEST:
        ours, theirs = (
            abs(1 / Kernel(measure, degree, mollifier).density((0, 0, 1), digits=10) - 2)
            for mollifier in (Zonal(power), Zonal())
        )
        # Here m = 2, so e = 0, and M = 1, G0 = 2 and G2 = 4.
        tail_share = derive("harmonic_tail", k=power, l=degree - 2).expression
        bound = 4 * tail_share + Rational(4, 2 * power + 1)
        check.at_most(f"The error and the bound, at d = {degree}, k = {power}", ours, bound)
        check.at_most(f"The bound over {share}, and the error", bound / share, ours)
        check.at_most("The error, and that with k = floor(d^(4/3))", ours, theirs)


def _couple(check: Check) -> Boolean:
    """Tie k and m to d, and return the step that the tail is then negligible: s <= 1/d."""
    check.assume(d >= 2, L > 0, Eq(exp(-L), 1 / d), 2 * m <= d, d <= 2 * m + 1, Eq(l, d - m))
    check.assume(d**2 <= 4 * L * (2 * k + 1), 2 * L * (2 * k + 1) <= d**2)
    check.show("The degree m is positive", m > 0)
    decay = _tail_bound(check)
    exponent = check.show(
        "The coupling makes the exponent at least L", 2 * (l + 1) ** 2 / (2 * k + 1) >= L, L > 0
    )
    return check.show("So the tail is negligible", s <= 1 / d, decay, exponent)


def _smoothing(check: Check) -> Average:
    """Choose p: it is the mean of g under the mollifier of degree m around each point."""
    p_z, g_z = check.quantities(
        p_z="p(z), where p(z) is the mean of g under the mollifier of degree m at z",
        g_z="g(z), at a point z where |g - p| is greatest",
    )
    average = Average(p_z, g_z, "the mollifier of degree m", "z", suffix="_z")
    check.assume(Eq(e, average.error))
    return average


def _projection_rate(
    check: Check, lemma: Boolean, constant: Expr, scale: Expr, *by: Boolean
) -> Boolean:
    """The step P <= M (G0 + constant)^2 / scale^2. The steps `by` bound e and s."""
    size = check.show("Both terms of B are small", B <= (G0 + constant) / scale, B, *by)
    sign = check.show("B is not negative", B >= 0, B, s >= 0)
    return check.show(
        "So the projection error falls at the stated rate",
        P <= M * (G0 + constant) ** 2 / scale**2,
        lemma,
        size,
        sign,
    )


def _add_coupled_instances(check: Check) -> None:
    """For both functions, |g - p| is greatest at the pole."""
    for g, degree in ((1 + t**2, 20), (2 + t**3, 13)):
        highest_k = int((degree**2 / (2 * math.log(degree)) - 1) / 2)
        case = OnSphere(3, g, highest_k, degree)
        half = degree // 2
        values = _values(case, half, smoothed(g, half)) | smoothing_at_the_pole(g, half)
        del values["s"]  # it is defined here
        check.instance(_label(case, half), **values, L=log(degree), l=degree - half)


@claim(
    "beyond.rates-c1",
    "On the 2-sphere, let L = log d, and let 2k + 1 be between d^2 / (4L) and d^2 / (2L). For g in "
    "C^1, the error is at most (M (G0 + 3 pi G1)^2 + 2 pi G1 sqrt(L)) / d.",
    source=OURS,
    latex=r"|\hat g_d - g| \leq \frac{M(G_0 + 3\pi G_1)^2 + 2\pi G_1\sqrt{\log d}}{d}",
    expected="proved",
    false_variants=[{"gain": 3}],
)
def rates_c1(check: Check, gain: int = 0) -> None:
    negligible = _couple(check)
    lemma = _projection_bound(check)
    w = check.let("w", sqrt(d), "The scale is")
    check.show("The scale is at least 1", w >= 1, w)

    resolution = check.derived(derive("epsilon_k", n=3)).subs(tools.k, m)
    R_m = check.let("R_m", resolution / 2, "Under that of degree m, 1 - cos(theta) has the mean")
    distance = lipschitz_bound(check, _smoothing(check), R_m)
    root = check.show("As m is about d / 2, this is small", sqrt(R_m / 2) <= 2 / w, R_m, w)
    near = check.show("So p is near g", e <= 2 * pi * G1 / w, distance, root)
    weaker = check.show(
        "The tail is below the reciprocal scale too", (s <= 1 / w) & (2 * s <= 1), negligible, w
    )
    projection = _projection_rate(check, lemma, 3 * pi * G1, w, near, weaker, s >= 0)

    introduce_the_mean(check)
    R_k = check.let("R_k", derive("R_k", n=3), "Under phi^2, 1 - cos(theta) has the mean")
    lipschitz = lipschitz_bound(check, UNDER_PHI_SQUARED, R_k)
    spread = check.show("The coupling bounds that mean", R_k <= 8 * L / d**2, R_k)
    small = check.show("We take its root", sqrt(R_k / 2) <= 2 * sqrt(L) / d, spread)
    rest = 2 * pi * G1 * sqrt(L) / d
    approximation = check.show(
        "That bounds the approximation error", APPROXIMATION_ERROR <= rest, lipschitz, small
    )
    bound = (M * (G0 + 3 * pi * G1) ** 2 / w**2 + rest) / d**gain
    check.conclude("The bound", ERROR <= bound, decomposition(check), projection, approximation)
    _add_coupled_instances(check)


@claim(
    "beyond.rates",
    "On the 2-sphere, let L = log d, and let 2k + 1 be between d^2 / (4L) and d^2 / (2L). For g in "
    "C^2, the error is at most (M (G0 + 3 G2)^2 + 4 G2 L) / d^2.",
    source=OURS,
    latex=r"|\hat g_d - g| \leq \frac{M(G_0 + 3G_2)^2 + 4G_2\log d}{d^2}",
    expected="proved",
    false_variants=[{"gain": 2}],
)
def rates(check: Check, gain: int = 0) -> None:
    negligible = _couple(check)
    lemma = _projection_bound(check)
    distance = laplacian_bound(check, _smoothing(check), m)
    near = check.show("As m is about d / 2, p is near g", e <= 2 * G2 / d, distance)
    projection = _projection_rate(check, lemma, 3 * G2, d, near, negligible, s >= 0)
    rest = 4 * G2 * L / d**2
    approximation = check.show(
        "The coupling bounds the approximation error",
        APPROXIMATION_ERROR <= rest,
        _approximation_bound(check),
    )
    bound = (M * (G0 + 3 * G2) ** 2 / d**2 + rest) / d**gain
    check.conclude("The bound", ERROR <= bound, decomposition(check), projection, approximation)
    _add_coupled_instances(check)
