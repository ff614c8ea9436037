"""The files that one piece of work reads and writes, so that no output replaces another file.

Whatever opens a file for reading calls `record_input`, and whatever is about to write one calls
`reserve_output`. The later of two calls that clash is refused. Outside of `guarding` neither does
anything, since a script may well write a file that it has read.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from mcd_exact.basics.errors import InputError


@dataclass
class _Ledger:
    inputs: set[Path] = field(default_factory=set)
    outputs: set[Path] = field(default_factory=set)


_current: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def guarding(inputs: Iterable[str | Path] = (), outputs: Iterable[Path] = ()) -> Iterator[None]:
    """Keep a ledger within this block, starting with the files that are known already."""
    ledger = _Ledger(inputs=set(map(Path, inputs)))
    token = _current.set(ledger)
    try:
        for output in outputs:
            if output in ledger.outputs:
                raise _two_outputs(output, output)
            reserve_output(output)
        yield
    finally:
        _current.reset(token)


def record_input(path: Path) -> None:
    ledger = _current.get()
    if ledger is None:
        return
    ledger.inputs.add(path)
    for output in ledger.outputs:
        if _same_file(output, path):
            raise _output_is_input(output, path)


def reserve_output(path: Path) -> None:
    """One output may be reserved again and again, as long as it is spelt in the same way."""
    ledger = _current.get()
    if ledger is None:
        return
    for source in ledger.inputs:
        if _same_file(path, source):
            raise _output_is_input(path, source)
    for other in ledger.outputs - {path}:
        if _same_file(path, other):
            raise _two_outputs(path, other)
    ledger.outputs.add(path)


def _same_file(path: Path, other: Path) -> bool:
    """Files that exist are compared as the system knows them, which sees through every link."""
    try:
        return path.samefile(other)
    except OSError:
        return _canonical(path) == _canonical(other)


def _canonical(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _output_is_input(output: Path, source: Path) -> InputError:
    alias = "" if output == source else f", as {source}"
    return InputError(f"{output} is also an input{alias}: write the results to another file")


def _two_outputs(output: Path, other: Path) -> InputError:
    alias = "" if output == other else f", once as {other}"
    return InputError(f"{output} would be written twice{alias}: give each output another file")
