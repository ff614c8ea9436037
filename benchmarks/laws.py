"""Probability laws to draw samples from, for `benchmarks/density.py`.

The constants of `mcd_exact.density` were tuned on `TUNING`. `HELD_OUT` is only for judging it: a
law whose result leads to a change of the method must move to `TUNING`, and be replaced.
"""

import numpy as np
from scipy import stats
from scipy.stats import multivariate_normal as normals
from scipy.stats import norm, uniform, vonmises_fisher


class Mixture:
    def __init__(self, *parts):
        self.parts = parts  # pairs of a share and a law

    def rvs(self, size, random_state):
        counts = random_state.multinomial(size, [share for share, _ in self.parts])
        draws = [
            law.rvs(size=count, random_state=random_state)
            for count, (_, law) in zip(counts, self.parts)
        ]
        return random_state.permutation(np.concatenate(draws))

    def pdf(self, x):
        return sum(share * law.pdf(x) for share, law in self.parts)


class Independent:
    """Independent coordinates, of which the last is then moved by `bend` of the first."""

    def __init__(self, *laws, bend=np.zeros_like):
        self.laws = laws
        self.bend = bend

    def rvs(self, size, random_state):
        columns = [law.rvs(size=size, random_state=random_state) for law in self.laws]
        columns[-1] += self.bend(columns[0])
        return np.column_stack(columns)

    def pdf(self, x):
        columns = [*x.T[:-1], x[:, -1] - self.bend(x[:, 0])]
        return np.prod([law.pdf(column) for law, column in zip(self.laws, columns)], axis=0)


class Radial:
    """In the plane: a uniform angle, and a law for the distance from 0."""

    def __init__(self, distance):
        self.distance = distance

    def rvs(self, size, random_state):
        angles = random_state.uniform(0, 2 * np.pi, size)
        distances = self.distance.rvs(size=size, random_state=random_state)
        return np.column_stack([distances * np.cos(angles), distances * np.sin(angles)])

    def pdf(self, x):
        distances = np.linalg.norm(x, axis=1)
        return self.distance.pdf(distances) / (2 * np.pi * distances)


class Triangle:
    """Uniform where x, y > 0 and x + y < 1."""

    def rvs(self, size, random_state):
        return random_state.dirichlet([1, 1, 1], size)[:, :2]

    def pdf(self, x):
        return np.full(len(x), 2.0)


# A law and a number of samples. The names of those on the sphere begin with that word.
TUNING = {
    "normal": (norm(), 500),
    "two peaks": (Mixture((0.5, norm(-2, 0.5)), (0.5, norm(1.5, 1))), 2000),
    "two close peaks": (Mixture((0.5, norm(-1, 0.67)), (0.5, norm(1, 0.67))), 500),
    "a wide gap": (Mixture((0.7, norm(0, 1)), (0.3, norm(15, 0.5))), 500),
    "gamma": (stats.gamma(3), 2000),
    "exponential": (stats.expon(), 500),
    "lognormal": (stats.lognorm(0.8), 2000),
    "uniform": (uniform(), 2000),
    "beta": (stats.beta(2, 5), 500),
    "Laplace": (stats.laplace(), 500),
    "Student, 3": (stats.t(3), 2000),
    "Student, 6": (stats.t(6), 500),
    "plane, normal": (normals([0, 0], [[1, 0.6], [0.6, 1]]), 500),
    "plane, two clusters": (
        Mixture((0.6, normals([0, 0], 0.4)), (0.4, normals([3, 2], [[0.3, -0.1], [-0.1, 0.6]]))),
        2000,
    ),
    "plane, parabola": (Independent(norm(), norm(0, 0.5), bend=lambda x: 0.6 * x**2), 2000),
    "plane, Student": (stats.multivariate_t([0, 0], df=4), 500),
    "plane, square": (Independent(uniform(), uniform()), 2000),
    "plane, disc": (Radial(stats.beta(2, 1)), 500),
    "plane, skewed": (Independent(stats.gamma(2), stats.lognorm(0.5)), 2000),
    "plane, one edge": (Independent(stats.expon(), norm()), 500),
    "space, normal": (normals([0, 0, 0]), 500),
    "space, mixed margins": (Independent(stats.gamma(4), stats.beta(2, 2), stats.t(5)), 2000),
    "space, two clusters": (
        Mixture((0.5, normals([0, 0, 0])), (0.5, normals([3, 2, 0], 0.5))),
        500,
    ),
    "space, cube": (Independent(uniform(), uniform(), uniform()), 2000),
    "sphere, broad": (vonmises_fisher([0, 0, 1], 4), 500),
    "sphere, narrow": (vonmises_fisher([0, 0.6, 0.8], 200), 500),
    "sphere, two bumps": (
        Mixture((0.5, vonmises_fisher([0, 0, 1], 20)), (0.5, vonmises_fisher([1, 0, 0], 6))),
        2000,
    ),
}

HELD_OUT = {
    "logistic": (stats.logistic(1e6, 250), 500),
    "Gumbel": (stats.gumbel_r(), 1000),
    "Weibull": (stats.weibull_min(1.5, scale=1e-4), 5000),
    "triangular": (stats.triang(0.3), 2000),
    "Student, 2": (stats.t(2), 3000),
    "half normal": (stats.halfnorm(), 800),
    "three peaks": (
        Mixture((0.5, norm(0, 1)), (0.3, norm(3, 0.3)), (0.2, norm(-3, 0.6))),
        20_000,
    ),
    "plane, unlike units": (Independent(stats.skewnorm(4, 3000, 800), norm(0.02, 0.004)), 3000),
    "plane, triangle": (Triangle(), 2000),
    "plane, ring": (Radial(stats.gamma(40, scale=0.05)), 3000),
    "plane, wave": (Independent(stats.beta(3, 3, -3, 6), norm(0, 0.5), bend=np.sin), 1000),
    "plane, heavy tails": (Independent(stats.t(3), stats.laplace(0, 50)), 10_000),
    "space, unlike units": (
        Independent(
            norm(0, 1e3), stats.gumbel_r(0, 1e-2), stats.logistic(), bend=lambda x: x / 500
        ),
        5000,
    ),
    "space, bounded": (Independent(stats.beta(2, 4), stats.triang(0.5), stats.beta(3, 2)), 1500),
    "sphere, three bumps": (
        Mixture(
            (0.4, vonmises_fisher([0, 1, 0], 12)),
            (0.35, vonmises_fisher([0.6, 0, -0.8], 40)),
            (0.25, vonmises_fisher([-1, 0, 0], 2)),
        ),
        4000,
    ),
    "sphere, nearly uniform": (vonmises_fisher([0.8, 0, 0.6], 0.7), 600),
}
