"""The problem that a command is given: a file, an example or a table, and the overrides."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from mcd_exact.basics.errors import InputError, McdError
from mcd_exact.cli.terminal import option

if TYPE_CHECKING:
    from mcd_exact.problem import Problem

Kind = Annotated[
    str | None, option("--mollifier", "KIND", "point, box, bump, polynomial, zonal or cap.")
]
Epsilon = Annotated[str | None, option("--epsilon", "E", "The mollifier's width, or auto.")]
ZonalDegree = Annotated[str | None, option("--k", "K", "The zonal mollifier's degree, or auto.")]
Power = Annotated[str | None, option("--power", "P", "The polynomial mollifier's power, or auto.")]
Estimator = Annotated[
    str | None, option("--estimator", "NAME", "diagonal (the paper's) or mixed, for the density.")
]

_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".dat"),
    *(".npy", ".npz", ".mat", ".xlsx", ".parquet"),
    *(".gz", ".bz2", ".xz"),
}
_MEASURE_KEY = r"(?im)^\s*\[?measure\s*[].=]"  # every problem file has this table or key
_CHARACTERS_SEARCHED = 10**5  # for that key, so that a long table is not read for it
_KINDS_WITHOUT_WIDTH = ("point", "zonal", "product")


def _is_table(path: Path) -> bool:
    """By its suffix, unless it is a problem file that was saved as .txt or the like."""
    from mcd_exact.tables.text import open_text

    if path.suffix.lower() not in _TABLE_SUFFIXES:
        return False
    try:
        with open_text(path) as stream:
            return not re.search(_MEASURE_KEY, stream.read(_CHARACTERS_SEARCHED))
    except McdError:  # it is not text, or the reader of tables will say what is wrong
        return True


def _column_choice(text: str) -> str | int:
    """One part of --columns: a number, or else a name."""
    return int(text) if re.fullmatch(r" *[0-9]{1,9} *", text) else text.strip()


def load(name: str, columns: str | None = None, sphere: bool = False) -> "Problem":
    """The problem that PROBLEM names. `columns` and `sphere` are for a table of samples."""
    from mcd_exact.basics.files import as_path
    from mcd_exact.measures import Samples
    from mcd_exact.problem import Problem
    from mcd_exact.problem_files import example, examples, load_problem

    if _is_table(as_path(name)):
        choices = [_column_choice(part) for part in columns.split(",")] if columns else columns
        return Problem(Samples(file=name, columns=choices, sphere=sphere))
    if columns or sphere:
        raise InputError("--columns and --sphere are for a data file: set them in the problem file")
    if not os.path.exists(as_path(name)) and Path(name).stem in examples():
        if name in examples():
            return example(name)
        raise InputError(
            f"there is no file {name}: for the example, give {Path(name).stem}, "
            "or copy it with `mcd-exact examples --out DIR`"
        )
    return load_problem(name)


def overridden(
    problem: "Problem", kind: str | None, estimator: str | None, **options: str | None
) -> "Problem":
    """The problem with the mollifier and the estimator that the command line asks for.

    `options` are keys of the mollifier, such as `epsilon`. None marks what was not asked for. The
    problem's other keys stay as they were, if the kind takes them. A missing width is auto.
    """
    from mcd_exact.basics.frozen import as_problem_data
    from mcd_exact.problem_files import mollifier_from
    from mcd_exact.recovery.estimators import estimator_named

    changes = {key: text for key, text in options.items() if text is not None}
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
    if "," in changes.get("k", ""):
        changed["k"] = changes["k"].split(",")
    return changed


def with_region(problem: "Problem", region: str | None) -> "Problem":
    if not region:
        return problem
    return replace(problem, region=region)  # type: ignore[arg-type]  # `Problem` checks the name


def with_ridge(problem: "Problem", ridge: str | None) -> "Problem":
    from mcd_exact.basics.numbers import rational

    if ridge is None:
        return problem
    if problem.measure.definite or rational(ridge, "--ridge") < 0:
        raise InputError(
            "--ridge is for samples and moments, and is 0 or more: correct it or leave it out"
        )
    return replace(problem, measure=problem.measure.replaced(ridge=rational(ridge, "--ridge")))
