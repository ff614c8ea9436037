"""A problem: everything about a kernel but its degree."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

from mcd_exact import problem_files
from mcd_exact.basics.aliases import EngineName, EstimatorName, PathLike, RegionName
from mcd_exact.basics.display import Card, Displayed
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.files import as_path
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.basics.pickling import Stored
from mcd_exact.inputs import MollifierLike, ProblemLike, checked_parts
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.problem_files import Statement
from mcd_exact.recovery.estimators import DEFAULT_ESTIMATOR
from mcd_exact.tables.text import read_text


@dataclass(frozen=True, init=False)
class Problem(Displayed, Stored):
    """What a problem file holds. It is exact and immutable, and pickles without loss.

    Its arguments are those of `Kernel`, and take the same things.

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
    mollifier: Mollifier
    region: RegionName = "ambient"
    estimator: EstimatorName = "diagonal"

    def __init__(
        self,
        measure: ProblemLike,
        mollifier: MollifierLike | None = None,
        region: RegionName | None = None,
        estimator: EstimatorName | None = None,
    ) -> None:
        parts = checked_parts(measure, mollifier, region, estimator)
        # The class is frozen, so the checked fields cannot be assigned.
        vars(self).update(parts._asdict(), estimator=parts.estimator.name)

    def _statement(self) -> Statement:
        return Statement(self.measure, self.mollifier, self.region, self.estimator)

    def _card(self) -> Card:
        summary = "A measure and a mollifier. Its method `kernel(degree)` gives the kernel."
        return Card("Problem", summary, self._statement()._asdict())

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


def as_problem(given: object) -> Problem:
    """A user's problem. A measure alone, in any form that `Kernel` takes, has no mollifier."""
    return given if isinstance(given, Problem) else Problem(cast(ProblemLike, given))


def parse_problem(text: str, folder: PathLike = ".") -> Problem:
    """The problem in the text of a problem file. A `file` that it names is relative to `folder`."""
    return _stated(problem_files.statement_in(text, folder))


def load_problem(file: PathLike) -> Problem:
    """The problem in a problem file."""
    path = as_path(file)
    text = read_text(path)
    with problem_files.naming(path):
        return parse_problem(text, path.parent)


def example(name: str) -> Problem:
    """One of the example problems, such as "f3"."""
    return _stated(problem_files.example_statement(name))


def _stated(statement: Statement) -> Problem:
    return Problem(**statement._asdict())
