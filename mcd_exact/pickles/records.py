"""A pickle, read without importing or calling anything that it names."""

import pickle
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

_PYTHON_2_MODULES = {"__builtin__": "builtins", "copy_reg": "copyreg"}  # below protocol 3
UNDEFINED_FUNCTIONS = "sympy.undefined"  # stands for the module of an f in f(x), which has none


class Record:
    """A call that the pickle asked for, and that was not made. Each callee is a subclass.

    `module` and `name` are the callee's. The methods are those through which an unpickler fills in
    an object, and they only take notes. A file may hold anything in the place of `arguments` and
    `state`: whoever reads them may raise any exception, which `load_pickle` reports as damage.
    """

    module: ClassVar[str]
    name: ClassVar[str]
    arguments: tuple[Any, ...]
    keywords: dict[str, object]
    state: Any  # usually the object's attributes; None if it has none
    contents: list[object]  # the elements of a list, or the pairs of a mapping

    def __new__(cls, /, *arguments: object, **keywords: object) -> Self:
        record = super().__new__(cls)
        record.arguments = arguments
        record.keywords = keywords
        record.state = None
        record.contents = []
        return record

    def __setstate__(self, state: object) -> None:
        self.state = state

    def __setitem__(self, key: object, value: object) -> None:
        self.contents.append((key, value))

    def extend(self, elements: Iterable[object]) -> None:
        self.contents.extend(elements)

    def __call__(self, *arguments: object) -> "Record":
        """Below protocol 4, `__new__` gets its keywords through a `functools.partial`."""
        if self.name != "partial":
            return type(self)(*arguments)
        _, (callee, *bound_arguments), keywords, _ = self.state
        return _recorded(callee, *bound_arguments, **keywords)


def _callee(module: str, name: str) -> type[Record]:
    """What stands in for a class or a function that a pickle names."""
    return type("Record", (Record,), {"module": module, "name": name})


def _recorded(callee: object, /, *arguments: object, **keywords: object) -> Record:
    """The record of a call. Nothing but a stand-in is ever called."""
    if not (isinstance(callee, type) and issubclass(callee, Record)):
        raise pickle.UnpicklingError("an object has no class")
    return callee(*arguments, **keywords)


class RecordUnpickler(pickle.Unpickler):
    """Gives Python's plain data as it is, and a `Record` for everything else."""

    def find_class(self, module: str, name: str) -> Callable[..., object]:
        # Each answer is made anew, since a pickle can set attributes of whatever it is handed.
        module = _PYTHON_2_MODULES.get(module, module)
        if (module, name) == ("copyreg", "_reconstructor"):  # any object, below protocol 2
            return lambda callee, base, value: _recorded(callee, value)
        if (module, name) == ("sympy.core.function", "_rebuild_undef"):
            return lambda function, assumptions: _callee(UNDEFINED_FUNCTIONS, function)
        return _callee(module, name)
