"""A problem: everything about a kernel but its degree."""

from dataclasses import dataclass, field
from typing import Any

from mcd_exact.errors import InputError, quoted
from mcd_exact.kernel import Kernel, checked_parts
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier, Point


@dataclass(frozen=True)
class Problem:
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
    region: str = "ambient"

    def __post_init__(self) -> None:
        _, mollifier, region = checked_parts(self.measure, self.mollifier, self.region)
        object.__setattr__(self, "mollifier", mollifier)
        object.__setattr__(self, "region", region)

    def kernel(self, degree: int, *, engine: str = "arb", digits: int = 30) -> Kernel:
        return Kernel(
            self.measure, degree, self.mollifier, self.region, engine=engine, digits=digits
        )

    def to_toml(self) -> str:
        """The problem file."""
        from mcd_exact.files.problem_files import problem_text

        return problem_text(self)


def as_problem(problem: Any) -> Problem:
    if isinstance(problem, Measure):
        return Problem(problem)
    if not isinstance(problem, Problem):
        raise InputError(f"the problem is {quoted(problem)}: give a Problem, as from load_problem")
    return problem
