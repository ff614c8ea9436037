"""How public objects pickle: as a name and arguments, never as their modules and attributes.

Every such pickle calls `mcd_exact._rebuild(name, arguments)`. The names, and the keys of the
arguments, are a stored format: one may be added, and none may change.
"""

import copy
import dataclasses
import io
import pickle
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, Self, SupportsIndex, TypeVar

_PACKAGE = sys.modules["mcd_exact"]  # which imports this module, and so cannot be imported here
_PARTS: dict[str, type["PickledByName"]] = {}  # classes that have no public name

Part = TypeVar("Part", bound="PickledByName")


class PickledByName:
    """A dataclass needs only this base. Other classes say what their arguments are.

    A class that is neither public nor marked by `stored_as`, such as a user's, pickles as usual.
    """

    def stored_arguments(self) -> dict[str, Any]:
        """Plain data and public objects, from which `from_stored` makes an equal object."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields if field.init}

    @classmethod
    def from_stored(cls, **arguments: Any) -> object:
        """The object that `stored_arguments` describes, in this release or an earlier one."""
        return cls(**arguments)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        kind: type = type(self)
        name = stored_name(kind)
        if name is None:
            return super().__reduce_ex__(protocol)
        return _PACKAGE._rebuild, (name, self.stored_arguments())


class Stored(PickledByName):
    """Pickled by name, yet copied by its attributes: a copy repeats no check and reads no file."""

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(self._attributes())
        return twin

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        twin = object.__new__(type(self))
        memo[id(self)] = twin  # an attribute may refer back to the object
        vars(twin).update(copy.deepcopy(self._attributes(), memo))
        return twin

    def _attributes(self) -> dict[str, object]:
        """What a copy takes over. A class leaves attributes out by its `__getstate__`."""
        state = self.__getstate__()
        return state if isinstance(state, dict) else vars(self)


def stored_as(name: str) -> Callable[[type[Part]], type[Part]]:
    """Name a class that is not public, as "Owner.part". Importing the owner must define it."""

    def register(part: type[Part]) -> type[Part]:
        _PARTS[name] = part
        return part

    return register


@cache
def stored_name(kind: type) -> str | None:
    """The name under which a class is pickled. None if it has none, as a user's class."""
    if kind.__name__ in _PACKAGE.__all__ and getattr(_PACKAGE, kind.__name__) is kind:
        return str(kind.__name__)
    return next((name for name, part in _PARTS.items() if part is kind), None)


def class_named(name: str) -> type[PickledByName] | None:
    """The class that a pickle means by this name, or None if this release has none."""
    owner, _, part = name.partition(".")
    # Getting the owner imports its module, which registers its parts.
    public = getattr(_PACKAGE, owner) if owner in _PACKAGE.__all__ else None
    kind = _PARTS.get(name) if part else public
    return kind if isinstance(kind, type) and issubclass(kind, PickledByName) else None


def _without_attributes(kind: type[Stored]) -> Stored:
    return object.__new__(kind)


def _set_attributes(instance: Stored, attributes: dict[str, object]) -> None:
    vars(instance).update(attributes)


class _AttributePickler(pickle.Pickler):
    """Pickles `Stored` objects by their attributes, as Python does by default."""

    def reducer_override(self, instance: object) -> Any:
        if isinstance(instance, Stored):
            attributes = instance._attributes()
            return _without_attributes, (type(instance),), attributes, None, None, _set_attributes
        return NotImplemented


def for_a_worker(payload: object) -> bytes | None:
    """A pickle with all that constructors worked out, which only this very release can open.

    None if it holds a function that a worker may be unable to import.
    """
    stream = io.BytesIO()
    try:
        _AttributePickler(stream, pickle.HIGHEST_PROTOCOL).dump(payload)
    except (pickle.PicklingError, AttributeError):
        return None
    pickled = stream.getvalue()
    return None if b"__main__" in pickled else pickled
