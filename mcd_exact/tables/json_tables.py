"""Tables in JSON: rows, records or columns, as pandas, polars, R and MATLAB write them."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path

from mcd_exact.basics.errors import InputError, quoted, warn
from mcd_exact.tables.formats import FileFormat, Signature, chosen_variable
from mcd_exact.tables.options import Options
from mcd_exact.tables.table import Row, pandas_index_names
from mcd_exact.tables.text import read_text
from mcd_exact.tables.totals import warn_of_total_in_index
from mcd_exact.tables.written import WrittenTable

# Narrower than JSON's grammar, to leave out a title such as [Survey], and Mathematica's lists.
_TABLE_START = re.compile(r'\s*(\{\s*"|\[\s*([\[{]|(-?\d[-+.\deE]*|"[^"]*"|null)\s*(,|\]\s*$)))')
_WHITE_SPACE = re.compile(r"\s*")


class JsonTable(WrittenTable):
    """The file is held in memory. A key that a record lacks is an empty cell."""

    def __init__(self, path: Path, options: Options) -> None:
        self.label = str(path)
        self._path = path
        self._settable = options.settable
        self._rows: list[Sequence[object]] = []
        content = _documents(path)
        if options.variable is not None:
            if not isinstance(content, dict):
                raise InputError(f"{path} is a list, which has no variables: leave `variable` out")
            content = self._member(content, options)
        self._take(content)
        if not self._rows or not self._rows[0]:
            raise InputError(f"{self.label} is empty: give at least one row")
        self.width = len(self.names or self._rows[0])

    def count(self) -> int:
        return len(self._rows)

    def rows(self) -> Iterator[Row]:
        for number, row in enumerate(self._rows, 1):
            if len(row) != self.width:
                raise InputError(f"{self.place(number)} has {len(row)} cells: give {self.width}")
            yield number, row

    def _member(self, document: dict[str, object], options: Options) -> object:
        """The list or object that `variable` names, or the only one."""
        tables = _nested_members(document)
        name = chosen_variable(list(tables), options, self._path)
        self.label += f" ({name})"
        if options.variable is None:
            self._warn_of_keys([key for key in document if key != name])
        return tables[name]

    def _warn_of_keys(self, unused: list[str]) -> None:
        if unused:
            advice = ", or name the table in `variable`" if self._settable else ""
            warn(f"{self._path} has keys that are not used, {quoted(unused)}: remove them{advice}")

    def _take(self, content: object) -> None:
        if isinstance(content, dict):
            self._take_object(content)
        elif not isinstance(content, list):
            raise InputError(f"{self.label} is {quoted(content)}: give a list of rows")
        elif records := _all_objects(content):
            self._take_records(records)
        else:
            self._rows = [row if isinstance(row, list) else [row] for row in content]

    def _take_records(self, records: Sequence[Mapping[str, object]]) -> None:
        self.names = list(dict.fromkeys(key for record in records for key in record))
        self._rows = [[record.get(name) for name in self.names] for record in records]
        self.index_names = ["_row"]  # where R's jsonlite keeps the names of rows

    def _take_object(self, document: dict[str, object]) -> None:
        data = document.get("data")
        names = document.get("columns")
        schema = document.get("schema")
        members = list(document.values())
        flat_lists = [member for member in members if _is_flat_list(member)]
        if isinstance(data, list) and isinstance(names, list):  # pandas' orient="split"
            self._take(data)
            self.names = [str(name) for name in names]
            if isinstance(index := document.get("index"), list):
                warn_of_total_in_index(self, index)
            self._warn_of_keys(sorted(set(document) - {"data", "columns", "index"}))
        elif isinstance(data, list) and isinstance(schema, dict):  # pandas' orient="table"
            self._take(data)
            self.index_names = pandas_index_names(schema, "primaryKey")
            self._warn_of_keys(sorted(set(document) - {"data", "schema"}))
        elif len(flat_lists) == len(members):
            self._take_columns(document)
        elif (objects := _all_objects(members)) and all(map(_is_flat_object, objects)):
            self._take_labelled(list(document), objects)
        else:
            self._take(self._member(document, Options(settable=self._settable)))

    def _take_columns(self, document: dict[str, object]) -> None:
        columns = [column for column in document.values() if isinstance(column, list)]
        if len(set(map(len, columns))) > 1:
            advice = ", or choose one with `variable`" if self._settable else ""
            raise InputError(
                f"the lists {quoted(list(document))} in {self.label} differ in length: make them "
                f"equal{advice}"
            )
        self.names = list(document)
        self._rows = list(zip(*columns))

    def _take_labelled(self, keys: list[str], objects: list[dict[str, object]]) -> None:
        """Objects within an object. Keys that are whole numbers are taken to label the rows."""
        inner_keys = list(dict.fromkeys(key for member in objects for key in member))
        outer_are_numbers = all(map(str.isdigit, keys))
        inner_are_numbers = all(map(str.isdigit, inner_keys))
        if outer_are_numbers and not inner_are_numbers:
            self._take_records(objects)
            return
        if outer_are_numbers == inner_are_numbers:
            warn(
                f"in {self.label} the keys {quoted(keys)} are taken for columns, though they may "
                "be rows: save a list of records"
            )
        warn_of_total_in_index(self, inner_keys)
        self.names = keys
        self._rows = [[column.get(label) for column in objects] for label in inner_keys]


def _all_objects(members: list[object]) -> list[dict[str, object]]:
    """The members if each is an object, and otherwise none."""
    objects = [member for member in members if isinstance(member, dict)]
    return objects if len(objects) == len(members) else []


def _is_flat_list(member: object) -> bool:
    return isinstance(member, list) and not any(isinstance(cell, list | dict) for cell in member)


def _is_flat_object(member: dict[str, object]) -> bool:
    return _is_flat_list(list(member.values()))


def _nested_members(document: dict[str, object]) -> dict[str, object]:
    """The lists and flat objects, by names such as out.M."""
    members: dict[str, object] = {}
    for key, member in document.items():
        if isinstance(member, dict) and not _is_flat_object(member):
            inner = _nested_members(member)
            members |= {f"{key}.{name}": nested for name, nested in inner.items()}
        if isinstance(member, list | dict):
            members[key] = member
    return members


def _documents(path: Path) -> object:
    """The file's one value, or a list of its values if it has one on each line.

    Numbers become decimals, which are exact.
    """

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        members = dict(pairs)
        if len(members) < len(pairs):
            raise InputError(f"{path} has a key twice in one object: keep one")
        return members

    decoder = json.JSONDecoder(
        parse_float=Decimal, parse_int=Decimal, object_pairs_hook=without_repeats
    )
    text = read_text(path).strip()
    documents = []
    position = 0
    try:
        while position < len(text):
            document, end = decoder.raw_decode(text, position)
            documents.append(document)
            gap = _WHITE_SPACE.match(text, end)
            position = gap.end() if gap else end
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}): correct it") from None
    except ArithmeticError:
        raise InputError(f"{path} has a number with a huge exponent: correct it") from None
    return documents[0] if len(documents) == 1 else documents


def _is_json_table(signature: Signature) -> bool:
    return bool(_TABLE_START.match(signature.text))


JSON = FileFormat(_is_json_table, JsonTable, is_text=True)
