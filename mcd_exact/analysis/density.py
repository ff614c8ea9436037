"""A density estimate with no options: `density` chooses the formula, and says what it chose."""

from dataclasses import asdict
from typing import Any, cast

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    EngineName,
    EstimatorName,
    Points,
    RegionName,
)
from mcd_exact.basics.display import Card, Displayed
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.numbers import whole_number
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.engines import Settings
from mcd_exact.inputs import MollifierLike, ProblemLike, as_mollifier, checked_parts
from mcd_exact.kernel import Estimate, Kernel, warn_of
from mcd_exact.measures import Measure
from mcd_exact.measures.distributions import is_distribution
from mcd_exact.mollifiers import Mollifier, Point, Zonal
from mcd_exact.mollifiers.resolution import is_auto
from mcd_exact.problem import Problem, as_problem
from mcd_exact.recovery.caveats import places_to_examine
from mcd_exact.recovery.estimators import DEFAULT_ESTIMATOR, ESTIMATORS, estimator_named
from mcd_exact.recovery.selection.choice import choose
from mcd_exact.recovery.selection.evaluation import FLOAT_DIGITS, FormulaEvaluator
from mcd_exact.recovery.selection.formula import Formula, Wishes
from mcd_exact.recovery.selection.ladder import Rule


@stored_as("Density.kernel")
class _FormulaKernel(Kernel):
    """The kernel of a chosen formula. Its pickle holds the choice, which is not made again."""

    _evaluator: FormulaEvaluator

    def __init__(
        self, measure: Measure, formula: Formula, region: RegionName, settings: Settings
    ) -> None:
        self._defaults = settings
        self._evaluator = FormulaEvaluator(measure, formula, region)

    @property
    def formula(self) -> Formula:
        return self._evaluator.formula

    def stored_arguments(self) -> dict[str, object]:
        rule = self.formula.rule
        formula = vars(self.formula) | {"rule": rule and asdict(rule)}
        keys = ("measure", "region", "engine", "digits")
        return {key: getattr(self, key) for key in keys} | formula

    @classmethod
    def from_stored(cls, **arguments: Any) -> Kernel:
        measure, region = arguments.pop("measure"), arguments.pop("region")
        settings = Settings.checked(arguments.pop("engine"), arguments.pop("digits"))
        rule = arguments.pop("rule")
        return cls(measure, Formula(rule=rule and Rule(**rule), **arguments), region, settings)

    def density_floats(self, x: Points) -> FloatArray:
        evaluator = self._evaluator
        points, shape = self._points(x, None)
        values = evaluator.series_floats(points)
        if values is None:
            return self.floats(x, "density", digits=FLOAT_DIGITS)
        if evaluator.may_be_doubted:
            examined = [points[i] for i in places_to_examine(len(points))]
            results = evaluator.examined_results(examined, [self.degree], Settings("arb", 3))
            warn_of(evaluator.advice(results, values))
        return values.reshape(shape)


class Density(Displayed, Stored):
    """A density estimate whose formula has been chosen. `density` makes one, and `str` tells how.

    Call it at a point, or at an array of them, for the formula's certified value. `floats` is far
    quicker. `kernel` is the `Kernel` behind it: its `evaluate` gives each point's mollifier and
    caveats, and `plot` draws it.
    """

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = cast(_FormulaKernel, kernel)

    def stored_arguments(self) -> dict[str, Any]:
        return {"kernel": self._kernel}

    @property
    def kernel(self) -> Kernel:
        return self._kernel

    @property
    def estimator(self) -> EstimatorName:
        return self._kernel.estimator

    @property
    def degree(self) -> int:
        return self._kernel.degree

    @property
    def mollifier(self) -> Mollifier:
        """Its width is still "auto" if each point has its own."""
        return self._kernel.mollifier

    @property
    def reason(self) -> str:
        """What the choice rests on, in words."""
        return self._kernel.formula.reason

    def __call__(
        self, x: Points, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Estimate:
        """As `Kernel.density`: one `Value`, or an array of them in the shape of the points."""
        return self._kernel.density(x, digits=digits, engine=engine)

    def floats(self, x: Points) -> FloatArray:
        """The same as plain floats of about six digits, which are not certified."""
        return np.asarray(self._kernel.density_floats(x))

    def __str__(self) -> str:
        at_each_point = ", set at each point" if self.mollifier.automatic else ""
        return (
            f"{ESTIMATORS[self.estimator].title} at degree {self.degree}, "
            f"with {self.mollifier}{at_each_point}; chosen by {self.reason}"
        )

    def __repr__(self) -> str:
        return f"<Density: {self}>"

    def _card(self) -> Card:
        measure = self._kernel.measure
        facts = {"measure": measure, "coordinates": ", ".join(measure.names) or None}
        return Card("Density estimate", f"This is {self}.", facts)


def density(
    data: ProblemLike,
    *,
    degree: int | str | None = None,
    estimator: str | None = None,
    mollifier: MollifierLike | None = None,
    engine: EngineName = "arb",
    digits: int = 30,
) -> Density:
    """Choose an estimator, a degree and a mollifier for the data, and give that estimate.

    `data` is a problem, a measure, a SciPy distribution, or whatever `Samples` takes: an array, a
    data frame or a file. For weights, columns or a sphere, pass `Samples(...)`. Samples are judged
    by a score on held-out rows, and moments and shapes by how the estimate settles. The choice is a
    heuristic. It uses no random numbers, and does not depend on the order of the rows or the units.

    A `degree`, an `estimator` or a `mollifier` that is given is kept, and the rest is chosen to
    suit it. So are the mollifier and the estimator of a problem that sets a mollifier, and the
    degree of a `Kernel`.

    >>> samples = np.random.default_rng(0).normal(size=2000)
    >>> estimate = density(samples)
    >>> estimate.floats([0, 1]).round(1)
    array([0.4, 0.2])
    >>> estimate(0, digits=10).certified
    True
    """
    if is_distribution(data) and not hasattr(data, "pdf"):
        raise InputError("a discrete distribution has no density: give a continuous one")
    problem = as_problem(data)
    if degree is None and isinstance(data, Kernel):
        degree = data.degree
    wishes = _wishes(problem, degree, estimator, mollifier)
    settings = Settings.checked(engine, digits)
    measure = problem.measure
    if wishes.mollifier is not None:
        checked_parts(measure, wishes.mollifier, problem.region, wishes.estimator or "diagonal")
        if not wishes.mollifier.has_norm:
            raise InputError(
                f"the {wishes.mollifier.kind} mollifier gives no density: give another, or none"
            )
    if wishes.degree is not None:
        Kernel(measure, wishes.degree)  # refuses a degree that the measure cannot serve
    formula = choose(measure, wishes, problem.region)
    return Density(_FormulaKernel(measure, formula, problem.region, settings))


def _wishes(
    problem: Problem, degree: int | str | None, estimator: str | None, given: object
) -> Wishes:
    """A problem that sets nothing of its mollifier but the kind leaves its estimator open."""
    mollifier = None
    if not (given is None or is_auto(given)):
        mollifier = as_mollifier(given, problem.measure.variety)
    is_bare = problem.mollifier in (Point(), Zonal())
    if estimator is None and not (is_bare and problem.estimator == DEFAULT_ESTIMATOR.name):
        estimator = problem.estimator
    if mollifier is None and problem.mollifier != Point():
        mollifier = problem.mollifier
    return Wishes(
        None if estimator is None or is_auto(estimator) else estimator_named(estimator).name,
        None
        if degree is None or is_auto(degree)
        else whole_number(degree, "the degree", 0, limits.DEGREE),
        Zonal("auto") if mollifier == Zonal() else mollifier,
    )
