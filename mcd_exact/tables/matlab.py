"""MATLAB's .mat files: up to version 7 by SciPy, and version 7.3, which is HDF5, by h5py.

An array inside a struct or a cell array is named as in MATLAB: out.M, runs(2).y or blocks{1}.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError
from mcd_exact.tables.formats import (
    FileFormat,
    Signature,
    chosen_variable,
    decoding,
    optional_library,
    others_in_words,
)
from mcd_exact.tables.options import Options
from mcd_exact.tables.packing import unpacked_source
from mcd_exact.tables.table import ArrayTable

if TYPE_CHECKING:
    import h5py

_NUMERIC_CLASS = re.compile(r"double|single|logical|u?int\d+")
_DEEPEST_NESTING = 100  # links in HDF5 can form a circle
_BYTES_PER_ENTRY = 8

_Array = NDArray[np.generic]
# A name, and what loads the array of that name. None stands for anything but an array of numbers.
_Member = tuple[str, Callable[[], _Array] | None]


def _is_mat(signature: Signature) -> bool:
    """MATLAB's header of 128 bytes ends with two letters that show the byte order."""
    return signature.head.startswith(b"MATLAB") and signature.head[126:128] in (b"IM", b"MI")


def _is_hdf5_mat(signature: Signature) -> bool:
    """Before those letters stands the version of the format, which is 2 for HDF5."""
    return _is_mat(signature) and signature.head[124:128] in (b"\0\2IM", b"\2\0MI")


def _open_mat(path: Path, options: Options) -> ArrayTable:
    with decoding(path):
        members: dict[str, Callable[[], _Array] | None] = {}
        if options.variable is not None:  # the other variables may be large
            outermost = re.split(r"[.({]", options.variable)[0]
            members = dict(_variables(path, [outermost]))
        if options.variable not in members:
            members = dict(_variables(path, None))
        return _chosen_table(members, path, options)


def _open_hdf5_mat(path: Path, options: Options) -> ArrayTable:
    hdf5 = optional_library("h5py", path)
    with decoding(path), hdf5.File(unpacked_source(path), "r") as file:
        members: dict[str, Callable[[], _Array] | None] = {}
        for name in _stored_names(file):
            if not name.startswith("#"):  # MATLAB keeps the contents of cells and objects there
                members.update(_hdf5_members(name, file[name], 0))
        return _chosen_table(members, path, options)


def _chosen_table(
    members: dict[str, Callable[[], _Array] | None], path: Path, options: Options
) -> ArrayTable:
    loaders = {name: load for name, load in members.items() if load}
    if not loaders or (options.variable in members and options.variable not in loaders):
        subject = f"{options.variable} in {path} is" if options.variable else f"{path} holds"
        raise InputError(
            f"{subject} no array of numbers: MATLAB's tables and other objects cannot be read, so "
            "save the numbers, as `table2array` or `double` gives them"
        )
    name = chosen_variable(list(loaders), options, path)
    array = loaders[name]()
    if array.ndim == 2 and array.shape[0] == 1:  # MATLAB keeps a flat list as one row
        array = array[0]
    table = ArrayTable(array, f"{path} ({name})")
    if options.variable is None:
        table.notes = others_in_words("variables", list(members), name)
    return table


def _variables(path: Path, names: list[str] | None) -> Iterator[_Member]:
    """What the variables with these `names` hold, or all the variables if that is None."""
    from scipy import io

    with warnings.catch_warnings():
        # SciPy calls every object None, and then warns that the name repeats.
        warnings.simplefilter("ignore", io.matlab.MatReadWarning)
        variables = io.loadmat(unpacked_source(path), variable_names=names, appendmat=False)
    for name, content in variables.items():
        if isinstance(content, io.matlab.MatlabOpaque):
            stored_name = content[0][0] if name == "None" else name.encode()
            yield stored_name.decode(), None
        elif not name.startswith("__"):
            yield from _members(name, content)


def _members(name: str, content: object) -> Iterator[_Member]:
    from scipy import io, sparse

    unreadable = (io.matlab.MatlabOpaque, io.matlab.MatlabFunction)
    if sparse.issparse(content):
        yield name, partial(_dense, content, name)
    elif not isinstance(content, np.ndarray) or isinstance(content, unreadable) or not content.size:
        yield name, None
    elif content.dtype.names:
        for number, struct in enumerate(content.ravel("F"), 1):
            prefix = name if content.size == 1 else f"{name}({number})"
            for field in content.dtype.names:
                yield from _members(f"{prefix}.{field}", struct[field])
    elif content.dtype.hasobject:
        for number, cell in enumerate(content.ravel("F"), 1):
            yield from _members(f"{name}{{{number}}}", cell)
    elif content.dtype.kind in "biufc":  # booleans, integers, floats and complex numbers
        yield name, partial(np.asarray, content)
    else:
        yield name, None


def _dense(matrix: object, name: str) -> _Array:
    from scipy import sparse

    entries = sparse.coo_array(matrix)
    height, width = entries.shape
    megabytes = height * width * _BYTES_PER_ENTRY // 10**6
    limits.MEMORY.check(megabytes, f"the size in MB of {name}, with its zeros")
    return np.asarray(entries.toarray())


def _stored_names(group: "h5py.Group") -> list[str]:
    """Without links, which may lead to other files, and which MATLAB never writes."""
    from h5py import HardLink

    return [name for name in group if isinstance(group.get(name, getlink=True), HardLink)]


def _hdf5_members(name: str, node: "h5py.HLObject", depth: int) -> Iterator[_Member]:
    """HDF5 has the axes of each array in the reverse of MATLAB's order."""
    from h5py import Group

    matlab_class = np.bytes_(node.attrs.get("MATLAB_class", "")).decode()
    if depth > _DEEPEST_NESTING or node.attrs.get("MATLAB_empty"):
        yield name, None
    elif "MATLAB_sparse" in node.attrs:
        yield name, partial(_hdf5_sparse, node, name)
    elif isinstance(node, Group) and matlab_class == "struct":
        for field in _stored_names(node):
            yield from _hdf5_field(name, field, node[field], depth + 1)
    elif matlab_class == "cell":
        for number, reference in enumerate(node[()].ravel(), 1):
            yield from _hdf5_members(f"{name}{{{number}}}", node.file[reference], depth + 1)
    elif _NUMERIC_CLASS.fullmatch(matlab_class):
        yield name, partial(_hdf5_array, node)
    else:
        yield name, None


def _hdf5_field(struct: str, field: str, node: "h5py.HLObject", depth: int) -> Iterator[_Member]:
    """In an array of structs, a field has no class, and holds a reference for each struct."""
    if "MATLAB_class" in node.attrs or getattr(node, "dtype", None) != np.dtype(object):
        yield from _hdf5_members(f"{struct}.{field}", node, depth)
        return
    for number, reference in enumerate(node[()].ravel(), 1):
        yield from _hdf5_members(f"{struct}({number}).{field}", node.file[reference], depth)


def _hdf5_array(dataset: "h5py.Dataset") -> _Array:
    array = np.asarray(dataset[()]).T
    if array.dtype.names:
        return np.asarray(array["real"] + 1j * array["imag"])
    return array


def _hdf5_sparse(group: "h5py.Group", name: str) -> _Array:
    """From compressed columns. A matrix of zeros has neither values nor their rows."""
    from scipy import sparse

    column_starts = group["jc"][()]
    shape = (int(group.attrs["MATLAB_sparse"]), len(column_starts) - 1)
    if "data" not in group:
        return _dense(sparse.coo_array(shape), name)
    stored = (_hdf5_array(group["data"]), group["ir"][()], column_starts)
    return _dense(sparse.csc_array(stored, shape), name)


HDF5_MAT = FileFormat(_is_hdf5_mat, _open_hdf5_mat)
MAT = FileFormat(_is_mat, _open_mat)
