"""Advice in the command's words.

The library's messages name the keys of a problem file, as in `skip = 3`. Where the user has flags
in place of such a file, the same advice is printed as `--skip 3`.
"""

import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SETTING = re.compile(
    r"`(?P<key>[a-z]+)(?: = (?P<value>[^`]+))?`"
    r'|\b(?P<bare_key>region|sphere) = (?P<bare_value>"[a-z]+"|true)'  # these come without quotes
)
_ALTERNATIVE = re.compile(r'`"([^"`]+)"`')  # as the last word of: `angles = "a"` or `"b"`
_SWITCHES = ("sphere",)  # flags that take no value

_flagged_keys: ContextVar[frozenset[str]] = ContextVar("flagged_keys", default=frozenset())


@contextmanager
def for_one_command() -> Iterator[None]:
    """What `use_flags_for` is told within this block is forgotten at its end."""
    token = _flagged_keys.set(frozenset())
    try:
        yield
    finally:
        _flagged_keys.reset(token)


def use_flags_for(keys: Iterable[str]) -> None:
    _flagged_keys.set(_flagged_keys.get().union(keys))


def reworded(message: object) -> str:
    """The message, with a flag for each key that `use_flags_for` was told."""
    text = str(message)
    for key in _flagged_keys.get():
        text = with_flag(text, key, f"--{key}")
    return text


def with_flag(message: object, key: str, flag: str) -> str:
    """The message, with `flag` wherever it advises `key`."""

    def as_flag(setting: re.Match[str]) -> str:
        if key not in (setting["key"], setting["bare_key"]):
            return setting[0]
        value = setting["value"] or setting["bare_value"]
        if value is None or key in _SWITCHES:
            return f"`{flag}`"
        return f"`{flag} {_as_word(value)}`"

    text = str(message)
    with_flags = _SETTING.sub(as_flag, text)
    if with_flags == text:
        return text
    return _ALTERNATIVE.sub(lambda other: f"`{_as_word(other[1])}`", with_flags)


def _as_word(value: str) -> str:
    """A range with its sheet is quoted, since a shell would act on its ! and its spaces."""
    if value.startswith('["'):  # a list of names
        return ",".join(re.findall(r'"([^"]*)"', value))
    word = value.strip('"')
    return shlex.quote(word) if "!" in word else word
