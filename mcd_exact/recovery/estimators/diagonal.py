"""The paper's estimator: |phi|^2 / MCD(x, x)."""

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.recovery.estimators.base import Estimator
from mcd_exact.recovery.growth import earlier_degree
from mcd_exact.recovery.resolution import choose_resolution

_AUTOMATIC_POWER = 2  # of a polynomial mollifier: smooth enough for the paper's rates


class Diagonal(Estimator):
    name = "diagonal"
    title = "the paper's estimate"
    needs_mollifier = False
    divides_by_kernel = True
    unbiased = False

    def works_with(self, mollifier: Mollifier) -> bool:
        return mollifier.has_norm

    def check(self, mollifier: Mollifier) -> None:
        """Any will do: this is the default, also for a kernel that gives no density."""

    def numerator(
        self, mollifier: Mollifier, variety: Variety, point: Vector, ctx: Arithmetic
    ) -> Number:
        return mollifier.norm_squared(variety, point, ctx)

    def partner(self, functional: Mollification, variety: Variety, point: Vector) -> Mollification:
        return functional

    def earlier_degrees(self, degree: int) -> list[int]:
        """The kernel only grows with the degree, so one comparison shows all of its movement."""
        return [earlier_degree(degree)]

    def resolve(self, mollifier: Mollifier, measure: Measure, degree: int) -> Mollifier:
        mollifier = mollifier.with_power(_AUTOMATIC_POWER)
        return choose_resolution(measure, degree, mollifier) if mollifier.automatic else mollifier
