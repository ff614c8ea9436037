"""The base of measures and mollifiers: immutable objects defined by exact data."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

from mcd_exact.basics.decimals import coordinate_text, rational_text
from mcd_exact.basics.display import Card, Displayed, brief, summary_of
from mcd_exact.basics.errors import InputError, choice, quoted
from mcd_exact.basics.pickling import Stored, stored_name

# Many readers of JSON hold every number as a float64, which is exact for integers below this.
_SAFE_INTEGER_BOUND = 2**53


def as_problem_data(value: object) -> Any:
    """`value` in the strings, integers, lists and tables of a problem file."""
    if isinstance(value, Frozen):
        return {**value.tag(), **as_problem_data(value.arguments())}
    if isinstance(value, dict):
        return {key: as_problem_data(member) for key, member in value.items() if member is not None}
    if isinstance(value, list | tuple):
        return [as_problem_data(member) for member in value]
    if isinstance(value, Fraction):
        is_safe_integer = value.denominator == 1 and abs(value) < _SAFE_INTEGER_BOUND
        return int(value) if is_safe_integer else rational_text(value)
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    return value


def checked_table(
    table: object, what: str, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Any]:
    """A user's table, checked to have all the required keys and no unknown ones.

    They may be in any letter case, and are returned as spelled here. `what` names the table.
    """
    known = [*required, *optional]
    if not isinstance(table, Mapping):
        raise InputError(f"{what} is {quoted(table)}: give a table with {', '.join(known)}")
    respelled = {choice(f"key of {what},", key, known): value for key, value in table.items()}
    if len(respelled) < len(table):
        raise InputError(f"{what} has a key twice, in different letter case: keep one")
    for key in required:
        if key not in respelled:
            raise InputError(f"{what} has no {key!r}: add it")
    return respelled


class WithInternals(Stored):
    """For a class whose attributes change between releases, so that an old pickle's are no use."""

    def __setstate__(self, state: dict[str, object]) -> None:
        """Only the pickles of older releases come this way, and those of a user's subclass."""
        kind: type = type(self)
        if stored_name(kind) is not None:
            raise InputError(
                f"this {kind.__name__} was pickled by an older release: "
                "open it with mcd_exact.load_pickle"
            )
        vars(self).update(state)


class Frozen(Displayed, Stored, ABC):
    """Each attribute is set once. Equal arguments make equal objects."""

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """The constructor's arguments, exactly. None marks a default."""

    def stored_arguments(self) -> dict[str, object]:
        """What a pickle holds. A class whose `arguments` leave something out adds it here."""
        return {key: value for key, value in self.arguments().items() if value is not None}

    def tag(self) -> dict[str, str]:
        """The key and value that name this class in a problem file."""
        return {}

    def identity(self) -> str:
        """Text that two objects share just when they are equal."""
        return repr(self)

    def first_identity(self) -> str:
        """`identity` as the first release had it, which its checkpoints hold."""
        return self.identity()

    def replaced(self, **attributes: object) -> Self:
        """A copy with other attributes, which are not checked."""
        twin = copy.copy(self)
        twin.__dict__.update(attributes)
        return twin

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__:
            raise AttributeError(f"{type(self).__name__} is immutable: make a new one")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Frozen) and self.identity() == other.identity())

    def __hash__(self) -> int:
        return hash(self.identity())

    def __repr__(self) -> str:
        arguments = ", ".join(
            f"{name}={_argument_text(value)}"
            for name, value in self.arguments().items()
            if value is not None
        )
        return f"{type(self).__name__}({arguments})"

    def _shown_arguments(self) -> dict[str, Any]:
        """The `arguments` for a reader, who may be spared a long one."""
        return self.arguments()

    def _facts(self) -> dict[str, str]:
        arguments = self._shown_arguments()
        return {name: _shown(value) for name, value in arguments.items() if value is not None}

    def _brief(self) -> str:
        arguments = ", ".join(f"{name}={text}" for name, text in self._facts().items())
        return f"{type(self).__name__}({arguments})"

    def _card(self) -> Card:
        return Card(type(self).__name__, summary_of(type(self)), self._facts())


def _shown(value: object) -> str:
    """An argument for a reader: with no quotes, and with a float as Python shows it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_shown(member)}' for key, member in value.items())}}}"
    if isinstance(value, Fraction):
        return coordinate_text(value)
    return brief(value) if isinstance(value, str | Frozen) else repr(value)


def _argument_text(value: object) -> str:
    """An argument as one would type it in a call of the constructor."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_argument_text, value))}]"
    return repr(value if isinstance(value, Frozen) else as_problem_data(value))
