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
from mcd_exact.basics.usage import called_as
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
    """What `density` finds: a density estimate whose formula has been chosen.

    Call it at points for certified values of that formula, or use `floats`, which is far quicker.
    It prints as what was chosen and why, and `plot` draws it.

    Attributes
    ----------
    kernel : Kernel
        The kernel behind it. Its `evaluate` gives each point's mollifier and caveats.
    estimator : str
        The formula, `"diagonal"` or `"mixed"`, as for `Kernel`.
    degree : int
        The degree of the polynomials.

    Examples
    --------
    >>> from mcd_exact import Box, density
    >>> estimate = density(Box([0, 1], density="1/2 + x"), degree=20)
    >>> estimate.degree, f"{estimate('1/4'):.2f}"
    (20, '0.75')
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
        """The mollifier. Its width is still `"auto"` if each point has its own."""
        return self._kernel.mollifier

    @property
    def reason(self) -> str:
        """What the choice rests on, in words."""
        return self._kernel.formula.reason

    def __call__(
        self, x: Points, *, digits: int | None = None, engine: EngineName | None = None
    ) -> Estimate:
        """Evaluate the estimate, as `Kernel.density` does.

        Parameters
        ----------
        x : point or array of points
            Where to evaluate.
        digits, engine : optional
            They replace those that `density` was given, for this call.

        Returns
        -------
        Value or array of Value
            One for each point.
        """
        return self._kernel.density(x, digits=digits, engine=engine)

    def floats(self, x: Points) -> FloatArray:
        """Evaluate the estimate quickly, as floats of about six digits, which are not certified.

        Parameters
        ----------
        x : point or array of points
            Where to evaluate.

        Returns
        -------
        array of float
            One for each point.
        """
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


@called_as("density(data), or density(data, degree=6, mollifier=PolynomialMollifier(0.5))")
def density(
    data: ProblemLike,
    *,
    degree: int | str | None = None,
    estimator: str | None = None,
    mollifier: MollifierLike | None = None,
    engine: EngineName = "arb",
    digits: int = 30,
) -> Density:
    """Estimate the density of samples or of any measure, with the formula chosen for you.

    It chooses an estimator, a degree and a mollifier. Samples are judged by a score on held-out
    rows, and moments and shapes by how the estimate settles. The choice is a heuristic, which
    :doc:`/docs/densities` describes. It uses no random numbers, and does not depend on the order of
    the rows or the units.

    Parameters
    ----------
    data : array, data frame, path or Measure
        Samples, or anything else that `Kernel` takes for its measure. For weights, columns or a
        sphere, give `Samples`. A problem that sets a mollifier keeps that and its estimator, and a
        `Kernel` keeps its degree too.
    degree, estimator, mollifier : optional
        As for `Kernel`. One that is given is kept, and the rest are chosen to suit it.
    engine, digits : optional
        As for `Kernel`. They are the defaults for calls of the result.

    Returns
    -------
    Density
        Call it at points, or print it to see what was chosen.

    Raises
    ------
    InputError
        If the data cannot be read, or if the mollifier does not fit it or gives no density.
    SingularError
        If the samples are too few for a `degree` that is given.

    Examples
    --------
    >>> import numpy as np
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
