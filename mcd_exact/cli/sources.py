"""PROBLEM, which is a problem file, an example or a table, and the flags for reading a table."""

import inspect
import os
import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcd_exact.basics.errors import InputError, choice
from mcd_exact.basics.files import as_path
from mcd_exact.cli import advice
from mcd_exact.cli.terminal import option

if TYPE_CHECKING:
    from mcd_exact.measures import Measure
    from mcd_exact.problem import Problem

Variable = Annotated[
    str | None, option("--variable", "NAME", "The table's sheet, array or field, as in out.M.")
]
Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether the first line names the columns."),
]
Skip = Annotated[str | None, option("--skip", "N", "Leave out the first N lines.")]


@dataclass(frozen=True)
class TableFlags:
    """Each is the key of `Samples` or `Moments` that has its name. None marks what is not given."""

    domain: Annotated[
        str | None, option("--domain", "NAME", "What a table holds: samples or moments.")
    ] = None
    variable: Variable = None
    header: Header = None
    skip: Skip = None
    columns: Annotated[
        str | None, option("--columns", "A,B", "The columns of a table of samples.")
    ] = None
    weights: Annotated[
        str | None, option("--weights", "COLUMN", "The column of the samples' weights.")
    ] = None
    missing: Annotated[
        str | None, option("--missing", "drop", "Leave out samples with an empty cell.")
    ] = None
    sphere: Annotated[
        bool | None,
        typer.Option("--sphere", help="The samples are directions, or longitude and latitude."),
    ] = None
    angles: Annotated[
        str | None,
        option(
            "--angles",
            "UNIT",
            "Samples and points are angles: degrees or radians (longitude, latitude), or "
            "colatitude-degrees or colatitude-radians (colatitude, azimuth).",
        ),
    ] = None
    ideal: Annotated[
        list[str] | None,
        option("--ideal", "POLYNOMIAL", "It vanishes on the data. May be repeated."),
    ] = None
    basis: Annotated[
        str | None,
        option(
            "--basis", "NAME", "Of moments: monomial, chebyshev, legendre, fourier or harmonic."
        ),
    ] = None
    bounds: Annotated[
        str | None,
        option("--bounds", "LOW:HIGH,...", "The box of Chebyshev or Legendre moments."),
    ] = None
    layout: Annotated[
        str | None, option("--layout", "NAME", "vector or matrix, for moments without exponents.")
    ] = None
    n: Annotated[str | None, option("--n", "N", "The number of variables of such moments.")] = None
    order: Annotated[
        str | None, option("--order", "NAME", "Their order, such as grlex or healpy.")
    ] = None
    exponents: Annotated[
        str | None, option("--exponents", "ROWS", "Or their exponents, such as '0,0 1,0 0,1'.")
    ] = None
    uncertainty: Annotated[
        str | None, option("--uncertainty", "U", "The absolute error that each moment may have.")
    ] = None


@dataclass(frozen=True)
class Source:
    """The arguments of every command that takes a problem."""

    name: Annotated[
        str,
        typer.Argument(
            metavar="PROBLEM",
            help="A problem file, an example's name, or a table of samples or moments.",
        ),
    ]
    table: TableFlags
    ridge: Annotated[
        str | None, option("--ridge", "R", "Add R to the diagonal of the moment matrix of data.")
    ] = None


def load(source: Source, with_points: bool = False) -> "Problem":
    """The problem that PROBLEM names. `with_points`, --angles may be for the points alone."""
    from mcd_exact.problem import Problem, example, load_problem

    flags = _given_flags(source.table)
    kind = _kind(source.name)
    if kind in ("samples", "moments"):
        advice.use_flags_for([*vars(source.table), "ridge", "region"])
        problem = Problem(_measure(source.name, kind, flags, with_points))
    else:
        if with_points:
            flags.pop("angles", None)
        if flags:
            key = next(iter(flags))
            raise InputError(
                f"--{key} is for a data file: set `{key}` under [measure] in the problem file"
            )
        problem = example(source.name) if kind == "example" else load_problem(source.name)
    return _with_ridge(problem, source.ridge)


def is_bare_moments(source: Source) -> bool:
    """Whether PROBLEM is a table of moments that does not say which basis they are in.

    `--basis` is not counted here as a sign of moments, and the other flags are.
    """
    from mcd_exact.tables.kinds import names_its_basis

    kind = _kind(source.name)
    if kind not in ("samples", "moments") or names_its_basis(source.name):
        return False
    flags = _given_flags(replace(source.table, basis=None, bounds=None))
    return _domain(kind, flags, _keys(with_points=False)) == "moments"


def is_samples_by_default(source: Source) -> bool:
    """Whether PROBLEM is a table, and no flag but --basis and --bounds says what it holds."""
    flags = _given_flags(replace(source.table, basis=None, bounds=None))
    for key in ("variable", "header", "skip"):
        flags.pop(key, None)
    return not flags and _kind(source.name) == "samples"


def _given_flags(table: TableFlags) -> dict[str, Any]:
    return {key: value for key, value in asdict(table).items() if value is not None}


def _kind(name: str) -> str:
    """An "example", or else what the file's content shows: a "problem", "samples" or "moments"."""
    from mcd_exact.problem_files import examples
    from mcd_exact.tables.kinds import kind_of_file

    path = as_path(name)
    if not os.path.exists(path) and Path(name).stem in examples():
        if name in examples():
            return "example"
        raise InputError(
            f"there is no file {name}: for the example, give {Path(name).stem}, "
            "or copy it with `mcd-exact examples --out DIR`"
        )
    kind = kind_of_file(path)
    is_empty = path.stat().st_size == 0  # so only the suffix is left to go by
    return "problem" if is_empty and path.suffix.lower() == ".toml" else kind


def _keys(with_points: bool) -> dict[str, set[str]]:
    """The flags that each domain of a table takes."""
    from mcd_exact.measures import Moments, Samples

    keys = {cls.domain: set(inspect.signature(cls).parameters) for cls in (Samples, Moments)}
    if with_points:
        keys["moments"].add("angles")
    return keys


def _domain(kind: str, flags: dict[str, Any], keys: dict[str, set[str]]) -> str:
    """Without --domain, a flag that only samples or only moments take outweighs the file's kind."""
    if "domain" in flags:
        return choice("domain of a table,", flags["domain"], keys)
    return next((name for name in (kind, *keys) if keys[name] >= set(flags)), kind)


def _measure(file: str, kind: str, flags: dict[str, Any], with_points: bool) -> "Measure":
    from mcd_exact.measures import Moments, Samples

    keys = _keys(with_points)
    domain = _domain(kind, flags, keys)
    arguments = {key: _as_argument(key, value) for key, value in flags.items() if key != "domain"}
    for key in arguments:
        if key not in keys[domain]:
            raise InputError(
                f"{file} is read as {domain}, which take no --{key}: leave that out, "
                "or correct --domain"
            )
    if domain == "samples":
        return Samples(file=file, **arguments)
    arguments.pop("angles", None)
    return Moments(file=file, **arguments)


def _as_argument(key: str, value: Any) -> Any:
    """A flag's text as its key's value, where the two differ."""
    if key == "columns":
        return column_choices(value)
    if key == "weights":
        return _column_choice(value)
    if key == "bounds":
        from mcd_exact.tables.moment_table import bounds_in_text

        return bounds_in_text(value)
    if key == "exponents":
        return [row.split(",") for row in re.split(r"[;\s]+", value.strip())]
    return value


def column_choices(text: str) -> list[str | int]:
    """The value of --columns."""
    return [_column_choice(part) for part in text.split(",")]


def _column_choice(text: str) -> str | int:
    """A column's number, or else its name."""
    return int(text) if re.fullmatch(r" *[0-9]{1,9} *", text) else text.strip()


def _with_ridge(problem: "Problem", ridge: str | None) -> "Problem":
    from mcd_exact.basics.numbers import rational

    if ridge is None:
        return problem
    advice.use_flags_for(["ridge"])
    if problem.measure.definite or rational(ridge, "--ridge") < 0:
        raise InputError(
            "--ridge is for samples and moments, and is 0 or more: correct it or leave it out"
        )
    return replace(problem, measure=problem.measure.replaced(ridge=rational(ridge, "--ridge")))
