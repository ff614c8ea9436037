"""A sweep's finished results, kept in a file so that it can be resumed.

The file has a JSON object on each line. The first is a header, which says what problem the file
belongs to. Each later one is a result, appended when it was finished, with every number exact.
"""

import json
import os
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NotRequired, Self, TypedDict

from flint import fmpq

from mcd_exact.arithmetic import PiMultiple
from mcd_exact.basics.aliases import PathLike
from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.files import as_path, check_writable, write_atomically
from mcd_exact.recovery.result import Caveat, Result
from mcd_exact.value import Status, Value

FORMAT = "mcd-exact sweep"
VERSION = 1
# Results with an automatic mollifier carry this. It rises whenever "auto" changes its ways.
AUTO_RULE = 2
_MOST_HEADER_BYTES = 4096  # far above any header, so that a wrong file is not read whole


class _ValueRecord(TypedDict):
    """A `Value` in the file. Rationals are texts, such as "-7/3"."""

    midpoint: str
    radius: str
    digits: int
    status: Status
    route: str
    closed_form: tuple[str, int] | None  # a rational, and the power of pi that it multiplies


class _ResultRecord(TypedDict):
    """A `Result` in the file."""

    degree: int
    point: list[str]
    kernel: _ValueRecord
    density: _ValueRecord | None
    caveats: NotRequired[Sequence[Caveat]]
    chosen: NotRequired[dict[str, Any]]
    auto_rule: NotRequired[int]


def _fraction(text: str) -> Fraction:
    """By way of FLINT, since Python refuses to read very long integers."""
    return PiMultiple.of(fmpq(text)).fraction


def _value_record(value: Value) -> _ValueRecord:
    closed_form = None
    if value._closed_form is not None:
        coefficient, power = value._closed_form
        closed_form = (rational_text(coefficient), power)
    return {
        "midpoint": rational_text(value.midpoint),
        "radius": rational_text(value.radius),
        "digits": value.digits,
        "status": value.status,
        "route": value.route,
        "closed_form": closed_form,
    }


def _value_from(record: _ValueRecord) -> Value:
    closed_form = None
    if record["closed_form"]:
        coefficient, power = record["closed_form"]
        closed_form = (_fraction(coefficient), power)
    midpoint = _fraction(record["midpoint"])
    radius = _fraction(record["radius"])
    return Value(midpoint, radius, record["digits"], record["status"], record["route"], closed_form)


def _result_record(result: Result, automatic: bool) -> _ResultRecord:
    record: _ResultRecord = {
        "degree": result.degree,
        "point": list(map(rational_text, result.point)),
        "kernel": _value_record(result.kernel),
        "density": None if result.density is None else _value_record(result.density),
    }
    if result.caveats is not None:
        record["caveats"] = result.caveats
    if result.chosen is not None:
        record["chosen"] = result.chosen
    if automatic:
        record["auto_rule"] = AUTO_RULE
    return record


def _result_from(record: _ResultRecord) -> Result:
    caveats = record.get("caveats")
    return Result(
        point=tuple(map(_fraction, record["point"])),
        degree=record["degree"],
        kernel=_value_from(record["kernel"]),
        density=_value_from(record["density"]) if record["density"] else None,
        caveats=None if caveats is None else tuple(caveats),
        chosen=record.get("chosen"),
    )


def _header(fingerprint: str) -> dict[str, object]:
    return {"format": FORMAT, "version": VERSION, "fingerprint": fingerprint}


class Checkpoint:
    """The file of one sweep. Open it with `with`, and `read` it before you `append` to it.

    `fingerprint` stands for the problem, the engine and the digits. A file that has the
    `first_release_fingerprint` instead is accepted too, and `read` then sets `is_of_first_release`.

    For a problem whose mollifier is automatic, `is_still_chosen` tells whether today's choice gives
    some results of one degree. Those of another release's choice are set aside, with a warning.
    """

    def __init__(
        self,
        file: PathLike,
        fingerprint: str,
        first_release_fingerprint: str,
        is_still_chosen: Callable[[list[Result]], bool] | None = None,
    ) -> None:
        self._is_still_chosen = is_still_chosen
        self.path = as_path(file)
        self.is_of_first_release = False
        self._header = _header(fingerprint)
        self._first_release_header = _header(first_release_fingerprint)

    def __enter__(self) -> Self:
        check_writable(self.path)
        if not self.path.is_file() or self.path.stat().st_size == 0:
            write_atomically(self.path, json.dumps(self._header) + "\n")
        try:
            self.stream = open(self.path, "r+b")
        except OSError as error:
            raise InputError(
                f"cannot open {self.path}: {error.strerror}. Choose another file"
            ) from None
        self._lock()
        return self

    def __exit__(self, *_: object) -> None:
        self.stream.close()

    def read(self) -> list[Result]:
        """The finished results. A last line that was cut short is dropped, to be computed again."""
        self._read_header()
        results: list[Result] = []
        by_other_rules: list[Result] = []
        end_of_results = self.stream.tell()
        for line_number, line in enumerate(iter(self.stream.readline, b""), start=2):
            if not line.endswith(b"\n"):
                break
            try:
                record = json.loads(line)
                is_current = not self._is_still_chosen or record.get("auto_rule") == AUTO_RULE
                (results if is_current else by_other_rules).append(_result_from(record))
            except (ValueError, KeyError, TypeError, ZeroDivisionError, AttributeError):
                raise InputError(
                    f"{self.path}, line {line_number} is damaged: "
                    "delete that line to have it computed again"
                ) from None
            end_of_results += len(line)
        self.stream.seek(end_of_results)
        self.stream.truncate(end_of_results)
        return self._still_chosen(by_other_rules, results) + results

    def _still_chosen(self, old: list[Result], current: list[Result]) -> list[Result]:
        """The old results of those degrees at which the choice is the same today."""
        superseded = {(result.degree, result.point) for result in current}
        old = [result for result in old if (result.degree, result.point) not in superseded]
        by_degree: dict[int, list[Result]] = {}
        for result in old:
            by_degree.setdefault(result.degree, []).append(result)
        changed = [
            degree
            for degree, results in sorted(by_degree.items())
            if self._is_still_chosen and not self._is_still_chosen(results)
        ]
        if changed:
            warn(
                f'{self.path} has results of a release in which "auto" chose another mollifier, '
                f"at degree {', '.join(map(str, changed))}: they stay in the file, but are not used"
            )
        return [result for result in old if result.degree not in changed]

    def append(self, results: Sequence[Result]) -> None:
        """Add the results, and return only when they are on the disk."""
        automatic = self._is_still_chosen is not None
        lines = [json.dumps(_result_record(result, automatic)) + "\n" for result in results]
        try:
            self.stream.write("".join(lines).encode())
            self.stream.flush()
            os.fsync(self.stream.fileno())
        except OSError as error:
            raise InputError(
                f"cannot write {self.path}: {error.strerror}. Make room, then resume"
            ) from None

    def _lock(self) -> None:
        """Keep other sweeps out until the file is closed. Windows has no such lock."""
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self.stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self.stream.close()
                raise InputError(
                    f"another sweep is writing {self.path}: wait for it, or choose another file"
                ) from None

    def _read_header(self) -> None:
        """Refuse a file that is not a checkpoint of this very sweep."""
        try:
            header = json.loads(self.stream.readline(_MOST_HEADER_BYTES))
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(f"{self.path} is not a sweep's checkpoint: choose another file")
        if header.get("version") != VERSION:
            raise InputError(f"{self.path} has a version other than {VERSION}: upgrade mcd-exact")
        if header not in (self._header, self._first_release_header):
            raise InputError(
                f"{self.path} belongs to another problem, engine or number of digits: "
                "choose another file"
            )
        self.is_of_first_release = header != self._header
