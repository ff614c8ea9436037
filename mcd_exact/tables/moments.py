"""Files of moments with their exponents, as CSV or JSON. `docs/data.md` describes the format."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from mcd_exact.basics.decimals import number_text, rational_text
from mcd_exact.basics.errors import InputError, quoted, warn
from mcd_exact.basics.files import as_path
from mcd_exact.basics.frozen import checked_table
from mcd_exact.basics.names import folded
from mcd_exact.basics.numbers import nonempty_list, rational, whole_number
from mcd_exact.tables.cells import NUMBER
from mcd_exact.tables.json_files import is_json, read_json
from mcd_exact.tables.moment_table import FORMAT, VERSION, MomentTable, moment_in_cell
from mcd_exact.tables.options import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import Reading, Table

_UNCERTAINTY_NAME = re.compile(
    r"(abs(olute)?[ _.]*)?(uncertaint(y|ies)|err(ors?)?|radius|tol(erance)?|±|\+/?-)"
    r"([ _]*(bar|bound)s?)?"
)
# The keys of a JSON file of moments, with those that `mcd-exact moments --json` prints beside them.
_DOCUMENT_KEYS = {"format", "version", "ideal", "moments"}
_PRINTED_KEYS = {"degree", "exact", "basis", "matrix", "radius", "read"}


class _MomentColumns(NamedTuple):
    exponents: list[int]
    value: int
    uncertainty: int | None

    @property
    def used(self) -> list[int]:
        columns = [*self.exponents, self.value]
        return columns if self.uncertainty is None else [*columns, self.uncertainty]


def read_moments(file: object, options: Options) -> MomentTable:
    path = as_path(file)
    if is_json(path):
        return _from_json(path, options)
    options = replace(options, expected_names=["value"], settable=True, first_row_may_count=True)
    source = open_table(path, options)
    try:
        return _from_table(source, path)
    except InputError as error:
        hint = "" if source.names else ". For a vector or a matrix, set `layout`"
        raise type(error)(f"{error}{hint}") from None


def _check_version(version: object, path: Path) -> None:
    if whole_number(version, f"the version of {path}", 1) > VERSION:
        raise InputError(f"{path} has version {version}, newer than {VERSION}: upgrade mcd-exact")


def _from_table(source: Table, path: Path) -> MomentTable:
    table = MomentTable()
    for comment in source.comments:
        if stamp := re.fullmatch(rf"{FORMAT} version (\S+)", comment, re.IGNORECASE):
            _check_version(stamp[1], path)
        if comment.lower().startswith("ideal:"):
            table.ideal += (comment.partition(":")[2].strip(),)

    columns = _moment_columns(source, path)
    count = 0
    for line, cells in source.rows():
        if count == 0:
            _warn_of_unused_numbers(source, line, cells, columns.used)
        exponents = [rational_text(_number(source, line, cells, i)) for i in columns.exponents]
        moment = moment_in_cell(source, cells[columns.value], line, columns.value)
        uncertainty = Fraction(0)
        if columns.uncertainty is not None:
            uncertainty = _number(source, line, cells, columns.uncertainty)
        table.add(exponents, moment, uncertainty, source.place(line))
        count += 1

    note = ""
    if columns.uncertainty is not None:
        note = f"{source.title(columns.uncertainty)} bounds the errors"
    table.reading = source.reading(count, columns.used, note)
    return table


def _moment_columns(source: Table, path: Path) -> _MomentColumns:
    """The value is in the column of that name, or else in the last. The others are exponents.

    If some are named e1, e2, ..., only those are.
    """
    names = [folded(name) for name in source.names]
    uncertainty = next(
        (i for i, name in enumerate(names) if _UNCERTAINTY_NAME.fullmatch(name)), None
    )
    columns = [i for i in source.data_columns() if i != uncertainty]
    value = source.find("value")
    if value is None:
        value = columns[-1]
    exponents = [i for i in columns if i != value]
    series = source.longest_series(exponents)
    if len(series) == len(exponents) or (series and source.find("e1") is not None):
        exponents = series
    if not exponents:
        raise InputError(f"{path} has one column: give the exponents, then the value")
    return _MomentColumns(exponents, value, uncertainty)


def _number(source: Table, line: int, cells: Sequence[object], column: int) -> Fraction:
    return Fraction(*source.ratio(cells[column], line, column))


def _warn_of_unused_numbers(
    source: Table, line: int, cells: Sequence[object], used: list[int]
) -> None:
    for column in source.data_columns():
        if column not in used and NUMBER.fullmatch(str(cells[column])):
            warn(
                f"{source.place(line, column)} is not used: if that column bounds the errors, name "
                f"it uncertainty"
            )


def _from_json(path: Path, options: Options) -> MomentTable:
    if options.variable is not None or options.skip or options.header:
        warn(f"`variable`, `skip` and `header` are not used for {path}: leave them out")
    content = read_json(path)
    if isinstance(content, list) and content and _is_row_of_table(content[0]):
        return _from_table(open_table(path, Options(settable=True)), path)
    table = MomentTable()
    common_uncertainty = Fraction(0)
    if isinstance(content, dict) and "moments" in content:
        _check_version(content.get("version", 1), path)
        if content.get("ideal"):
            table.ideal = tuple(map(str, nonempty_list(content["ideal"], "ideal")))
        common_uncertainty = _common_uncertainty(content, path)
        content = content["moments"]
    if isinstance(content, dict):
        content = [[exponents, value] for exponents, value in content.items()]

    records = nonempty_list(content, f"the moments in {path}")
    for number, record in enumerate(records, 1):
        place = f"{path}, moment {number}"
        if isinstance(record, list) and len(record) > 1:  # [[2, 0], value] or [2, 0, value]
            exponents = record[0] if len(record) == 2 else record[:-1]
            table.add(exponents, record[-1], 0, place)
        else:
            fields = checked_table(record, place, ["exponents", "value"], ["uncertainty"])
            table.add(fields["exponents"], fields["value"], fields.get("uncertainty", 0), place)
    note = ""
    if common_uncertainty:
        for monomial, (moment, radius) in table.entries.items():
            table.entries[monomial] = (moment, radius + common_uncertainty)
        note = f"each may be off by {number_text(common_uncertainty)}"
    table.reading = Reading(str(path), len(records), ("exponents", "value"), note=note)
    return table


def _is_row_of_table(record: object) -> bool:
    """Whether a record has a key for each exponent, as a table of moments has a column."""
    return isinstance(record, dict) and "e1" in record


def _common_uncertainty(document: dict[str, object], path: Path) -> Fraction:
    """The error that a key such as `tolerance` allows every moment. Other keys earn a warning."""
    known = _DOCUMENT_KEYS | _PRINTED_KEYS if document.get("format") == FORMAT else _DOCUMENT_KEYS
    total = Fraction(0)
    unused = []
    for key in document:
        if key in known:
            continue
        if not _UNCERTAINTY_NAME.fullmatch(key):
            unused.append(key)
            continue
        uncertainty = rational(document[key], f"{key} in {path}")
        if uncertainty < 0:
            raise InputError(f"{key} in {path} is negative: give 0 or more")
        total += uncertainty
    if unused:
        warn(
            f"{path} has keys that are not used, {quoted(unused)}: remove them, or if one bounds "
            "the errors, name it uncertainty"
        )
    return total
