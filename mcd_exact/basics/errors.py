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
    """The base of every error that is raised on purpose.

    The message names the cause and the remedy.

    Examples
    --------
    >>> from mcd_exact import Box
    >>> try:
    ...     Box([1, 0])
    ... except McdError as error:
    ...     type(error).__name__
    'InputError'
    """


class InputError(McdError, ValueError):
    """A problem, a point, a file or an argument is not valid. It is also a `ValueError`.

    Examples
    --------
    >>> from mcd_exact import Bump
    >>> Bump(0)
    Traceback (most recent call last):
    mcd_exact.basics.errors.InputError: epsilon is 0: give a positive number
    """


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
    """A request is beyond a stated limit, or beyond the range of float64.

    The message names the environment variable that raises the limit, if there is one.
    :doc:`/docs/problems` lists them.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> Kernel(Box([0, 1]), 10**6)
    Traceback (most recent call last):
    mcd_exact.basics.errors.LimitError: the degree is 1,000,000, above the limit of 5,000: ask ...
    """


class NotExactError(McdError):
    r"""An exact answer was asked for, and none is known as a rational times a power of $\pi$.

    The `arb` engine can usually give certified digits instead.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> Kernel(Box([0, 1], density="exp(x)"), 2)(0, engine="exact")
    Traceback (most recent call last):
    mcd_exact.basics.errors.NotExactError: this problem has no exact answer as a rational times ...
    """


class SingularError(McdError):
    """The moment matrix is not positive definite, so there is no kernel of this degree.

    The samples may be too few, or lie on a curve or a surface, or the numbers may not be the
    moments of any measure. Nothing is regularised unless you ask for a `ridge`.

    Examples
    --------
    >>> from mcd_exact import Kernel, Samples
    >>> Kernel(Samples([0, 1, 2]), degree=3)
    Traceback (most recent call last):
    mcd_exact.basics.errors.SingularError: too few distinct points: degree 3 needs 4, and there ...
    """


class McdWarning(_StoredException, UserWarning):
    """A result is less than it may seem: digits were lost, or an input was interpreted.

    The `float` engine warns when it estimates that fewer than 8 digits remain.

    Examples
    --------
    This point is not of length 1, so its direction is used:

    >>> import warnings
    >>> from mcd_exact import Kernel, Sphere
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     value = Kernel(Sphere(3), 1)((0, 0, 2))
    >>> caught[0].category.__name__
    'McdWarning'
    """


class DensityWarning(McdWarning):
    """A density estimate may be far from the density, however many of its digits are certified.

    :doc:`/docs/caveats` lists the reasons. It is an `McdWarning`, and can be silenced alone.

    Examples
    --------
    The true density is 1, but degree 2 is too low for so narrow a mollifier:

    >>> import warnings
    >>> from mcd_exact import Box, BoxMollifier, Kernel
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     f"{Kernel(Box([0, 1]), 2, BoxMollifier('0.01')).density('1/2'):.1f}"
    '22.2'
    >>> caught[0].category.__name__
    'DensityWarning'
    """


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
