"""What a format of files other than delimited text must supply, and what such formats share.

A new format is a module with a `FileFormat`, which is then listed in `reader.FORMATS`.
"""

import importlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from mcd_exact.basics.errors import InputError, McdError, choice, quoted
from mcd_exact.tables.options import Options
from mcd_exact.tables.table import Table


@dataclass(frozen=True)
class Signature:
    """What a format is recognised by. The name of the file plays no part.

    A packed file is described as it is once unpacked.
    """

    head: bytes  # the first bytes
    members: Sequence[str] = ()  # the names inside, if it is a zip archive
    text: str = ""  # the first characters, if it is text


@dataclass(frozen=True)
class FileFormat:
    recognises: Callable[[Signature], bool]
    open: Callable[[Path, Options], Table]
    has_lines: bool = False  # so that `skip` and `header` mean something
    has_variables: bool = True  # so that `variable` does
    is_text: bool = False


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into an `InputError`."""
    try:
        yield
    except (McdError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in a library written in Rust is no `Exception`
        raise InputError(
            f"{path} is damaged, or holds pickled objects, which are never loaded: save it again, "
            "with plain numbers"
        ) from None


def optional_library(name: str, path: Path) -> ModuleType:
    """Import a module of the extra `tables`, which is needed to read `path`."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"reading {path} needs the extra mcd-exact[tables]: install it, or export CSV"
        ) from None


def chosen_variable(names: Sequence[str], options: Options, path: Path) -> str:
    """Which of a file's arrays or sheets to read: the one that was asked for, or the only one."""
    if options.variable is not None:
        if options.variable in names:
            return options.variable
        return choice(f"variable of {path},", options.variable, names)
    if not names:
        raise InputError(f"{path} has no rows of numbers: give a table with at least one")
    if len(names) > 1:
        advice = "choose one with `variable`" if options.settable else "save one alone"
        raise InputError(f"{path} holds {len(names)} tables, {quoted(list(names))}: {advice}")
    return names[0]


def others_in_words(kind: str, names: Sequence[str], chosen: str) -> list[str]:
    """A note on the sheets or variables that were not read, if there are any."""
    others = [name for name in names if name != chosen]
    return [f"other {kind}: {quoted(others)}"] if others else []
