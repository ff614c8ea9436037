"""The docstrings, of which the reference is made, describe every argument, field and result."""

import ast
import builtins
import dataclasses
import doctest
import inspect
import re
import runpy
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

from mcd_exact import Measure, Mollifier

REFERENCE = runpy.run_path(str(Path(__file__).parent.parent / "docs" / "reference.py"))
HEADING = re.compile(r"^(\w+)\n-+\n", re.MULTILINE)


def sections(item):
    """The text under each heading of its own docstring. What precedes them is under ""."""
    parts = ["", *HEADING.split(inspect.cleandoc(item.__doc__ or ""))]
    return dict(zip(parts[::2], parts[1::2]))


def described(item, heading):
    """The names in that section that have a description below them."""
    entries = re.findall(r"^(\S.*)\n +\S", sections(item).get(heading, ""), re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(" : ")[0].split(",")}


def quoted(text):
    return set(re.findall(r"`(\w+)`", text))


def public(names):
    return {name for name in names if not name.startswith("_") and name != "self"}


def parameters(function):
    return public(inspect.signature(function).parameters)


def faults_of_function(function, also_described=()):
    listed = described(function, "Parameters")
    for name in parameters(function) - listed - set(also_described):
        yield f"{function.__name__} does not describe {name}"
    for name in listed - parameters(function):
        yield f"{function.__name__} has no parameter {name}"


def faults_of_class(kind):
    """A class that the package makes describes its arguments as attributes."""
    attributes = described(kind, "Attributes")
    yield from faults_of_function(kind, attributes)
    if issubclass(kind, Measure | Mollifier):  # their methods are for the engines
        return
    shown = REFERENCE["documented_members"](kind)
    fields = getattr(kind, "__dataclass_fields__", {})
    properties = inspect.getmembers(kind, lambda item: isinstance(item, property | cached_property))
    for name in public([*fields, *dict(properties)]):
        if name not in {*attributes, *described(kind, "Parameters"), *shown}:
            yield f"{kind.__name__} does not describe {name}"
    # A short method may name its arguments in its text, and shared ones are in the class's notes.
    shared = quoted(sections(kind).get("Notes", ""))
    for name in shown:
        if inspect.isfunction(method := vars(kind)[name]):
            yield from faults_of_function(method, shared | quoted(sections(method)[""]))


def undefined_names(examples):
    """A doctest sees all the names of its module, but a reader who copies it has none of them."""
    used, defined = set(), set(dir(builtins))
    for node in ast.walk(ast.parse("".join(example.source for example in examples))):
        match node:
            case ast.Name(id=name, ctx=ast.Load()):
                used.add(name)
            case ast.Name(id=name) | ast.arg(arg=name) | ast.alias(asname=str(name)):
                defined.add(name)
            case ast.alias(name=name) | ast.FunctionDef(name=name) | ast.ExceptHandler(name=name):
                defined.add(name)
    return used - defined


def faults(item):
    examples = doctest.DocTestParser().get_examples(sections(item).get("Examples", ""))
    if not examples:
        yield f"{item.__name__} has no example"
    for name in undefined_names(examples) - {item.__name__}:
        yield f"the example of {item.__name__} does not import {name}"
    if not inspect.isclass(item):
        yield from faults_of_function(item)
        if item.__annotations__["return"] is not None and "Returns" not in sections(item):
            yield f"{item.__name__} does not describe its result"
    elif not issubclass(item, BaseException):
        yield from faults_of_class(item)


@pytest.mark.parametrize("name", sorted(REFERENCE["public_names"]()))
def test_a_public_name_is_described_in_full(name):
    package, _, short_name = name.rpartition(".")
    assert not sorted(faults(getattr(import_module(package), short_name)))


def test_what_a_docstring_lacks_is_found():
    def scale(x, factor, unit) -> float:
        """Scale `x`.

        Parameters
        ----------
        factor, offset : number
            How much.
        unit : str
        """

    @dataclasses.dataclass
    class Span:
        """An interval.

        Attributes
        ----------
        low : float
            Its start.

        Examples
        --------
        >>> Span(0, pi)
        """

        low: float
        high: float

        @property
        def length(self):
            return self.high - self.low

        def moved(self, by, wrap):
            """It is moved `by` so much."""

    assert set(faults(scale)) == {
        "scale has no example",
        "scale does not describe x",
        "scale does not describe unit",
        "scale has no parameter offset",
        "scale does not describe its result",
    }
    assert set(faults(Span)) == {
        "the example of Span does not import pi",
        "Span does not describe high",
        "Span does not describe length",
        "moved does not describe wrap",
    }
