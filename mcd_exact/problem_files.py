"""Problem files. Their keys are the arguments of the measures' and mollifiers' classes."""

import inspect
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

from mcd_exact import measures, mollifiers
from mcd_exact.basics.aliases import PathLike
from mcd_exact.basics.errors import InputError, McdError, choice, quoted
from mcd_exact.basics.files import as_path
from mcd_exact.basics.frozen import Frozen, checked_table
from mcd_exact.basics.numbers import nonempty_list, whole_number
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.tables.text import read_text

VERSION = 1  # of the format

_SETTINGS = ("region", "estimator")  # they may stand at the top of the file, or in [mollifier]
_NESTED_KEYS = {"parts", "factors"}  # each holds a list of further tables
_WIDTH_KEYS = {"epsilon", "half_width"}
_PYTHON_ONLY = {"table"}  # arguments that a file cannot give
_LONGEST_TOML_ERROR = 120  # characters; the parser's message may quote the file at any length

Member = TypeVar("Member", bound=Frozen)


class Statement(NamedTuple):
    """A problem as it was stated, before it is checked that its parts go together."""

    measure: Measure
    mollifier: Mollifier | None = None
    region: str = "ambient"
    estimator: str = "diagonal"


class _Keys(NamedTuple):
    required: list[str]
    optional: list[str]


@dataclass(frozen=True)
class _Family(Generic[Member]):
    """The measures or the mollifiers. In a table, the key `tag` names one of the `classes`."""

    tag: str
    classes: Mapping[str, Callable[..., Member]]

    def build(self, table: object, what: str, folder: Path, also: Sequence[str] = ()) -> Member:
        """The object that a table describes. A `file` in it is relative to `folder`.

        `what` names the table in errors. `also` are keys that the caller has taken out of it, and
        that are still to be suggested for a misspelt one.
        """
        name = self._class_name(table, what, also)
        constructor = self.classes[name]
        keys = _keys_of(constructor)
        arguments = checked_table(
            table, f"{what} ({name})", [self.tag, *keys.required], [*keys.optional, *also]
        )
        del arguments[self.tag]
        for key in _NESTED_KEYS & set(arguments):
            arguments[key] = [
                self.build(nested_table, f"one of the {key}", folder)
                for nested_table in nonempty_list(arguments[key], key)
            ]
        if "file" in arguments:
            arguments["file"] = _located(arguments["file"], folder)
        return constructor(**arguments)

    def _class_name(self, table: object, what: str, also: Sequence[str]) -> str:
        if not isinstance(table, dict):
            raise InputError(f"{what} is {quoted(table)}: give a table with `{self.tag}`")
        names = [value for key, value in table.items() if key.lower() == self.tag]
        if not names:
            every_key: set[str] = set()
            for constructor in self.classes.values():
                every_key.update(*_keys_of(constructor))
            # This raises: about a misspelt key if there is one, and else about the missing tag.
            checked_table(table, what, [self.tag], [*sorted(every_key), *also])
        return choice(self.tag, names[0], self.classes)


def _keys_of(constructor: Callable[..., object]) -> _Keys:
    """The keys of a class's table, which are the parameters of its constructor."""
    keys = _Keys(required=[], optional=[])
    for name, parameter in inspect.signature(constructor).parameters.items():
        if name in _PYTHON_ONLY:
            continue
        if parameter.default is parameter.empty:
            keys.required.append(name)
        else:
            keys.optional.append(name)
    return keys


def _located(file: object, folder: Path) -> Path:
    """The path of a data file. If there is no such file, backslashes are read as on Windows."""
    path = folder / as_path(file)
    if path.exists():
        return path
    return folder / str(file).replace("\\", "/")


def _exported_classes(package: ModuleType, tag: str) -> dict[str, type]:
    """The classes that a package exports, by their value of the attribute `tag`."""
    exported = (getattr(package, name) for name in package.__all__)
    return {getattr(cls, tag): cls for cls in exported if hasattr(cls, tag)}


_MOLLIFIER_CLASSES = _exported_classes(mollifiers, "kind")
del _MOLLIFIER_CLASSES["custom"]  # it needs a Python function
_MOLLIFIERS: _Family[Mollifier] = _Family("kind", _MOLLIFIER_CLASSES)
_MEASURES: _Family[Measure] = _Family("domain", _exported_classes(measures, "domain"))


class _Decimal(str):
    """A TOML float, kept as it was typed, so that 0.1 is exactly 1/10."""


def _read_toml(text: str) -> dict[str, object]:
    try:
        return tomllib.loads(text, parse_float=lambda typed: _Decimal(typed.replace("_", "")))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"not valid TOML ({str(error)[:_LONGEST_TOML_ERROR]}): correct that; "
            'fractions and expressions go in quotes, as in "1/2"'
        ) from None


def _take_settings(document: Mapping[str, object], mollifier_table: object) -> dict[str, Any]:
    """The region and the estimator, unchecked. They are removed from the mollifier's table."""
    settings = {key: document[key] for key in _SETTINGS if key in document}
    if isinstance(mollifier_table, dict):
        for key in list(mollifier_table):
            if key.lower() in settings:
                raise InputError(f"{key.lower()} is given twice: keep the one in [mollifier]")
            if key.lower() in _SETTINGS:
                settings[key.lower()] = mollifier_table.pop(key)
    return settings


def statement_in(text: object, folder: PathLike = ".") -> Statement:
    """What the text of a problem file states. A `file` that it names is relative to `folder`."""
    if not isinstance(text, str):
        raise InputError(
            f"{quoted(text)} is not the text of a problem file: for a path, use load_problem"
        )
    optional_keys = ["mollifier", *_SETTINGS, "version"]
    document = checked_table(_read_toml(text), "the problem file", ["measure"], optional_keys)
    version = document.get("version", VERSION)
    if whole_number(version, "version", 1) > VERSION:
        raise InputError(f"version {version} is newer than {VERSION}: upgrade mcd-exact")
    mollifier_table = document.get("mollifier", {})
    settings = _take_settings(document, mollifier_table)
    measure = _MEASURES.build(document["measure"], "[measure]", as_path(folder))
    mollifier = None if mollifier_table == {} else mollifier_from(mollifier_table)
    return Statement(measure, mollifier, **settings)


def mollifier_from(table: object, what: str = "[mollifier]") -> Mollifier:
    """The mollifier that a table with `kind` describes. `what` names the table in errors."""
    mollifier = _MOLLIFIERS.build(table, what, Path(), _SETTINGS)
    assert isinstance(table, dict)
    # A file is the record of a problem, so a width that it lacks has likely been forgotten.
    if "epsilon" in mollifier.arguments() and not _WIDTH_KEYS & {key.lower() for key in table}:
        raise InputError(
            f"{what} ({mollifier.kind}) has no 'epsilon', its width: "
            'add a number, or epsilon = "auto" to have it chosen'
        )
    return mollifier


def mollifier_of_kind(kind: str) -> Mollifier:
    """The mollifier of this kind with no arguments, which leaves its width to be chosen."""
    name = choice("mollifier", kind, _MOLLIFIERS.classes)
    constructor = _MOLLIFIERS.classes[name]
    if required := _keys_of(constructor).required:
        raise InputError(
            f"a {name} mollifier needs its {required[0]}: give {constructor.__name__}([...]), "
            'or "auto"'
        )
    return constructor()


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Say in each error which problem file it is about."""
    try:
        yield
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


def example_statement(name: str) -> Statement:
    """What the example of this name states."""
    texts = examples()
    return statement_in(texts[choice("example", str(name).removesuffix(".toml"), texts)])
