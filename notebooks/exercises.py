"""How each exercise is judged, and its hint. Reading this file gives some answers away.

A judge computes with the answer. It returns whether the answer is right, and what it found.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy
from answers import WrongKindError, expression_in, formula, number, whole_number

from mcd_exact import (
    Box,
    BoxMollifier,
    Bump,
    Kernel,
    McdError,
    Measure,
    Moments,
    Problem,
    Samples,
    Sphere,
    Union,
    Zonal,
    error_norms,
    errors_at,
    example,
    extrema,
    support,
)

LAST_TRIED = 12  # a formula is tried up to here, which is beyond the values that suggest it
ROUNDING = 1e-9  # the relative error that is forgiven in an exact answer, since it may be a float
LIMIT_DEGREE = 400  # here each of the sequences below is within 0.5% of its limit
LIMIT_TOLERANCE = 0.01
HIGHEST_DEGREE = 12  # a degree that is asked for is below this, so no higher one need be tried


class Exercise(NamedTuple):
    judge: Callable
    hint: str


EXERCISES = {}


def exercise(name, hint):
    def register(judge):
        EXERCISES[name] = Exercise(judge, hint)
        return judge

    return register


def side(answer, truth):
    return "too small" if answer < truth else "too large"


def compare_formula(answer, letter, quantity, truth):
    given = formula(answer, letter)
    for value in range(LAST_TRIED + 1):
        yours, true = given(value), truth(value)
        if not (yours.is_real and abs(yours - true) <= ROUNDING * (1 + true)):
            return (
                False,
                f"At {letter} = {value} your formula gives {yours}, but {quantity} is {true}.",
            )
    return True, f"Your formula gives {quantity} at every {letter} from 0 to {LAST_TRIED}."


def compare_limit(answer, quantity, term):
    """`term` gives the quantity at a degree."""
    given, last = number(answer), term(LIMIT_DEGREE)
    if abs(given - last) <= LIMIT_TOLERANCE * last:
        return True, f"At degree {LIMIT_DEGREE}, {quantity} is {last:.4f}."
    early_gap, late_gap = (abs(value - given) for value in (term(LIMIT_DEGREE // 10), last))
    return False, (
        f"{float(given):.4g} is {side(given, last)}, by more than {LIMIT_TOLERANCE:.0%}. "
        f"Its distance from {quantity} is "
        f"{early_gap:.3g} at degree {LIMIT_DEGREE // 10}, and {late_gap:.3g} at {LIMIT_DEGREE}."
    )


@exercise("1.1", "`Kernel(Box([0, 1]), 5).by_degree(0)` has the six values. Take their roots.")
def kernel_at_the_end(answer):
    values = Kernel(Box([0, 1]), LAST_TRIED).by_degree(0, engine="exact")
    return compare_formula(answer, "d", "K(0, 0)", lambda d: values[d].exact)


@exercise("1.2", "Which parabola with p(1) = 1 has the least integral of p^2? It may have roots.")
def kernel_at_an_atom(answer):
    given, true = number(answer), float(Kernel(Samples([0, 1, 3]), 2)(1))
    if given <= 0:
        return False, f"You gave {given}, but the kernel is a sum of squares, and one of them is 1."
    if abs(given - true) <= ROUNDING * true:
        return True, f"The least integral of p^2 with p(1) = 1 is 1/{true:g}."
    verdict = "a parabola does better" if given < true else "no parabola does so well"
    return False, f"The least integral of p^2 would then be {float(1 / given):.4g}, but {verdict}."


@exercise("1.3", "The orthonormal polynomials are 1 and sqrt(2) cos(j arccos x). Put x = 1.")
def chebyshev_limit(answer):
    measure = Box([-1, 1], density="1/(pi*sqrt(1 - x^2))")
    return compare_limit(answer, "the ratio", lambda d: float(Kernel(measure, d)(1)) / (d + 1))


@cache
def box_kernel(degree, point):
    return float(Kernel(Box([0, 1]), degree, BoxMollifier("1/10"), "support")(point, digits=6))


@exercise("2.1", "The limit is the integral of phi^2 / f, and here f is 1.")
def limit_inside(answer):
    return compare_limit(answer, "the kernel", lambda d: box_kernel(d, "1/2"))


@exercise("2.2", "DMCD integrates phi^2 / f over the support only. Draw the box around z = 1.")
def share_at_the_edge(answer):
    return compare_limit(answer, "the share", lambda d: box_kernel(d, 1) / box_kernel(d, "1/2"))


@exercise(
    "2.3",
    "Print `errors_at(Kernel(measure, 60, Bump(epsilon)), 1)` for a few widths. A wider bump has "
    "a smaller projection error, and a larger approximation error.",
)
def balanced_width(answer):
    epsilon = number(answer)
    if not 0 < epsilon <= 1:
        return False, f"A bump of width {float(epsilon):g} at z = 1 does not fit in the support."
    measure = Union([Box([-2, -1]), Box([0, 2])], density="2 + x", normalize=True)
    errors = errors_at(Kernel(measure, 60, Bump(epsilon)), 1, digits=3)
    projection, approximation = float(errors.projection), float(errors.approximation)
    return max(projection, approximation) <= 3 * min(projection, approximation), (
        f"At epsilon = {float(epsilon):g}, the projection error is {projection:.2g} and the "
        f"approximation error is {approximation:.2g}."
    )


# On the 2-sphere, the cosine t of the angle from a point is uniform on [-1, 1].
COSINE = sympy.Poly(sympy.Symbol("t"), domain="QQ")


def mean_on_the_sphere(polynomial):
    primitive = polynomial.integrate()
    return (primitive(1) - primitive(-1)) / 2


@exercise("3.1", '`derive("R_1", n=3)` shows the steps, and its `.expression` is the result.')
def gradient_ratio(answer):
    def ratio(k):
        profile = (1 + COSINE) ** k
        squared_gradient = (1 - COSINE**2) * profile.diff() ** 2
        return mean_on_the_sphere(squared_gradient) / mean_on_the_sphere(profile**2)

    return compare_formula(answer, "k", "the ratio", ratio)


@cache
def error_in_f3(k):
    (row,) = error_norms(Problem(example("f3").measure, Zonal(k)), [20]).rows
    return float(row.l2.density)


@exercise(
    "3.2",
    "A larger k blurs less, until polynomials of degree 20 can no longer follow the mollifier. "
    "Try doubling k a few times.",
)
def better_zonal_degree(answer):
    k = whole_number(answer.k if isinstance(answer, Zonal) else answer)
    error, default = error_in_f3(k), error_in_f3(54)
    return error <= 3 / 4 * default, (
        f"At k = {k} the error is {error:.3g}, which is {error / default:.3g} times the "
        f"default's {default:.3g}."
    )


@cache
def changes_by_the_ridge():
    from vega_datasets import local_data  # only this exercise needs it

    weather, columns = local_data.seattle_weather, ["temp_max", "temp_min"]
    measures = (Samples(weather.filepath, columns=columns, ridge=ridge) for ridge in (0, "1e-6"))
    days = weather()[columns][:20]
    plain, ridged = (Kernel(measure, 10)(days, digits=6).astype(float) for measure in measures)
    return np.abs(ridged / plain - 1)


@exercise(
    "4.1",
    'Make a second kernel from `Samples(..., ridge="1e-6")`, and evaluate both at `days[:20]`. '
    'Give a share, such as 0.5 or "50%".',
)
def largest_change(answer):
    given, changes = float(number(answer)), changes_by_the_ridge()
    if abs(given - changes.max()) <= 0.05 * changes.max():  # two digits are enough
        return True, f"The largest change is {changes.max():.1%}."
    count = np.sum(changes > given)
    if count:
        return False, f"The change is more than your {given:.1%} on {count} of the twenty days."
    return False, f"On no day is the change as large as your {given:.1%}."


def relative_radius(degree):
    """How well the uncertain moments fix the kernel. It is infinite if they do not at all."""
    moments = Moments([f"1/{j + 1}" for j in range(2 * degree + 1)], uncertainty="1e-10")
    try:
        value = Kernel(moments, degree)("1/3", digits=1)
    except McdError:
        return np.inf
    return float(value.radius / value.midpoint)


@exercise(
    "4.2",
    'The moments are 1, 1/2, 1/3 and so on. Give them to `Moments` with `uncertainty="1e-10"`, '
    "ask for `digits=1`, and compare each value's `radius` with its `midpoint`.",
)
def last_known_degree(answer):
    degree = min(whole_number(answer), HIGHEST_DEGREE)
    here = relative_radius(degree)
    if here > 1:
        return False, f"Already at degree {degree}, the moments fix no digit of the kernel."
    if here > 1e-4:
        return False, f"At degree {degree} the kernel is known only to a relative {here:.0e}."
    above = relative_radius(degree + 1)
    return above > 1e-4, (
        f"The kernel is known to a relative {here:.0e} at degree {degree}, and to {above:.0e} at "
        f"degree {degree + 1}."
    )


@exercise(
    "5.1",
    'Start with `values = problem.kernel(7).by_degree(0, engine="exact")`. Only exact numbers can '
    "be proved equal, so the default engine would leave the claim `supported`.",
)
def parity_claim(answer):
    from proofs_check import Claim, Outcome  # only this exercise needs them, and they load slowly

    claim = answer.claim if isinstance(answer, Outcome) else answer
    if not isinstance(claim, Claim):
        raise WrongKindError("Give the claim: a function with `@claim(...)` above it.")
    for name, right_end, expected in ("symmetric", 2, "certified"), ("lopsided", 3, "refuted"):
        measure = Union([Box([-2, -1]), Box([1, right_end])], normalize=True)
        outcome = claim.run(problem=Problem(measure, BoxMollifier("1/4")))
        if outcome.verdict != expected:
            return False, (
                f"With a {name} support as its `problem`, your claim should be {expected}. "
                f"It gave this:\n{outcome}"
            )
    return True, "Your claim is certified on a symmetric support, and refuted on a lopsided one."


@exercise(
    "5.2",
    "The kernel tends to the integral of phi^2 / f. Let the wide box reach to where f is tiny.",
)
def wider_is_larger(answer):
    if not isinstance(answer, Measure):
        density = answer if isinstance(answer, str) else str(expression_in(answer, "x"))
        answer = Box([0, 1], density=density)
    narrow, wide = (Kernel(answer, 2, BoxMollifier(width))("1/2") for width in ("1/10", "1/2"))
    return wide > narrow, f"The narrow box gives {narrow:.4g}, and the wide one gives {wide:.4g}."


@exercise("6.1", "The best polynomial is phi / f as soon as that is a polynomial of degree d.")
def first_exact_degree(answer):
    def error(degree):
        kernel = Kernel(Sphere(3, density="1/(1 + x3^2)"), degree, Zonal(6), estimator="mixed")
        estimate = kernel.density((0, 0, 1), digits=20)
        return 0 if estimate.contains("1/2") else abs(float(estimate) - 1 / 2)

    degree = min(whole_number(answer), HIGHEST_DEGREE)
    if here := error(degree):
        return False, f"At degree {degree} the estimate at the pole is still off by {here:.2g}."
    if not (below := error(degree - 1)):
        return (
            False,
            f"Already at degree {degree - 1}, the estimate at the pole has 20 right digits.",
        )
    return (
        True,
        f"At the pole it is off by {below:.2g} a degree lower, and now has 20 right digits.",
    )


@exercise("6.2", "The constants are the harmonics of degree 0. `derive` takes `l` as a keyword.")
def share_beyond_the_constant(answer):
    def share(k):
        profile = (1 + COSINE) ** k
        return 1 - mean_on_the_sphere(profile) ** 2 / mean_on_the_sphere(profile**2)

    return compare_formula(answer, "k", "the share", share)


@exercise(
    "7.1",
    "`extrema(two_intervals, [1, 2])` gives the kernel's least and greatest values on an interval. "
    "Look at the gap too.",
)
def separating_level(answer):
    level = number(answer)
    if level <= 0:
        return False, f"The kernel is positive everywhere, so at level {level} the set is empty."
    found = support(Kernel(example("two-intervals").measure, 6, digits=6), level)
    pieces = " and ".join(f"[{low:.3f}, {high:.3f}]" for low, high in found.intervals)
    finding = f"At that level the set is {pieces or 'empty'}"
    for low, high in (-2, -1), (1, 2):
        if not any(first <= low and high <= last for first, last in found.inner):
            return False, f"{finding}, which does not hold all of [{low}, {high}]."
    if found.components != 2:
        return False, f"{finding}, which is not in two pieces."
    return True, f"{finding}."


@exercise(
    "7.2",
    "Raise the degree in a loop, and ask each set whether it `contains((1.2, 1.2))`.",
)
def first_degree_outside(answer):
    degree = min(whole_number(answer), HIGHEST_DEGREE)
    kernel = example("l-shape").kernel(degree)
    level, values = support(kernel, min_density=1).level, kernel.by_degree(("1.2", "1.2"))

    def finding(d):
        return (
            f"At degree {d} the kernel at the point is {values[d]:.4g}, and the level {level:.4g}."
        )

    if values[degree] <= level:
        return False, f"{finding(degree)} So the point is still in the set."
    if values[degree - 1] > level:
        return False, f"{finding(degree - 1)} So the point had already left."
    return True, finding(degree)


@exercise(
    "7.3",
    "The kernel is 4 at each of the four points, whatever a is. So a must be where it has a peak.",
)
def optimal_design(answer):
    a = abs(number(answer))
    if not 0 < a < 1:
        return False, f"With a = {float(a):g} these are not four different points of [-1, 1]."
    _, greatest = extrema(Kernel(Samples([-1, -a, a, 1]), 3, digits=8), [-1, 1])
    return greatest.value < 4.001, (
        f"With a = {float(a):.4g} the kernel's greatest value is {greatest.value:.4f}, at "
        f"{abs(float(greatest.point[0])):.3f}."
    )
