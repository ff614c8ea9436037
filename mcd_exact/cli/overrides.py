"""The flags that override a problem's mollifier, estimator and region."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from mcd_exact.cli import advice
from mcd_exact.cli.terminal import option

if TYPE_CHECKING:
    from mcd_exact.problem import Problem

_KINDS_WITHOUT_WIDTH = ("point", "zonal", "product")


@dataclass(frozen=True)
class Overrides:
    """None marks what was not asked for."""

    mollifier: Annotated[
        str | None, option("--mollifier", "KIND", "point, box, bump, polynomial, zonal or cap.")
    ] = None
    epsilon: Annotated[
        str | None,
        option("--epsilon", "E", "The mollifier's width, one for each axis as in 300,2, or auto."),
    ] = None
    k: Annotated[str | None, option("--k", "K", "The zonal mollifier's degree, or auto.")] = None
    power: Annotated[
        str | None, option("--power", "P", "The polynomial mollifier's power, or auto.")
    ] = None
    estimator: Annotated[
        str | None,
        option("--estimator", "NAME", "diagonal (the paper's) or mixed, for the density."),
    ] = None
    region: Annotated[
        str | None, option("--region", "NAME", "ambient, or support to cut the mollifier to it.")
    ] = None

    def applied_to(self, problem: "Problem") -> "Problem":
        options = {"epsilon": self.epsilon, "k": self.k, "power": self.power}
        changes = {key: text for key, text in options.items() if text is not None}
        problem = _with_mollifier(problem, self.mollifier, self.estimator, changes)
        if not self.region:
            return problem
        advice.use_flags_for(["region"])
        return replace(problem, region=self.region)  # type: ignore[arg-type]  # `Problem` checks it


def _with_mollifier(
    problem: "Problem", kind: str | None, estimator: str | None, changes: dict[str, str]
) -> "Problem":
    """The problem with the mollifier and the estimator that the command line asks for.

    `changes` are keys of the mollifier, such as `epsilon`. The problem's other keys stay as they
    were, if the kind takes them. A missing width is auto.
    """
    from mcd_exact.basics.frozen import as_problem_data
    from mcd_exact.problem_files import mollifier_from
    from mcd_exact.recovery.estimators import estimator_named

    table = as_problem_data(problem.mollifier)
    formula = estimator_named(estimator or problem.estimator)
    if not kind and table["kind"] == "point" and (changes or formula.needs_mollifier):
        kind = _implied_kind(problem, changes)
        if kind == "zonal" and not changes:
            changes = {"k": "auto"}

    mollifier = problem.mollifier
    if kind:
        kind = kind.strip().lower()
        table = _of_kind(table, kind)
    if kind or changes:
        mollifier = mollifier_from(_with_changes(table, changes), "the mollifier")
    return replace(problem, mollifier=mollifier, estimator=formula.name)


def _implied_kind(problem: "Problem", changes: dict[str, str]) -> str:
    """The kind of mollifier for a problem that has none, and whose options call for one."""
    if not (problem.measure.variety.rules or "k" in changes):
        return "polynomial"
    return "cap" if "epsilon" in changes else "zonal"


def _of_kind(table: dict[str, object], kind: str) -> dict[str, object]:
    """A mollifier's table. If its kind changes, no key but the width is carried over."""
    if kind == table["kind"]:
        return table
    if kind in _KINDS_WITHOUT_WIDTH:
        return {"kind": kind}
    return {"kind": kind, "epsilon": table.get("epsilon", "auto")}


def _with_changes(table: dict[str, object], changes: dict[str, str]) -> dict[str, object]:
    changed = {**table, **changes}
    if "epsilon" in changes:
        changed.pop("half_width", None)  # another way to give the width
        changed["epsilon"] = _widths(changes["epsilon"])
    if "," in changes.get("k", ""):
        changed["k"] = changes["k"].split(",")
    return changed


def _widths(text: str) -> object:
    """One width, a list such as 300,2, or a matrix such as 3,0;1,2. Each stays text.

    A list or a matrix may also be typed as results and problem files have it.

    >>> _widths("1/2"), _widths("[300, '1/2']"), _widths("[[3, 0], [1, 2]]") == _widths("3,0;1,2")
    ('1/2', ['300', '1/2'], True)
    """
    from mcd_exact.basics.numbers import without_brackets

    if not re.search(r"[,;\[]", text):
        return text
    rows = re.split(r";|(?<=\])\s*,\s*(?=\[)", without_brackets(text))
    matrix = [[cell.strip(" '\"") for cell in without_brackets(row).split(",")] for row in rows]
    return matrix if len(matrix) > 1 else matrix[0]
