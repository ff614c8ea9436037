"""What the XML of a sheet shows, and python-calamine does not tell.

That library gives an error, or a formula without a stored value, as an empty cell, so a row of
them would vanish. It also keeps a whole rectangle in memory, whose size must be known beforehand.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from mcd_exact.basics.errors import quoted
from mcd_exact.tables.sheets.grid import Block, Unreadable, column_index

_SUMMARY_FUNCTION = re.compile(
    r"\b(SUM\w*|SUBTOTAL|AGGREGATE|AVERAGE\w*|\w+MEAN|MEDIAN|MIN|MAX|LARGE|SMALL|COUNT\w*|PRODUCT"
    r"|(STDEV|VAR|QUARTILE|PERCENTILE|MODE|SKEW)[.\w]*|KURT|AVEDEV|DEVSQ)\(",
    re.IGNORECASE,
)
# Part of one column on the same sheet: B2:B9, or in OpenDocument [.B2:.B9].
_COLUMN_RANGE = re.compile(r"[(,;[ ]\.?\$?([A-Z]{1,3})\$?\d+:\.?\$?\1\$?\d+")
_TABLE_COLUMN = re.compile(r"[(,]\w*\[[^][@#.$][^][]*\]\)")  # all of it, as in SUM(Table1[a])
_CELL = re.compile(r"(?<![\w!$.])\.?\$?([A-Z]{1,3})\$?\d+(?![\w(])")  # on the same sheet
_FEWEST_TERMS = 3  # in a sum that is written out; a formula of two cells may fill a gap
_TRUE = ("1", "true")  # in XML

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

_Position = tuple[int, int]  # a row and a column


@dataclass
class Survey:
    cell_count: int = 0  # of those that hold something
    extent: Block | None = None  # the rectangle around them
    unreadable: dict[_Position, Unreadable] = field(default_factory=dict)
    summaries: dict[_Position, str] = field(default_factory=dict)  # formulas over their own column
    formula_cells: set[_Position] = field(default_factory=set)
    doubtful_zeros: list[_Position] = field(default_factory=list)  # may be mere placeholders
    merged: list[Block] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    is_complete: bool = True  # false for a format whose errors and formulas cannot be seen

    def add_filled(self, block: Block, count: int) -> None:
        """Count so many cells, which lie in this block."""
        self.cell_count += count
        extent = self.extent or block
        self.extent = Block(
            min(extent.top, block.top),
            min(extent.left, block.left),
            max(extent.bottom, block.bottom),
            max(extent.right, block.right),
        )

    def add_formula(self, position: _Position, formula: str, has_value: bool) -> None:
        self.formula_cells.add(position)
        if not has_value:
            self.unreadable[position] = _without_value(formula)
        if _sums_up_column(formula, position[1]):
            self.summaries[position] = formula

    def add_error(self, position: _Position, error: str) -> None:
        fault = f"the error {quoted(error)}: correct it, or remove the row"
        self.unreadable[position] = Unreadable(fault, is_missing=error == "#N/A", shown=error)


def _sums_up_column(formula: str, column: int) -> bool:
    if _SUMMARY_FUNCTION.search(formula):
        ranges = map(column_index, _COLUMN_RANGE.findall(formula))
        if column in ranges or _TABLE_COLUMN.search(formula):
            return True
    cells = list(map(column_index, _CELL.findall(formula)))
    return len(cells) >= _FEWEST_TERMS and set(cells) == {column}


def _without_value(formula: str) -> Unreadable:
    return Unreadable(
        f"a formula without a stored value, {quoted('=' + formula, 30)}: open the workbook in a "
        "spreadsheet program, recalculate the formulas, and save it"
    )


def _completed(stream: IO[bytes], names: tuple[str, ...]) -> Iterator[tuple[str, Element]]:
    """Each element with one of these names, in any namespace. It is emptied after its turn."""
    for _, element in iterparse(stream):
        name = element.tag.rpartition("}")[2]
        if name in names:
            yield name, element
            element.clear()


def survey_xlsx(archive: ZipFile, sheet: str) -> Survey:
    workbook = fromstring(archive.read("xl/workbook.xml"))
    survey = Survey()
    formulas: dict[_Position, tuple[str, str | None]] = {}  # with their stored values
    row = 0
    with archive.open(_member_of(archive, workbook, sheet)) as stream:
        for name, element in _completed(stream, ("row", "col", "mergeCell")):
            is_hidden = element.get("hidden") in _TRUE
            if name == "row":
                row = int(element.get("r", row + 1))
                _survey_xlsx_row(survey, row, element, formulas)
                if is_hidden:
                    survey.hidden_rows.append(range(row, row + 1))
            elif name == "col" and is_hidden:
                first = int(element.attrib["min"]) - 1
                survey.hidden_columns.append(range(first, int(element.attrib["max"])))
            elif block := Block.parse(element.get("ref", "")):
                survey.merged.append(block)

    # XlsxWriter, and so pandas and polars, store 0 for every formula and ask for a recalculation.
    settings = workbook.find("{*}calcPr")
    asks_to_calculate = settings is not None and settings.get("fullCalcOnLoad") in _TRUE
    has_placeholders = asks_to_calculate and all(value == "0" for _, value in formulas.values())
    for position, (formula, value) in formulas.items():
        unqualified = formula.replace(f"'{sheet}'!", "").replace(f"({sheet}!", "(")
        survey.add_formula(position, unqualified, value is not None and not has_placeholders)
        if asks_to_calculate and value == "0" and not has_placeholders:
            survey.doubtful_zeros.append(position)
    return survey


def _member_of(archive: ZipFile, workbook: Element, sheet: str) -> str:
    """The name in the archive of the XML of a sheet."""
    (listing,) = (
        element for element in workbook.iterfind("{*}sheets/*") if element.get("name") == sheet
    )
    (link,) = (value for key, value in listing.items() if key.endswith("}id"))
    relations = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    (target,) = (element.attrib["Target"] for element in relations if element.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _survey_xlsx_row(
    survey: Survey, row: int, cells: Element, formulas: dict[_Position, tuple[str, str | None]]
) -> None:
    namespace = cells.tag.removesuffix("row")
    filled = []
    column = -1
    for cell in cells.findall(f"{namespace}c"):
        letters = cell.get("r", "").rstrip("0123456789")
        column = column_index(letters) if letters else column + 1
        if not len(cell):  # it has only a format
            continue
        filled.append(column)
        kind = cell.get("t")
        formula = cell.findtext(f"{namespace}f")
        value = cell.findtext(f"{namespace}v")
        if kind == "e":
            survey.add_error((row, column), value or "")
        if formula is not None:
            has_value = bool(value) or (kind == "str" and value is not None)  # text may be empty
            formulas[row, column] = (formula, value if has_value else None)
    if filled:
        survey.add_filled(Block(row, min(filled), row, max(filled)), len(filled))


def survey_ods(archive: ZipFile) -> dict[str, Survey]:
    """Every sheet, by its name. One element may stand for many equal rows, columns or cells."""
    surveys = {}
    survey = Survey()
    row = 1
    column = 0
    with archive.open("content.xml") as stream:
        for name, element in _completed(stream, ("table", "table-row", "table-column")):
            is_hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
            if name == "table":
                surveys[element.get(f"{_TABLE}name", "")] = survey
                survey = Survey()
                row = 1
                column = 0
            elif name == "table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _survey_ods_rows(survey, rows, element)
                if is_hidden:
                    survey.hidden_rows.append(rows)
                row = rows.stop
            else:
                columns = range(column, column + _count(element, "columns-repeated"))
                if is_hidden:
                    survey.hidden_columns.append(columns)
                column = columns.stop
    return surveys


def _count(element: Element, what: str) -> int:
    """pandas writes a span of 0 where it means 1."""
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _survey_ods_rows(survey: Survey, rows: range, cells: Element) -> None:
    stop = 0
    for cell in cells:
        columns = range(stop, stop + _count(cell, "columns-repeated"))
        stop = columns.stop
        formula = cell.get(f"{_TABLE}formula")
        has_type = f"{_OFFICE}value-type" in cell.attrib
        if not has_type and formula is None:
            continue
        position = (rows[0], columns[0])
        survey.add_filled(Block(*position, rows[-1], columns[-1]), len(rows) * len(columns))
        if cell.get(f"{_LIBREOFFICE}value-type") == "error":
            survey.add_error(position, "".join(cell.itertext()).strip())
        elif formula is not None:
            survey.add_formula(position, formula.partition("=")[2], has_type or len(cell) > 0)
        bottom = rows[0] + _count(cell, "rows-spanned") - 1
        right = columns[0] + _count(cell, "columns-spanned") - 1
        if (bottom, right) != position:
            survey.merged.append(Block(*position, bottom, right))
