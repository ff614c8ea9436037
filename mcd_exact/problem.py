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
from mcd_exact.basics.usage import called_as
from mcd_exact.inputs import MollifierLike, ProblemLike, checked_parts
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.problem_files import Statement
from mcd_exact.recovery.estimators import DEFAULT_ESTIMATOR
from mcd_exact.tables.text import read_text


@dataclass(frozen=True, init=False)
class Problem(Displayed, Stored):
    """Everything about a kernel but its degree, which is what a problem file holds.

    It is exact and immutable, and pickles without loss.

    Parameters
    ----------
    measure, mollifier, region, estimator
        As for `Kernel`. Each is kept as an attribute, with its default filled in.

    Raises
    ------
    InputError
        If an argument is not valid, or if the mollifier does not fit the measure's space.

    Examples
    --------
    >>> from mcd_exact import Box, Bump
    >>> print(Problem(Box([0, 1]), Bump("0.1")).to_toml().strip())
    [measure]
    domain = "box"
    bounds = [[0, 1]]
    <BLANKLINE>
    [mollifier]
    kind = "bump"
    epsilon = "1/10"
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
        """Return this problem's `Kernel` at a degree.

        Parameters
        ----------
        degree, engine, digits
            As for `Kernel`.
        """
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
        """Return the text of a problem file for this problem, without what is the default.

        Raises
        ------
        InputError
            If a file cannot hold it, as it cannot hold a Python function or moments in memory.
        """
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
    """Read a problem from the text of a :doc:`problem file </docs/problems>`.

    Parameters
    ----------
    text : str
        The TOML, with a table `[measure]` and perhaps a table `[mollifier]`.
    folder : path, default "."
        A `file` that the text names is relative to this.

    Returns
    -------
    Problem
        What the text states.

    Raises
    ------
    InputError
        If the text is not TOML, or if a key is unknown, missing or not valid.

    Examples
    --------
    >>> parse_problem('measure = { domain = "box", bounds = [[0, 1]] }').measure
    Box(bounds=[[0, 1]])
    """
    return _stated(problem_files.statement_in(text, folder))


def load_problem(file: PathLike) -> Problem:
    """Read a :doc:`problem file </docs/problems>`.

    Parameters
    ----------
    file : path
        The TOML file. A `file` that it names is relative to its folder.

    Returns
    -------
    Problem
        What the file states.

    Raises
    ------
    InputError
        If the file cannot be read, or where `parse_problem` raises one.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from mcd_exact import example
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "legendre.toml")
    ...     _ = file.write_text(example("interval-classical").to_toml())
    ...     load_problem(file).measure
    Box(bounds=[[-1, 1]])
    """
    path = as_path(file)
    text = read_text(path)
    with problem_files.naming(path):
        return parse_problem(text, path.parent)


@called_as('example("interval-box")')
def example(name: str) -> Problem:
    """Get one of the problems that come with the package.

    Parameters
    ----------
    name : str
        The name of a file in the folder `examples`, without `.toml`. For instance,
        `"interval-classical"` is Legendre's kernel on $[-1, 1]$, and `"f3"` is the paper's density
        with three peaks on the sphere.

    Returns
    -------
    Problem
        Its method `kernel` takes the degree.

    Raises
    ------
    InputError
        If there is none of that name. The message gives the nearest name, or lists them.

    Examples
    --------
    >>> example("interval-classical").kernel(10)(1, engine="exact").exact
    121/2
    """
    return _stated(problem_files.example_statement(name))


def _stated(statement: Statement) -> Problem:
    return Problem(**statement._asdict())
