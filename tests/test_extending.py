"""A measure and a route that are written by the recipes of docs/development.md."""

import math
from fractions import Fraction

import pytest

from mcd_exact import Box, Kernel, Measure, SingularError, plot
from mcd_exact.engines import ArbEngine, Request
from mcd_exact.engines.routes.base import Unsuitable
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.data import DataMeasure
from mcd_exact.mollifiers.point import evaluation_at
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis

ENGINES = ["arb", "exact", "float", "mpmath"]


class Uniform(Measure):
    """The uniform probability on [0, 2], known only by its moments."""

    domain = "uniform"
    variety = Variety(1)

    def arguments(self):
        return {}

    def integrals(self, degree, ctx):
        return Functional(1, degree, ctx.array([Fraction(2**k, k + 1) for k in range(degree + 1)]))

    def reference_basis(self, degree):
        return Basis.on_box([(Fraction(0), Fraction(2))])


class Coin(DataMeasure):
    """Mass 1/2 at each of 0 and 1, so that M is singular from degree 2."""

    domain = "coin"
    variety = Variety(1)

    def __init__(self):
        self._set_options(sphere=False, ideal=None, ridge=0)

    def arguments(self):
        return {}

    def integrals(self, degree, ctx):
        return Functional(1, degree, ctx.array([1] + [Fraction(1, 2)] * degree))

    def check_degree(self, degree):
        pass

    def useful_bits(self, degree):
        return math.inf


@pytest.mark.parametrize("engine", ENGINES)
def test_moments_are_enough_for_every_engine(engine):
    assert float(Kernel(Uniform(), 3)(2, engine=engine)) == pytest.approx(16)  # (d + 1)^2


@pytest.mark.parametrize("engine", ENGINES)
def test_a_singular_matrix_is_explained(engine):
    assert float(Kernel(Coin(), 1)(0, engine=engine)) == pytest.approx(2)
    with pytest.raises(SingularError, match=r"x1\^2 - x1 vanishes"):
        Kernel(Coin(), 2)(0, engine=engine)


def test_a_measure_without_a_known_support_is_drawn():
    x = plot(Kernel(Uniform(), 3)).lines[0].get_xdata()
    assert -1 < x.min() < 0 and 2 < x.max() < 3


class Refusing(Dense):
    name = "refusing"
    needs_setup = False

    @staticmethod
    def cost(work):
        return 0.0

    def solve(self, wanted, ctx):
        raise Unsuitable


def test_the_general_route_takes_over_from_its_subclass():
    measure = Box([-1, 1])
    at_one = evaluation_at(measure.variety, (Fraction(1),))
    (value,) = ArbEngine(measure, 2, [Refusing, Dense]).values([Request(at_one, at_one, 2)], 10)
    assert value.route == "dense" and value.contains("9/2")  # (d + 1)^2 / 2
