"""A problem: everything about a kernel but its degree."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from mcd_exact.basics.aliases import EngineName, EstimatorName, RegionName
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.basics.pickling import Stored
from mcd_exact.kernel import Kernel, checked_parts
from mcd_exact.measures import Measure
from mcd_exact.measures.distributions import as_measure, is_distribution
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.recovery.estimators import DEFAULT_ESTIMATOR


@dataclass(frozen=True)
class Problem(Stored):
    """What a problem file holds. It is exact and immutable, and pickles without loss.

    >>> from mcd_exact import Box, Bump
    >>> print(Problem(Box([[0, 1]]), Bump("0.1")).to_toml())
    [measure]
    domain = "box"
    bounds = [[0, 1]]
    <BLANKLINE>
    [mollifier]
    kind = "bump"
    epsilon = "1/10"
    <BLANKLINE>
    """

    measure: Measure
    mollifier: Mollifier = field(default_factory=Point)
    region: RegionName = "ambient"
    estimator: EstimatorName = "diagonal"

    def __post_init__(self) -> None:
        measure, mollifier, region, estimator = checked_parts(
            self.measure, self.mollifier, self.region, self.estimator
        )
        # The class is frozen, so the checked fields cannot be assigned.
        vars(self).update(
            measure=measure, mollifier=mollifier, region=region, estimator=estimator.name
        )

    def kernel(self, degree: int, *, engine: EngineName = "arb", digits: int = 30) -> Kernel:
        """The kernel of this problem at a degree."""
        return Kernel(
            self.measure,
            degree,
            self.mollifier,
            self.region,
            engine=engine,
            digits=digits,
            estimator=self.estimator,
        )

    def to_toml(self) -> str:
        """The text of a problem file for this problem. It leaves out what is the default."""
        mollifier_table = as_problem_data(self.mollifier)
        if self.region != "ambient":
            mollifier_table["region"] = self.region
        if self.estimator != DEFAULT_ESTIMATOR.name:
            mollifier_table["estimator"] = self.estimator
        measure_section = _toml_section("measure", as_problem_data(self.measure))
        mollifier_section = _toml_section("mollifier", mollifier_table)
        return f"{measure_section}\n{mollifier_section}"


def _toml_section(name: str, table: Mapping[str, object]) -> str:
    lines = [f"[{name}]", *_toml_pairs(table)]
    return "\n".join(lines) + "\n"


def _toml_pairs(table: Mapping[str, object]) -> list[str]:
    return [f"{key} = {_toml_value(value)}" for key, value in table.items()]


def _toml_value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_toml_pairs(value)) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    # Text such as "<15 moments>" only stands for data that is held in memory.
    if not isinstance(value, str | int) or str(value).startswith("<"):
        raise InputError(f"a problem file cannot hold {quoted(value)}: use an expression or a file")
    return json.dumps(value, ensure_ascii=False)  # TOML writes these as JSON does


def as_problem(problem: object) -> Problem:
    """A user's problem. A measure or a SciPy distribution alone is one with no mollifier."""
    if isinstance(problem, Measure) or is_distribution(problem):
        return Problem(as_measure(problem))
    if not isinstance(problem, Problem):
        raise InputError(f"the problem is {quoted(problem)}: give a Problem, as from load_problem")
    return problem
