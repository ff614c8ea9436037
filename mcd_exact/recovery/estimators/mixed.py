"""The mixed estimator: phi_x(x) / (l_x^T M^-1 b(x)), where b(x) evaluates at x.

It is not in the paper. Its divisor tends to phi_x(x) / f(x) however wide the mollifier is, so it
has no approximation error.
"""

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.mollifiers.point import evaluation_at
from mcd_exact.recovery.estimators.base import Estimator
from mcd_exact.recovery.growth import earlier_degree


class Mixed(Estimator):
    name = "mixed"
    title = "the mixed estimate"
    needs_mollifier = True
    divides_by_kernel = False
    unbiased = True

    def works_with(self, mollifier: Mollifier) -> bool:
        return mollifier.has_peak

    def check(self, mollifier: Mollifier) -> None:
        if not self.works_with(mollifier):
            raise InputError(
                "the mixed estimator needs a mollifier that has a value at its centre, and the "
                f"{mollifier.kind} mollifier has none: give another, or leave the mollifier out"
            )

    def numerator(
        self, mollifier: Mollifier, variety: Variety, point: Vector, ctx: Arithmetic
    ) -> Number:
        return mollifier.peak(variety, point, ctx)

    def partner(self, functional: Mollification, variety: Variety, point: Vector) -> Mollification:
        return evaluation_at(variety, point)

    def earlier_degrees(self, degree: int) -> list[int]:
        """Its divisor oscillates, so one earlier degree may agree by chance. Add one halfway."""
        return [earlier_degree(degree), max(degree - max(degree // 10, 1), 0)]

    def resolve(self, mollifier: Mollifier, measure: Measure, degree: int) -> Mollifier:
        return mollifier
