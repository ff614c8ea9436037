"""The allow-list of what is not ours: Python's plain data, and NumPy's, mpmath's and SymPy's."""

import operator
from collections import OrderedDict
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

import mcd_exact
from mcd_exact.pickles.records import UNDEFINED_FUNCTIONS, Record

Convert = Callable[[Any], Any]  # from what a pickle holds to what that stands for
Builder = Callable[[Record, Convert], Any]


def _called(function: Callable[..., Any]) -> Builder:
    return lambda record, convert: function(*convert(record.arguments))


def _dtype(record: Record, convert: Convert) -> np.dtype[Any]:
    """Made by NumPy's constructor, since its `__setstate__` trusts the sizes and flags."""
    _, byte_order, subarray, names, fields, size, *_ = record.state
    if names is not None:
        formats = [convert(fields[name][0]) for name in names]
        offsets = [fields[name][1] for name in names]
        layout: Any = {"names": names, "formats": formats, "offsets": offsets, "itemsize": size}
        scalar = np.record if getattr(record.arguments[0], "name", None) == "record" else np.void
        return np.dtype((scalar, np.dtype(layout)))
    if subarray is not None:
        return np.dtype((convert(subarray[0]), subarray[1]))
    code = str(record.arguments[0])
    if code[0] in "mM":  # dates and durations have a unit
        unit, count, *_ = convert(record.state[-1][1])
        code += f"[{count:d}{unit.decode()}]"
    return np.dtype("O" if code[0] == "O" else code).newbyteorder(byte_order)


def _from_bytes(data: Any, dtype: Any, shape: Any, order: Any, axes: Any = None) -> Any:
    flat = np.frombuffer(data, dtype).copy()  # refuses a dtype that holds pointers
    return flat.reshape(shape).transpose(axes) if axes else flat.reshape(shape, order=order)


def _array(record: Record, convert: Convert) -> Any:
    _, shape, dtype, fortran, data = convert(record.state)
    if not dtype.hasobject:
        return _from_bytes(data, dtype, shape, "F" if fortran else "C")
    flat = np.empty(len(data), dtype)
    for place, item in enumerate(data):
        flat[place] = item
    return flat.reshape(shape)


def _binary_parts(parts: Any) -> tuple[int, ...]:
    """The sign, mantissa, exponent and length of one of mpmath's numbers."""
    return tuple(int(part, 16) if isinstance(part, str) else int(part) for part in parts)


def _mpf(record: Record, convert: Convert) -> Any:
    import mpmath

    sign, mantissa, exponent, *_ = _binary_parts(convert(record.state or record.arguments[0]))
    if exponent and not mantissa:
        raise ValueError("the number is not finite")
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(-mantissa if sign else mantissa, exponent))


def _formula(**arguments: Any) -> Any:
    return mcd_exact._rebuild("Derivation.formula", arguments)


def _sympy(record: Record, convert: Convert) -> Any:
    parts = convert(record.arguments)
    formula = {"head": record.name, "parts": parts}
    if record.module == UNDEFINED_FUNCTIONS:
        formula = {"head": "Function", "parts": (record.name, *parts)}
    elif record.name == "Float":
        formula["parts"] = (*_binary_parts(parts[0]), record.keywords["precision"])
    elif record.name in ("Symbol", "Dummy"):
        formula["assumptions"] = convert(record.keywords)
    elif record.name in ("Integral", "Sum"):  # their limits are plain tuples
        formula["parts"] = (parts[0], *(_formula(head="Tuple", parts=ends) for ends in parts[1:]))
    return _formula(**formula)


_ALLOWED: dict[tuple[str, str], Builder] = {
    ("builtins", "set"): _called(set),
    ("builtins", "frozenset"): _called(frozenset),
    ("builtins", "complex"): _called(complex),
    ("builtins", "bytes"): _called(lambda: b""),
    ("builtins", "bytearray"): _called(lambda data=b"": bytearray(memoryview(data))),
    ("_codecs", "encode"): _called(lambda text, encoding: text.encode("latin-1")),
    ("collections", "OrderedDict"): lambda record, convert: OrderedDict(convert(record.items)),
    ("decimal", "Decimal"): _called(Decimal),
    ("fractions", "Fraction"): _called(lambda *parts: Fraction(*map(operator.index, parts))),
    ("pathlib", "PosixPath"): _called(Path),
    ("pathlib", "WindowsPath"): _called(Path),
    ("numpy", "dtype"): _dtype,
    ("numpy", "_reconstruct"): _array,
    ("numpy", "_frombuffer"): _called(_from_bytes),
    ("numpy", "scalar"): _called(lambda dtype, data: np.frombuffer(data, dtype)[0]),
    ("mpmath", "mpf"): _mpf,
}


def builder_of(record: Record) -> Builder | None:
    """Libraries move things between their modules, so only the package and the name count."""
    package = record.module.partition(".")[0]
    return _sympy if package == "sympy" else _ALLOWED.get((package, record.name))
