"""The problem that a command is given: a file, an example or a table, and the overrides."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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

_TABLES = {"csv", "tsv", "txt", "dat", "npy", "npz", "mat", "xlsx", "parquet", "gz", "bz2", "xz"}


def _is_table(path: Path) -> bool:
    from mcd_exact.tables.text import open_text

    if path.suffix.lower()[1:] not in _TABLES:
        return False
    try:
        with open_text(path) as stream:
            return not re.search(r"^\s*\[?measure\s*[].=]", stream.read(10**5), re.I | re.M)
    except McdError:
        return True


def load(name: str, columns: str | None = None, sphere: bool = False) -> "Problem":
    from mcd_exact.measures import Samples
    from mcd_exact.problem import Problem
    from mcd_exact.problem_files import example, examples, load_problem

    if _is_table(Path(name)):
        chosen: Any = columns and [
            int(own) if re.fullmatch(r" *[0-9]{1,9} *", own) else own.strip()
            for own in columns.split(",")
        ]
        return Problem(Samples(file=name, columns=chosen, sphere=sphere))
    if columns or sphere:
        raise InputError("--columns and --sphere are for a data file: set them in the problem file")
    if not os.path.exists(name) and Path(name).stem in examples():
        if name in examples():
            return example(name)
        raise InputError(
            f"there is no file {name}: for the example, give {Path(name).stem}, "
            "or copy it with `mcd-exact examples --out DIR`"
        )
    return load_problem(name)


def overridden(
    problem: "Problem", kind: str | None, estimator: str | None, **keys: Any
) -> "Problem":
    """Other keys stay as they were, if the kind takes them. A missing width is auto."""
    from mcd_exact.basics.frozen import plain
    from mcd_exact.problem_files import mollifier_from
    from mcd_exact.recovery.estimators import estimator_named

    given, table = (
        {key: own for key, own in keys.items() if own is not None},
        plain(problem.mollifier),
    )
    formula = estimator_named(estimator or problem.estimator)
    if not kind and table["kind"] == "point" and (given or formula.needs_mollifier):
        on_sphere = "cap" if "epsilon" in given else "zonal"
        kind = on_sphere if problem.measure.variety.rules or "k" in given else "polynomial"
        given = (
            {"k": "auto"} if formula.needs_mollifier and kind == "zonal" and not given else given
        )
    if kind and (kind := kind.strip().lower()) != table["kind"]:
        local = kind not in ("point", "zonal", "product")
        table = {"kind": kind} | ({"epsilon": table.get("epsilon", "auto")} if local else {})
    if "epsilon" in given:
        table.pop("half_width", None)
    if isinstance(given.get("k"), str) and "," in given["k"]:
        given["k"] = given["k"].split(",")
    mollifier = (
        mollifier_from(table | given, "the mollifier") if kind or given else problem.mollifier
    )
    return replace(problem, mollifier=mollifier, estimator=formula.name)


def with_ridge(problem: "Problem", ridge: str | None) -> "Problem":
    from mcd_exact.basics.numbers import rational

    if ridge is None:
        return problem
    if problem.measure.definite or rational(ridge, "--ridge") < 0:
        raise InputError(
            "--ridge is for samples and moments, and is 0 or more: correct it or leave it out"
        )
    return replace(problem, measure=problem.measure.replaced(ridge=rational(ridge, "--ridge")))
