"""How often the caveats are right: `python benchmarks/caveats.py`.

An estimate deserves a caveat if it is over 10% from the value that a mollifier within the support
tends to, and deserves none if it is within 3%. Each density is given as a measure, and then as a
bare table of its moments.
"""

import itertools
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    Kernel,
    Moments,
    PolynomialMollifier,
    Simplex,
    Sphere,
    Union,
    Zonal,
    example,
)
from mcd_exact.analysis.moment_export import moment_table
from mcd_exact.arithmetic import FLOATS
from mcd_exact.recovery.truth import true_floats

SQUARE, TRIANGLE = [[-1, 1]] * 2, [[-1, -1], [1, -1], [-1, 1]]
DENSITIES = [
    Box([-1, 1]),
    Box([-1, 1], density="exp(3*x)"),
    Box([-1, 1], density="1/sqrt(1 - x^2)"),
    Box([-1, 1], density="1/5 + abs(x - 1/4)"),
    Union([Box([-1, "-1/2"]), Box(["-1/5", 1])], density="1 + sin(3*x)/2"),
    Box(SQUARE, density="2 + x*y"),
    Simplex(TRIANGLE, density="2 + x"),
    Ball([0, 0], 1, inner_radius="1/3", density="1 + x^2"),
    Union([Box([[-1, 1], [-1, 0]]), Box([[-1, 0], [0, 1]])]),
    example("f3").measure,
    Sphere(3, von_mises_fisher={"mean": (0, 0, 1), "kappa": 12}),
    Sphere(2, density="2 + x1*x2"),
]


def limit(measure, mollifier, x):
    """The estimate at an infinite degree: 0 if the mollifier leaves the support."""
    nodes, weights = mollifier.squared().rule(measure.variety, 60, FLOATS)
    moved = np.array(measure.variety.move(list(x[:, None]), list(nodes))).T
    with np.errstate(divide="ignore"):
        return 1 / (weights @ (1 / true_floats(measure, moved)))


def settings(measure):
    draw = np.random.default_rng(measure.n)
    if measure.variety.rules:
        x = draw.normal(size=(8, measure.n))
        return x / np.linalg.norm(x, axis=1, keepdims=True), [Zonal(k) for k in (8, 40, 200)]
    widths = ("1/20", "1/5", "2/5")
    kinds = (BoxMollifier, lambda width: PolynomialMollifier(width, 3))
    return draw.uniform(-1.1, 1.1, (8, measure.n)), [kind(w) for kind in kinds for w in widths]


def main():
    tally = Counter()
    for measure in DENSITIES:
        (points, mollifiers), degrees = settings(measure), (8, 16, 40 if measure.n == 1 else 20)
        table = moment_table(measure, degrees[-1], 120)
        values = {row: value for row, (value, _) in table.entries.items()}
        bare = Moments(values, sphere=bool(measure.variety.rules))
        for mollifier, degree in itertools.product(mollifiers, degrees):
            limits = [limit(measure, mollifier, x) for x in points]
            for name, own in (("the measure", measure), ("its moments", bare)):
                exact = [tuple(map(Fraction, x)) for x in points.tolist()]
                results = Kernel(own, degree, mollifier).evaluate(exact, digits=4)
                for result, end, f in zip(results, limits, true_floats(measure, points)):
                    gap = abs(float(result.density) / (end or f or 1e-300) - 1)
                    if not 0.03 <= gap <= 0.1:
                        tally[name, gap > 0.1, bool(result.caveats)] += 1
    for name in ("the measure", "its moments"):
        for bad, kind in ((True, "poor estimates get a caveat"), (False, "good ones get none")):
            right, wrong = tally[name, bad, bad], tally[name, bad, not bad]
            print(f"From {name}: {right} of {right + wrong} {kind} ({right / (right + wrong):.1%})")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
