"""`load_pickle`: a file becomes inert records, and those on the allow-list become objects."""

import io
from pathlib import Path
from typing import Any, TypeVar

import mcd_exact
from mcd_exact.basics.aliases import PathLike
from mcd_exact.basics.errors import InputError, McdError, quoted
from mcd_exact.basics.files import as_path
from mcd_exact.pickles.libraries import builder_of
from mcd_exact.pickles.records import Record, RecordUnpickler
from mcd_exact.pickles.releases import translated
from mcd_exact.tables.text import reporting_read_errors

_ATOMS = (type(None), bool, int, float, str, bytes, bytearray)

Converted = TypeVar("Converted")


def load_pickle(path: PathLike) -> Any:
    """Open what any release pickled of its public objects, and run no code from the file.

    The objects may be inside lists, tuples, dicts, sets and NumPy arrays.

    Parameters
    ----------
    path : path
        A file that `pickle.dump` wrote.

    Returns
    -------
    object
        What was pickled.

    Raises
    ------
    InputError
        If the file is missing or damaged, or holds anything else, such as a data frame or a Python
        function that serves as a density. Use `pickle.load` for those, on files that you trust.

    Examples
    --------
    >>> import pickle, tempfile
    >>> from pathlib import Path
    >>> from mcd_exact import Box
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = Path(folder, "measures.pickle")
    ...     _ = file.write_bytes(pickle.dumps([Box([0, 1])]))
    ...     load_pickle(file)
    [Box(bounds=[[0, 1]])]
    """
    file = as_path(path)
    with reporting_read_errors(file):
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
        # By the id of each source: the source, kept so that its id is not reused, and its result.
        self.converted: dict[int, tuple[object, object]] = {}

    def convert(self, source: object) -> Any:
        """What `source` stands for. Only the file decides its type."""
        if isinstance(source, _ATOMS):
            return source
        if id(source) in self.converted:
            return self.converted[id(source)][1]
        # A list or a dict may hold itself, so it is noted before it is filled.
        if isinstance(source, list):
            elements = self._noted(source, list[object]())
            elements.extend(map(self.convert, source))
            return elements
        if isinstance(source, dict):
            mapping = self._noted(source, dict[object, object]())
            mapping.update(
                (self.convert(key), self.convert(value)) for key, value in source.items()
            )
            return mapping
        if isinstance(source, tuple | set | frozenset):
            return self._noted(source, type(source)(map(self.convert, source)))
        if isinstance(source, Record):
            return self._noted(source, self._built(source))
        if isinstance(source, memoryview):
            return bytes(source)
        if isinstance(source, type) and issubclass(source, Record):
            raise self._refusal(source)  # a function or a class, named but not called
        raise TypeError("no sound pickle holds this")

    def _noted(self, source: object, result: Converted) -> Converted:
        self.converted[id(source)] = (source, result)
        return result

    def _built(self, record: Record) -> object:
        """The result of a recorded call, if it is allowed."""
        if (record.module, record.name) == ("mcd_exact", "_rebuild"):
            return mcd_exact._rebuild(*self.convert(record.arguments))
        if record.module.startswith("mcd_exact."):  # an early release's internal module
            name_and_arguments = translated(record)
            if name_and_arguments:
                return mcd_exact._rebuild(*self.convert(name_and_arguments))
        if builder := builder_of(record):
            return builder(record, self.convert)
        raise self._refusal(record)

    def _refusal(self, record: Record | type[Record]) -> InputError:
        return InputError(
            f"{self.file} holds {quoted(f'{record.module}.{record.name}')}, which is neither plain "
            "data nor a public object, and could run code: if you trust the file, use pickle.load "
            "in the release that wrote it. Give densities as text"
        )
