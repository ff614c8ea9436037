"""Progress on standard error: bars on a terminal, and elsewhere a line now and then."""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from mcd_exact.basics.progress import Step, listener

if TYPE_CHECKING:
    from rich.table import Table

FIRST_NOTICE = 5.0  # seconds; each later one comes after twice as long
# Seconds before a bar appears, so that quick work does not flicker.
_LOOP_BAR_DELAY = 0.5
_WORKING_BAR_DELAY = 1.0  # for the bar that stands in where no loop is reported
_BAR_WIDTH = 30  # characters
_REFRESHES_PER_SECOND = 8


class _Loop:
    def __init__(self, label: str, total: int) -> None:
        self.label = label
        self.total = total
        self.done = 0
        self.start = time.monotonic()


class _Progress:
    """The loops that are running, outermost first. They only count; another thread shows them."""

    def __init__(self) -> None:
        self.start = time.monotonic()
        self.loops: list[_Loop] = []

    def track(self, steps: Sequence[Step], label: str) -> Iterator[Step]:
        loop = _Loop(label, len(steps))
        self.loops.append(loop)
        try:
            for step in steps:
                yield step
                loop.done += 1
        finally:
            self.loops.remove(loop)

    def __rich__(self) -> "Table":
        """A bar for each loop, as Rich draws it."""
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        table = Table.grid(padding=(0, 1))
        now = time.monotonic()
        for loop in self.loops.copy():
            seconds = now - loop.start
            if seconds > _LOOP_BAR_DELAY:
                bar = ProgressBar(loop.total, loop.done, width=_BAR_WIDTH)
                table.add_row(loop.label, bar, f"{loop.done}/{loop.total}", f"{seconds:.0f} s")
        seconds = now - self.start
        if not table.rows and seconds > _WORKING_BAR_DELAY:
            table.add_row("working", ProgressBar(None, width=_BAR_WIDTH), f"{seconds:.0f} s")
        return table

    def notice(self) -> str:
        """One line, about the outermost loop."""
        now = time.monotonic()
        text = f"note: this takes a while: {now - self.start:.0f} s so far"
        loops = self.loops.copy()
        if not loops:
            return text
        loop = loops[0]
        text += f"; {loop.label}, {loop.done} of {loop.total}"
        if loop.done:
            seconds_left = (now - loop.start) * (loop.total - loop.done) / loop.done
            text += f", about {seconds_left:.0f} s more for these"
        return text


@contextmanager
def shown() -> Iterator[None]:
    """Show the progress of the loops that the library reports within this block."""
    progress = _Progress()
    with _bars(progress) if sys.stderr.isatty() else _notices(progress):
        token = listener.set(progress.track)
        try:
            yield
        finally:
            listener.reset(token)


def _bars(progress: _Progress) -> AbstractContextManager[object]:
    from rich.console import Console
    from rich.live import Live

    return Live(
        progress,
        console=Console(file=sys.__stderr__),  # `sys.stderr` would spell out the bars' controls
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,  # Rich would read markup in what is printed meanwhile
        refresh_per_second=_REFRESHES_PER_SECOND,
    )


@contextmanager
def _notices(progress: _Progress) -> Iterator[None]:
    finished = threading.Event()
    stream = sys.stderr

    def print_notices() -> None:
        seconds = FIRST_NOTICE
        while not finished.wait(seconds):
            print(progress.notice(), file=stream, flush=True)
            seconds *= 2

    threading.Thread(target=print_notices, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
