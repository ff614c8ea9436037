"""Tables of moments, as CSV or JSON. `docs/data.md` describes the format."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from mcd_exact.arithmetic import balls
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import number_text, rational_text
from mcd_exact.basics.errors import InputError, quoted, warn
from mcd_exact.basics.expressions import Expression, is_sympy, parse, text_of
from mcd_exact.basics.frozen import keyed
from mcd_exact.basics.names import folded
from mcd_exact.basics.numbers import is_sequence, items, rational, whole
from mcd_exact.polynomials import monomials
from mcd_exact.tables.layout import CONSTANT, NUMBER, Options
from mcd_exact.tables.reader import kind_of, open_table
from mcd_exact.tables.table import Reading, Table
from mcd_exact.tables.text import as_path, open_text, read_text

FORMAT, VERSION = "mcd-exact moments", 1

_BOUND = re.compile(
    r"(abs(olute)?[ _.]*)?(uncertaint(y|ies)|err(ors?)?|radius|tol(erance)?|±|\+/?-)"
    r"([ _]*(bar|bound)s?)?"
)

Entry = tuple[Fraction | Expression, Fraction]  # a value, and its absolute uncertainty


@dataclass
class MomentTable:
    entries: dict[tuple[int, ...], Entry] = field(default_factory=dict)
    ideal: tuple[str, ...] = ()
    reading: Reading | None = None

    @staticmethod
    def of(mapping: Any) -> "MomentTable":
        if not isinstance(mapping, Mapping) or not mapping:
            raise InputError(f"the moments are {quoted(mapping)}: map exponents to values")
        table = MomentTable()
        for exponents, value in mapping.items():
            table.add(exponents, value, 0, f"the moment {quoted(exponents)}")
        return table

    @property
    def n(self) -> int:
        return len(next(iter(self.entries)))

    def add(self, exponents: Any, value: Any, uncertainty: Any, place: str) -> None:
        if isinstance(exponents, str):
            exponents = re.split(r"[,;\s]+", exponents.strip("()[], "))
        listed = items(exponents, place) if is_sequence(exponents) else [exponents]
        limits.DIMENSION.check(len(listed), "the number of exponents")
        row = tuple(whole(k, f"an exponent at {place}") for k in listed)
        limits.DEGREE.check(sum(row) // 2, f"half the degree at {place}")
        if self.entries and len(row) != self.n:
            raise InputError(f"{place} has {len(row)} exponents: give {self.n}, as in the first")
        entry = _value(value, place), rational(uncertainty, f"the uncertainty at {place}")
        if entry[1] < 0:
            raise InputError(f"the uncertainty at {place} is negative: give 0 or more")
        if self.entries.setdefault(row, entry) != entry:
            raise InputError(f"{place} gives {monomials.name(row)} a second value: keep one")

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "exponents": list(row),
                "value": value.text if isinstance(value, Expression) else number_text(value),
                **({"uncertainty": number_text(radius)} if radius else {}),
            }
            for row, (value, radius) in self.entries.items()
        ]

    def document(self) -> dict[str, Any]:
        ideal = {"ideal": list(self.ideal)} if self.ideal else {}
        return {"format": FORMAT, "version": VERSION, **ideal, "moments": self.records()}

    def text(self) -> str:
        """The table as CSV."""
        records = self.records()
        uncertain = any("uncertainty" in record for record in records)
        lines = [f"# {FORMAT} version {VERSION}", *(f"# ideal: {text}" for text in self.ideal)]
        header = [*(f"e{i + 1}" for i in range(self.n)), "value", *["uncertainty"] * uncertain]
        rows = [
            [*map(str, r["exponents"]), r["value"], *[r.get("uncertainty", "0")] * uncertain]
            for r in records
        ]
        return "\n".join([*lines, *map(",".join, [header, *rows])]) + "\n"


def _value(value: Any, place: str) -> Fraction | Expression:
    if isinstance(value, Expression):
        return value
    if is_sympy(value) and not value.is_Number:
        value = text_of(value)
    if not (isinstance(value, str) and CONSTANT.search(value)):
        return rational(value, f"the value at {place}")
    expression = parse(value, 0)
    with balls(256) as ctx:
        if not expression((), ctx).is_finite():
            raise InputError(f"the value at {place} is {quoted(value)}: give a finite number")
    return expression


def cell_value(source: Table, cell: Any, line: int, column: int) -> Fraction | Expression:
    """A number, or a constant such as exp(1/2)."""
    if is_sympy(cell) or (isinstance(cell, str) and CONSTANT.search(cell)):
        return _value(cell, source.place(line, column))
    return Fraction(*source.ratio(cell, line, column))


def _check_version(version: Any, path: Path) -> None:
    if whole(version, f"the version of {path}", 1) > VERSION:
        raise InputError(f"{path} has version {version}, newer than {VERSION}: upgrade mcd-exact")


def is_json(path: Path) -> bool:
    if kind_of(path) != "text":
        return False
    with open_text(path) as stream:
        return path.suffix.lower() == ".json" or bool(
            re.match(r'\s*(\[|\{\s*")', stream.read(4096))
        )


def read_moments(file: Any, options: Options) -> MomentTable:
    if is_json(path := as_path(file)):
        return _from_json(path)
    own = replace(options, expected=["value"], keys=True, may_count=True)
    source = open_table(path, own)
    try:
        return _from_table(source, path)
    except InputError as error:
        hint = "" if source.names else ". For a vector or a matrix, set `layout`"
        raise type(error)(f"{error}{hint}") from None


def _from_table(source: Table, path: Path) -> MomentTable:
    table = MomentTable()
    for comment in source.comments:
        if mark := re.fullmatch(rf"{FORMAT} version (\S+)", comment, re.IGNORECASE):
            _check_version(mark[1], path)
        if comment.lower().startswith("ideal:"):
            table.ideal += (comment[6:].strip(),)
    radius = next(
        (i for i, name in enumerate(source.names) if _BOUND.fullmatch(folded(name))), None
    )
    columns = [i for i in source.data_columns() if i != radius]
    named = source.find("value")
    value = columns[-1] if named is None else named
    exponents = [i for i in columns if i != value]
    series = source.numbered(exponents)
    if len(series) == len(exponents) or (series and source.find("e1") is not None):
        exponents = series
    if not exponents:
        raise InputError(f"{path} has one column: give the exponents, then the value")
    used, count = [*exponents, value, *([] if radius is None else [radius])], 0
    for count, (line, cells) in enumerate(source.rows(), 1):
        for i in source.data_columns() if count == 1 else ():
            if i not in used and NUMBER.fullmatch(str(cells[i])):
                warn(
                    f"{source.place(line, i)} is not used: if that column bounds the errors, name "
                    f"it uncertainty"
                )

        def number(i: int, line: int = line, cells: Any = cells) -> Any:
            return Fraction(*source.ratio(cells[i], line, i))

        row = [rational_text(number(i)) for i in exponents]
        moment = cell_value(source, cells[value], line, value)
        table.add(row, moment, 0 if radius is None else number(radius), source.place(line))
    table.reading = source.reading(
        count, used, "" if radius is None else f"{source.title(radius)} bounds the errors"
    )
    return table


def read_json(path: Path) -> Any:
    """Numbers stay text, so that they are read exactly."""

    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = {key.strip().lower(): value for key, value in pairs}
        if len(found) < len(pairs):
            raise InputError(f"{path} has a key twice in one object: keep one")
        return found

    try:
        return json.loads(
            read_text(path), parse_float=str, parse_int=str, object_pairs_hook=refuse_repeats
        )
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}): correct it") from None


def _from_json(path: Path) -> MomentTable:
    document = read_json(path)
    table, records = MomentTable(), document
    if isinstance(document, dict) and "moments" in document:
        _check_version(document.get("version", 1), path)
        table.ideal = tuple(
            map(str, items(document["ideal"], "ideal") if document.get("ideal") else ())
        )
        records = document["moments"]
    if isinstance(records, dict):
        records = [[key, value] for key, value in records.items()]
    for i, record in enumerate(items(records, f"the moments in {path}"), 1):
        place = f"{path}, moment {i}"
        if isinstance(record, list) and len(record) > 1:
            table.add(record[0] if len(record) == 2 else record[:-1], record[-1], 0, place)
        else:
            own = keyed(record, place, ["exponents", "value"], ["uncertainty"])
            table.add(own["exponents"], own["value"], own.get("uncertainty", 0), place)
    table.reading = Reading(str(path), len(records), ("exponents", "value"))
    return table
