"""Files of moments with their indices, as CSV or JSON. `docs/moments.md` describes the format."""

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
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational, whole_number
from mcd_exact.polynomials.moment_bases import BASES, MONOMIALS, MomentBasis, moment_basis
from mcd_exact.tables.arrangements import Arrangement
from mcd_exact.tables.cells import NUMBER
from mcd_exact.tables.json_files import is_json, read_json
from mcd_exact.tables.moment_arrays import moments_from_array, open_moment_array
from mcd_exact.tables.moment_columns import UNCERTAINTY_NAME, indexed_columns, is_vector
from mcd_exact.tables.moment_table import (
    FORMAT,
    MONOMIAL_VERSION,
    VERSION,
    MomentTable,
    bounds_in_text,
    moment_in_cells,
    radius_in_cell,
    real_in_cell,
)
from mcd_exact.tables.options import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import ArrayTable, Reading, Table

_NUMBERS_IN_TEXT = re.compile(r"[-+\d.eE/:,;\[\] ]+")  # as bounds are, and no remark on them
# The keys of a JSON file of moments, with those that `mcd-exact moments --json` prints beside them.
_DOCUMENT_KEYS = {"format", "version", "ideal", "moments", "basis", "bounds"}
_PRINTED_KEYS = {"degree", "exact", "matrix", "radius", "read"}


class StatedBasis(NamedTuple):
    """The `basis` and the `bounds` that a user or a file states. None marks what is left out."""

    name: object = None
    bounds: object = None

    def basis(self) -> MomentBasis:
        return moment_basis(MONOMIALS.name if self.name is None else self.name, self.bounds)

    def with_that_of_file(self, in_file: "StatedBasis", path: Path | str) -> MomentBasis:
        """Either may state the name and the bounds. Where both do, they must agree."""
        basis = in_file._completed_by(self).basis()
        if self.name is None or moment_basis(self.name).name == basis.name:
            of_user = self._completed_by(in_file).basis()
            if of_user.n == 1 and not basis.on_sphere:  # one pair of bounds serves every axis
                of_user = of_user.with_index_length(basis.n, str(path))
            if of_user == basis:
                return basis
        raise InputError(f"{path} says that it holds {basis}: leave out `basis` and `bounds`")

    def _completed_by(self, other: "StatedBasis") -> "StatedBasis":
        return StatedBasis(*(theirs if mine is None else mine for mine, theirs in zip(self, other)))


def read_moments(
    file: object,
    options: Options,
    arrangement: Arrangement,
    stated: StatedBasis,
    uncertainty: Fraction,
) -> MomentTable:
    """The moments in a file, with their indices or without.

    A table of monomial moments has exponents unless there is an `arrangement`. In another basis,
    the table's shape tells.
    """
    path = as_path(file)
    basis = MONOMIALS if stated.name is None else stated.basis()
    if _shape_tells(basis, arrangement):
        if _is_json_with_indices(path, options):
            return _from_json(path, options, stated, arrangement, uncertainty)
        source = open_moment_array(path, replace(options, first_row_may_count=True))
    elif arrangement:
        source = open_moment_array(path, options)
    elif is_json(path):
        return _from_json(path, options, stated, arrangement, uncertainty)
    else:
        source = open_table(
            path,
            replace(options, expected_names=["value"], settable=True, first_row_may_count=True),
        )
    basis, ideal = _read_comments(source, stated)
    if basis.tower is not None:
        return replace(moments_in_table(source, arrangement, basis, uncertainty), ideal=ideal)
    if arrangement:
        return moments_from_array(source, arrangement, basis, uncertainty)
    try:
        return _with_indices(source, basis, ideal)
    except InputError as error:
        hint = "" if source.names else ". For a vector or a matrix, set `layout`"
        raise type(error)(f"{error}{hint}") from None


def moments_in_table(
    source: Table, arrangement: Arrangement, basis: MomentBasis, uncertainty: Fraction
) -> MomentTable:
    """The moments in a vector or a matrix, or where the shape tells so, beside their indices."""
    if not _shape_tells(basis, arrangement) or is_vector(source, basis):
        return moments_from_array(source, arrangement, basis, uncertainty)
    titles = list(map(source.title, indexed_columns(source, basis).indices))
    try:
        return _with_indices(source, basis)
    except InputError as error:
        raise type(error)(
            f"{error}. The index is taken from {quoted(titles)}: give a vector, or for each moment "
            "a row with its index and its value"
        ) from None


def _shape_tells(basis: MomentBasis, arrangement: Arrangement) -> bool:
    return basis.tower is not None and not (arrangement.layout or arrangement.exponents)


def _is_json_with_indices(path: Path, options: Options) -> bool:
    """Whether it is JSON, and no plain array of numbers, nor one that `variable` chooses."""
    if not is_json(path) or options.variable is not None:
        return False
    content = read_json(path)
    if not isinstance(content, list) or not content:
        return True
    return _is_record(content[0])


def _is_record(entry: object) -> bool:
    """Whether an entry of a list in JSON is more than a number, or a row of numbers."""
    return isinstance(entry, dict) or (isinstance(entry, list) and any(map(is_sequence, entry)))


def _check_version(version: object, in_file: StatedBasis, path: Path | str) -> None:
    """Only files in another basis than the monomials have had a second version."""
    is_monomial = in_file.name is None or moment_basis(in_file.name).tower is None
    newest = MONOMIAL_VERSION if is_monomial else VERSION
    if whole_number(version, f"the version of {path}", 1) > newest:
        raise InputError(f"{path} has version {version}, newer than {newest}: upgrade mcd-exact")


def _read_comments(source: Table, stated: StatedBasis) -> tuple[MomentBasis, tuple[str, ...]]:
    """The basis that the user and the comments state, and the equations in the comments."""
    in_file = StatedBasis()
    version = "1"
    ideal = []
    bounds = None
    for comment in source.comments:
        key, _, text = (part.strip() for part in comment.partition(":"))
        if stamp := re.fullmatch(rf"{FORMAT} version (\S+)", comment, re.IGNORECASE):
            version = stamp[1]
            in_file = in_file._replace(name=in_file.name or MONOMIALS.name)
        elif key.lower() == "ideal":
            ideal.append(text)
        elif key.lower() == "basis" and text.lower() in BASES:
            in_file = in_file._replace(name=text)
        elif key.lower() == "bounds":
            bounds = text
    _check_version(version, in_file, source.label)
    has_box = moment_basis(in_file.name or stated.name or MONOMIALS.name).sides is not None
    if bounds and has_box and (in_file.name or _NUMBERS_IN_TEXT.fullmatch(bounds)):
        in_file = in_file._replace(bounds=bounds_in_text(bounds))
    return stated.with_that_of_file(in_file, source.label), tuple(ideal)


def _with_indices(source: Table, basis: MomentBasis, ideal: tuple[str, ...] = ()) -> MomentTable:
    table = MomentTable(ideal=ideal, basis=basis)
    columns = indexed_columns(source, basis)
    count = 0
    for line, cells in source.rows():
        if count == 0:
            _warn_of_unused_numbers(source, line, cells, columns.used)
        index = [rational_text(real_in_cell(source, cells, line, i)) for i in columns.indices]
        moment = moment_in_cells(source, cells, line, columns.value)
        uncertainty = radius_in_cell(source, cells, line, columns.uncertainty)
        table.add(index, moment, uncertainty, source.place(line))
        count += 1

    note = ""
    if columns.uncertainty is not None:
        note = f"{source.title(columns.uncertainty)} bounds the errors"
    table.reading = source.reading(count, columns.used, note)
    return table


def _warn_of_unused_numbers(
    source: Table, line: int, cells: Sequence[object], used: list[int]
) -> None:
    for column in source.data_columns():
        if column not in used and NUMBER.fullmatch(str(cells[column])):
            warn(
                f"{source.place(line, column)} is not used: if that column bounds the errors, name "
                f"it uncertainty"
            )


def _from_json(
    path: Path,
    options: Options,
    stated: StatedBasis,
    arrangement: Arrangement,
    uncertainty: Fraction,
) -> MomentTable:
    if options.variable is not None or options.skip or options.header:
        warn(f"`variable`, `skip` and `header` are not used for {path}: leave them out")
    content = read_json(path)
    if isinstance(content, list) and content and _is_row_of_table(content[0]):
        return _with_indices(open_table(path, Options(settable=True)), stated.basis())
    table = MomentTable(basis=stated.with_that_of_file(_basis_in_document(content), path))
    common_uncertainty = Fraction(0)
    if isinstance(content, dict) and "moments" in content:
        _check_version(content.get("version", 1), _basis_in_document(content), path)
        if content.get("ideal"):
            table.ideal = tuple(map(str, nonempty_list(content["ideal"], "ideal")))
        common_uncertainty = _common_uncertainty(content, path)
        content = content["moments"]
    if isinstance(content, dict):
        content = [{"exponents": index, "value": value} for index, value in content.items()]

    records = nonempty_list(content, f"the moments in {path}")
    if table.basis.tower is not None and not _is_record(records[0]):
        source = ArrayTable(records, str(path))
        table = moments_in_table(source, arrangement, table.basis, uncertainty)
    else:
        _enter_records(table, records, path)
    note = ""
    if common_uncertainty:
        for monomial, (moment, radius) in table.entries.items():
            table.entries[monomial] = (moment, radius + common_uncertainty)
        note = f"each may be off by {number_text(common_uncertainty)}"
    reading = table.reading or Reading(str(path), len(records), ("exponents", "value"))
    table.reading = replace(reading, note="; ".join(filter(None, [reading.note, note])))
    return table


def _enter_records(table: MomentTable, records: Sequence[object], path: Path) -> None:
    for number, record in enumerate(records, 1):
        place = f"{path}, moment {number}"
        if isinstance(record, list) and len(record) > 1:  # [[2, 0], value] or [2, 0, value]
            index, value = _index_and_value(record, table.basis)
            table.add(index, value, 0, place)
        else:
            optional = ["uncertainty", "imag"] if table.basis.is_complex else ["uncertainty"]
            fields = checked_table(record, place, ["exponents", "value"], optional)
            value = (fields["value"], fields["imag"]) if "imag" in fields else fields["value"]
            table.add(fields["exponents"], value, fields.get("uncertainty", 0), place)


def _basis_in_document(content: object) -> StatedBasis:
    """Beside a matrix, `moments --json` prints a list of its polynomials as the `basis`."""
    if not isinstance(content, dict) or "moments" not in content:
        return StatedBasis()
    if isinstance(content.get("basis"), str):
        return StatedBasis(content["basis"], content.get("bounds"))
    return StatedBasis(MONOMIALS.name if content.get("format") == FORMAT else None)


def _index_and_value(row: list[object], basis: MomentBasis) -> tuple[object, object]:
    """In a complex basis, the value may take the last two places."""
    length = 1 if is_sequence(row[0]) else len(basis.index_names)
    if basis.is_complex and len(row) == length + 2:
        return _index_and_value([*row[:-2], row[-2:]], basis)
    return row[0] if len(row) == 2 else row[:-1], row[-1]


def _is_row_of_table(record: object) -> bool:
    """Whether a record has a key for each number of an index, as a table has a column."""
    return isinstance(record, dict) and any(
        basis.index_names[0] in record for basis in BASES.values()
    )


def _common_uncertainty(document: dict[str, object], path: Path) -> Fraction:
    """The error that a key such as `tolerance` allows every moment. Other keys earn a warning."""
    known = _DOCUMENT_KEYS | _PRINTED_KEYS if document.get("format") == FORMAT else _DOCUMENT_KEYS
    total = Fraction(0)
    unused = []
    for key in document:
        if key in known:
            continue
        if not UNCERTAINTY_NAME.fullmatch(key):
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
