"""The work behind a `Kernel`: from checked points to kernels, densities and their caveats."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import RegionName, Vector
from mcd_exact.basics.errors import McdError, collecting
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.engines import ENGINES, Engine, Engines, Request, Settings
from mcd_exact.engines.float_setup import DIGITS as FLOAT_DIGITS
from mcd_exact.engines.orthonormal_values import OrthonormalValues
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.recovery.advice import Caveat, Remedy, open_remedies
from mcd_exact.recovery.caveats import Case, Examiner, evident_caveats, places_to_examine
from mcd_exact.recovery.estimators import Estimator
from mcd_exact.recovery.integral import Integral, integral_of, is_affordable
from mcd_exact.recovery.mollifier_choice import MollifierChoice
from mcd_exact.recovery.result import Result
from mcd_exact.recovery.summary import advice_on_results
from mcd_exact.recovery.trend import Trend, trend_at
from mcd_exact.recovery.truth import density_parts
from mcd_exact.value import Value, quotient

CAVEAT_DIGITS = 3  # the thresholds of the caveats need no more


class _Found(NamedTuple):
    """A result, and the divisor of its density."""

    result: Result
    divisor: Value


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
        self._integrals: dict[int, Integral | None] = {}  # by degree
        self._engines_are_quiet = True  # so far

    def __getstate__(self) -> dict[str, object]:
        """A copy, or a worker, starts without the factorisations."""
        return {key: value for key, value in vars(self).items() if key != "orthonormal_values"}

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
        cases = self._cases(points, degrees)
        requests = [case.diagonal for case in cases]
        values = self.engines[settings.engine].values(requests, settings.digits)
        return [self._result(case, value, None) for case, value in zip(cases, values)]

    def densities(self, points: Sequence[Vector], settings: Settings) -> list[Value | None]:
        """The estimate at each point, or None where its divisor may be 0. None is examined."""
        found, _ = self._found(self._cases(points, [self.degree]), settings)
        return [result.density for result, _ in found]

    def examined_results(
        self,
        points: Sequence[Vector],
        degrees: Sequence[int],
        settings: Settings,
        in_one_go: bool = False,
    ) -> list[Result]:
        """As `kernels`, with densities, and with the caveats of an even sample of them.

        `in_one_go` lets what the caveats need be computed along with the results, to all their
        digits. For one point that is quicker, since a call of an engine has a cost of its own.
        """
        cases = self._cases(points, degrees)
        if not cases:
            return []
        groups = {i: self.examiner.requests(cases[i]) for i in places_to_examine(len(cases))}
        further = [request for group in groups.values() for request in group]
        together = self._found_together(cases, settings, further) if in_one_go else None
        if together:
            found, values = together
        else:
            found, _ = self._found(cases, settings)
            with collecting():
                values = self._rough_values(settings, further)

        remaining = iter(values)
        results = []
        for i, (result, divisor) in enumerate(found):
            caveats = evident_caveats(result.density)
            if i in groups:
                group_values = list(islice(remaining, len(groups[i])))
                if caveat := self.examiner.caveat(cases[i], divisor, group_values):
                    caveats = (caveat, *caveats)
                elif not caveats:  # only then can the integral add anything to the doubt
                    integral = self.integral(result.degree)
                    caveats = ("mass",) if integral and integral.is_far else ()
            results.append(self.marked(result, caveats) if caveats or i in groups else result)
        return results

    def _found_together(
        self, cases: list[Case], settings: Settings, further: list[Request]
    ) -> tuple[list[_Found], list[Value]] | None:
        """None if the engine warns, since that must speak of the results alone."""
        if not self._engines_are_quiet:
            return None
        with collecting() as messages:
            found = self._found(cases, settings, further)
        self._engines_are_quiet = not messages
        return None if messages else found

    def marked(self, result: Result, caveats: tuple[Caveat, ...] | None) -> Result:
        """The result with these caveats, and with the remedies that its advice may name."""
        return replace(result, caveats=caveats, _remedies=self.remedies if caveats else ())

    @cached_property
    def remedies(self) -> tuple[Remedy, ...]:
        return open_remedies(self.measure, self.degree, self.choice.given, self.estimator)

    @cached_property
    def orthonormal_values(self) -> OrthonormalValues:
        return OrthonormalValues(self.engines.floats)

    @cached_property
    def examiner(self) -> Examiner:
        return Examiner(self.measure, self.estimator)

    def advice(self, results: Sequence[Result], estimates: FloatArray | None = None) -> str | None:
        """One warning on the caveats of a request's results, if one is due.

        If these are only the `places_to_examine` of the request, `estimates` has all of it.
        """
        if not any(result.caveats for result in results):
            return None
        has_one_degree = all(result.degree == self.degree for result in results)
        integral = self.integral(self.degree) if has_one_degree else None
        return advice_on_results(results, self.measure, self.remedies, integral, estimates)

    def integral(self, degree: int) -> Integral | None:
        """The estimate's integral over the mass, if it can be had cheaply. It is found once."""
        if degree not in self._integrals:
            mollifier = self.choice.at_degree(degree)
            found = None
            if is_affordable(self.measure.variety, self.degree, mollifier):
                trend = partial(self.trend, degree=degree)
                counts = partial(self._counts_in_integral, mollifier)
                found = integral_of(trend, counts, self.estimator.unbiased, degree, self.engines)
            self._integrals[degree] = found
        return self._integrals[degree]

    def _counts_in_integral(self, mollifier: Mollifier, point: Vector) -> bool:
        """Whether the point is on a known support, and the edge is no excuse for its estimate."""
        support = self.measure.support
        if support is None or density_parts(self.measure) is None:
            return True
        if not support.contains_point(point):
            return False
        if self.estimator.unbiased or mollifier.automatic:
            return True
        return mollifier.fits(self.measure.variety, point, support)

    def trend(self, points: Sequence[Vector], degree: int) -> Trend:
        """The estimates as floats of a few digits, with all that shows whether to doubt them."""
        cases = self._cases(points, [degree])
        numerators = self._numerators(cases, self.engines.floats, FLOAT_DIGITS)
        return trend_at(cases, np.array(numerators, float), self.estimator, self.engines)

    def _functional(self, mollifier: Mollifier, point: Vector) -> Mollification:
        support = self.measure.support if self.region == "support" else None
        return mollifier.functional(self.measure.variety, point, support)

    def _cases(self, points: Sequence[Vector], degrees: Sequence[int]) -> list[Case]:
        """Degrees with equal mollifiers share their functionals, which engines then find once."""
        distinct: dict[Mollifier, Mollifier] = {}
        at_points: dict[int, list[Mollifier]] = {}
        for degree in degrees:
            mollifier = self.choice.at_degree(degree)
            mollifier = distinct.setdefault(mollifier, mollifier)
            at_points[degree] = self.choice.at_points(points, mollifier, degree)
        cases = []
        for i, point in enumerate(points):
            pairs: dict[int, tuple[Mollification, Mollification]] = {}
            for degree, mollifiers in at_points.items():
                mollifier = mollifiers[i]
                if id(mollifier) not in pairs:
                    functional = self._functional(mollifier, point)
                    partner = self.estimator.partner(functional, self.measure.variety, point)
                    pairs[id(mollifier)] = (functional, partner)
                cases.append(Case(point, degree, mollifier, *pairs[id(mollifier)]))
        return cases

    def _found(
        self, cases: list[Case], settings: Settings, further: Sequence[Request] = ()
    ) -> tuple[list[_Found], list[Value]]:
        """Results with their densities, and the values of any further requests."""
        requests = [case.diagonal for case in cases]
        if not self.estimator.divides_by_kernel:
            requests += [case.divisor for case in cases]
        engine = self.engines[settings.engine]
        values = engine.values([*requests, *further], settings.digits)
        kernels = values[: len(cases)]
        divisors = values[len(requests) - len(cases) : len(requests)]
        numerators = self._numerators(cases, engine, settings.digits)
        found = [
            _Found(self._result(case, kernel, quotient(numerator, divisor)), divisor)
            for case, kernel, numerator, divisor in zip(cases, kernels, numerators, divisors)
        ]
        return found, values[len(requests) :]

    def _numerators(self, cases: Sequence[Case], engine: Engine, digits: int) -> list[Value]:
        """Each is computed once for a mollifier that is the same at every point."""
        known: dict[tuple[int, Vector | None], Value] = {}
        numerators = []
        for point, _, mollifier, _, _ in cases:
            key = (id(mollifier), None if mollifier.homogeneous else point)
            if key not in known:
                formula = partial(self.estimator.numerator, mollifier, self.measure.variety, point)
                known[key] = engine.constant(formula, digits)
            numerators.append(known[key])
        return numerators

    def _result(self, case: Case, kernel: Value, density: Value | None) -> Result:
        chosen = as_problem_data(case.mollifier) if self.mollifier.automatic else None
        return Result(case.point, case.degree, kernel, density, None, chosen)

    def _rough_values(self, settings: Settings, requests: list[Request]) -> list[Value]:
        """A few digits, from the float engine if that is cheaper and has them."""
        engine = self.engines[settings.engine]
        if engine.slow_per_point:
            with suppress(McdError):
                values = self.engines.floats.values(requests, CAVEAT_DIGITS)
                if all(value.correct_digits >= CAVEAT_DIGITS for value in values):
                    return values
        digits = CAVEAT_DIGITS if engine.fewer_digits_are_cheaper else settings.digits
        return engine.values(requests, digits)
