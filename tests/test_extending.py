"""A measure and a route that are written by the recipes of docs/development.md."""

from fractions import Fraction

from mcd_exact import Box
from mcd_exact.engines import ArbEngine, Request
from mcd_exact.engines.routes.base import Unsuitable
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.mollifiers.point import evaluation_at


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
