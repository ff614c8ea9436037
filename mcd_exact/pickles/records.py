"""A pickle, read without importing or calling anything that it names."""

import pickle
from collections.abc import Iterable
from typing import Any, ClassVar, Self

_PYTHON_2_MODULES = {"__builtin__": "builtins", "copy_reg": "copyreg"}  # below protocol 3
UNDEFINED_FUNCTIONS = "sympy.undefined"  # stands for the module of an f in f(x), which has none


class Record:
    """A call that the pickle asked for, and that was not made. Each callee is a subclass."""

    module: ClassVar[str]
    name: ClassVar[str]
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    state: Any
    items: list[Any]  # of a list, or the pairs of a mapping

    def __new__(cls, /, *arguments: Any, **keywords: Any) -> Self:
        record = super().__new__(cls)
        record.arguments = arguments
        record.keywords = keywords
        record.state = None
        record.items = []
        return record

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __setitem__(self, key: Any, value: Any) -> None:
        self.items.append((key, value))

    def extend(self, items: Iterable[Any]) -> None:
        self.items.extend(items)

    def __call__(self, *arguments: Any) -> "Record":
        """Below protocol 4, `__new__` gets its keywords through a `functools.partial`."""
        if self.name != "partial":
            return type(self)(*arguments)
        _, (callee, *given), keywords, _ = self.state
        return _recorded(callee, *given, **keywords)


def _callee(module: str, name: str) -> type[Record]:
    return type("Record", (Record,), {"module": module, "name": name})


def _recorded(callee: type[Record], /, *arguments: Any, **keywords: Any) -> Record:
    if not issubclass(callee, Record):
        raise pickle.UnpicklingError("an object has no class")
    return callee(*arguments, **keywords)


class RecordUnpickler(pickle.Unpickler):
    """Gives Python's plain data as it is, and a `Record` for everything else."""

    def find_class(self, module: str, name: str) -> Any:
        module = _PYTHON_2_MODULES.get(module, module)
        if (module, name) == ("copyreg", "_reconstructor"):  # any object, below protocol 2
            return lambda callee, base, value: _recorded(callee, value)
        if (module, name) == ("sympy.core.function", "_rebuild_undef"):
            return lambda function, assumptions: _callee(UNDEFINED_FUNCTIONS, function)
        return _callee(module, name)
