"""Who is asking. Python and its libraries use one hook for requests that need different answers.

`a < b` and `max(a, b)` both call `__lt__` or `__gt__`; `mpf(v)` and `mpf(2) * v` both ask for a
conversion. Only the call stack tells them apart, and this is the one place that reads it for that.
"""

import dis
import itertools
import re
import sys
from collections.abc import Iterator
from fractions import Fraction
from types import FrameType
from typing import NamedTuple

# Modules that only pass an operation on.
_RELAYS = ("mcd_exact.value", "mcd_exact.arithmetic", "numpy", "pandas", "mpmath", "sympy", "heapq")

_OPERATOR = re.compile(r"__(r?(add|sub|mul|(true|floor)?div|mod|divmod|pow)|eq|ne|[lg][te])__")


class Site(NamedTuple):
    """An instruction that is being run."""

    frame_id: int
    offset: int  # within the frame's bytecode
    is_comparison: bool  # one that is written with <, <=, > or >=


def _stack() -> Iterator[FrameType]:
    """The frames outside this module, from the innermost."""
    frame: FrameType | None = sys._getframe()
    while frame:
        if frame.f_globals is not globals():
            yield frame
        frame = frame.f_back


def _is_in(frame: FrameType, *packages: str) -> bool:
    """Whether the frame runs code of one of these modules, or of a module inside one."""
    module = f"{frame.f_globals.get('__name__')}."
    return module.startswith(tuple(f"{package}." for package in packages))


def site() -> Site:
    """The instruction of the calling program that has led here."""
    for frame in _stack():
        if not _is_in(frame, *_RELAYS):
            instruction = dis.opname[frame.f_code.co_code[frame.f_lasti]]
            return Site(id(frame), frame.f_lasti, instruction == "COMPARE_OP")
    return Site(0, 0, False)


def operator_of(module: str) -> str | None:
    """The operator of `module`, such as "__mul__", by which its library was entered, if any."""
    library = module.partition(".")[0]
    callers = itertools.islice(_stack(), 1, None)  # the first frame is the hook that asks
    entry_point = None  # the outermost frame before the stack leaves the library
    for frame in callers:
        if not _is_in(frame, library):
            break
        entry_point = frame
    if entry_point is None or not _is_in(entry_point, module):
        return None
    name = entry_point.f_code.co_name
    return name if _OPERATOR.fullmatch(name) else None


def unrounded_base(base: object) -> object:
    """The base that `__rpow__` was handed, or the fraction that `Fraction ** x` rounded to it."""
    caller = next((frame for frame in _stack() if not _is_in(frame, *_RELAYS)), None)
    if caller is None or caller.f_code is not Fraction.__pow__.__code__:
        return base
    first_argument = caller.f_code.co_varnames[0]
    fraction: Fraction = caller.f_locals[first_argument]
    return fraction if isinstance(base, float) and float(fraction) == base else base
