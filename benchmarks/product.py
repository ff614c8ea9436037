"""The product's side of each benchmark. Loading the problem is part of the work."""

import math

import mcd_exact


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
