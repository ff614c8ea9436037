"""What the commands share: errors, warnings, progress, Ctrl-C, tables and common options."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcd_exact.basics.errors import InputError, McdError, choice, collecting
from mcd_exact.cli import progress

if TYPE_CHECKING:
    from mcd_exact.tables.table import Reading


def option(names: str, metavar: str, text: str) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=text, show_default=True)


ProblemFile = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM", help="A problem file, an example's name, or a table of samples."
    ),
]
Degree = Annotated[str, option("--degree --degrees", "D", "The degree of the polynomials.")]
Degrees = Annotated[str, option("--degrees --degree", "LIST", "Such as 5,10,20 or 2:40 or 5:40:5.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print LaTeX.")]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw to a .png, .pdf or .svg file.")]
Jobs = Annotated[int, option("--jobs", "N", "Work in N processes.")]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Work on this Dask scheduler's cluster.")
]


def printable(message: object) -> str:
    """Control characters in users' text do not reach the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(message))


def note(label: str, message: object) -> None:
    print(f"{label}: {printable(message)}", file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Run a command's work. Afterwards it has either finished, or exited with one message."""
    try:
        with collecting() as warnings, progress.shown():
            yield
    except KeyboardInterrupt:
        note("stopped", "interrupted; no file is left half-written")
        raise typer.Exit(130) from None
    except (McdError, MemoryError, OverflowError) as error:
        remedies = {
            MemoryError: "out of memory: ask for less",
            OverflowError: "a number leaves the range of float64: rescale the problem",
        }
        for message in dict.fromkeys(warnings):  # a guess may be what led to the error
            note("warning", message)
        note("error", remedies.get(type(error), error))
        raise typer.Exit(2) from None
    for message in dict.fromkeys(warnings):
        note("warning", message)


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    from mcd_exact.analysis.parallel import pool

    with ExitStack() as stack:
        client = None
        if scheduler is not None:
            if jobs != 1:
                raise InputError("both --jobs and --scheduler are given: keep one")
            try:
                from distributed import Client

                client = stack.enter_context(Client(scheduler, timeout=10))
                client.wait_for_workers(1, timeout=60)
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


def output_format(out: Path, *inputs: str | Path | None) -> str:
    """Either "csv" or "json", once it is known that `out` can be written and is no input."""
    from mcd_exact.tables.text import check_writable

    check_writable(out)
    name = choice("output format", out.suffix[1:], ("csv", "json"))
    if out.resolve() in [Path(own).resolve() for own in inputs if own]:
        raise InputError(f"{out} is also an input: write the results to another file")
    return name


def new_figure(plot: Path | None, **options: Any) -> Any:
    """A figure that needs no screen, once it is known that it can be saved."""
    if plot is None:
        return None
    from matplotlib.figure import Figure

    from mcd_exact.plots.drawing import image_format

    image_format(plot)
    return Figure(layout="constrained", **options)


def table(rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(table_lines(rows))


def table_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Aligned columns. Nothing is wrapped or cut short."""
    cells = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def json_text(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=1, allow_nan=False)


def with_readings(document: dict[str, Any], readings: Sequence["Reading"]) -> dict[str, Any]:
    return document | ({"read": list(map(asdict, readings))} if readings else {})


def print_readings(readings: Sequence["Reading"]) -> None:
    for own in readings:
        print(f"Read {printable(own)}.")
