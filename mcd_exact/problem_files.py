"""Problem files. Their keys are the arguments of the measures' and mollifiers' classes."""

import inspect
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mcd_exact import measures, mollifiers
from mcd_exact.basics.aliases import (
    PathLike,
)
from mcd_exact.basics.errors import InputError, McdError, choice, quoted
from mcd_exact.basics.frozen import keyed
from mcd_exact.basics.numbers import items, whole
from mcd_exact.problem import Problem
from mcd_exact.tables.text import as_path, read_text

VERSION = 1


def _classes(package: Any, tag: str) -> dict[str, Any]:
    exported = (getattr(package, name) for name in package.__all__)
    return {getattr(cls, tag): cls for cls in exported if hasattr(cls, tag)}


_DOMAINS, _KINDS = _classes(measures, "domain"), _classes(mollifiers, "kind")
del _KINDS["custom"]
_CHOICES = ("region", "estimator")
_PYTHON_ONLY = {"self", "table"}


class _Decimal(str):
    """A TOML float, kept as it was typed."""


def _build(
    table: Any,
    what: str,
    tag: str,
    classes: Mapping[str, Any],
    folder: Path,
    also: Sequence[str] = (),
) -> Any:
    """The object that a table describes. `also` are keys that were taken out, to be suggested."""
    if not isinstance(table, dict):
        raise InputError(f"{what} is {quoted(table)}: give a table with `{tag}`")
    named = [value for key, value in table.items() if key.lower() == tag]
    if not named:
        others = {key for cls in classes.values() for key in inspect.signature(cls).parameters}
        keyed(table, what, [tag], [*sorted(others - _PYTHON_ONLY), *also])
    name = choice(tag, named[0], classes)
    parameters = [
        p
        for p in inspect.signature(classes[name]).parameters.values()
        if p.name not in _PYTHON_ONLY
    ]
    required = [p.name for p in parameters if p.default is p.empty]
    optional = [p.name for p in parameters if p.default is not p.empty]
    arguments = keyed(table, f"{what} ({name})", [tag, *required], [*optional, *also])
    del arguments[tag]
    for key in {"parts", "factors"} & set(arguments):
        listed = items(arguments[key], key)
        arguments[key] = [_build(own, f"one of the {key}", tag, classes, folder) for own in listed]
    if "file" in arguments:
        path = folder / as_path(arguments["file"])
        written_on_windows = folder / str(arguments["file"]).replace("\\", "/")
        arguments["file"] = written_on_windows if not path.exists() else path
    return classes[name](**arguments)


def parse_problem(text: str, folder: PathLike = ".") -> Problem:
    """The problem in the text of a problem file. A `file` that it names is relative to `folder`."""
    try:
        document = tomllib.loads(text, parse_float=lambda typed: _Decimal(typed.replace("_", "")))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"not valid TOML ({str(error)[:120]}): correct that; "
            'fractions and expressions go in quotes, as in "1/2"'
        ) from None
    top = keyed(document, "the problem file", ["measure"], ["mollifier", *_CHOICES, "version"])
    if whole(top.get("version", VERSION), "version", 1) > VERSION:
        raise InputError(f"version {top['version']} is newer than {VERSION}: upgrade mcd-exact")
    table, choices = top.get("mollifier", {}), {key: top[key] for key in _CHOICES if key in top}
    for key in list(table) if isinstance(table, dict) else ():
        if key.lower() in choices:
            raise InputError(f"{key.lower()} is given twice: keep the one in [mollifier]")
        if key.lower() in _CHOICES:
            choices[key.lower()] = table.pop(key)
    measure = _build(top["measure"], "[measure]", "domain", _DOMAINS, as_path(folder))
    return Problem(measure, mollifier_from({"kind": "point"} if table == {} else table), **choices)


def mollifier_from(table: Any, what: str = "[mollifier]") -> Any:
    return _build(table, what, "kind", _KINDS, Path(), _CHOICES)


def load_problem(file: PathLike) -> Problem:
    """The problem in a problem file."""
    path = as_path(file)
    text = read_text(path)
    try:
        return parse_problem(text, path.parent)
    except McdError as error:
        raise type(error)(f"{path}: {error}") from None


def shipped(name: str) -> Path:
    """A folder that the wheel holds within the package, and a checkout beside it."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name


def examples() -> dict[str, str]:
    """The text of each example problem that ships with the package, by name."""
    folder = shipped("examples")
    return {path.stem: read_text(path) for path in sorted(folder.glob("*.toml"))}


def example(name: str) -> Problem:
    """One of the example problems, such as "f3"."""
    texts = examples()
    return parse_problem(texts[choice("example", str(name).removesuffix(".toml"), texts)])
