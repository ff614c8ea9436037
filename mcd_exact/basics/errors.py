"""The package's own exceptions and its warning."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self, TypeVar

from mcd_exact.basics.pickling import PickledByName, stored_as

Name = TypeVar("Name", bound=str)

_MOST_CHOICES_SHOWN = 24  # keeps a message short where the choices are the columns of a wide table


class _StoredException(PickledByName, Exception):
    """An exception that pickles by its name, with its arguments and attributes."""

    def __str__(self) -> str:
        """A message may hold the names of users' files and columns, whatever is in those."""
        return printable(super().__str__())

    def stored_arguments(self) -> dict[str, object]:
        return {"args": self.args, "attributes": vars(self)}

    @classmethod
    def from_stored(cls, **arguments: Any) -> Self:
        error = cls(*arguments["args"])
        vars(error).update(arguments["attributes"])
        return error


class McdError(_StoredException):
    """Base of every error raised on purpose. The message names the cause and the remedy."""


class InputError(McdError, ValueError):
    """A problem, a point, a file or an argument is not valid."""


@stored_as("InputError.division")
class DivisionError(InputError, ZeroDivisionError):
    """A divisor is 0, or cannot be told from it."""


@stored_as("InputError.operation")
class OperationError(InputError, TypeError):
    """An operation would lose the radius of a result."""


@stored_as("InputError.undecided")
class Undecided(InputError):
    """No precision within the limit answers a question, as none tells whether sin(pi) is 0."""


class LimitError(McdError):
    """A request goes beyond a stated limit."""


class NotExactError(McdError):
    """The answer is not a rational multiple of a power of pi."""


class SingularError(McdError):
    """The moment matrix is not positive definite, so there is no kernel of this degree."""


class McdWarning(_StoredException, UserWarning):
    """A result is less than it may seem: digits were lost, or an input was interpreted."""


class DensityWarning(McdWarning):
    """A density estimate may be far from the density, however many of its digits are certified."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list, in place of issuing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


_ignored: ContextVar[tuple[type[McdWarning], ...]] = ContextVar("ignored", default=())


@contextmanager
def ignoring(category: type[McdWarning]) -> Iterator[None]:
    """Drop this thread's warnings of one kind, whether they would be issued or collected."""
    token = _ignored.set((*_ignored.get(), category))
    try:
        yield
    finally:
        _ignored.reset(token)


def warn(message: str, category: type[McdWarning] = McdWarning) -> None:
    """Issue an `McdWarning`, attributed to the first caller outside the package."""
    if issubclass(category, _ignored.get()):
        return
    messages = _collected.get()
    if messages is not None:
        messages.append(message)
        return
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("mcd_exact."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def printable(message: object) -> str:
    r"""One line of text, with every control character spelt out, as in \x1b or \u202e."""
    text = str(message)
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def quoted(value: object, width: int = 60) -> str:
    """A short, single-line, printable quotation of something a user supplied."""
    try:
        # NumPy's strings are made plain, since their `repr` names their class.
        text = repr(str(value) if isinstance(value, str) else value)
    except ValueError:  # an integer beyond Python's limit for printing
        text = "a huge number"
    if "\n" in text and hasattr(value, "shape"):  # a frame or a matrix is unreadable in one line
        text = f"<{type(value).__name__} of shape {value.shape}>"
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 3] + "..."


def unknown(what: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one suggested."""
    known = list(choices)
    close = difflib.get_close_matches(str(name), known, n=1)
    remedy = (
        f"did you mean {close[0]!r}?"
        if close
        else f"choose from {', '.join(known[:_MOST_CHOICES_SHOWN])}"
    )
    return InputError(f"unknown {what} {quoted(name)}: {remedy}")


def choice(what: str, name: object, choices: Iterable[Name]) -> Name:
    """The member of `choices` that `name` spells, in any letter case."""
    known = list(choices)
    spelling = str(name).strip().lower()
    for option in known:
        if option.lower() == spelling:
            return option
    raise unknown(what, name, known)
