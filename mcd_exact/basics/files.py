"""Users' paths, and writing files so that none is left half-written."""

import os
import shutil
import tempfile
from pathlib import Path

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.ledger import reserve_output

_WRITE_PERMISSIONS = 0o222  # looked at beside `os.access`, which lets the superuser write anything


def as_path(path: object) -> Path:
    """A path that the user gave, checked, and with ~ expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"the file is given as {quoted(path)}: give a path")
    return Path(os.path.expanduser(path))


def check_writable(path: Path) -> None:
    """Refuse, before the work starts, an output that could not be written after it."""
    reserve_output(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder: give the name of a file")
    if path.is_file() and not (
        path.stat().st_mode & _WRITE_PERMISSIONS and os.access(path, os.W_OK)
    ):
        raise InputError(f"{path} is read-only: make it writable, or choose another file")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(
            f"cannot write {path}: give a file in a folder that exists and is writable"
        )


def write_atomically(path: Path, content: str | bytes) -> None:
    """Afterwards `path` holds all of `content`, or what it held before."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device is written, never replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".mcd-exact-") as folder:
            with open(Path(folder, "draft"), "wb") as draft:
                draft.write(data)
                draft.flush()
                os.fsync(draft.fileno())
            if target.exists():
                shutil.copymode(target, draft.name)
            os.replace(draft.name, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place") from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}. Choose another"
        ) from None
