"""Samples and their weights, streamed out of a table as exact numbers."""

import hashlib
import itertools
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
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
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational
from mcd_exact.basics.progress import listener, track
from mcd_exact.tables.angles import geographic_columns
from mcd_exact.tables.labels import warn_of_counters, warn_of_moments, warn_of_unnamed_numbers
from mcd_exact.tables.options import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import ArrayTable, Ratio, Reading, Row, Table
from mcd_exact.tables.text import reporting_read_errors
from mcd_exact.tables.totals import ColumnSums, warn_of_total_in_index, without_totals

_CHUNK_ROWS = 1024  # bounds the memory of a pass. The digest of rows in memory depends on it.
_MOST_ROWS_SHOWN = 100  # in a `repr`, or a problem file; of more, only their number is given
_MOST_COLUMNS_ADVISED = 8  # by name, in an error, which must stay short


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
    """Rows that can be streamed again and again. A file of text is never held in memory.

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
        drops_missing: bool = False,
    ) -> None:
        if (points is None) == (file is None):
            raise InputError(
                "samples need either `points` or a `file`: give exactly one of the two"
            )
        self.path = None if file is None else as_path(file).absolute()
        choices = _column_choices(columns)
        expected_names = [choice for choice in choices or () if isinstance(choice, str)]
        self.options = replace(options, expected_names=expected_names, settable=True)
        table = open_table(self.path, self.options) if self.path else _in_memory(points, options)
        # A file's array is opened anew for each pass, so that it is not kept in memory.
        self._table = None if self.path and isinstance(table, ArrayTable) else table
        self._drops_missing = drops_missing
        self._dropped_count = 0  # known once every row has been read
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
        chunks = self.chunks()
        first_chunk = next(chunks)  # most faults show in the first rows
        if len(first_chunk.lines) < _CHUNK_ROWS:
            next(chunks, None)  # ends the pass, so that the checks of the whole table are made now
        if not choices:
            warn_of_counters(self.names, first_chunk.columns, in_file=bool(self.path))
            warn_of_unnamed_numbers(table)
            warn_of_moments(table)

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
        rows = self._exact_count or sum(1 for _ in self._sample_rows(table))
        notes = [note] if note else []
        if self._weight_column is not None:
            notes.append(f"{table.title(self._weight_column)} holds the weights")
        if self._dropped_count:
            notes.append(f"rows left out for an empty cell: {self._dropped_count:,}")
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
            if self._drops_missing and self._array_table.is_missing(row[i]):
                continue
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
        rows = self._sample_rows(table)
        may_have_total = self._exact_count is None and bool(self.path or table.names)
        sums = ColumnSums(self.width)
        count = 0
        while block := list(itertools.islice(rows, size)):
            chunk = self._chunk(table, block)
            count += len(block)
            if may_have_total:
                sums.add(chunk.lines, chunk.columns)
            yield chunk
        if not count:
            raise InputError(f"each row of {table.label} has an empty cell: choose other `columns`")
        if self._exact_count is None:
            self._exact_count = count
            if summary := sums.summary():
                line, relation = summary
                table.warn_once(
                    "totals",
                    f"{table.place(line)} is taken for a sample, though it is {relation}: remove "
                    "it if it sums them up",
                )
            if self._dropped_count and not self.path:  # a file's `reading` says so
                warn(f"rows left out for an empty cell: {self._dropped_count:,}")

    def _chunk(self, table: Table, block: list[Row]) -> Chunk:
        has_weights = bool(self._weight_list) or self._weight_column is not None
        listed_weights = [table.width] if self._weight_list else []
        try:
            columns = _exact_columns(table, block, self._used_columns + listed_weights)
        except InputError as error:
            if remedy := self._remedy(table, block):
                raise InputError(f"{error}. {remedy}") from None
            raise
        weights = columns.pop() if has_weights else [(1, 1)] * len(block)
        chunk = Chunk(table, [line for line, _ in block], columns, weights)
        negative = [numerator < 0 for numerator, _ in weights]
        chunk.refuse(negative, "the weight is negative: give 0 or more")
        return chunk

    def _remedy(self, table: Table, block: list[Row]) -> str | None:
        """The option that avoids the first cell that is no number, if there is one."""
        for (line, row), column in itertools.product(block, self._used_columns):
            if _has_number(table, [(line, row)], column):
                continue
            if table.is_missing(row[column]):
                return 'To leave out such rows, set `missing = "drop"`'
            numeric = [i for i in self._columns if _has_number(table, block, i)]
            if column in self._columns and numeric and column not in numeric:
                return f"To use only the columns of numbers, {_choosing(table, numeric)}"
            return None
        return None

    def _sample_rows(self, table: Table) -> Iterator[Row]:
        """The rows that are samples. A weight from a list is added to its row, as a last cell."""
        rows = without_totals(table, self._used_columns)
        if self._weight_list:
            rows = _with_weights(rows, self._weight_list)
        return self._complete_rows(table, rows) if self._drops_missing else rows

    def _complete_rows(self, table: Table, rows: Iterator[Row]) -> Iterator[Row]:
        used_columns = self._used_columns
        dropped_count = 0
        for line, row in rows:
            if any(table.is_missing(row[i]) for i in used_columns):
                dropped_count += 1
            else:
                yield line, row
        self._dropped_count = dropped_count


def _has_number(table: Table, rows: list[Row], column: int) -> bool:
    for line, row in rows:
        with suppress(InputError):
            table.ratio(row[column], line, column)
            return True
    return False


def _choosing(table: Table, columns: list[int]) -> str:
    """Advice to choose these columns. It lists them if they are few, and have plain names."""
    titles = [table.title(i) for i in columns]
    if len(titles) > _MOST_COLUMNS_ADVISED or not all(map(str.isidentifier, titles)):
        return "list them in `columns`"
    return f"set `columns = {json.dumps(titles, ensure_ascii=False)}`"


def _with_weights(rows: Iterator[Row], weights: list[Fraction]) -> Iterator[Row]:
    for row, weight in itertools.zip_longest(rows, weights):
        if row is None or weight is None:
            raise InputError(
                f"there are {len(weights)} weights, and {'more' if weight is None else 'fewer'} "
                "samples: give one for each sample"
            )
        line, cells = row
        yield line, (*cells, weight)


def _column_choices(columns: object) -> list[object] | None:
    if columns is None:
        return None
    return nonempty_list(columns, "columns") if is_sequence(columns) else [columns]


def _in_memory(points: object, options: Options) -> ArrayTable:
    if options != Options():
        raise InputError("`header`, `skip` and `variable` are for a file: leave them out")
    if hasattr(points, "ndim") and hasattr(points, "copy"):  # the caller may change an array later
        points = points.copy()
    table = ArrayTable(points, "points")
    if hasattr(points, "iloc"):  # a data frame or a series of pandas
        warn_of_total_in_index(table, getattr(points, "index", ()))
    return table


def _exact_columns(table: Table, block: list[Row], columns: list[int]) -> list[list[Ratio]]:
    """The numbers in these `columns` of some rows. The quick way is tried first."""
    try:
        # The method makes the check of the type, at no cost.
        return [[float.as_integer_ratio(row[i]) for _, row in block] for i in columns]  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):  # not all are finite floats
        ratio = table.ratio
        rows = [[ratio(row[i], line, i) for i in columns] for line, row in block]
        return [list(column) for column in zip(*rows)]
