"""Excel's .xlsx workbooks, read by openpyxl."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from mcd_exact.basics.errors import warn
from mcd_exact.tables.formats import (
    FileFormat,
    Signature,
    chosen_variable,
    decoding,
    optional_library,
)
from mcd_exact.tables.options import Options
from mcd_exact.tables.text_table import TextTable


class _Sheet(Protocol):
    """What is used of openpyxl's worksheet."""

    title: str

    def iter_rows(self, *, values_only: bool) -> Iterator[Sequence[object]]: ...


class SheetTable(TextTable):
    """A worksheet, read as the text of its export, so that one reader judges both."""

    unit = "row"

    def __init__(self, path: Path, options: Options) -> None:
        self.sheet = _chosen_sheet(path, options)
        super().__init__(path, options)

    @contextmanager
    def lines(self) -> Iterator[Iterator[str]]:
        with _sheets(self.path) as sheets:
            yield map(_exported_row, sheets[self.sheet].iter_rows(values_only=True))


@contextmanager
def _sheets(path: Path) -> Iterator[dict[str, _Sheet]]:
    """The worksheets by their titles. A formula stands for the value that was stored with it."""
    with decoding(path), open(path, "rb") as stream:
        openpyxl = optional_library("openpyxl", path)
        workbook = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        yield {sheet.title: sheet for sheet in workbook.worksheets}


def _chosen_sheet(path: Path, options: Options) -> str:
    """The title of the sheet to read. Empty sheets do not count."""
    with _sheets(path) as sheets:
        titles = [title for title, sheet in sheets.items() if _has_rows(sheet)]
    if len(titles) > 1 and options.variable is None and not options.settable:
        warn(f"{path} has several sheets, and the first is read: save the right one alone")
        return titles[0]
    return chosen_variable(titles, options, path)


def _has_rows(sheet: _Sheet) -> bool:
    return bool(next(sheet.iter_rows(values_only=True), None))


def _exported_row(cells: Iterable[object]) -> str:
    """A semicolon follows every cell, so that even one column shows the separator."""
    return ";".join(map(_exported_cell, cells)) + ";\n"


def _exported_cell(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return '"' + cell.replace('"', '""') + '"'
    return str(cell)


def _is_xlsx(signature: Signature) -> bool:
    return "xl/workbook.xml" in signature.members


XLSX = FileFormat(_is_xlsx, SheetTable, has_lines=True)
