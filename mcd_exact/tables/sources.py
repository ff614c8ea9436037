"""Samples, points and values, out of tables."""

import hashlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector, rational_text
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.numbers import is_sequence, items, rational
from mcd_exact.basics.progress import listener, track
from mcd_exact.tables.reader import ArrayTable, Ratio, Table, open_table
from mcd_exact.tables.text import as_path, reading

__all__ = ["Chunk", "Ratio", "SampleSource", "read_points", "read_values"]


@dataclass(frozen=True)
class Chunk:
    table: Table
    lines: list[int]
    columns: list[list[Ratio]]
    weights: list[Ratio]

    def floats(self) -> Array:
        return np.array([[FLOATS.number(Fraction(*cell)) for cell in own] for own in self.columns])

    def refuse(self, faulty: Any, cause: str) -> None:
        """Raise an error at the first row that `faulty` marks."""
        for i in np.flatnonzero(faulty)[:1]:
            raise InputError(f"{self.table.place(self.lines[i])}: {cause}")


class SampleSource:
    """Rows that can be streamed again and again. A file is never held in memory."""

    def __init__(self, points: Any, file: Any, columns: Any, weights: Any) -> None:
        if (points is None) == (file is None):
            raise InputError("samples need either `points` or a `file`: give one")
        self.path: Path | None = None if file is None else as_path(file).absolute()
        if columns is not None:
            columns = items(columns, "columns") if is_sequence(columns) else [columns]
        self._given = {"columns": columns, "weights": weights}
        self._expected = [name for name in columns or () if isinstance(name, str)]
        if self.path:
            table = open_table(self.path, self._expected)
        else:
            table = ArrayTable(points.copy() if hasattr(points, "ndim") else points, "points")
        self._table = None if self.path and isinstance(table, ArrayTable) else table

        self._listed = None
        if is_sequence(weights):
            self._listed = [rational(weight, "a weight") for weight in items(weights, "weights")]
            self._given["weights"] = self._listed
        self._weight = None if weights is None or self._listed else table.column(weights)
        rest = [i for i in table.data_columns() if i != self._weight]
        rest = series if len(series := table.numbered(rest)) == len(rest) else rest
        self._columns = list(map(table.column, columns)) if columns else rest
        if not self._columns or len(set(self._columns)) < len(self._columns):
            raise InputError("the columns of coordinates repeat, or none is left: list each once")
        self.width = len(self._columns)
        self.names = [table.names[i] for i in self._columns] if table.names else []

        self._content = self._hash()
        chosen = f"{self._columns}{self._weight}{[rational_text(w) for w in self._listed or ()]}"
        self.digest = hashlib.sha256((self._content + chosen).encode()).hexdigest()
        next(self.chunks())  # most faults show in the first rows

    def _hash(self) -> str:
        if self.path:
            with reading(self.path), open(self.path, "rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
        assert isinstance(self._table, ArrayTable)
        cells = self._table.cells
        if isinstance(cells, np.ndarray) and not cells.dtype.hasobject:
            return hashlib.sha256(
                f"{cells.dtype}{cells.shape}".encode() + cells.tobytes()
            ).hexdigest()
        digest = hashlib.sha256()
        for chunk in self._read(1024):
            for cell in itertools.chain(*chunk.columns, chunk.weights):
                digest.update(f"{cell[0]:x}/{cell[1]:x},".encode())
        return digest.hexdigest()

    def arguments(self) -> dict[str, Any]:
        if self.path:
            return {"file": str(self.path), **self._given}
        assert isinstance(self._table, ArrayTable)
        if len(self._table.cells) > 100:
            return {"points": f"<{len(self._table.cells)} rows>"}
        chunk = next(self.chunks())
        points = [[Fraction(*cell) for cell in row] for row in zip(*chunk.columns)]
        weights = [Fraction(*weight) for weight in chunk.weights]
        return {"points": points, "weights": weights if set(weights) != {1} else None}

    def chunks(self, size: int = 1024, label: str | None = None) -> Iterator[Chunk]:
        if self.path and self._hash() != self._content:
            raise InputError(f"{self.path} has changed since it was opened: load it again")
        chunks = self._read(size)
        for _ in track(range(self._lines() // size), label) if label and listener.get() else ():
            yield from itertools.islice(chunks, 1)
        yield from chunks

    def _lines(self) -> int:
        """About how many rows there are."""
        table = self._table or open_table(self.path)
        if isinstance(table, ArrayTable):
            return len(table.cells)
        with reading(Path(table.label)), open(table.label, "rb") as stream:
            return sum(block.count(b"\n") for block in iter(lambda: stream.read(2**20), b""))

    def _read(self, size: int) -> Iterator[Chunk]:
        table = self._table or open_table(self.path)
        rows, ratio, start = table.rows(), table.ratio, 0
        while block := list(itertools.islice(rows, size)):
            chosen = self._columns + ([] if self._weight is None else [self._weight])
            cells = [[ratio(row[i], line, i) for i in chosen] for line, row in block]
            columns = list(map(list, zip(*cells)))
            weights = [(1, 1)] * len(block) if self._weight is None else columns.pop()
            if self._listed:
                weights = [w.as_integer_ratio() for w in self._listed[start : start + len(block)]]
            start += len(block)
            chunk = Chunk(table, [line for line, _ in block], columns, weights)
            chunk.refuse([top < 0 for top, _ in weights], "the weight is negative: give 0 or more")
            if len(weights) < len(block) or (len(block) < size and start < len(self._listed or ())):
                break
            yield chunk
        if self._listed and start != len(self._listed):
            raise InputError(f"there are {len(self._listed)} weights: give one for each sample")


def _exact_rows(table: Table, columns: list[int]) -> list[Vector]:
    rows = []
    for line, cells in table.rows():
        rows.append(tuple(Fraction(*table.ratio(cells[i], line, i)) for i in columns))
        if len(rows) % 4096 == 0:
            limits.POINTS.check(len(rows), f"the number of rows in {table.label}")
    return rows


def read_points(file: Any, n: int, names: Sequence[str] = ()) -> list[Vector]:
    table = open_table(file, ["x1"], one_column=n == 1)
    return _exact_rows(table, table.coordinate_columns(n, table.data_columns(), names))


def read_values(
    file: Any, n: int, quantity: str, names: Sequence[str] = ()
) -> tuple[list[Vector], list[Fraction]]:
    """Points and values. The values are under `value` or `quantity`, or else come last."""
    table = open_table(file, ["x1"])
    named = [i for i in (table.find("value"), table.find(quantity)) if i is not None]
    value = named[0] if named else table.width - 1
    columns = table.coordinate_columns(n, [i for i in table.data_columns() if i != value], names)
    if value in columns:
        raise InputError(f"{table.label} has no values: add a last column, named value")
    rows = _exact_rows(table, [*columns, value])
    return [row[:-1] for row in rows], [row[-1] for row in rows]
