"""What every command gets by being registered, so that none can forget it.

- A parameter of type `Path` names something that the command writes. It has `~` expanded, and may
  be no other output and no file that the command reads. Inputs are of type `str`.
- A parameter whose type is a dataclass stands for a group of options, one for each field.
- Whatever is printed has its control characters spelt out.
"""

import functools
import inspect
import io
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TextIO

import typer
from typer.core import TyperCommand, TyperGroup

from mcd_exact.basics import ledger
from mcd_exact.basics.errors import McdError, printable
from mcd_exact.cli import advice, terminal

# Messages advise `--header true` and `--header false`, after the key of a problem file.
_HEADER_SWITCHES = {"true": "--header", "false": "--no-header"}


class PrintableStream(io.TextIOBase):
    """Passes text on with no control character in it but the ends of lines."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write("\n".join(map(printable, text.split("\n"))))
        return len(text)

    def flush(self) -> None:
        self._stream.flush()

    def close(self) -> None:
        """The stream beneath is not this one's to flush or close."""

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()


class Application(TyperGroup):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        with (
            redirect_stdout(PrintableStream(sys.stdout)),
            redirect_stderr(PrintableStream(sys.stderr)),
        ):
            return super().main(*args, **kwargs)


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _with_header_as_switch(args))


def _with_header_as_switch(words: list[str]) -> list[str]:
    """Typer has no option that may or may not take a value, so a value is turned into a switch."""
    rewritten: list[str] = []
    for word in words:
        flag, _, value = word.partition("=")
        if rewritten[-1:] == ["--header"] and word.lower() in _HEADER_SWITCHES:
            rewritten[-1] = _HEADER_SWITCHES[word.lower()]
        elif flag == "--header" and value.lower() in _HEADER_SWITCHES:
            rewritten.append(_HEADER_SWITCHES[value.lower()])
        else:
            rewritten.append(word)
    return rewritten


def register(app: typer.Typer, name: str, command: Callable[..., None]) -> None:
    parameters = inspect.signature(command).parameters

    @functools.wraps(command)
    def guarded(**options: object) -> None:
        options = {key: _with_home_expanded(value) for key, value in options.items()}
        outputs = [value for value in options.values() if isinstance(value, Path)]
        arguments = {key: _argument(parameter, options) for key, parameter in parameters.items()}
        try:
            with ledger.guarding(outputs=outputs), advice.for_one_command():
                command(**arguments)
        except McdError as error:
            raise terminal.refusal(error) from None

    def is_shared_flag(option: inspect.Parameter) -> bool:
        return option.name not in parameters and option.default is not option.empty

    # Of two options with one name, the later gives the help, and both get the value.
    grouped = (option for parameter in parameters.values() for option in _options_of(parameter))
    by_name = {option.name: option for option in grouped}
    flat = list(by_name.values())
    flat.sort(key=is_shared_flag)  # the help starts with what is special to the command
    # Typer reads the options from these two.
    vars(guarded)["__signature__"] = inspect.Signature(flat)
    guarded.__annotations__ = {option.name: option.annotation for option in flat}
    app.command(name, cls=_Command)(guarded)


def _with_home_expanded(value: object) -> object:
    """A shell leaves the ~ in --out=~/file as it is."""
    return Path(os.path.expanduser(value)) if isinstance(value, Path) else value


def _is_group(parameter: inspect.Parameter) -> bool:
    return isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)


def _members(group: inspect.Parameter) -> list[inspect.Parameter]:
    return list(inspect.signature(group.annotation).parameters.values())


def _options_of(parameter: inspect.Parameter) -> list[inspect.Parameter]:
    """They are keyword-only, so that those with and without a default may come in any order."""
    if not _is_group(parameter):
        return [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)]
    return [option for member in _members(parameter) for option in _options_of(member)]


def _argument(parameter: inspect.Parameter, options: dict[str, object]) -> object:
    if not _is_group(parameter):
        return options[parameter.name]
    members = {member.name: _argument(member, options) for member in _members(parameter)}
    return parameter.annotation(**members)
