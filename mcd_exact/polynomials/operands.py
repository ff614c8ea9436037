"""The type of a coordinate in a formula that only adds, subtracts, multiplies and divides."""

from typing import Any, Protocol, Self, TypeVar


class Operand(Protocol):
    """A number of any arithmetic, an array of them, or a number that carries its derivatives.

    One formula then serves a single point and a whole grid. What the other operand may be differs
    from one library to the next, and no one type says that.
    """

    def __add__(self, other: Any, /) -> Self: ...
    def __sub__(self, other: Any, /) -> Self: ...
    def __rsub__(self, other: Any, /) -> Self: ...
    def __mul__(self, other: Any, /) -> Self: ...
    def __truediv__(self, other: Any, /) -> Self: ...


OperandT = TypeVar("OperandT", bound=Operand)
