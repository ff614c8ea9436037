"""What the commands share: errors, warnings, progress, Ctrl-C, tables and common options."""

import csv
import io
import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer.models import OptionInfo

from mcd_exact.basics.errors import InputError, McdError, choice, collecting
from mcd_exact.basics.errors import printable as printable
from mcd_exact.cli import advice, progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcd_exact.tables.table import Reading

EXIT_CHECK_FAILED = 1
EXIT_REFUSED = 2  # bad input, or a request that cannot be met
_EXIT_INTERRUPTED = 130  # as shells report Ctrl-C: 128 + SIGINT
JSON_VERSION = 1  # of the documents that --json prints

_SCHEDULER_SECONDS = 10  # to wait for a Dask scheduler to answer
_FIRST_WORKER_SECONDS = 60  # and then for its first worker, which may still be starting

_REMEDIES: dict[type[Exception], str] = {
    MemoryError: "out of memory: ask for less",
    OverflowError: "a number leaves the range of float64: rescale the problem",
}

_FORMULA_STARTS = ("=", "+", "-", "@")
_SIGNED_NUMBER = re.compile(r"[+-][0-9.]+(e[+-]?[0-9]+|/[0-9]+)?")

Document = dict[str, object]  # what becomes an object in JSON


def option(flags: str, metavar: str, text: str) -> OptionInfo:
    """An option that takes a value. `flags` has its spellings, with spaces between."""
    info: OptionInfo = typer.Option(*flags.split(), metavar=metavar, help=text, show_default=True)
    return info


Degree = Annotated[str, option("--degree --degrees", "D", "The degree of the polynomials.")]
Degrees = Annotated[str, option("--degrees --degree", "LIST", "Such as 5,10,20 or 2:40 or 5:40:5.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print LaTeX.")]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw to a .png, .pdf or .svg file.")]
PointAngles = Annotated[
    str | None,
    option("--point-angles", "UNIT", "As --angles, but for the points alone."),
]
Jobs = Annotated[int, option("--jobs", "N", "Work in N processes.")]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Work on this Dask scheduler's cluster.")
]


def note(label: str, message: object) -> None:
    """Print a line on standard error, which leaves standard output to the results."""
    print(f"{label}: {printable(message)}", file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Run a command's work. Afterwards it has either finished, or exited with one message."""
    try:
        with collecting() as warnings, progress.shown():
            yield
    except KeyboardInterrupt:
        note("stopped", "interrupted; no file is left half-written")
        raise typer.Exit(_EXIT_INTERRUPTED) from None
    except (McdError, MemoryError, OverflowError) as error:
        _note_warnings(warnings)  # a guess may be what led to the error
        raise refusal(error) from None
    _note_warnings(warnings)


def refusal(error: Exception) -> typer.Exit:
    """Say why the request is refused, and return the exit to raise."""
    note("error", advice.reworded(_REMEDIES.get(type(error), error)))
    return typer.Exit(EXIT_REFUSED)


def _note_warnings(messages: list[str]) -> None:
    for message in dict.fromkeys(messages):  # each once, in order
        note("warning", advice.reworded(message))


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    """The executor that --jobs or --scheduler asks for. None stands for this process alone."""
    from mcd_exact.analysis.parallel import pool

    with ExitStack() as stack:
        client = None
        if scheduler is not None:
            if jobs != 1:
                raise InputError("both --jobs and --scheduler are given: keep one")
            try:
                from distributed import Client

                client = stack.enter_context(Client(scheduler, timeout=_SCHEDULER_SECONDS))
                client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
            except ImportError:
                raise InputError(
                    "--scheduler needs Dask: install the extra, mcd-exact[cluster]"
                ) from None
            except (OSError, ValueError) as error:
                raise InputError(
                    f"no Dask cluster is at {scheduler} ({error}): start a scheduler and workers, "
                    "or correct the address"
                ) from None
        yield stack.enter_context(pool(jobs, client))


def output_format(out: Path) -> str:
    """Either "csv" or "json", once it is known that `out` can be written."""
    from mcd_exact.basics.files import check_writable

    check_writable(out)
    return choice("output format", out.suffix[1:], ("csv", "json"))


def new_figure(plot: Path) -> "Figure":
    """A figure that needs no screen, once it is known that it can be saved as `plot`."""
    from matplotlib.figure import Figure

    from mcd_exact.plots.drawing import image_format

    image_format(plot)
    return Figure(layout="constrained")


def table(rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(table_lines(rows))


def table_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Aligned columns. Nothing is wrapped or cut short."""
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """A line for each row, whatever its cells hold. None is an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def _csv_cell(cell: object) -> str:
    """An apostrophe goes before what a spreadsheet would run as a formula."""
    text = "" if cell is None else printable(cell)
    if starts_as_formula(text) and not _SIGNED_NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def starts_as_formula(text: str) -> bool:
    return text.lstrip().startswith(_FORMULA_STARTS)


def print_paths(paths: Iterable[Path]) -> None:
    for path in paths:
        print(printable(path))


def json_text(document: Mapping[str, object]) -> str:
    return json.dumps(document, indent=1, allow_nan=False)


def with_readings(document: Mapping[str, object], readings: Sequence["Reading"]) -> Document:
    """The document, with an account of each table that was read, if any was."""
    if not readings:
        return dict(document)
    return {**document, "read": [asdict(reading) for reading in readings]}


def print_readings(readings: Sequence["Reading"]) -> None:
    """Say what was read, beneath the results."""
    for reading in readings:
        print(f"Read {printable(reading)}.")


def note_readings(readings: Sequence["Reading"]) -> None:
    """Say what was read, on standard error."""
    for reading in readings:
        note("read", reading)
