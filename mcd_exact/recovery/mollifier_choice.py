"""Which mollifier serves at a degree and a point, when the user has left some of that open."""

from collections.abc import Sequence

from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError
from mcd_exact.engines import Engines
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.mollifiers import Mollifier, PolynomialMollifier, ProductMollifier, Zonal
from mcd_exact.recovery.estimators import Estimator
from mcd_exact.recovery.pointwise_resolution import Choice, Search
from mcd_exact.recovery.trials import Trials


def open_mollifier(variety: Variety) -> Mollifier:
    """The usual kind for this variety, with its resolution still to be chosen."""
    if not variety.rules:
        return PolynomialMollifier("auto")
    if variety == UnitSphere(variety.n):
        return Zonal("auto")
    factors = [factor for factor, _ in variety.blocks]
    if len(factors) == 1:
        raise InputError(
            f"there is no density on {variety}, which has no volume to measure one by: leave out "
            "`ideal`, or for directions set `sphere`"
        )
    return ProductMollifier(list(map(open_mollifier, factors)))


class MollifierChoice:
    """`given` is the mollifier as the user wrote it, and `at_top` serves the engines' degree."""

    def __init__(self, given: Mollifier, estimator: Estimator, engines: Engines) -> None:
        self.given = given
        self._estimator = estimator
        self._engines = engines
        self._search: Search | None = None  # only the latest is kept: each holds a factorisation
        self.at_top = self._resolved(engines.degree)

    def __getstate__(self) -> dict[str, object]:
        """A copy, or a worker, starts without the search and its factorisation."""
        return vars(self) | {"_search": None}

    def at_degree(self, degree: int) -> Mollifier:
        """With its defaults filled in. It is still automatic if each point gets its own."""
        return self.at_top if degree == self._engines.degree else self._resolved(degree)

    def at_points(
        self, points: Sequence[Vector], mollifier: Mollifier, degree: int
    ) -> list[Mollifier]:
        """One for each point, where `mollifier` is what `at_degree` gave."""
        if not (mollifier.automatic and points):
            return [mollifier] * len(points)
        return [choice.mollifier for choice in self._searched(points, mollifier, degree)]

    def movements(self, points: Sequence[Vector]) -> list[float]:
        """How much, relatively, the estimate with each point's chosen mollifier still moves."""
        choices = self._searched(points, self.at_top, self._engines.degree)
        return [choice.movement for choice in choices]

    def _resolved(self, degree: int) -> Mollifier:
        measure = self._engines.measure
        mollifier = self.given.fitted(measure.variety, degree)
        if mollifier.automatic:
            return self._estimator.resolve(mollifier, measure, degree)
        return mollifier

    def _searched(
        self, points: Sequence[Vector], mollifier: Mollifier, degree: int
    ) -> list[Choice]:
        measure = self._engines.measure
        search = self._search
        if search is None or search.degree != degree:
            is_top = degree == self._engines.degree
            engine = self._engines.floats if is_top else FloatEngine(measure, degree)
            search = self._search = Search(Trials(engine), mollifier)
        return search.choose(search.trials.offsets(points))
