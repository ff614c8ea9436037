"""Samples and their weights, streamed out of a table as exact numbers."""

import hashlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.files import as_path
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.names import folded
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational
from mcd_exact.basics.progress import listener, track
from mcd_exact.tables.angles import geographic_columns
from mcd_exact.tables.options import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import ArrayTable, Ratio, Reading, Row, Table
from mcd_exact.tables.text import reporting_read_errors

_CHUNK_ROWS = 1024  # bounds the memory of a pass. The digest of rows in memory depends on it.
_MOST_ROWS_SHOWN = 100  # in a `repr`, or a problem file; of more, only their number is given
_COUNTER_NAMES = {"index", "id", "row", "no", "no.", "nr", "#", "obs", "rownames"}
_COUNTER_ROWS = 9  # a column with such a name is a counter if so many rise by one (a heuristic)


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples. Each list has one entry for each of them."""

    table: Table
    lines: list[int]  # where they are in the table
    columns: list[list[Ratio]]  # one list for each coordinate
    weights: list[Ratio]

    def floats(self) -> FloatArray:
        """The samples, rounded, with a row for each coordinate."""
        return np.array([FLOATS.ratios(column) for column in self.columns])

    def refuse(self, faulty: ArrayLike, cause: str) -> None:
        """Raise an error at the first row that `faulty` marks, if there is one."""
        positions = np.flatnonzero(faulty)
        if len(positions):
            raise InputError(f"{self.table.place(self.lines[positions[0]])}: {cause}")


def file_hash(path: Path) -> str:
    with reporting_read_errors(path), open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class SampleSource:
    """Rows that can be streamed again and again. A file is never held in memory.

    The arguments are those of `Samples`, still unchecked. `width` is the number of coordinates,
    and `names` are theirs, if the table has a header. `digest` is a hash of the content, the chosen
    columns and the weights. Pickles and checkpoints hold it, so its recipe must not change.
    """

    def __init__(
        self,
        points: object,
        file: object,
        columns: object,
        weights: object,
        options: Options,
        sphere: bool,
    ) -> None:
        if (points is None) == (file is None):
            raise InputError("samples need either `points` or a `file`: give one")
        self.path = None if file is None else as_path(file).absolute()
        choices = _column_choices(columns)
        expected_names = [choice for choice in choices or () if isinstance(choice, str)]
        self.options = replace(options, expected_names=expected_names, settable=True)
        table = open_table(self.path, self.options) if self.path else _in_memory(points, options)
        # A file's array is opened anew for each pass, so that it is not kept in memory.
        self._table = None if self.path and isinstance(table, ArrayTable) else table
        self._rough_count = 0
        self._exact_count: int | None = None  # known once every row has been read

        self._weight_list: list[Fraction] | None = None
        self._weight_column: int | None = None
        weights = matrix_as_list(weights, "weights")
        if is_sequence(weights):
            self._weight_list = [rational(w, "a weight") for w in nonempty_list(weights, "weights")]
        elif weights is not None:
            self._weight_column = table.column(weights)
        self._selection = {"columns": choices, "weights": self._weight_list or weights}

        self._columns = table.columns(choices) if choices else self._default_columns(table, sphere)
        if not self._columns or len(set(self._columns)) < len(self._columns):
            raise InputError("the columns of coordinates repeat, or none is left: list each once")
        self.width = len(self._columns)
        self.names = [table.names[i] for i in self._columns] if table.names else []

        self._content_hash = self._hash_content()
        weight_texts = [rational_text(weight) for weight in self._weight_list or ()]
        recipe = f"{self._content_hash}{self._columns}{self._weight_column}{weight_texts}"
        self.digest = hashlib.sha256(recipe.encode()).hexdigest()
        first_chunk = next(self.chunks())  # most faults show in the first rows
        if not choices:
            _warn_of_counters(self.names, first_chunk)

    def _default_columns(self, table: Table, sphere: bool) -> list[int]:
        """All but the weights. On a sphere, only longitude and latitude, if they are named."""
        columns = [i for i in table.data_columns() if i != self._weight_column]
        series = table.longest_series(columns)
        if len(series) == len(columns):
            columns = series
        if sphere:
            longitudes, latitudes = geographic_columns(table.names)
            if len(longitudes) == len(latitudes) == 1 and longitudes != latitudes:
                return [i for i in columns if i in longitudes + latitudes]
        return columns

    @property
    def _used_columns(self) -> list[int]:
        """The coordinates, and then the weights if they are in the table."""
        if self._weight_column is None:
            return self._columns
        return [*self._columns, self._weight_column]

    @property
    def _array_table(self) -> ArrayTable:
        """The table of samples that came from no file."""
        assert isinstance(self._table, ArrayTable)
        return self._table

    def _opened(self) -> Table:
        return self._table or open_table(self.path, self.options)

    def count(self) -> int:
        """About how many rows there are. The answer never changes."""
        if not self._rough_count:
            self._rough_count = self._exact_count or self._opened().count()
        return self._rough_count

    def plain_floats(self) -> FloatArray | None:
        """A row for each coordinate, if all are finite float64s in memory and have no weights."""
        if self.path or self._weight_list or self._weight_column is not None:
            return None
        array = self._array_table.typed_array()
        if array is None or array.dtype != np.float64:
            return None
        columns = array.T[self._columns].astype(np.float64, copy=False)
        return columns if np.isfinite(columns).all() else None

    def reading(self, note: str) -> Reading:
        """What was made of the table, with a `note` from the caller, which may be empty."""
        table = self._opened()
        notes = [note] if note else []
        if self._weight_column is not None:
            notes.append(f"{table.title(self._weight_column)} holds the weights")
        rows = self._exact_count or sum(1 for _ in table.rows())
        return table.reading(rows, self._used_columns, "; ".join(notes))

    def _hash_content(self) -> str:
        if self.path:
            return file_hash(self.path)
        array = self._array_table.typed_array()
        if array is not None:
            description = f"{array.dtype}{array.shape}".encode()
            return hashlib.sha256(description + array.tobytes()).hexdigest()
        digest = hashlib.sha256()
        for chunk in self._read(_CHUNK_ROWS):
            for numerator, denominator in itertools.chain(*chunk.columns, chunk.weights):
                digest.update(f"{numerator:x}/{denominator:x},".encode())
        return digest.hexdigest()

    def arguments(self) -> dict[str, object]:
        """Those of `Samples` that say where the rows are, or give them if they are few."""
        if self.path:
            return {
                "file": str(self.path),
                **self._selection,
                "header": self.options.header,
                "skip": self.options.skip,
                "variable": self.options.variable,
            }
        count = self._array_table.count()
        if count > _MOST_ROWS_SHOWN:
            return {"points": f"<{count} rows>"}
        chunk = next(self.chunks())
        points = [[Fraction(*cell) for cell in row] for row in zip(*chunk.columns)]
        weights = [Fraction(*weight) for weight in chunk.weights]
        return {"points": points, "weights": weights if set(weights) != {1} else None}

    def stored_arguments(self) -> dict[str, object]:
        """For a pickle: the file and what tells whether it has changed, or else every row."""
        if self.path:
            return self.arguments() | {"sha256": self._content_hash, "digest": self.digest}
        table = self._array_table
        array = table.typed_array()
        points: object
        if array is None:
            points = [self._plain_row(row) for _, row in table.rows()]
        else:
            points = np.asarray(array)
        weight_column = self._weight_column
        return {
            "points": points,
            "names": list(table.names),
            "columns": [column + 1 for column in self._columns],
            "weights": self._weight_list if weight_column is None else weight_column + 1,
        }

    def _plain_row(self, row: Sequence[object]) -> list[object]:
        """With Python's built-in numbers in the columns that are used, and None in the others."""
        plain: list[object] = [None] * len(row)
        for i in self._used_columns:
            is_plain = type(row[i]) in (int, float, str)
            plain[i] = row[i] if is_plain else rational(row[i], "a sample")
        return plain

    def chunks(self, size: int = _CHUNK_ROWS, label: str | None = None) -> Iterator[Chunk]:
        """A pass over the samples, `size` at a time. With a `label`, its progress is reported."""
        if self.path and self._hash_content() != self._content_hash:
            raise InputError(f"{self.path} has changed since it was opened: load it again")
        chunks = self._read(size)
        if label and listener.get():
            for _ in track(range(self._opened().count() // size), label):
                yield from itertools.islice(chunks, 1)
        yield from chunks  # the count was only rough

    def _read(self, size: int) -> Iterator[Chunk]:
        table = self._opened()
        rows = table.rows()
        weight_list = self._weight_list or []
        count = 0
        while block := list(itertools.islice(rows, size)):
            columns = _exact_columns(table, block, self._used_columns)
            if weight_list:
                weights = [w.as_integer_ratio() for w in weight_list[count : count + len(block)]]
            elif self._weight_column is None:
                weights = [(1, 1)] * len(block)
            else:
                weights = columns.pop()
            count += len(block)
            chunk = Chunk(table, [line for line, _ in block], columns, weights)
            negative = [numerator < 0 for numerator, _ in weights]
            chunk.refuse(negative, "the weight is negative: give 0 or more")
            too_few_weights = len(weights) < len(block)
            too_many_weights = len(block) < size and count < len(weight_list)
            if too_few_weights or too_many_weights:
                break
            yield chunk
        if weight_list and count != len(weight_list):
            raise InputError(f"there are {len(weight_list)} weights: give one for each sample")
        self._exact_count = count


def _column_choices(columns: object) -> list[object] | None:
    if columns is None:
        return None
    return nonempty_list(columns, "columns") if is_sequence(columns) else [columns]


def _in_memory(points: object, options: Options) -> ArrayTable:
    if options != Options():
        raise InputError("`header`, `skip` and `variable` are for a file: leave them out")
    if hasattr(points, "ndim") and hasattr(points, "copy"):  # the caller may change an array later
        points = points.copy()
    return ArrayTable(points, "points")


def _exact_columns(table: Table, block: list[Row], columns: list[int]) -> list[list[Ratio]]:
    """The numbers in these `columns` of some rows. The quick way is tried first."""
    try:
        # The method makes the check of the type, at no cost.
        return [[float.as_integer_ratio(row[i]) for _, row in block] for i in columns]  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):  # not all are finite floats
        ratio = table.ratio
        rows = [[ratio(row[i], line, i) for i in columns] for line, row in block]
        return [list(column) for column in zip(*rows)]


def _warn_of_counters(names: Sequence[str], chunk: Chunk) -> None:
    for name, column in zip(names, chunk.columns):
        if folded(name) not in _COUNTER_NAMES:
            continue
        numbers = [Fraction(*cell) for cell in column[:_COUNTER_ROWS]]
        if all(later - earlier == 1 for earlier, later in itertools.pairwise(numbers)):
            warn(f"{name!r} is taken for a coordinate, though it counts the rows: set `columns`")
