"""How far a mean of g around a point is from its value there.

Each bound is shown at an arbitrary point y, and then carried under the mean.
"""

from typing import NamedTuple

import sympy
from sympy import Eq, cos, pi, sqrt
from sympy.logic.boolalg import Boolean

from proofs_check.facts.calculus import BY_PARTS, MEAN_VALUE, TAYLOR
from proofs_check.facts.integration import HOLDER, INVARIANCE, JENSEN, MEAN_OF_A_BOUND, MONOTONICITY
from proofs_check.facts.manifolds import ARCHIMEDES, DIVERGENCE
from proofs_check.framework.check import Check
from proofs_check.notation import G1, G2, H, Lambda, g, introduce, phi, quantity
from proofs_check.tools import t


class Average(NamedTuple):
    """A mean of g under a weight, and the value of g at the weight's centre."""

    mean: sympy.Expr
    central_value: sympy.Expr
    weight: str  # in words
    centre: str
    suffix: str = ""  # of its quantities, where a proof has two averages

    @property
    def error(self) -> sympy.Expr:
        error: sympy.Expr = abs(self.mean - self.central_value)
        return error

    def quantity(self, check: Check, name: str, meaning: str) -> sympy.Symbol:
        """A quantity whose meaning may speak of the {weight} and the {centre}."""
        text = meaning.format(weight=self.weight, centre=self.centre)
        return quantity(check, name + self.suffix, text)


UNDER_PHI_SQUARED = Average(H / phi**2, g, "phi^2", "x")


def introduce_the_mean(check: Check) -> None:
    """Introduce what UNDER_PHI_SQUARED is made of."""
    introduce(check, H, phi, g)
    check.assume(phi > 0)


def taylor_bound(check: Check, distance: sympy.Expr, mean_square: sympy.Expr) -> Boolean:
    """The step that the approximation error is at most Lambda mean_square / 2.

    `distance` is from x to y along a line or a geodesic, and `mean_square` is the mean of its
    square under phi^2. The reflection in x must keep phi.
    """
    introduce_the_mean(check)
    introduce(check, Lambda)
    g_y, slope, linear = check.quantities(
        g_y="g(y)",
        slope="the derivative of g at x, along the shortest path to y",
        linear="the mean under phi^2 of that slope times the distance",
    )
    taylor = check.apply(TAYLOR, start=g, end=g_y, slope=slope, h=distance, bound=Lambda)
    averaged = check.apply(
        MEAN_OF_A_BOUND,
        taylor,
        u=g_y,
        c=g,
        w=slope * distance,
        a=Lambda / 2,
        v=distance**2,
        I_u=UNDER_PHI_SQUARED.mean,
        I_w=linear,
        I_v=mean_square,
    )
    vanishes = check.show(
        "The reflection in x keeps phi^2 and turns the linear term round, so its mean is 0",
        Eq(linear, 0),
        check.apply(INVARIANCE, I_u=linear, I_v=-linear),
    )
    return check.show(
        "Only the mean of Taylor's remainder is left",
        UNDER_PHI_SQUARED.error <= Lambda * mean_square / 2,
        averaged,
        vanishes,
    )


def arbitrary_angle(check: Check) -> sympy.Symbol:
    """The distance along the sphere to an arbitrary point."""
    theta = quantity(check, "theta", "the angle from the weight's centre to an arbitrary point y")
    check.assume(theta >= 0, theta <= pi)
    return theta


def mean_squared_angle(
    check: Check, average: Average, spread: sympy.Expr
) -> tuple[sympy.Symbol, Boolean]:
    """The mean of theta^2, and the step that bounds it by `spread`, the mean of 1 - cos(theta)."""
    theta = arbitrary_angle(check)
    mean_square = average.quantity(check, "angle_2", "the mean of theta^2 under {weight}")
    chord = check.show(
        "As in Lemma 7, the chord bounds the angle",
        1 - cos(theta) >= 2 * theta**2 / pi**2,
        theta >= 0,
        theta <= pi,
    )
    return mean_square, check.apply(
        MONOTONICITY, chord, u=theta**2, a=pi**2 / 2, v=1 - cos(theta), I_u=mean_square, I_v=spread
    )


def lipschitz_bound(check: Check, average: Average, spread: sympy.Expr) -> Boolean:
    """Lemma 4: the step that the error is at most pi G1 sqrt(spread / 2), on the sphere."""
    introduce(check, G1)
    check.assume(G1 >= 0)
    theta = arbitrary_angle(check)
    g_y = average.quantity(check, "g_y", "g(y), at the angle theta from {centre}")
    mean_angle = average.quantity(check, "angle_1", "the mean of theta under {weight}")
    averaged = check.apply(
        MEAN_OF_A_BOUND,
        check.apply(MEAN_VALUE, start=average.central_value, end=g_y, h=theta, bound=G1),
        u=g_y,
        c=average.central_value,
        w=0,
        a=G1,
        v=theta,
        I_u=average.mean,
        I_w=0,
        I_v=mean_angle,
    )
    mean_square, by_spread = mean_squared_angle(check, average, spread)
    small = check.show(
        "The mean angle is at most the root of the mean square",
        mean_angle <= pi * sqrt(spread / 2),
        check.apply(JENSEN, I_u=mean_angle, I_v=mean_square),
        by_spread,
    )
    return check.show(
        f"This is Lemma 4, for the mean under {average.weight}",
        average.error <= pi * G1 * sqrt(spread / 2),
        averaged,
        small,
    )


def laplacian_bound(check: Check, average: Average, power: sympy.Expr) -> Boolean:
    """The step that the error is at most G2 / (power + 1), for the weight r^power on the 2-sphere.

    Here r = (1 + <centre, y>) / 2, and c(r) is the mean of g on the circle with that value of r.
    """
    introduce(check, G2)
    r = quantity(check, "r", "(1 + cos(angle)) / 2, on an arbitrary circle around the centre")
    slope = average.quantity(
        check, "c_r", "c'(r), where c(r) is the mean of g on that circle around {centre}"
    )
    cap = average.quantity(check, "cap", "the integral of the Laplacian of g within that circle")
    radial = average.quantity(
        check, "radial", f"the integral of ({power + 1}) r^({power}) c(r) over [0, 1]"
    )
    moment = average.quantity(check, "moment", f"the integral of r^({power + 1}) c'(r) over [0, 1]")
    check.assume(G2 >= 0, r > 0, r < 1)
    gentle = check.show(
        "The cap within the circle has the mass 1 - r, so the flux through its rim is small",
        abs(r * slope) <= G2,
        check.apply(DIVERGENCE, cap=cap, r=r, slope=slope),
        check.apply(HOLDER, whole=cap, bound=G2, I_v=1 - r),
    )
    integral = sympy.Integral(t**power, (t, 0, 1))
    bounded = check.show("The weight's exponent is not negative", power >= 0)
    value = check.show("So the power rule integrates it", Eq(integral, 1 / (power + 1)), bounded)
    averaged = check.apply(
        MEAN_OF_A_BOUND,
        gentle,
        u=r**power * r * slope,
        c=0,
        w=0,
        a=G2,
        v=r**power,
        I_u=moment,
        I_w=0,
        I_v=integral,
    )
    return check.show(
        f"By parts, the mean under {average.weight} differs from c(1) by that moment alone",
        average.error <= G2 / (power + 1),
        check.apply(ARCHIMEDES, whole=average.mean, radial=radial),
        check.apply(BY_PARTS, left=radial, ends=average.central_value, right=moment),
        averaged,
        value,
    )
