"""`auto` for the paper's estimator, beside the best fixed width: `python benchmarks/auto.py`.

None of these densities was used to choose a constant. An error is the mean absolute error at fresh
samples, over the mean density there. "Inner" is the same at those samples that are in the middle
60% of their own component, by each coordinate's quantile. The best width is found in hindsight for
each error, among the multiples of the chosen ellipsoid by 2^(j/8), for j from -20 to 20.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

from mcd_exact import Box, Kernel, Mixture, Moments, PolynomialMollifier, Samples, Union
from mcd_exact.arithmetic import RATIONALS
from mcd_exact.polynomials import monomials

FRESH = 400
SIZES = {1: [(500, 6), (3000, 12), (20_000, 20)], 2: [(500, 5), (3000, 10)], 3: [(3000, 5)]}
LINE = ["-inf", "inf"]


@dataclass
class Law:
    """A mixture of weighted components, each with independent coordinates, and then mapped."""

    components: list
    matrix: object = None

    def __post_init__(self):
        self.n = len(self.components[0][1])
        self.matrix = np.eye(self.n) if self.matrix is None else np.array(self.matrix)

    def sample(self, count, draw):
        """The rows, the density at each, and whether each is inner."""
        chosen = draw.choice(len(self.components), count, p=[w for w, _ in self.components])
        shares = draw.uniform(size=(self.n, count))
        each = [[law.ppf(q) for law, q in zip(laws, shares)] for _, laws in self.components]
        u = np.array(each)[chosen, :, np.arange(count)]
        density = sum(
            weight * np.prod([law.pdf(x) for law, x in zip(laws, u.T)], axis=0)
            for weight, laws in self.components
        )
        inner = (np.abs(shares - 0.5) < 0.3).all(axis=0)
        return u @ self.matrix.T, density / abs(np.linalg.det(self.matrix)), inner


def single(*laws, matrix=None):
    return Law([(1, laws)], matrix)


norm, uniform = stats.norm, stats.uniform
SAMPLED = {
    "logistic": single(stats.logistic()),
    "Laplace": single(stats.laplace()),
    "lognormal": single(stats.lognorm(0.6)),
    "beta(2, 5)": single(stats.beta(2, 5)),
    "Student, 5 degrees": single(stats.t(5)),
    "three peaks": Law([(0.3, [norm(-5, 1)]), (0.5, [norm(0, 0.6)]), (0.2, [norm(4, 0.8)])]),
    "two far clusters": Law([(0.7, [norm(0, 1)]), (0.3, [norm(40, 2)])]),
    "two unequal intervals": Law([(0.4, [uniform(0, 1)]), (0.6, [uniform(3, 2)])]),
    "plane, unlike units": single(
        stats.gumbel_r(), stats.logistic(), matrix=[[800, 0], [-0.004, 0.003]]
    ),
    "plane, bounded": single(stats.beta(2, 2), stats.triang(0.3)),
    "plane, three clusters": Law(
        [(1 / 3, [norm(x, 1), norm(y, 0.7)]) for x, y in ((0, 0), (7, 1), (2, 6))]
    ),
    "space, skewed": single(stats.skewnorm(4), norm(0, 50), stats.weibull_min(2)),
}
KNOWN = {  # a measure, and its law
    "Laplace": (Box([LINE], density="exp(-abs(x))/2"), SAMPLED["Laplace"]),
    "gamma(5)": (Box([[0, "inf"]], density="x^4*exp(-x)/24"), single(stats.gamma(5))),
    "two unequal intervals": (
        Mixture([Box([[0, 1]]), Box([[3, 5]], normalize=True)], ["2/5", "3/5"]),
        SAMPLED["two unequal intervals"],
    ),
    "three intervals": (
        Union([Box([[low, low + 1]]) for low in (0, 2, 7)], normalize=True),
        Law([(1 / 3, [uniform(low, 1)]) for low in (0, 2, 7)]),
    ),
    "plane, normal in unlike units": (
        Box([LINE] * 2, density="exp(-x^2/2 - y^2/20000)", normalize=True),
        single(norm(), norm(0, 100)),
    ),
}


def moments_of(measure, degree):
    """The same measure, with its density and its support forgotten."""
    exponents = map(tuple, monomials.exponents(measure.n, 2 * degree).tolist())
    return Moments(dict(zip(exponents, map(str, measure.moments(2 * degree, RATIONALS).values))))


def compared(measure, degree, law):
    """The errors with `auto`, on the whole and inner, and their ratios to the least."""
    points, density, inner = law.sample(FRESH, np.random.default_rng(11))

    def errors(mollifier):
        kernel = Kernel(measure, degree, mollifier, engine="float")
        error = np.abs(float(kernel.norm_squared()) / kernel.floats(points) - density)
        return [error[part].mean() / density[part].mean() for part in (slice(None), inner)]

    chosen = Kernel(measure, degree, PolynomialMollifier("auto")).mollifier
    scale = chosen.scale(measure.n)
    table = np.array([errors(chosen.at_scale(scale * 2 ** (j / 8))) for j in range(-20, 21)])
    automatic = np.array(errors(chosen))
    return automatic, automatic / np.minimum(table.min(axis=0), automatic)


def cases():
    for name, law in SAMPLED.items():
        for count, degree in SIZES[law.n]:
            rows, _, _ = law.sample(count, np.random.default_rng(count))
            yield "samples", f"{name}, {count:,}", Samples(rows), degree, law
    for name, (measure, law) in KNOWN.items():
        for degree in (8, 16, 30) if law.n == 1 else (6, 10):
            yield "a formula", name, measure, degree, law
            yield "moments", name, moments_of(measure, degree), degree, law


def main():
    ratios = {}
    print("| given | density | degree | error | over the best | inner | over the best |")
    print("| --- " * 7 + "|")
    for given, name, measure, degree, law in cases():
        errors, ratio = compared(measure, degree, law)
        ratios.setdefault(given, []).append(ratio)
        cells = " | ".join(f"{error:.3f} | {over:.2f}" for error, over in zip(errors, ratio))
        print(f"| {given} | {name} | {degree} | {cells} |", flush=True)
    for given, rows in ratios.items():
        mean, worst = np.exp(np.log(rows).mean(axis=0)), np.max(rows, axis=0)
        within = (np.array(rows) <= 2).sum(axis=0)
        print(f"{given}: {len(rows)} cases, mean {mean.round(2)}, worst {worst.round(2)}, {within}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
