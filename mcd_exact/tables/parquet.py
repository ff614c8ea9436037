"""Parquet files, read by pyarrow a batch at a time."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from mcd_exact.basics.errors import InputError
from mcd_exact.tables.formats import FileFormat, Signature, decoding, optional_library
from mcd_exact.tables.options import Options
from mcd_exact.tables.packing import unpacked_source
from mcd_exact.tables.table import Row, pandas_index_names
from mcd_exact.tables.written import WrittenTable

_BATCH_ROWS = 4096  # bounds how many are in memory as Python's objects


class ParquetTable(WrittenTable):
    def __init__(self, path: Path, options: Options) -> None:
        self.path = path
        self.label = str(path)
        parquet = optional_library("pyarrow.parquet", path)
        with decoding(path), parquet.ParquetFile(unpacked_source(path)) as file:
            self.names = file.schema_arrow.names
            self.index_names = pandas_index_names(file.schema_arrow.pandas_metadata)
            self._row_count = int(file.metadata.num_rows)
        self.width = len(self.names)
        if not self._row_count:
            raise InputError(f"{path} is empty: give at least one row")

    def count(self) -> int:
        return self._row_count

    def rows(self) -> Iterator[Row]:
        parquet = optional_library("pyarrow.parquet", self.path)
        with decoding(self.path), parquet.ParquetFile(unpacked_source(self.path)) as file:
            rows_by_batch = (
                zip(*(column.to_pylist() for column in batch.columns))
                for batch in file.iter_batches(_BATCH_ROWS)
            )
            yield from enumerate(chain.from_iterable(rows_by_batch), 1)


def _is_parquet(signature: Signature) -> bool:
    return signature.head.startswith(b"PAR1")


PARQUET = FileFormat(_is_parquet, ParquetTable, has_variables=False)
