"""The work behind a `Kernel`: from checked points to kernels, densities and their caveats."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from mcd_exact.basics.aliases import RegionName, Vector
from mcd_exact.basics.errors import McdError, collecting
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.engines import ENGINES, Engine, Engines, Request, Settings
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.recovery.caveats import Case, evident_caveats, examine, places_to_examine
from mcd_exact.recovery.estimators import Estimator
from mcd_exact.recovery.mollifier_choice import MollifierChoice
from mcd_exact.recovery.result import Result
from mcd_exact.value import Value, quotient

_CAVEAT_DIGITS = 3  # the thresholds of the caveats need no more


class _Cell(NamedTuple):
    """One point at one degree."""

    point: Vector
    degree: int
    mollifier: Mollifier
    functional: Mollification

    @property
    def diagonal(self) -> Request:
        return Request(self.functional, self.functional, self.degree)


class Evaluator:
    """One problem up to one degree. It keeps the engines, and with them their factorisations."""

    def __init__(
        self,
        measure: Measure,
        degree: int,
        mollifier: Mollifier,
        region: RegionName,
        estimator: Estimator,
    ) -> None:
        self.measure = measure
        self.degree = degree
        self.region = region
        self.estimator = estimator
        self.engines = Engines(measure, degree)
        self.choice = MollifierChoice(mollifier, estimator, self.engines)

    @property
    def mollifier(self) -> Mollifier:
        return self.choice.at_top

    @property
    def has_one_whole_mollifier(self) -> bool:
        """Whether one mollifier serves every point, and is never cut to the support."""
        return self.region == "ambient" and not self.mollifier.automatic

    def functionals(self, points: Sequence[Vector]) -> list[Mollification]:
        """The functional l at each point."""
        mollifiers = self.choice.at_points(points, self.mollifier, self.degree)
        return list(map(self._functional, mollifiers, points))

    def between(
        self, left: Sequence[Mollification], right: Sequence[Mollification], settings: Settings
    ) -> list[Value]:
        """The kernel between each functional and its counterpart."""
        requests = [Request(first, second, self.degree) for first, second in zip(left, right)]
        return self.engines[settings.engine].values(requests, settings.digits)

    def norm_squared(self, point: Vector | None, settings: Settings) -> Value:
        """|phi|^2. The point may be left out where the mollifier does not change with it."""
        point = point or (Fraction(0),) * self.measure.n
        (mollifier,) = self.choice.at_points([point], self.mollifier, self.degree)
        formula = partial(mollifier.norm_squared, self.measure.variety, point)
        return ENGINES[settings.engine].constant(formula, settings.digits)

    def kernels(
        self, points: Sequence[Vector], degrees: Sequence[int], settings: Settings
    ) -> list[Result]:
        """Results without a density: point by point, and for each point by degree."""
        cells = self._cells(points, degrees)
        requests = [cell.diagonal for cell in cells]
        values = self.engines[settings.engine].values(requests, settings.digits)
        return [self._result(cell, value, None) for cell, value in zip(cells, values)]

    def densities(self, points: Sequence[Vector], settings: Settings) -> list[Value | None]:
        """The estimate at each point, or None where its divisor may be 0."""
        return [case.result.density for case in self._cases(points, [self.degree], settings)]

    def examined_results(
        self, points: Sequence[Vector], degrees: Sequence[int], settings: Settings
    ) -> list[Result]:
        """As `kernels`, with densities, and with the caveats of an even sample of them."""
        cases = self._cases(points, degrees, settings)
        if not cases:
            return []
        places = places_to_examine(len(cases))
        rough_values = partial(self._rough_values, settings)
        with collecting():
            examined = examine(
                [cases[i] for i in places], self.measure, self.estimator, rough_values
            )
        caveats = dict(zip(places, examined))
        for i, case in enumerate(cases):
            evident = evident_caveats(case.result)
            if evident and i not in caveats:
                caveats[i] = evident
        return [
            replace(case.result, caveats=caveats[i]) if i in caveats else case.result
            for i, case in enumerate(cases)
        ]

    def _functional(self, mollifier: Mollifier, point: Vector) -> Mollification:
        support = self.measure.support if self.region == "support" else None
        return mollifier.functional(self.measure.variety, point, support)

    def _cells(self, points: Sequence[Vector], degrees: Sequence[int]) -> list[_Cell]:
        """Degrees with equal mollifiers share their functionals, which engines then find once."""
        distinct: dict[Mollifier, Mollifier] = {}
        at_points: dict[int, list[Mollifier]] = {}
        for degree in degrees:
            mollifier = self.choice.at_degree(degree)
            mollifier = distinct.setdefault(mollifier, mollifier)
            at_points[degree] = self.choice.at_points(points, mollifier, degree)
        cells = []
        for i, point in enumerate(points):
            functionals: dict[int, Mollification] = {}
            for degree, mollifiers in at_points.items():
                mollifier = mollifiers[i]
                if id(mollifier) not in functionals:
                    functionals[id(mollifier)] = self._functional(mollifier, point)
                cells.append(_Cell(point, degree, mollifier, functionals[id(mollifier)]))
        return cells

    def _cases(
        self, points: Sequence[Vector], degrees: Sequence[int], settings: Settings
    ) -> list[Case]:
        """Results with their densities."""
        cells = self._cells(points, degrees)
        partners = self._partners(cells)
        requests = [cell.diagonal for cell in cells]
        if not self.estimator.divides_by_kernel:
            requests += [
                Request(cell.functional, partner, cell.degree)
                for cell, partner in zip(cells, partners)
            ]
        engine = self.engines[settings.engine]
        values = engine.values(requests, settings.digits)
        kernels = values[: len(cells)]
        divisors = kernels if self.estimator.divides_by_kernel else values[len(cells) :]
        numerators = self._numerators(cells, engine, settings.digits)
        cases = []
        for cell, partner, kernel, numerator, divisor in zip(
            cells, partners, kernels, numerators, divisors
        ):
            result = self._result(cell, kernel, quotient(numerator, divisor))
            cases.append(Case(result, cell.mollifier, cell.functional, partner, divisor))
        return cases

    def _partners(self, cells: Sequence[_Cell]) -> list[Mollification]:
        """One object for each functional, so that engines find its vector once for all degrees."""
        variety = self.measure.variety
        partners = {
            id(cell.functional): self.estimator.partner(cell.functional, variety, cell.point)
            for cell in cells
        }
        return [partners[id(cell.functional)] for cell in cells]

    def _numerators(self, cells: Sequence[_Cell], engine: Engine, digits: int) -> list[Value]:
        """Each is computed once for a mollifier that is the same at every point."""
        known: dict[tuple[int, Vector | None], Value] = {}
        numerators = []
        for point, _, mollifier, _ in cells:
            key = (id(mollifier), None if mollifier.homogeneous else point)
            if key not in known:
                formula = partial(self.estimator.numerator, mollifier, self.measure.variety, point)
                known[key] = engine.constant(formula, digits)
            numerators.append(known[key])
        return numerators

    def _result(self, cell: _Cell, kernel: Value, density: Value | None) -> Result:
        chosen = as_problem_data(cell.mollifier) if self.mollifier.automatic else None
        return Result(cell.point, cell.degree, kernel, density, None, chosen)

    def _rough_values(self, settings: Settings, requests: list[Request]) -> list[Value]:
        """A few digits, from the float engine if that is cheaper and has them."""
        engine = self.engines[settings.engine]
        if engine.slow_per_point:
            with suppress(McdError):
                values = self.engines.floats.values(requests, _CAVEAT_DIGITS)
                if all(value.correct_digits >= _CAVEAT_DIGITS for value in values):
                    return values
        digits = _CAVEAT_DIGITS if engine.fewer_digits_are_cheaper else settings.digits
        return engine.values(requests, digits)
