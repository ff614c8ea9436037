"""How often the caveats are right: `python benchmarks/caveats.py [all]`.

An estimate deserves a caveat if it is over 10% from the value that a mollifier within the support
tends to, and deserves none if it is within 3%. Each density is given as a measure, and then as a
bare table of its moments. From samples, whole requests are judged by their error.

Without `all`, which takes many minutes, it keeps every fifth setting for moments and every third
for samples, counting on from one density to the next, so that all settings take their turn.
"""

import itertools
import sys
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
from scipy import stats

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    DensityWarning,
    Kernel,
    Moments,
    PolynomialMollifier,
    Samples,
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


def from_moments(stride):
    tally = Counter()
    turns = itertools.cycle(range(stride))
    for measure in DENSITIES:
        (points, mollifiers), degrees = settings(measure), (8, 16, 40 if measure.n == 1 else 20)
        table = moment_table(measure, degrees[-1], 120)
        values = {row: value for row, (value, _) in table.entries.items()}
        bare = Moments(values, sphere=bool(measure.variety.rules))
        for mollifier, degree in itertools.product(mollifiers, degrees):
            if next(turns):
                continue
            limits = [limit(measure, mollifier, x) for x in points]
            for name, given in (("the measure", measure), ("its moments", bare)):
                exact = [tuple(map(Fraction, x)) for x in points.tolist()]
                results = Kernel(given, degree, mollifier).evaluate(exact, digits=4)
                for result, end, f in zip(results, limits, true_floats(measure, points)):
                    gap = abs(float(result.density) / (end or f or 1e-300) - 1)
                    if not 0.03 <= gap <= 0.1:
                        tally[name, gap > 0.1, bool(result.caveats)] += 1
    for name in ("the measure", "its moments"):
        for bad, kind in ((True, "poor estimates get a caveat"), (False, "good ones get none")):
            right, wrong = tally[name, bad, bad], tally[name, bad, not bad]
            print(f"From {name}: {right} of {right + wrong} {kind} ({right / (right + wrong):.1%})")


def populations():
    """Each has a way to draw rows, and its density at rows."""
    banana = stats.multivariate_normal([0, 0], [[1, 0], [0, 0.3]])
    sheared = stats.multivariate_normal([5, 2000], [[1, 0.9], [0.9, 2]])

    def bend(x, sign):
        return np.column_stack([x[:, 0], x[:, 1] + sign * x[:, 0] ** 2 / 3])

    for law in (stats.norm(), stats.gamma(4), stats.beta(2, 2), stats.uniform(), stats.t(8)):
        yield lambda n, draw, law=law: law.rvs((n, 1), random_state=draw), law.pdf
    yield lambda n, draw: sheared.rvs(n, random_state=draw), sheared.pdf
    yield lambda n, draw: bend(banana.rvs(n, draw), 1), lambda x: banana.pdf(bend(x, -1))


def from_samples(stride):
    """Whether `floats` warns at 100 fresh samples, by its mean error over the mean density."""
    draw = np.random.default_rng(0)
    bands = (0.1, 0.2, 0.3, np.inf)
    tally = Counter()
    turns = itertools.cycle(range(stride))
    for (sample, pdf), count in itertools.product(populations(), (500, 5000)):
        rows, fresh = sample(count, draw), sample(100, draw)
        measure, truth, spread = Samples(rows), pdf(fresh).ravel(), rows.std(axis=0).min()
        mollifiers = [PolynomialMollifier(f"{spread * w:.3g}", 3) for w in (0.3, 0.6, 1, 1.5, 2.5)]
        settings = [(mollifier, "diagonal") for mollifier in mollifiers]
        settings += [(mollifier, "mixed") for mollifier in mollifiers[1:]]
        settings.append((PolynomialMollifier("auto"), "mixed"))
        for (mollifier, estimator), degree in itertools.product(settings, (6, 12)):
            if next(turns):
                continue
            kernel = Kernel(measure, degree, mollifier, estimator=estimator)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DensityWarning)
                estimate = kernel.floats(fresh, "density", digits=3)
            error = np.abs(estimate - truth).mean() / truth.mean()
            tally[next(band for band in bands if error <= band), bool(caught)] += 1
    for low, high in zip((0, *bands), bands):
        warned, total = tally[high, True], tally[high, True] + tally[high, False]
        print(f"From samples, with an error of {low} to {high}: {warned} of {total} warn")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    is_whole = sys.argv[1:] == ["all"]
    from_moments(1 if is_whole else 5)
    from_samples(1 if is_whole else 3)
