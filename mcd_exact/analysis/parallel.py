"""Independent tasks: one after another, on local processes, or on any executor."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, McdError, collecting, quoted, warn
from mcd_exact.basics.numbers import whole
from mcd_exact.basics.pickling import for_a_worker
from mcd_exact.basics.progress import track

T = TypeVar("T")

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def _start_worker() -> None:
    """Ctrl-C is the parent's to handle, and a worker does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def pool(jobs: int, executor: Executor | None = None) -> Iterator[Executor | None]:
    """`executor`, or `jobs` fresh processes with one BLAS thread each, or None for one job."""
    jobs = whole(jobs, "jobs", 1, limits.JOBS)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor is {quoted(executor)}: give a concurrent.futures.Executor")
    if executor is not None or jobs == 1:
        get_executor = getattr(executor, "get_executor", None)  # a Dask client
        yield get_executor(pure=False) if get_executor else executor
        return
    unset = [name for name in _THREAD_VARIABLES if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    processes = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield processes
    except BaseException:
        for process in list(processes._processes.values()):
            process.terminate()
        raise
    finally:
        processes.shutdown(cancel_futures=True)
        for name in unset:
            os.environ.pop(name, None)


class _Task:
    """A call and its warnings. It is opaque, as Dask runs a tuple that starts with a callable."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get what the constructors found, so that no task surveys a density again."""
        pickled = for_a_worker(self.arguments)
        if pickled is None:
            return _Task, (self.function, self.arguments)
        return _received, (self.function, pickled)

    def __call__(self) -> tuple[Any, list[str]]:
        with collecting() as messages:
            return self.function(*self.arguments), messages


def _received(function: Callable[..., Any], pickled: bytes) -> _Task:
    return _Task(function, pickle.loads(pickled))


def as_finished(
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    label: str,
    executor: Executor | None,
) -> Iterator[tuple[int, T]]:
    """Each task's place and result, as it finishes. Workers' warnings are issued here."""
    if executor is None:
        yield from ((i, function(*tasks[i])) for i in track(range(len(tasks)), label))
        return
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps([_Task(function, task) for task in tasks[:1]])
        except (pickle.PicklingError, AttributeError) as error:
            raise InputError(
                f"the problem cannot be sent to a worker ({error}): "
                "define its functions in a module"
            ) from None
    futures = {}
    try:
        for i, task in enumerate(tasks):
            futures[executor.submit(_Task(function, task))] = i
        finished = as_completed(futures)
        for _ in track(range(len(tasks)), label):
            future = next(finished)
            result, messages = future.result()
            for message in messages:
                warn(message)
            yield futures[future], result
    except BrokenExecutor:
        raise McdError(
            "a worker process died: use fewer jobs if memory ran out, "
            'and in a script start the work under `if __name__ == "__main__":`'
        ) from None
    finally:
        for future in futures:
            future.cancel()


def in_order(
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    label: str,
    jobs: int,
    executor: Executor | None,
) -> list[T]:
    """The results in the tasks' order. The last start first, being usually the longest."""
    with pool(jobs, executor) as workers:
        results = dict(as_finished(function, tasks[::-1], label, workers))
    return [results[i] for i in reversed(range(len(tasks)))]
