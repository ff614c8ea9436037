"""Arrays as NumPy saves them: .npy and .npz."""

from pathlib import Path

import numpy as np

from mcd_exact.tables.formats import FileFormat, Signature, chosen_variable, decoding
from mcd_exact.tables.options import Options
from mcd_exact.tables.packing import unpacked_source
from mcd_exact.tables.table import ArrayTable


def _is_npy(signature: Signature) -> bool:
    return signature.head.startswith(b"\x93NUMPY")


def _open_npy(path: Path, options: Options) -> ArrayTable:
    with decoding(path):
        source = unpacked_source(path)
        array = np.load(source, mmap_mode="r" if source is path else None, allow_pickle=False)
    return ArrayTable(array, str(path))


def _is_npz(signature: Signature) -> bool:
    return any(name.endswith(".npy") for name in signature.members)


def _open_npz(path: Path, options: Options) -> ArrayTable:
    with decoding(path), np.load(unpacked_source(path), allow_pickle=False) as archive:
        name = chosen_variable(archive.files, options, path)
        array = archive[name]
    return ArrayTable(array, f"{path} ({name})")


NPY = FileFormat(_is_npy, _open_npy, has_variables=False)
NPZ = FileFormat(_is_npz, _open_npz)
