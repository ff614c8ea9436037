"""Independent tasks: one after another, on local processes, or on any executor."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Generic, TypeVar

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, McdError, collecting, quoted, warn
from mcd_exact.basics.numbers import whole_number
from mcd_exact.basics.pickling import for_a_worker
from mcd_exact.basics.progress import track

T = TypeVar("T")
Arguments = tuple[object, ...]  # of one call

# They set the number of BLAS threads. Each worker gets one, as the workers already fill the cores.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def _start_worker() -> None:
    """Ctrl-C is the parent's to handle, and a worker does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


@contextmanager
def pool(jobs: int, executor: Executor | None = None) -> Iterator[Executor | None]:
    """The workers for a `with` block: the user's `executor`, or else `jobs` fresh processes.

    For one job it gives None, which means that the work is done in this process.
    """
    jobs = whole_number(jobs, "jobs", 1, limits.JOBS)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor is {quoted(executor)}: give a concurrent.futures.Executor")
    if executor is not None or jobs == 1:
        get_executor = getattr(executor, "get_executor", None)  # a Dask client has it
        yield get_executor(pure=False) if get_executor else executor
    else:
        with _local_processes(jobs) as processes:
            yield processes


@contextmanager
def _local_processes(jobs: int) -> Iterator[Executor]:
    """Processes that are ended at once if the block is left by an error, or by Ctrl-C."""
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


class _Task(Generic[T]):
    """A call to be made by a worker, which returns its warnings beside its result.

    It is a class because Dask would itself run a tuple that starts with a callable.
    """

    def __init__(self, function: Callable[..., T], arguments: Arguments) -> None:
        self.function = function
        self.arguments = arguments

    def __reduce__(self) -> tuple[Callable[..., "_Task[T]"], Arguments]:
        """Workers get what the constructors found, so that no task surveys a density again."""
        pickled = for_a_worker(self.arguments)
        if pickled is None:
            return _Task, (self.function, self.arguments)
        return _unpickled_task, (self.function, pickled)

    def __call__(self) -> tuple[T, list[str]]:
        with collecting() as messages:
            return self.function(*self.arguments), messages


def _unpickled_task(function: Callable[..., T], pickled_arguments: bytes) -> _Task[T]:
    return _Task(function, pickle.loads(pickled_arguments))


def _require_picklable(task: _Task[T]) -> None:
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError) as error:
        raise InputError(
            f"the problem cannot be sent to a worker ({error}): define its functions in a module"
        ) from None


def as_finished(
    function: Callable[..., T], tasks: Sequence[Arguments], label: str, executor: Executor | None
) -> Iterator[tuple[int, T]]:
    """Call `function` with the arguments of each task, and yield its index and result when done.

    `label` names the work in a progress bar. The workers' warnings are issued in this process.
    """
    if executor is None:
        for index in track(range(len(tasks)), label):
            yield index, function(*tasks[index])
        return
    if tasks and isinstance(executor, ProcessPoolExecutor):
        _require_picklable(_Task(function, tasks[0]))
    futures: dict[Future[tuple[T, list[str]]], int] = {}
    try:
        for index, arguments in enumerate(tasks):
            futures[executor.submit(_Task(function, arguments))] = index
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
    tasks: Sequence[Arguments],
    label: str,
    jobs: int,
    executor: Executor | None,
) -> list[T]:
    """The results in the tasks' order. The last start first, being usually the longest."""
    with pool(jobs, executor) as workers:
        results = dict(as_finished(function, tasks[::-1], label, workers))
    return [results[i] for i in reversed(range(len(tasks)))]
