"""The product's side of each benchmark. Loading the problem is part of the work."""

import math
import warnings
from fractions import Fraction

import numpy as np

import mcd_exact
from mcd_exact.arithmetic import RATIONALS
from mcd_exact.engines import ArbEngine
from mcd_exact.engines.routes.base import Work
from mcd_exact.engines.routes.choice import ROUTES
from mcd_exact.kernel import evaluator_of
from mcd_exact.polynomials import monomials
from mcd_exact.value import bits_for


def one_point(name, degree, point, digits=50, engine="arb"):
    def work():
        value = mcd_exact.example(name).kernel(degree)(point, digits=digits, engine=engine)
        assert value.certified
        return float(value)

    return work


def many_points(degree, points, engine):
    def work():
        values = mcd_exact.example("f3").kernel(degree)(points, digits=10, engine=engine)
        assert engine == "float" or all(value.certified for value in values)
        return float(values.astype(float).sum())

    return work


def errors(degrees):
    def work():
        rows = mcd_exact.error_norms(mcd_exact.example("f3"), degrees).rows
        return sum(math.log(row.l2.projection.midpoint) for row in rows)

    return work


def samples(path, degree, point):
    return lambda: float(mcd_exact.Kernel(mcd_exact.Samples(file=path), degree)(point))


def sweep(degrees, points, jobs):
    def work():
        results = mcd_exact.sweep(mcd_exact.example("f3"), degrees, points, digits=50, jobs=jobs)
        return sum(float(result.kernel) for result in results)

    return work


def at_samples(samples, degree, points, digits, engine="arb"):
    def work():
        with warnings.catch_warnings(action="ignore"):
            kernel = mcd_exact.Kernel(mcd_exact.Samples(samples), degree)
            values = kernel(points, digits=digits, engine=engine)
        assert engine == "float" or all(value.certified for value in values)
        return values

    return work


def from_moments(samples, degree, points, digits):
    """The exact table of the samples' moments is made before the clock starts."""
    exponents = monomials.exponents(samples.shape[1], 2 * degree).tolist()
    moments = mcd_exact.Samples(samples).moments(2 * degree, RATIONALS).values
    table = {tuple(row): Fraction(int(m.p), int(m.q)) for row, m in zip(exponents, moments)}

    def work():
        values = mcd_exact.Kernel(mcd_exact.Moments(table), degree)(points, digits=digits)
        assert all(value.certified for value in values)
        return values

    return work


def gauss_rule(text, count):
    def work():
        rule = mcd_exact.gauss(_problem(text), count, digits=16)
        assert rule.certified
        return np.array(rule.nodes, float)

    return work


def _problem(text):
    return mcd_exact.parse_problem(text) if "=" in text else mcd_exact.example(text)


def rivals(text, degree, digits, points, limit):
    kernel = _problem(text).kernel(degree)
    work = Work(kernel.measure, degree, bits_for(digits), len(points), kernel.mollifier)
    fit = (own for own in ROUTES if own.guard(kernel.measure, degree) is not None)
    return [own for own in fit if own.cost(work) < limit]


def by_route(text, degree, digits, points, routes=None):
    """The values, by these routes or by the engine's own choice."""

    def work():
        kernel = _problem(text).kernel(degree)
        if routes:
            evaluator_of(kernel).engines["arb"] = ArbEngine(kernel.measure, degree, routes)
        return kernel(points, digits=digits)

    return work
