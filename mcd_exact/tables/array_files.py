"""Arrays as NumPy and MATLAB save them: .npy, .npz and .mat."""

from pathlib import Path

import numpy as np

from mcd_exact.tables.formats import FileFormat, Signature, chosen_variable, decoding
from mcd_exact.tables.options import Options
from mcd_exact.tables.table import ArrayTable


def _is_npy(signature: Signature) -> bool:
    return signature.head.startswith(b"\x93NUMPY")


def _open_npy(path: Path, options: Options) -> ArrayTable:
    with decoding(path):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    return ArrayTable(array, str(path))


def _is_npz(signature: Signature) -> bool:
    return any(name.endswith(".npy") for name in signature.members)


def _open_npz(path: Path, options: Options) -> ArrayTable:
    with decoding(path), np.load(path, allow_pickle=False) as archive:
        name = chosen_variable(archive.files, options, path)
        array = archive[name]
    return ArrayTable(array, f"{path} ({name})")


def _is_mat(signature: Signature) -> bool:
    """MATLAB's header of 128 bytes ends with two letters that show the byte order."""
    return signature.head.startswith(b"MATLAB") and signature.head[126:128] in (b"IM", b"MI")


def _open_mat(path: Path, options: Options) -> ArrayTable:
    with decoding(path):
        from scipy import io, sparse

        name = chosen_variable([name for name, *_ in io.whosmat(path)], options, path)
        array = io.loadmat(path, variable_names=[name])[name]
        if sparse.issparse(array):
            array = array.toarray()
        if array.shape[0] == 1 and array.ndim == 2:  # MATLAB keeps a flat list as one row
            array = array[0]
    return ArrayTable(array, f"{path} ({name})")


NPY = FileFormat(_is_npy, _open_npy)
NPZ = FileFormat(_is_npz, _open_npz)
MAT = FileFormat(_is_mat, _open_mat)
