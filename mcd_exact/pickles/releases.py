"""The pickles of the first two releases, which held attributes, as today's names and arguments.

The class and attribute names here are those of the releases. They never follow a renaming.
"""

from collections.abc import Callable
from typing import Any

from mcd_exact.pickles.records import Record

State = dict[str, Any]

# Their attributes were their arguments.
_UNCHANGED = {
    *("Problem", "Value", "Result", "GaussRule", "Audit", "Conditioning", "Decomposition"),
    *("ErrorNorms", "Derivation", "Point", "Bump", "Cap", "Zonal", "BoxMollifier"),
    *("PolynomialMollifier", "ProductMollifier"),
}
_PARTS = {
    "AuditRow": "Audit.row",
    "ConditioningRow": "Conditioning.row",
    "Loss": "Conditioning.loss",
    "ErrorRow": "ErrorNorms.row",
    "Step": "Derivation.step",
    "Reading": "Measure.reading",
}
_ERRORS = {"McdError", "InputError", "LimitError", "NotExactError", "SingularError", "McdWarning"}
_FUNCTIONS = {"Gamma", "Beta", "Tricomi", "Gegenbauer"}


def _picked(state: State, *keys: str) -> State:
    return {key: state[key] for key in keys if state.get(key) is not None}


def _density(state: State) -> State:
    arguments = _picked(state, "normalize", "symbols")
    density = state["density"].state
    if "parts" in density:
        parts = [_picked(part.state, "mean", "kappa", "weight") for part in density["parts"]]
        return arguments | {"von_mises_fisher": parts}
    if "function" in density:
        return arguments | {"density": density["function"]}
    return arguments | {"density": density["expression"].state["text"]}


def _ball(state: State) -> State:
    shell = state["shape"].state
    return _picked(shell, "center", "radius") | {"inner_radius": shell["hole"]} | _density(state)


def _sphere(state: State) -> State:
    shape = state["shape"].state
    cap = {"axis": shape["axis"], "min_cosine": shape["cosine"]}
    whole = shape["cosine"].arguments == (-1, 1)
    return {"n": len(shape["axis"]), "cap": None if whole else cap} | _density(state)


def _data_options(state: State, reader: State) -> State:
    options = _picked(state, "sphere", "ridge") | {"ideal": state["ideal"] or None}
    if "options" in reader:
        options |= _picked(reader["options"].state, "header", "skip", "variable")
    return options


def _samples(state: State) -> State:
    source: State = state["source"].state
    arguments = _data_options(state, source) | _picked(state, "angles")
    if source["path"] is not None:
        file = {"file": source["path"], "sha256": source["_content"], "digest": source["digest"]}
        return {**arguments, **source["_given"], **file}
    table = source["_table"].state
    weight = source["_weight"]
    return arguments | {
        "points": _used_cells(table["cells"], {*source["_columns"], weight}, table["width"]),
        "names": table["names"],
        "columns": [column + 1 for column in source["_columns"]],
        "weights": source["_listed"] if weight is None else weight + 1,
    }


def _used_cells(cells: Any, used: set[int], width: int) -> Any:
    """The other columns may hold any object, such as a date, and are emptied."""
    if isinstance(cells, Record):
        objects = cells.state[-1] if cells.state else None
        if not isinstance(objects, list):
            return cells  # an array of numbers
        structured = len(cells.state[1]) == 1
        starts = range(0, len(objects), width)
        cells = objects if structured else [objects[start : start + width] for start in starts]
    return [[cell if i in used else None for i, cell in enumerate(row)] for row in cells]


def _moments(state: State) -> State:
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


def _kernel(state: State) -> State:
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


_TRANSLATIONS: dict[str, Callable[[State], State]] = {
    "Box": lambda state: {"bounds": state["shape"].state["sides"]} | _density(state),
    "Ball": _ball,
    "Simplex": lambda state: _picked(state["shape"].state, "vertices") | _density(state),
    "Sphere": _sphere,
    "Product": lambda state: _picked(state, "factors") | _density(state),
    "Union": lambda state: _picked(state, "parts") | _density(state),
    "Mixture": lambda state: _picked(state, "parts", "weights", "ridge"),
    "Samples": _samples,
    "Moments": _moments,
    "Kernel": _kernel,
    "CustomMollifier": lambda state: {"moment": state["_moment"]},  # a function, so it is refused
}


def translated(record: Record) -> tuple[str, State] | None:
    """The name and the arguments, which still hold records. None if the object was not public."""
    name = record.name
    state = record.state or {}
    if name in _ERRORS or name == "DivisionError":
        error = name if name in _ERRORS else "InputError.division"
        return error, {"args": record.arguments, "attributes": state}
    if name in _FUNCTIONS:
        return f"Derivation.{name}", {"parts": record.arguments}
    if name in _UNCHANGED or name in _PARTS:
        # A mollifier that was rescaled has a `half_width` of None, whatever its class.
        unset = "half_width" if state.get("half_width") is None else None
        return _PARTS.get(name, name), {key: item for key, item in state.items() if key != unset}
    return (name, _TRANSLATIONS[name](state)) if name in _TRANSLATIONS else None
