"""Computing a chosen formula. Its values come from the engines, and are certified as any other.

What differs from a plain `Evaluator` is where each point's mollifier comes from, and when the
estimate is doubted. Pictures take their floats from the series, which is far quicker.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mcd_exact.arithmetic import BoolArray, FloatArray
from mcd_exact.basics.aliases import RegionName, Vector
from mcd_exact.engines import Engines, Request, Settings
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.recovery.advice import Caveat, Remedy, open_remedies
from mcd_exact.recovery.caveats import Case, Examiner
from mcd_exact.recovery.estimators import ESTIMATORS, Estimator
from mcd_exact.recovery.evaluator import Evaluator
from mcd_exact.recovery.growth import earlier_degree
from mcd_exact.recovery.integral import MOST_FACTOR, Integral
from mcd_exact.recovery.mollifier_choice import MollifierChoice
from mcd_exact.recovery.selection.expansion import Expansion
from mcd_exact.recovery.selection.formula import Formula
from mcd_exact.recovery.selection.local_widths import ORDER, Estimates, LocalWidths
from mcd_exact.recovery.selection.rows import Rows
from mcd_exact.recovery.selection.spaces import space_of
from mcd_exact.recovery.trend import Trend
from mcd_exact.value import Value

FLOAT_DIGITS = 6  # that `floats` aims at, which is far more than a density estimate deserves


class _ChoiceByRule(MollifierChoice):
    """Each point's mollifier, as the formula's rule sets it."""

    def __init__(self, formula: Formula, engines: Engines) -> None:
        super().__init__(formula.mollifier, ESTIMATORS[formula.estimator], engines)
        assert formula.rule is not None
        self._rule = formula.rule
        self._rows = Rows.of(engines.measure)
        self.space = space_of(engines.measure.variety, self._rows, formula.mollifier)
        self._expansion = Expansion(self.space, self._rows, formula.degree, ORDER)
        self._widths: dict[int, LocalWidths] = {}  # by degree

    def widths(self, degree: int) -> LocalWidths:
        if degree not in self._widths:
            reached = min(degree, self._expansion.degree)
            widths = LocalWidths(self._expansion, self._rows, self.given, self._rule, reached)
            self._widths[degree] = widths
        return self._widths[degree]

    def standard(self, points: Sequence[Vector]) -> FloatArray:
        with np.errstate(all="ignore"):
            return self.space.standard(self._rows.offsets_of(points))

    def at_points(
        self, points: Sequence[Vector], mollifier: Mollifier, degree: int
    ) -> list[Mollifier]:
        if not points:
            return []
        widths = self.widths(degree)
        return list(map(widths.mollifier, widths.at(self.standard(points)).positions.tolist()))

    def movement(self, y: FloatArray, degree: int, estimates: Estimates) -> FloatArray:
        """The relative change since an earlier degree, which has the widths that suit it."""
        with np.errstate(all="ignore"):
            earlier = self.widths(earlier_degree(degree)).at(y)
            return np.nan_to_num(np.abs(earlier.values / estimates.values - 1), nan=np.inf)


class _Validated(Examiner):
    """For a degree that held-out samples preferred to the higher ones, which only add noise."""

    def requests(self, case: Case) -> list[Request]:
        return []

    def caveat(self, case: Case, divisor: Value, values: Sequence[Value]) -> Caveat | None:
        return None

    def moves(
        self, degree: int, movement: FloatArray | float, classical: FloatArray | float
    ) -> BoolArray:
        return np.zeros(np.shape(movement), dtype=bool)


class _ByRule(Examiner):
    """The rule's mollifiers suit one degree only, so an earlier degree is compared with its own."""

    def __init__(self, measure: Measure, estimator: Estimator, choice: _ChoiceByRule) -> None:
        super().__init__(measure, estimator)
        self._choice = choice

    def requests(self, case: Case) -> list[Request]:
        return []

    def caveat(self, case: Case, divisor: Value, values: Sequence[Value]) -> Caveat | None:
        y = self._choice.standard([case.point])
        estimates = self._choice.widths(case.degree).at(y)
        movement = self._choice.movement(y, case.degree, estimates)
        return "unsettled" if self.moves(case.degree, movement, estimates.classical).any() else None


class _WithoutPoles(Trend):
    def tamed(self, volumes: FloatArray) -> FloatArray:
        return np.nan_to_num(self.estimate)


class FormulaEvaluator(Evaluator):
    def __init__(self, measure: Measure, formula: Formula, region: RegionName) -> None:
        estimator = ESTIMATORS[formula.estimator]
        super().__init__(measure, formula.degree, formula.mollifier, region, estimator)
        self.formula = formula
        self._by_rule = _ChoiceByRule(formula, self.engines) if formula.rule else None
        self.choice = self._by_rule or self.choice

    @cached_property
    def examiner(self) -> Examiner:
        if self.formula.is_validated:
            return _Validated(self.measure, self.estimator)
        if self._by_rule:
            return _ByRule(self.measure, self.estimator, self._by_rule)
        return Examiner(self.measure, self.estimator)

    @cached_property
    def remedies(self) -> tuple[Remedy, ...]:
        """No other width or estimator, if the choice has tried those already."""
        usual = open_remedies(self.measure, self.degree, self.choice.given, self.estimator)
        if not self.formula.has_scored_width:
            return usual
        return tuple(remedy for remedy in usual if remedy in ("inside", "degree", "samples"))

    @property
    def may_be_doubted(self) -> bool:
        """Whether it is worth examining estimates that have no poles."""
        integral = self.integral(self.degree)
        return not self.formula.is_validated or bool(integral and integral.is_far)

    def integral(self, degree: int) -> Integral | None:
        ratio = self.formula.integral
        if ratio is None or degree != self.degree:
            return super().integral(degree)
        return Integral(ratio, is_far=not 1 / MOST_FACTOR < ratio < MOST_FACTOR)

    def trend(self, points: Sequence[Vector], degree: int) -> Trend:
        choice = self._by_rule
        if choice is None:
            return super().trend(points, degree)
        y = choice.standard(points)
        estimates = choice.widths(degree).at(y)
        movement = choice.movement(y, degree, estimates)
        with np.errstate(all="ignore"):
            values = estimates.values * np.exp(-choice.space.log_volume)
            divisors = 1 / values  # up to a factor, and only their ratios are read
        cases = self._cases(points, [degree])
        return _WithoutPoles(cases, values, movement, divisors, divisors, estimates.classical)

    def series_floats(self, points: Sequence[Vector]) -> FloatArray | None:
        """The estimates from the series, and from Arb where that loses digits. None if no rule."""
        choice = self._by_rule
        if choice is None:
            return None
        if not points:
            return np.empty(0)
        y = choice.standard(points)
        widths = choice.widths(self.degree)
        estimates = widths.at(y)
        with np.errstate(all="ignore"):
            values: FloatArray = estimates.values * np.exp(-choice.space.log_volume)
            errors = estimates.errors + widths.rounding(y, estimates.classical)
            is_good = (errors < 10.0**-FLOAT_DIGITS) & np.isfinite(values) & (values != 0)
        poor = np.flatnonzero(~is_good).tolist()
        if poor:
            precise = self.densities([points[i] for i in poor], Settings("arb", FLOAT_DIGITS))
            values[poor] = [np.nan if value is None else float(value) for value in precise]
        return values
