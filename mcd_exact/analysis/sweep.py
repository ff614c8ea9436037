"""The kernel over many degrees and points, in parallel, and resumably."""

import copy
import hashlib
import math
import threading
import uuid
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from functools import partial
from typing import NamedTuple

from mcd_exact.analysis.checkpoints import Checkpoint
from mcd_exact.analysis.parallel import as_finished, pool
from mcd_exact.arithmetic import RATIONALS
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Degrees, EngineName, PathLike, Points, Vector
from mcd_exact.basics.errors import (
    DensityWarning,
    InputError,
    NotExactError,
    collecting,
    ignoring,
    warn,
)
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.basics.ledger import guarding
from mcd_exact.basics.numbers import degree_list
from mcd_exact.basics.usage import called_as
from mcd_exact.engines import ENGINES, Settings
from mcd_exact.engines.routes.bulk import Bulk
from mcd_exact.geometry.points import exact_points
from mcd_exact.inputs import ProblemLike
from mcd_exact.kernel import Kernel, Result, evaluator_of, warn_of
from mcd_exact.measures.angle_points import as_vectors
from mcd_exact.problem import Problem, as_problem
from mcd_exact.recovery.advice import open_remedies
from mcd_exact.recovery.estimators import DEFAULT_ESTIMATOR, ESTIMATORS
from mcd_exact.recovery.summary import advice_on_results

# How the points of one degree are cut into tasks. These sizes are heuristics.
_TASKS_PER_DEGREE = 16  # the aim: enough to keep several workers busy
_MOST_POINTS_PER_TASK = 1024  # an interrupted task is lost, so none should be long
_BATCH_OF_POINTS = 64  # the least in a task, where small tasks would gain nothing
_MANY_DEGREES = 8  # so many are enough tasks by themselves

_RESULTS_RECOMPUTED = 3  # to tell whether a checkpoint of the first release is this problem's

_latest = threading.local()  # a worker keeps its last kernel, and with it the factorisation


@called_as("sweep(problem, [5, 10, 20], points)")
def sweep(
    problem: ProblemLike,
    degrees: Degrees,
    points: Points,
    *,
    digits: int = 30,
    engine: EngineName = "arb",
    jobs: int = 1,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> list[Result]:
    """Evaluate a problem at many degrees and points, in parallel if you wish.

    Parameters
    ----------
    problem : Problem
        The measure and the mollifier, or anything else that `Kernel` takes for its measure.
    degrees : int, sequence of int, or str
        The degrees. Text is as in `"5,10,20"`, `"2:40"` or `"5:40:5"`, with both ends included.
    points : point or array of points
        Where to evaluate.
    digits, engine : optional
        As for `Kernel`.
    jobs : int, default 1
        The number of local processes. With several, a script needs the guard
        `if __name__ == "__main__":`.
    executor : concurrent.futures.Executor, optional
        It does the work in place of those processes. A Dask client serves too.
    checkpoint : path, optional
        Each finished result is appended to this file, and a later call with it computes only what
        it lacks.

    Returns
    -------
    list of Result
        One for each degree and point, by ascending degree. One `DensityWarning` sums up the caveats
        of the density estimates.

    Raises
    ------
    InputError
        If the checkpoint is damaged or in use, or belongs to another problem, engine or number of
        digits. The errors of `Kernel` are raised too.

    Examples
    --------
    >>> from mcd_exact import Box
    >>> results = sweep(Box([-1, 1]), "1:3", [1], engine="exact")
    >>> [(result.degree, result.kernel.exact) for result in results]
    [(1, 2), (2, 9/2), (3, 8)]
    """
    problem = as_problem(problem)
    ascending_degrees = degree_list(degrees)
    settings = Settings.checked(engine, digits)
    points = as_vectors(points, problem.measure, settings.digits)
    vectors, _ = exact_points(points, problem.measure.variety, problem.measure.names)
    with guarding(problem.measure.files), pool(jobs, executor) as workers:
        results = _in_tasks(problem, ascending_degrees, vectors, settings, workers, checkpoint)
    estimator = ESTIMATORS[problem.estimator]
    remedies = open_remedies(problem.measure, ascending_degrees[-1], problem.mollifier, estimator)
    warn_of(advice_on_results(results, problem.measure, remedies))
    return results


def evaluate_in_tasks(
    kernel: Kernel,
    degrees: list[int],
    points: list[Vector],
    engine: EngineName,
    digits: int,
    workers: Executor | None,
    checkpoint: PathLike | None = None,
    density: bool = True,
) -> list[Result]:
    """What `kernel.evaluate` gives, point by point, but with the workers and checkpoint of a sweep.

    Without either, the kernel's one factorisation serves all the degrees. The caveats are in the
    results, and are not warned of.
    """
    settings = Settings(engine, digits)
    if workers is None and checkpoint is None:
        with ignoring(DensityWarning):
            return kernel.evaluate(
                points, degrees=degrees, digits=digits, engine=engine, density=density
            )
    unresolved_mollifier = evaluator_of(kernel).choice.given
    problem = Problem(kernel.measure, unresolved_mollifier, kernel.region, kernel.estimator)
    by_degree = _in_tasks(problem, degrees, points, settings, workers, checkpoint, density)
    return [result for i in range(len(points)) for result in by_degree[i :: len(points)]]


class _Batch(NamedTuple):
    """The arguments of one task. Batches with the same `kernel_key` have the same kernel."""

    kernel: Kernel
    kernel_key: str
    points: list[Vector]
    density: bool


def _in_tasks(
    problem: Problem,
    degrees: list[int],
    points: list[Vector],
    settings: Settings,
    workers: Executor | None,
    checkpoint_file: PathLike | None,
    density: bool = True,
) -> list[Result]:
    """The results degree by degree. Those that the checkpoint lacks are computed in batches."""
    result_count = len(points) * len(degrees)
    limits.POINTS.check(result_count, "the number of results")
    ENGINES[settings.engine].check_results(result_count, settings.digits)
    # The highest degree is the likeliest to be refused, and on workers it should start first.
    kernels = [
        problem.kernel(degree, engine=settings.engine, digits=settings.digits)
        for degree in reversed(degrees)
    ]
    if not workers:
        kernels.reverse()
    batch_size = _batch_size(len(points), len(degrees), settings)

    with ExitStack() as stack:
        checkpoint = None
        finished: _ResultsByKey = {}
        if checkpoint_file is not None:
            fingerprints = _fingerprints(problem, settings)
            is_automatic = problem.mollifier.automatic
            check = partial(_is_still_chosen, problem, settings.engine) if is_automatic else None
            checkpoint = stack.enter_context(Checkpoint(checkpoint_file, *fingerprints, check))
            stored = _resumed(checkpoint, problem, settings.engine)
            mark = evaluator_of(kernels[0]).marked
            finished = _by_key([mark(result, result.caveats) for result in stored])
        batches = _missing_batches(kernels, points, finished, batch_size, density)
        if batches and not problem.measure.definite:
            with suppress(NotExactError):  # data is summed once, here, and travels as its moments
                problem.measure.moments(2 * degrees[-1], RATIONALS)
        stack.callback(vars(_latest).clear)
        for _, results in as_finished(_evaluate_batch, batches, "sweeping", workers):
            if checkpoint is not None:
                checkpoint.append(results)
            finished |= _by_key(results)
    return [finished[degree, point] for degree in degrees for point in points]


_ResultsByKey = dict[tuple[int, Vector], Result]  # by degree and point


def _by_key(results: list[Result]) -> _ResultsByKey:
    return {(result.degree, result.point): result for result in results}


def _batch_size(point_count: int, degree_count: int, settings: Settings) -> int:
    takes_points_together = settings.engine == "float" or settings.digits <= Bulk.MAX_DIGITS
    least = _BATCH_OF_POINTS if takes_points_together or degree_count >= _MANY_DEGREES else 1
    even_share = math.ceil(point_count / _TASKS_PER_DEGREE)
    return min(_MOST_POINTS_PER_TASK, max(even_share, least))


def _missing_batches(
    kernels: list[Kernel],
    points: list[Vector],
    finished: _ResultsByKey,
    batch_size: int,
    density: bool,
) -> list[_Batch]:
    """For each kernel in turn, the distinct points at which it has no result yet."""
    sweep_key = uuid.uuid4().hex  # a worker may still hold a kernel of an earlier sweep
    distinct_points = dict.fromkeys(points)
    batches = []
    for kernel in kernels:
        degree = kernel.degree
        missing = [point for point in distinct_points if (degree, point) not in finished]
        batches += [
            _Batch(kernel, f"{sweep_key} {degree}", missing[start : start + batch_size], density)
            for start in range(0, len(missing), batch_size)
        ]
    return batches


def _evaluate_batch(
    kernel: Kernel, kernel_key: str, points: list[Vector], density: bool
) -> list[Result]:
    """A worker's task. It uses a copy of the kernel, which no other thread shares."""
    if getattr(_latest, "key", None) != kernel_key:
        _latest.kernel = copy.copy(kernel)
        _latest.key = kernel_key
    with collecting() as messages, ignoring(DensityWarning):
        results: list[Result] = _latest.kernel.evaluate(points, density=density)
    for message in messages:
        if "its direction is used" not in message:  # said once already, of all the points
            warn(message)
    return results


def _fingerprints(problem: Problem, settings: Settings) -> tuple[str, str]:
    """Hashes of all that the results depend on: today's, and as the first release made it.

    That release left out how a table was read.
    """
    rest = f"{problem.mollifier.identity()} {problem.region} {settings.engine} {settings.digits}"
    if problem.estimator != DEFAULT_ESTIMATOR.name:
        rest += f" {problem.estimator}"
    description = f"{problem.measure.identity()} {rest}"
    first_release_description = f"{problem.measure.first_identity()} {rest}"
    if "<" in description:  # only a function's repr has one
        raise InputError(
            "a checkpoint cannot tell one Python function from another: give an expression"
        )
    return _sha256(description), _sha256(first_release_description)


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _is_reproduced(problem: Problem, engine: EngineName, stored: Result) -> bool:
    """Whether a stored result comes out the same again.

    At degree 0, and far from the support, only the density shows which mollifier was used.
    """
    with collecting():
        kernel = problem.kernel(stored.degree, engine=engine, digits=stored.kernel.digits)
        (again,) = kernel.evaluate([stored.point], density=stored.density is not None)
    if not again.kernel.overlaps(stored.kernel):
        return False
    return stored.density is None or again.density is None or again.density.overlaps(stored.density)


def _is_still_chosen(problem: Problem, engine: EngineName, stored: list[Result]) -> bool:
    """Whether `auto` chooses today as it did for these results, which are of one degree."""
    kernel = problem.kernel(stored[0].degree, engine=engine)
    if kernel.mollifier.automatic:  # each point has its own, which its result describes
        points = [result.point for result in stored]
        today = evaluator_of(kernel).choice.at_points(points, kernel.mollifier, kernel.degree)
        return list(map(as_problem_data, today)) == [result.chosen for result in stored]
    ascending = sorted(stored, key=lambda result: result.kernel.midpoint)
    return all(_is_reproduced(problem, engine, ascending[end]) for end in (0, -1))


def _resumed(checkpoint: Checkpoint, problem: Problem, engine: EngineName) -> list[Result]:
    """The checkpoint's results.

    The first release's fingerprint does not tell two readings of one table apart, so under it the
    results of the highest degrees are computed again and compared.
    """
    results = checkpoint.read()
    if not checkpoint.is_of_first_release:
        return results
    for stored in sorted(results, key=lambda result: result.degree)[-_RESULTS_RECOMPUTED:]:
        if not _is_reproduced(problem, engine, stored):
            raise InputError(
                f"{checkpoint.path} belongs to another reading of this data, since its results "
                "differ from those that the data gives now: choose another file"
            )
    return results
