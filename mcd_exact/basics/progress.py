"""Progress of long loops. The library reports; only the command line listens."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Listener = Callable[[Sequence[Any], str], Iterable[Any]]

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def track(items: Sequence[T], label: str) -> Iterator[T]:
    """Iterate over `items`, through the listener if there is one."""
    listen = listener.get()
    return iter(items if listen is None or len(items) < 2 else listen(items, label))
