"""The allow-list of what is not ours: Python's plain data, and NumPy's, mpmath's and SymPy's."""

import operator
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

import mcd_exact
from mcd_exact.pickles.records import UNDEFINED_FUNCTIONS, Record

Convert = Callable[[object], Any]  # from what a pickle holds to what that stands for
Builder = Callable[[Record, Convert], object]


def _called(function: Callable[..., object]) -> Builder:
    """The builder that calls a function, which must be safe with any plain arguments."""
    return lambda record, convert: function(*convert(record.arguments))


def _empty_bytes() -> bytes:
    """Only empty bytes are pickled as a call. With a number, `bytes` would fill the memory."""
    return b""


def _bytearray(content: bytes = b"") -> bytearray:
    """The view refuses a number, with which `bytearray` would fill the memory."""
    return bytearray(memoryview(content))


def _encoded(text: str, encoding: str) -> bytes:
    """Below protocol 3, bytes are text in Latin-1. Looking up another encoding would import it."""
    return text.encode("latin-1")


def _fraction(*parts: int) -> Fraction:
    """From integers only: text such as 1e999999999 would take for ever."""
    return Fraction(*map(operator.index, parts))


def _ordered_dict(record: Record, convert: Convert) -> OrderedDict[object, object]:
    return OrderedDict(convert(record.contents))


def _dtype(record: Record, convert: Convert) -> np.dtype[np.generic]:
    """Made by NumPy's constructor, since its `__setstate__` trusts the sizes and flags."""
    _, byte_order, subarray, names, fields, size, *_ = record.state
    if names is not None:
        formats = [convert(fields[name][0]) for name in names]
        offsets = [fields[name][1] for name in names]
        layout = np.dtype(
            {"names": names, "formats": formats, "offsets": offsets, "itemsize": size}
        )
        is_record_array = getattr(record.arguments[0], "name", None) == "record"
        return np.dtype((np.record if is_record_array else np.void, layout))
    if subarray is not None:
        element_type, shape = subarray
        return np.dtype((convert(element_type), shape))
    code = str(record.arguments[0])
    if code[0] in "mM":  # dates and durations have a unit
        unit, count, *_ = convert(record.state[-1][1])
        code += f"[{count:d}{unit.decode()}]"
    if code[0] == "O":  # the size of a pointer follows, and is that of the machine that wrote it
        code = "O"
    return np.dtype(code).newbyteorder(byte_order)


def _scalar(dtype: np.dtype[np.generic], content: bytes) -> object:
    return np.frombuffer(content, dtype)[0]


def _array_from_bytes(
    content: bytes,
    dtype: np.dtype[np.generic],
    shape: Sequence[int],
    order: Literal["C", "F"],
    axes: Sequence[int] | None = None,
) -> NDArray[np.generic]:
    """`axes` comes with an array whose memory is in neither C's order nor Fortran's."""
    flat = np.frombuffer(content, dtype).copy()  # refuses a dtype that holds pointers
    return flat.reshape(shape).transpose(axes) if axes else flat.reshape(shape, order=order)


def _array(record: Record, convert: Convert) -> NDArray[np.generic]:
    """Its content is bytes, or if it holds objects, the list of its elements in C's order."""
    _, shape, dtype, in_fortran_order, content = convert(record.state)
    if not dtype.hasobject:
        return _array_from_bytes(content, dtype, shape, "F" if in_fortran_order else "C")
    flat = np.empty(len(content), dtype)
    for position, element in enumerate(content):  # one by one, so that a list stays one element
        flat[position] = element
    return flat.reshape(shape)


def _binary_parts(parts: Iterable[str | int]) -> tuple[int, ...]:
    """The sign, mantissa, exponent and length of one of mpmath's numbers. Text is hexadecimal."""
    return tuple(int(part, 16) if isinstance(part, str) else int(part) for part in parts)


def _mpf(record: Record, convert: Convert) -> object:
    """mpmath's number with every bit that it had, whatever the current precision."""
    import mpmath

    sign, mantissa, exponent, *_ = _binary_parts(convert(record.state or record.arguments[0]))
    if exponent and not mantissa:  # a code for what is not finite
        specials = (mpmath.inf, mpmath.ninf, mpmath.nan)
        return {number._mpf_[2]: number for number in specials}[exponent]
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(-mantissa if sign else mantissa, exponent))


def _formula(**arguments: object) -> object:
    return mcd_exact._rebuild("Derivation.formula", arguments)


def _sympy(record: Record, convert: Convert) -> object:
    """One node of an expression, made as those of a derivation are: only from known heads."""
    head = record.name
    parts = convert(record.arguments)
    if record.module == UNDEFINED_FUNCTIONS:
        return _formula(head="Function", parts=(head, *parts))
    if head == "Float":
        return _formula(head=head, parts=(*_binary_parts(parts[0]), record.keywords["precision"]))
    if head in ("Symbol", "Dummy"):
        return _formula(head=head, parts=parts, assumptions=convert(record.keywords))
    if head in ("Integral", "Sum"):  # their limits are plain tuples
        limits = [_formula(head="Tuple", parts=ends) for ends in parts[1:]]
        return _formula(head=head, parts=(parts[0], *limits))
    return _formula(head=head, parts=parts)


_ALLOWED: dict[tuple[str, str], Builder] = {
    ("builtins", "set"): _called(set),
    ("builtins", "frozenset"): _called(frozenset),
    ("builtins", "complex"): _called(complex),
    ("builtins", "bytes"): _called(_empty_bytes),
    ("builtins", "bytearray"): _called(_bytearray),
    ("_codecs", "encode"): _called(_encoded),
    ("collections", "OrderedDict"): _ordered_dict,
    ("decimal", "Decimal"): _called(Decimal),
    ("fractions", "Fraction"): _called(_fraction),
    ("pathlib", "PosixPath"): _called(Path),
    ("pathlib", "WindowsPath"): _called(Path),
    ("numpy", "dtype"): _dtype,
    ("numpy", "_reconstruct"): _array,
    ("numpy", "_frombuffer"): _called(_array_from_bytes),
    ("numpy", "scalar"): _called(_scalar),
    ("mpmath", "mpf"): _mpf,
}


def builder_of(record: Record) -> Builder | None:
    """Libraries move things between their modules, so only the package and the name count."""
    package = record.module.partition(".")[0]
    return _sympy if package == "sympy" else _ALLOWED.get((package, record.name))
