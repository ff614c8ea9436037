"""The base of measures and mollifiers: immutable objects defined by exact data."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError, choice, quoted
from mcd_exact.basics.pickling import Stored


def plain(value: Any) -> Any:
    """`value` in the strings, integers, lists and tables of a problem file."""
    if isinstance(value, Frozen):
        return {**value.tag(), **plain(value.arguments())}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 and abs(value) < 2**53 else rational_text(value)
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def keyed(
    table: Any, what: str, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Any]:
    """A table with just these keys, in any letter case. `what` names it, for errors."""
    known = [*required, *optional]
    if not isinstance(table, Mapping):
        raise InputError(f"{what} is {quoted(table)}: give a table with {', '.join(known)}")
    found = {choice(f"key of {what},", key, known): value for key, value in table.items()}
    if len(found) < len(table):
        raise InputError(f"{what} has a key twice, in different letter case: keep one")
    for key in required:
        if key not in found:
            raise InputError(f"{what} has no {key!r}: add it")
    return found


class Frozen(Stored, ABC):
    """Each attribute is set once. Equal arguments make equal objects."""

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """The constructor's arguments, exactly. None marks a default."""

    def stored_arguments(self) -> dict[str, Any]:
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

    def replaced(self, **attributes: Any) -> Self:
        """A copy with other attributes, which are not checked."""
        twin = copy.copy(self)
        twin.__dict__.update(attributes)
        return twin

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__:
            raise AttributeError(f"{type(self).__name__} is immutable: make a new one")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Frozen) and self.identity() == other.identity())

    def __hash__(self) -> int:
        return hash(self.identity())

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            if isinstance(value, list | tuple):
                return f"[{', '.join(map(shown, value))}]"
            return repr(value if isinstance(value, Frozen) else plain(value))

        given = [(key, value) for key, value in self.arguments().items() if value is not None]
        return f"{type(self).__name__}({', '.join(f'{k}={shown(v)}' for k, v in given)})"
