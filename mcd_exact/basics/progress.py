"""Progress of long loops. The library reports; only the command line listens."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

Step = TypeVar("Step")

# It is given the steps of a loop and a label, and yields those steps as it shows their progress.
Listener = Callable[[Sequence[Any], str], Iterable[Any]]

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def track(steps: Sequence[Step], label: str) -> Iterator[Step]:
    """Iterate over `steps`, through the listener if there is one. `label` names the work."""
    listen = listener.get()
    if listen is None or len(steps) < 2:
        return iter(steps)
    return iter(listen(steps, label))
