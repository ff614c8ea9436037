"""The `mcd-exact` command. Each command imports what it needs, so that `--help` is quick."""

import io
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from mcd_exact import __version__
from mcd_exact.cli import (
    audit,
    conditioning,
    density,
    derive,
    errors,
    evaluate,
    framework,
    gauss,
    moments,
    outliers,
    support,
    terminal,
    tour,
    verify,
)

app = typer.Typer(
    cls=framework.Application,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"mcd-exact {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Mollified Christoffel-Darboux kernels, to as many certified digits as you ask for.

    Exit status: 0 success, 1 a check failed, 2 bad input or a request that cannot be met.
    """


framework.register(app, "eval", evaluate.evaluate)
for _command in (
    density.density,
    outliers.outliers,
    support.support,
    moments.moments,
    gauss.gauss,
    derive.derive,
    verify.verify,
    audit.audit,
    conditioning.conditioning,
    errors.errors,
    tour.figures,
    tour.examples,
    tour.lessons,
    tour.demo,
):
    framework.register(app, _command.__name__, _command)


def _discard_output(descriptor: int) -> None:
    """Send what is still to be written nowhere, so that Python's last flush cannot fail."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


class _Output(io.TextIOWrapper):
    """Standard output that outlives its reader, so that the exit status stays the command's."""

    def write(self, text: str) -> int:
        with suppress(BrokenPipeError):
            super().write(text)
        return len(text)

    def flush(self) -> None:
        try:
            super().flush()
        except BrokenPipeError:
            _discard_output(self.fileno())


def _prepare_streams() -> None:
    """Neither a closed pipe nor a character that the terminal lacks may stop a command."""
    if sys.stdout is sys.__stdout__ and sys.stdout is not None:
        line_buffering = bool(sys.stdout.line_buffering)
        sys.stdout = _Output(sys.stdout.buffer, sys.stdout.encoding, line_buffering=line_buffering)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def main() -> None:
    sys.set_int_max_str_digits(0)  # the package's limits bound what is read
    _prepare_streams()
    try:
        try:
            app(prog_name="mcd-exact")
        finally:
            sys.stdout.flush()
    except OSError as error:  # of standard output: a full disk
        _discard_output(sys.stdout.fileno())
        print(f"error: cannot write the results: {error.strerror}", file=sys.stderr)
        sys.exit(terminal.EXIT_REFUSED)
