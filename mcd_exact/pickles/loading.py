"""`load_pickle`: a file becomes inert records, and those on the allow-list become objects."""

import io
from pathlib import Path
from typing import Any

import mcd_exact
from mcd_exact.basics.aliases import PathLike
from mcd_exact.basics.errors import InputError, McdError, quoted
from mcd_exact.pickles.libraries import builder_of
from mcd_exact.pickles.records import Record, RecordUnpickler
from mcd_exact.pickles.releases import translated
from mcd_exact.tables.text import as_path, reading

_ATOMS = (type(None), bool, int, float, str, bytes, bytearray)


def load_pickle(path: PathLike) -> Any:
    """What any release pickled of its public objects. It runs no code from the file.

    They may be inside lists, tuples, dicts, sets and NumPy arrays. Anything else is refused, such
    as a Python function that serves as a density.
    """
    file = as_path(path)
    with reading(file):
        stream = io.BytesIO(file.read_bytes())
    try:
        loaded = _Converter(file).convert(RecordUnpickler(stream).load())
    except McdError:
        raise
    except Exception:  # damage can raise anything
        raise InputError(
            f"{file} is damaged, is no pickle, or is from a later release: "
            "give a whole file as pickle.dump wrote it, or upgrade mcd-exact"
        ) from None
    if stream.read().strip():
        raise InputError(f"{file} goes on after its first pickle: dump one list of the objects")
    return loaded


class _Converter:
    """Turns records into objects. What the pickle shares stays shared."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.done: dict[int, tuple[Any, Any]] = {}  # holds each source too, so no id is reused

    def convert(self, source: Any) -> Any:
        if isinstance(source, _ATOMS):
            return source
        if id(source) in self.done:
            return self.done[id(source)][1]
        # A list or a dict may hold itself, so it is noted before it is filled.
        if isinstance(source, list):
            items = self._noted(source, [])
            items.extend(map(self.convert, source))
            return items
        if isinstance(source, dict):
            table = self._noted(source, {})
            table.update((self.convert(key), self.convert(item)) for key, item in source.items())
            return table
        if isinstance(source, tuple | set | frozenset):
            return self._noted(source, type(source)(map(self.convert, source)))
        if isinstance(source, Record):
            return self._noted(source, self._built(source))
        if isinstance(source, memoryview):
            return bytes(source)
        raise self._refusal(source)  # a function or a class, named but not called

    def _noted(self, source: Any, result: Any) -> Any:
        self.done[id(source)] = (source, result)
        return result

    def _built(self, record: Record) -> Any:
        if (record.module, record.name) == ("mcd_exact", "_rebuild"):
            return mcd_exact._rebuild(*self.convert(record.arguments))
        if record.module.startswith("mcd_exact.") and (call := translated(record)):
            return mcd_exact._rebuild(*self.convert(call))
        if builder := builder_of(record):
            return builder(record, self.convert)
        raise self._refusal(record)

    def _refusal(self, record: Record | type[Record]) -> InputError:
        return InputError(
            f"{self.file} holds {quoted(f'{record.module}.{record.name}')}, which is neither plain "
            "data nor a public object, and could run code: if you trust the file, use pickle.load "
            "in the release that wrote it. Give densities as text"
        )
