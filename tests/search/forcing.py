"""Each way to a certified value, behind one interface. Only this file uses the package's internals.

A way is made from a measure, a degree and a mollifier. `ask(queries, digits)` gives an `Enclosure`
for each query, or None where it claims nothing. It raises `Declined` if it does not serve.
"""

import math
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from mcd_exact import Kernel
from mcd_exact.arithmetic import PrecisionTooLow
from mcd_exact.engines.arb_engine import ArbEngine
from mcd_exact.engines.request import Request
from mcd_exact.engines.routes.base import Unsuitable, Work
from mcd_exact.engines.routes.choice import BULK, ROUTES
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.given_basis import GivenBasis
from mcd_exact.engines.solvers.arnoldi import Breakdown
from mcd_exact.mollifiers.base import Whole
from mcd_exact.value import bits_for, proved

# The engine forgives a route any arithmetic error. Here, all but these count as faults.
DELIBERATE = (Unsuitable, Breakdown, np.linalg.LinAlgError)


class Declined(Exception):
    """The route's condition does not hold. The engine would take another."""


class Query(NamedTuple):
    x: tuple[Fraction, ...]
    y: tuple[Fraction, ...]
    degree: int


class Enclosure(NamedTuple):
    midpoint: Fraction | float
    radius: Fraction | float
    certified: bool

    @staticmethod
    def of(value):
        return Enclosure(value.midpoint, value.radius, value.certified)


@contextmanager
def _declining(*failures):
    try:
        yield
    except failures as failure:
        raise Declined from failure


class DenseInLimbs(Dense):
    """The dense route as it is for a large M, unless the numbers are very long."""

    @staticmethod
    def limbs_pay(size, bits):
        return bits < 1000


class GivenBasisInLimbs(DenseInLimbs, GivenBasis):
    """Likewise, for moments in another basis."""


class Forced:
    """The engine, left with one route."""

    def __init__(self, route, measure, degree, mollifier):
        with _declining(*DELIBERATE):
            if route.guard(measure, degree) is None:
                raise Declined
        self.engine = ArbEngine(measure, degree, [route])
        self.functional = partial(Whole, mollifier, measure.variety)

    def ask(self, queries, digits):
        functional = cache(self.functional)  # on the diagonal, both sides are one object
        requests = [Request(functional(x), functional(y), degree) for x, y, degree in queries]
        with _declining(*DELIBERATE):
            return list(map(Enclosure.of, self.engine.values(requests, digits)))


class RawBulk:
    """A bulk route's own enclosures, wide ones too, before the engine has checked any."""

    def __init__(self, route, measure, degree, mollifier):
        self.route = route
        self.degree = degree
        self.work = partial(Work, measure, degree, mollifier=mollifier)
        self.functional = partial(Whole, mollifier, measure.variety)
        self.bulk = None

    def ask(self, queries, digits):
        served = [i for i, (x, y, k) in enumerate(queries) if x == y and k == self.degree]
        digits = min(digits, self.route.MAX_DIGITS)
        work = self.work(bits_for(digits), len(served))
        found = [None] * len(queries)
        with _declining(PrecisionTooLow, *DELIBERATE), np.errstate(all="ignore"):
            if not served or self.route.cost(work) == math.inf:
                return found
            self.bulk = self.bulk or self.route(work)
            batches = self.bulk.enclose([self.functional(queries[i].x) for i in served])
        for batch in batches:
            for place, midpoint, radius in zip(*(column.tolist() for column in batch)):
                if radius < math.inf:
                    certified = proved(midpoint, radius, digits, "").certified
                    found[served[place]] = Enclosure(midpoint, radius, certified)
        return found


class Chosen:
    """The public `Kernel`, whose engine chooses."""

    def __init__(self, measure, degree, mollifier):
        self.kernel = Kernel(measure, degree, mollifier)

    def ask(self, queries, digits):
        xs, ys, degrees = map(list, zip(*queries))
        if set(degrees) == {self.kernel.degree}:
            values = self.kernel(xs, None if xs == ys else ys, digits=digits)
            return list(map(Enclosure.of, values))
        points = list(dict.fromkeys(xs))
        degrees = sorted(set(degrees))
        results = self.kernel.evaluate(points, degrees=degrees, digits=digits, density=False)
        table = dict(zip(product(points, degrees), results, strict=True))
        return [Enclosure.of(table[x, k].kernel) if x == y else None for x, y, k in queries]


WAYS = {
    **{
        route.__name__: partial(Forced, route)
        for route in (*ROUTES, DenseInLimbs, GivenBasisInLimbs)
    },
    **{route.__name__: partial(RawBulk, route) for route in BULK},
    "Kernel": Chosen,
}
