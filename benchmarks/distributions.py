"""Do the estimated radii hold? Estimates of weights that can also be certified, against that.

A family of SciPy is hidden from the table by a subclass, and a formula by a factor that is 1. Each
row has the estimate's relative radius, and the largest share of a radius that an error takes up.

    python benchmarks/distributions.py [NAME ...]
"""

import sys
import time
import warnings

from scipy import stats

from mcd_exact import Box, Kernel, McdError, gauss

LINE = ["-inf", "inf"]
HALF_LINE = [0, "inf"]
DEGREES = (2, 10)

FROZEN = [
    stats.norm(1e6, 1e-3),
    stats.beta(0.5, 0.3),
    stats.gamma(0.2, scale=1e-8),
    stats.gamma(5000),
    stats.weibull_min(0.6),
    stats.weibull_min(30),
    stats.lognorm(0.9, -3),
    stats.triang(0.31),
    stats.trapezoid(0.2, 0.7),
    stats.laplace_asymmetric(2.5),
    stats.dweibull(0.7),
    stats.logistic(),
    stats.hypsecant(),
    stats.truncnorm(8, 40),
    stats.t(4.5),
    stats.t(26),
    stats.f(3, 9),
    stats.pareto(5),
    stats.invgamma(30.5),
    stats.poisson(3),
    stats.poisson(1e6),
    stats.geom(0.001),
    stats.binom(40, 0.3),
    stats.nbinom(0.4, 0.02),
]
TYPED = [
    (HALF_LINE, "x/(exp(x) - 1)"),
    (HALF_LINE, "x^(-9/10)*exp(-x^(1/3))"),
    (HALF_LINE, "exp(-log(x)^2)"),
    (LINE, "exp(-1e12*(x - 1e9)^4)"),
    (LINE, "abs(x^2 - 2)*exp(-x^2)"),
    (LINE, "exp(-x^2) + exp(-1e4*(x - 50)^2)"),
    (LINE, "(1 + x^2)^(-2.6)"),
]


def hidden(frozen):
    """The same distribution, from a class that the table does not know."""
    family = frozen.dist
    subclass = type("Hidden", (type(family),), {})
    return subclass(a=family.a, b=family.b, name=family.name)(*frozen.args, **frozen.kwds)


def numbers(measure, degree, points):
    rule = gauss(measure, degree)
    kernel = Kernel(measure, degree)
    return [*kernel(points), kernel(points[0], engine="float"), *rule.nodes, *rule.weights]


def compare(name, certified, estimated, degrees=DEGREES):
    for degree in degrees:
        start = time.process_time()
        try:
            low, high = (node.midpoint for node in gauss(certified, 2, digits=5).nodes)
            points = [[low], [high], [4 * high - 3 * low]]
            truths = numbers(certified, degree, points)
            estimates = numbers(estimated, degree, points)
        except McdError as error:
            print(f"{name:36} {degree:3}  refused: {error}"[:120])
            continue
        del truths[3]
        truths.insert(3, truths[0])  # the float engine is judged against the certified value too
        assert all(truth.certified for truth in truths)
        assert not any(estimate.certified for estimate in estimates)
        shares = [
            max(abs(estimate.midpoint - truth.midpoint) - truth.radius, 0) / (estimate.radius or 1)
            for estimate, truth in zip(estimates, truths)
        ]
        share = max(shares)
        radius = estimates[0].radius / estimates[0].midpoint
        seconds = time.process_time() - start
        print(f"{name:36} {degree:3}  {float(radius):7.0e}  {float(share):7.0e}  {seconds:4.1f} s")


def main(names):
    warnings.simplefilter("ignore")
    for frozen in FROZEN:
        if not names or frozen.dist.name in names:
            compare(f"{frozen.dist.name}{frozen.args}", frozen, hidden(frozen))
    for side, density in TYPED if not names or "typed" in names else ():
        disguised = f"({density})*(sin(1/(1 + x^2))^2 + cos(1/(1 + x^2))^2)"
        compare(density, Box(side, density=density), Box(side, density=disguised), DEGREES[:1])


if __name__ == "__main__":
    main(sys.argv[1:])
