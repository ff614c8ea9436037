"""Progress on standard error: bars on a terminal, and elsewhere a line now and then."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from mcd_exact.basics import progress

FIRST_NOTICE = 5.0  # seconds; each later one comes after twice as long


class _Bars:
    """A bar for each running loop that is older than half a second. A loop costs two list calls."""

    def __init__(self) -> None:
        self.start, self.loops = time.monotonic(), list[list[Any]]()

    def track(self, items: Sequence[Any], label: str) -> Iterable[Any]:
        self.loops.append(loop := [object(), label, len(items), time.monotonic(), 0])
        try:
            for loop[4], item in enumerate(items):
                yield item
        finally:
            self.loops.remove(loop)

    def __rich__(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        table, now = Table.grid(padding=(0, 1)), time.monotonic()
        for _, label, total, start, done in list(self.loops):
            if now - start > 0.5:
                table.add_row(
                    label,
                    ProgressBar(total, done, width=30),
                    f"{done}/{total}",
                    f"{now - start:.0f} s",
                )
        if not table.rows and now - self.start > 1:
            table.add_row("working", ProgressBar(None, width=30), f"{now - self.start:.0f} s")
        return table

    def line(self) -> str:
        now = time.monotonic()
        text = f"note: this takes a while: {now - self.start:.0f} s so far"
        for _, label, total, start, done in list(self.loops)[:1]:
            left = f", about {(now - start) * (total - done) / max(done, 1):.0f} s more for these"
            text += f"; {label}, {done} of {total}{left * (done > 0)}"
        return text


@contextmanager
def shown() -> Iterator[None]:
    bars, done, stream = _Bars(), threading.Event(), sys.stderr

    def notices() -> None:
        wait = FIRST_NOTICE
        while not done.wait(wait):
            print(bars.line(), file=stream, flush=True)
            wait *= 2

    with ExitStack() as stack:
        if stream.isatty():
            from rich.console import Console
            from rich.live import Live

            console = Console(stderr=True)
            stack.enter_context(
                Live(
                    bars,
                    console=console,
                    transient=True,
                    redirect_stdout=False,
                    refresh_per_second=8,
                )
            )
        else:
            threading.Thread(target=notices, daemon=True).start()
            stack.callback(done.set)
        stack.callback(progress.listener.reset, progress.listener.set(bars.track))
        yield
