"""Workbooks of Excel (.xlsx, .xlsm, .xls) and LibreOffice (.ods), read by python-calamine."""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from zipfile import ZipFile

from mcd_exact.basics.errors import InputError, warn
from mcd_exact.tables.formats import (
    FileFormat,
    Signature,
    chosen_variable,
    decoding,
    optional_library,
    others_in_words,
)
from mcd_exact.tables.options import Options
from mcd_exact.tables.packing import open_unpacked
from mcd_exact.tables.sheets.grid import Block, Grid, Unreadable, is_numeric
from mcd_exact.tables.sheets.sheet_table import SheetTable
from mcd_exact.tables.sheets.surveys import Survey, survey_ods, survey_xlsx

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

# python-calamine takes about 40 bytes for each place in the rectangle around a sheet's cells. These
# keep that to 200 MB, or else in proportion to the cells that hold something.
_AFFORDABLE_PLACES = 5 * 10**6
_PLACES_PER_CELL = 50


class _Workbook(NamedTuple):
    sheets: "CalamineWorkbook"
    survey: Callable[[str], Survey]  # of the sheet with a name


def _open_xlsx(path: Path, content: bytes) -> _Workbook:
    archive = ZipFile(io.BytesIO(content))
    return _Workbook(_loaded(path, content), cache(partial(survey_xlsx, archive)))


def _open_ods(path: Path, content: bytes) -> _Workbook:
    surveys = survey_ods(ZipFile(io.BytesIO(content)))
    for name, survey in surveys.items():  # all the sheets are loaded at once
        _check_extent(survey, f"{path} ({name})")
    return _Workbook(_loaded(path, content), surveys.__getitem__)


def _open_xls(path: Path, content: bytes) -> _Workbook:
    sheets = _loaded(path, content)

    def survey(name: str) -> Survey:
        sheet = sheets.get_sheet_by_name(name)
        extent = _block(sheet.start, sheet.end) if sheet.start and sheet.end else None
        merged = [_block(*corners) for corners in sheet.merged_cell_ranges or ()]
        return Survey(extent=extent, merged=merged, is_complete=False)

    return _Workbook(sheets, survey)


def _block(first: tuple[int, int], last: tuple[int, int]) -> Block:
    """From corners as python-calamine gives them, with rows that count from 0."""
    return Block(first[0] + 1, first[1], last[0] + 1, last[1])


def _loaded(path: Path, content: bytes) -> "CalamineWorkbook":
    """Given bytes and no name, the library tells the format by the content."""
    calamine = optional_library("python_calamine", path)
    try:
        sheets: CalamineWorkbook = calamine.load_workbook(io.BytesIO(content))
    except calamine.CalamineError:
        raise InputError(
            f"{path} is damaged, has a password, or is no workbook: save it again, without one"
        ) from None
    return sheets


def _check_extent(survey: Survey, label: str) -> None:
    if survey.extent is None or not survey.is_complete:  # the old format has few rows and columns
        return
    top, left, bottom, right = survey.extent
    places = (bottom - top + 1) * (right - left + 1)
    if places > max(_AFFORDABLE_PLACES, _PLACES_PER_CELL * survey.cell_count):
        raise InputError(
            f"{label} has {survey.cell_count:,} cells, spread over all of {survey.extent}: remove "
            "those that are far from the table"
        )


def _open_table(
    open_workbook: Callable[[Path, bytes], _Workbook], path: Path, options: Options
) -> SheetTable:
    with decoding(path):
        with open_unpacked(path) as stream:
            workbook = open_workbook(path, stream.read())
        name, selection = _chosen_cells(workbook, path, options)
        has_others = len(workbook.sheets.sheet_names) > 1
        label = f"{path} ({name})" if has_others else str(path)
        survey = workbook.survey(name)
        _check_extent(survey, label)
        grid = _grid(workbook.sheets.get_sheet_by_name(name), survey)
    _mark_merged_cells(grid, survey.merged)
    if has_others:
        options = replace(options, sheet_prefix=f"{name}!")
    table = SheetTable(grid, survey, selection, label, options)
    table.notes = [*table.notes, *others_in_words("sheets", workbook.sheets.sheet_names, name)]
    return table


def _chosen_cells(workbook: _Workbook, path: Path, options: Options) -> tuple[str, Block | None]:
    """The name of the sheet to read, and the range, if `variable` has one as in Data!B2:D10."""
    worksheet = optional_library("python_calamine", path).SheetTypeEnum.WorkSheet
    names = [sheet.name for sheet in workbook.sheets.sheets_metadata if sheet.typ == worksheet]
    name = options.variable
    selection = None
    if name is not None and name not in names:
        sheet, _, cells = name.rpartition("!")
        selection = Block.parse(cells)
        if selection:
            name = sheet.strip("'") or None
    if name is None:
        names = [candidate for candidate in names if workbook.survey(candidate).extent]
        if len(names) > 1:  # a sheet of remarks is no rival
            names = [candidate for candidate in names if _has_numbers(workbook, candidate, path)]
        if len(names) > 1 and not options.settable:
            warn(
                f"{path} has several sheets, and the first, {names[0]!r}, is read: save the right "
                "one alone"
            )
            return names[0], None
    return chosen_variable(names, Options(variable=name, settable=True), path), selection


def _has_numbers(workbook: _Workbook, name: str, path: Path) -> bool:
    survey = workbook.survey(name)
    _check_extent(survey, f"{path} ({name})")
    rows = workbook.sheets.get_sheet_by_name(name).iter_rows()
    return bool(survey.unreadable) or any(is_numeric(cell) for cells in rows for cell in cells)


def _grid(sheet: "CalamineSheet", survey: Survey) -> Grid:
    """A formula stands for the value that was stored with it. Text is stripped."""
    grid: Grid = {}
    top, left = sheet.start or (0, 0)
    for row, cells in enumerate(sheet.to_python(), top + 1):
        if cells.count("") < len(cells):
            stripped = (cell.strip() if isinstance(cell, str) else cell for cell in cells)
            grid[row] = {column: cell for column, cell in enumerate(stripped, left) if cell != ""}
    for (row, column), unreadable in survey.unreadable.items():
        grid.setdefault(row, {})[column] = unreadable
    return {row: grid[row] for row in sorted(grid) if grid[row]}


def _mark_merged_cells(grid: Grid, merged: list[Block]) -> None:
    """Text runs down through its block, as a name does through a header of two rows.

    A number does not, since it may be meant for each of the rows, or for all of them together.
    Alone in the first row it is a title, such as a year.
    """
    used_columns = {column for cells in grid.values() for column in cells}
    first_row = min(grid, default=0)
    last_row = max(grid, default=0)
    for block in merged:
        content = grid.get(block.top, {}).get(block.left)
        if content is None:
            continue
        columns = [block.left]
        is_title = block.top == block.bottom == first_row and len(grid[first_row]) == 1
        if is_numeric(content) and not is_title:
            content = Unreadable(f"merged into {block}: unmerge it, or choose other columns")
            columns = [column for column in used_columns if block.holds(block.top, column)]
        for row in range(block.top, min(block.bottom, last_row) + 1):
            if row in grid:
                grid[row] = dict.fromkeys(columns, content) | grid[row]


def _is_xlsx(signature: Signature) -> bool:
    return "xl/workbook.xml" in signature.members


def _is_ods(signature: Signature) -> bool:
    return "content.xml" in signature.members and "mimetype" in signature.members


def _is_xls(signature: Signature) -> bool:
    """Any old Office file starts so, and so does a new workbook that has a password."""
    return signature.head.startswith(b"\xd0\xcf\x11\xe0")


XLSX = FileFormat(_is_xlsx, partial(_open_table, _open_xlsx), has_lines=True)
ODS = FileFormat(_is_ods, partial(_open_table, _open_ods), has_lines=True)
XLS = FileFormat(_is_xls, partial(_open_table, _open_xls), has_lines=True)
