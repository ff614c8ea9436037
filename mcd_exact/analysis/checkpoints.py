"""A sweep's finished results: JSON lines, appended as they come, holding every value exactly."""

import json
import os
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Self

from flint import fmpq

from mcd_exact.arithmetic import PiMultiple
from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError
from mcd_exact.kernel import Result
from mcd_exact.tables.text import as_path, check_writable, write_atomically
from mcd_exact.value import Value

FORMAT, VERSION = "mcd-exact sweep", 1


def _fraction(text: str) -> Fraction:
    return PiMultiple.of(fmpq(text)).fraction


def _stored(value: Value | None) -> dict[str, Any] | None:
    if value is None:
        return None
    closed = value._closed_form and [rational_text(value._closed_form[0]), value._closed_form[1]]
    numbers = {"midpoint": rational_text(value.midpoint), "radius": rational_text(value.radius)}
    return numbers | {
        "digits": value.digits,
        "status": value.status,
        "route": value.route,
        "closed_form": closed,
    }


def _restored(stored: dict[str, Any]) -> Value:
    closed = stored["closed_form"] and (
        _fraction(stored["closed_form"][0]),
        stored["closed_form"][1],
    )
    numbers = map(_fraction, (stored["midpoint"], stored["radius"]))
    return Value(
        next(numbers), next(numbers), stored["digits"], stored["status"], stored["route"], closed
    )


class Checkpoint:
    """Open it with `with`. `fingerprint` stands for the problem, the engine and the digits.

    `first` is the fingerprint that the first release gave them.
    """

    def __init__(self, file: Any, fingerprint: str, first: str) -> None:
        self.path = as_path(file)
        self.header = {"format": FORMAT, "version": VERSION, "fingerprint": fingerprint}
        self.first, self.is_of_first_release = self.header | {"fingerprint": first}, False

    def __enter__(self) -> Self:
        check_writable(self.path)
        if not self.path.is_file() or self.path.stat().st_size == 0:
            write_atomically(self.path, json.dumps(self.header) + "\n")
        try:
            self.stream = open(self.path, "r+b")
        except OSError as error:
            raise InputError(
                f"cannot open {self.path}: {error.strerror}. Choose another file"
            ) from None
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self.stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self.stream.close()
                raise InputError(
                    f"another sweep is writing {self.path}: wait for it, or choose another file"
                ) from None
        return self

    def __exit__(self, *_: object) -> None:
        self.stream.close()

    def read(self) -> list[Result]:
        """The finished results. A last line that was cut short is dropped, to be computed again."""
        try:
            header = json.loads(self.stream.readline(4096))
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(f"{self.path} is not a sweep's checkpoint: choose another file")
        if header.get("version") != VERSION:
            raise InputError(f"{self.path} has a version other than {VERSION}: upgrade mcd-exact")
        self.is_of_first_release = header != self.header
        if header not in (self.header, self.first):
            raise InputError(
                f"{self.path} belongs to another problem, engine or number of digits: "
                "choose another file"
            )
        results, end = [], self.stream.tell()
        for number, line in enumerate(iter(self.stream.readline, b""), 2):
            if not line.endswith(b"\n"):
                break
            try:
                own = json.loads(line)
                density = own["density"] and _restored(own["density"])
                results.append(
                    Result(
                        tuple(map(_fraction, own["point"])),
                        own["degree"],
                        _restored(own["kernel"]),
                        density,
                        None if own.get("caveats") is None else tuple(own["caveats"]),
                        own.get("chosen"),
                    )
                )
            except (ValueError, KeyError, TypeError, ZeroDivisionError, AttributeError):
                raise InputError(
                    f"{self.path}, line {number} is damaged: "
                    "delete that line to have it computed again"
                ) from None
            end += len(line)
        self.stream.truncate(self.stream.seek(end))
        return results

    def append(self, results: Sequence[Result]) -> None:
        records = (
            {
                "degree": r.degree,
                "point": list(map(rational_text, r.point)),
                "kernel": _stored(r.kernel),
                "density": _stored(r.density),
                **{
                    key: own
                    for key in ("caveats", "chosen")
                    if (own := getattr(r, key)) is not None
                },
            }
            for r in results
        )
        try:
            self.stream.write("".join(json.dumps(record) + "\n" for record in records).encode())
            self.stream.flush()
            os.fsync(self.stream.fileno())
        except OSError as error:
            raise InputError(
                f"cannot write {self.path}: {error.strerror}. Make room, then resume"
            ) from None
