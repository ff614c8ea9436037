"""The pickles of the first two releases, which held attributes, as today's names and arguments.

The class and attribute names here are those of the releases. They never follow a renaming.
"""

from collections.abc import Callable, Sequence
from typing import Any

from mcd_exact.pickles.records import Record

State = dict[str, Any]  # an old object's attributes, as the file has them
Rows = Sequence[Sequence[object]]
Arguments = dict[str, object]  # what `from_stored` takes today; records in them are converted later

# Their attributes were their arguments.
_UNCHANGED = {
    *("Problem", "Value", "Result", "GaussRule", "Audit", "Conditioning", "Decomposition"),
    *("ErrorNorms", "Derivation", "Point", "Bump", "Cap", "Zonal", "BoxMollifier"),
    *("PolynomialMollifier", "ProductMollifier"),
}
# The same, for classes that have no public name, with the names that they are stored under.
_PARTS = {
    "AuditRow": "Audit.row",
    "ConditioningRow": "Conditioning.row",
    "Loss": "Conditioning.loss",
    "ErrorRow": "ErrorNorms.row",
    "Step": "Derivation.step",
    "Reading": "Measure.reading",
}
_ERRORS = {"McdError", "InputError", "LimitError", "NotExactError", "SingularError", "McdWarning"}
# The special functions that derivations define for SymPy.
_FUNCTIONS = {"Gamma", "Beta", "Tricomi", "Gegenbauer"}


def _picked(state: State, *keys: str) -> Arguments:
    """Those of these attributes that the object had, and that were set."""
    return {key: state[key] for key in keys if state.get(key) is not None}


def _density(state: State) -> Arguments:
    """The arguments that every measure with a density shares."""
    arguments = _picked(state, "normalize", "symbols")
    density = state["density"].state
    if "parts" in density:
        parts = [_picked(part.state, "mean", "kappa", "weight") for part in density["parts"]]
        return arguments | {"von_mises_fisher": parts}
    if "function" in density:
        return arguments | {"density": density["function"]}
    return arguments | {"density": density["expression"].state["text"]}


def _box(state: State) -> Arguments:
    return {"bounds": state["shape"].state["sides"]} | _density(state)


def _simplex(state: State) -> Arguments:
    return _picked(state["shape"].state, "vertices") | _density(state)


def _ball(state: State) -> Arguments:
    shell = state["shape"].state
    return _picked(shell, "center", "radius") | {"inner_radius": shell["hole"]} | _density(state)


def _sphere(state: State) -> Arguments:
    shape = state["shape"].state
    cap = {"axis": shape["axis"], "min_cosine": shape["cosine"]}
    is_whole = shape["cosine"].arguments == (-1, 1)  # the record of the fraction -1/1
    return {"n": len(shape["axis"]), "cap": None if is_whole else cap} | _density(state)


def _data_options(state: State, reader: State) -> Arguments:
    """What samples and moments share. `reader` is the state that has the options of the file."""
    options = _picked(state, "sphere", "ridge") | {"ideal": state["ideal"] or None}
    if "options" in reader:
        options |= _picked(reader["options"].state, "header", "skip", "variable")
    return options


def _samples(state: State) -> Arguments:
    source: State = state["source"].state
    arguments = _data_options(state, source) | _picked(state, "angles")
    if source["path"] is not None:
        file = {"file": source["path"], "sha256": source["_content"], "digest": source["digest"]}
        return {**arguments, **source["_given"], **file}
    table = source["_table"].state
    weight_column = source["_weight"]
    used_columns = {*source["_columns"], weight_column}
    return arguments | {
        "points": _used_cells(table["cells"], used_columns, table["width"]),
        "names": table["names"],
        "columns": [column + 1 for column in source["_columns"]],
        "weights": source["_listed"] if weight_column is None else weight_column + 1,
    }


def _used_cells(cells: Record | Rows, used_columns: set[int | None], width: int) -> Record | Rows:
    """The other columns may hold any object, such as a date, and are emptied."""
    if isinstance(cells, Record):
        rows = _rows_of_objects(cells, width)
        if rows is None:
            return cells
        cells = rows
    return [[cell if i in used_columns else None for i, cell in enumerate(row)] for row in cells]


def _rows_of_objects(array: Record, width: int) -> Rows | None:
    """The rows of a NumPy array of objects. None for an array of numbers."""
    if not array.state:
        return None
    _, shape, *_, elements = array.state
    if not isinstance(elements, list):
        return None
    if len(shape) == 1:  # a structured array, whose elements are rows
        return elements
    return [elements[start : start + width] for start in range(0, len(elements), width)]


def _moments(state: State) -> Arguments:
    table = state["table"].state
    entries = {
        exponents: (value.state["text"] if value.name == "Expression" else value, radius)
        for exponents, (value, radius) in table["entries"].items()
    }
    arguments = _data_options(state, state) | _picked(state, "uncertainty", "file")
    if "arrangement" in state:
        arguments |= _picked(state["arrangement"].state, "layout", "n", "order", "exponents")
    return arguments | {
        "entries": entries,
        "table_ideal": table["ideal"],
        "reading": table.get("reading"),
    }


def _kernel(state: State) -> Arguments:
    engine, digits = state["_defaults"]
    return {
        "measure": state["_measure"],
        "degree": state["_degree"],
        "mollifier": state["_given"],
        "resolved": state["_mollifier"],
        "region": state["_region"],
        "estimator": state.get("_estimator", "diagonal"),
        "engine": engine,
        "digits": digits,
    }


_TRANSLATIONS: dict[str, Callable[[State], Arguments]] = {
    "Box": _box,
    "Ball": _ball,
    "Simplex": _simplex,
    "Sphere": _sphere,
    "Product": lambda state: _picked(state, "factors") | _density(state),
    "Union": lambda state: _picked(state, "parts") | _density(state),
    "Mixture": lambda state: _picked(state, "parts", "weights", "ridge"),
    "Samples": _samples,
    "Moments": _moments,
    "Kernel": _kernel,
    "CustomMollifier": lambda state: {"moment": state["_moment"]},  # a function, so it is refused
}


def translated(record: Record) -> tuple[str, Arguments] | None:
    """The name and the arguments, which still hold records. None if the object was not public."""
    name = record.name
    state = record.state or {}
    if name in _ERRORS or name == "DivisionError":
        error = name if name in _ERRORS else "InputError.division"
        return error, {"args": record.arguments, "attributes": state}
    if name in _FUNCTIONS:
        return f"Derivation.{name}", {"parts": record.arguments}
    if name in _UNCHANGED or name in _PARTS:
        arguments = dict(state)
        # A mollifier that was rescaled has a `half_width` of None, whatever its class.
        if arguments.get("half_width") is None:
            arguments.pop("half_width", None)
        return _PARTS.get(name, name), arguments
    if name in _TRANSLATIONS:
        return name, _TRANSLATIONS[name](state)
    return None
