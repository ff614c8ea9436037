"""A problem: everything about a kernel but its degree."""

import json
from dataclasses import dataclass, field
from typing import Any

from mcd_exact.basics.aliases import (
    EngineName,
    EstimatorName,
    RegionName,
)
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.frozen import plain
from mcd_exact.basics.pickling import Stored
from mcd_exact.kernel import Kernel, checked_parts
from mcd_exact.measures import Measure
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
        vars(self).update(
            measure=measure, mollifier=mollifier, region=region, estimator=estimator.name
        )

    def kernel(self, degree: int, *, engine: EngineName = "arb", digits: int = 30) -> Kernel:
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
        """The problem file."""
        region: dict[str, str] = {"region": self.region} if self.region != "ambient" else {}
        region |= {"estimator": self.estimator} if self.estimator != DEFAULT_ESTIMATOR.name else {}
        tables = {"measure": plain(self.measure), "mollifier": plain(self.mollifier) | region}
        return "\n".join(
            "".join([f"[{name}]\n", *(f"{key} = {_toml(own)}\n" for key, own in table.items())])
            for name, table in tables.items()
        )


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(own)}" for key, own in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if not isinstance(value, str | int) or str(value).startswith("<"):
        raise InputError(f"a problem file cannot hold {quoted(value)}: use an expression or a file")
    return json.dumps(value, ensure_ascii=False)


def as_problem(problem: Any) -> Problem:
    if isinstance(problem, Measure) or hasattr(problem, "pdf"):
        return Problem(problem)
    if not isinstance(problem, Problem):
        raise InputError(f"the problem is {quoted(problem)}: give a Problem, as from load_problem")
    return problem
