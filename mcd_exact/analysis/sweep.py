"""The kernel over many degrees and points, in parallel, and resumably."""

import copy
import hashlib
import math
import threading
import uuid
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from typing import Any

from mcd_exact.analysis.checkpoints import Checkpoint
from mcd_exact.analysis.parallel import as_finished, pool
from mcd_exact.arithmetic import RATIONALS
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    Degrees,
    EngineName,
    PathLike,
    Points,
)
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, NotExactError, collecting, warn
from mcd_exact.basics.numbers import degree_list
from mcd_exact.engines import ENGINES, Settings
from mcd_exact.engines.routes.bulk import Bulk
from mcd_exact.geometry.points import exact_points
from mcd_exact.kernel import Kernel, Result, evaluator_of
from mcd_exact.problem import Problem, as_problem
from mcd_exact.recovery.estimators import DEFAULT_ESTIMATOR

_latest = threading.local()  # a worker keeps its last kernel, and with it the factorisation


def _evaluate(kernel: Kernel, key: str, points: list[Vector], density: bool) -> list[Result]:
    if getattr(_latest, "key", None) != key:
        _latest.key, _latest.kernel = key, copy.copy(kernel)
    with collecting() as messages:
        results: list[Result] = _latest.kernel.evaluate(points, density=density)
    for message in messages:
        if "its direction is used" not in message:  # said once already, of all the points
            warn(message)
    return results


def _fingerprints(problem: Problem, engine: str, digits: int) -> list[str]:
    """Today's, and the first release's, which did not say how a table was read."""
    rest = f"{problem.mollifier.identity()} {problem.region} {engine} {digits}"
    if problem.estimator != DEFAULT_ESTIMATOR.name:
        rest += f" {problem.estimator}"
    texts = [
        f"{own} {rest}" for own in (problem.measure.identity(), problem.measure.first_identity())
    ]
    if "<" in texts[0]:  # only a function's repr has one
        raise InputError(
            "a checkpoint cannot tell one Python function from another: give an expression"
        )
    return [hashlib.sha256(text.encode()).hexdigest() for text in texts]


def _resumed(log: Checkpoint, problem: Problem, engine: EngineName) -> list[Result]:
    """Under a fingerprint that leaves the reading open, some results are computed again to tell."""
    results = log.read()
    for old in sorted(results, key=lambda own: own.degree)[-3:] if log.is_of_first_release else ():
        with collecting():
            new = problem.kernel(old.degree, engine=engine)(old.point, digits=old.kernel.digits)
        if not new.overlaps(old.kernel):
            raise InputError(
                f"{log.path} belongs to another reading of this data: choose another file"
            )
    return results


def sweep(
    problem: Problem,
    degrees: Degrees,
    points: Points,
    *,
    digits: int = 30,
    engine: EngineName = "arb",
    jobs: int = 1,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> list[Result]:
    """A `Result` for each degree and point, degree by degree.

    The work goes to `jobs` local processes, or to an `executor`. Each finished result is appended
    to the file `checkpoint`, and a later call with that file computes only what it lacks.

    >>> from mcd_exact import example
    >>> results = sweep(example("interval-classical"), "1:3", [1], engine="exact")
    >>> [(result.degree, result.kernel.exact) for result in results]
    [(1, 2), (2, 9/2), (3, 8)]
    """
    problem, listed = as_problem(problem), degree_list(degrees)
    exact, _ = exact_points(points, problem.measure.variety, problem.measure.names)
    with pool(jobs, executor) as workers:
        return _in_tasks(
            problem, listed, exact, *Settings.checked(engine, digits), workers, checkpoint, True
        )


def evaluate(
    kernel: Kernel,
    degrees: list[int],
    points: list[Vector],
    engine: EngineName,
    digits: int,
    workers: Executor | None,
    checkpoint: Any = None,
    density: bool = True,
) -> list[Result]:
    """Point by point: from the kernel's one factorisation, unless the work is shared or kept."""
    if workers is None and checkpoint is None:
        return kernel.evaluate(
            points, degrees=degrees, digits=digits, engine=engine, density=density
        )
    given = evaluator_of(kernel).choice.given
    problem = Problem(kernel.measure, given, kernel.region, kernel.estimator)
    found = _in_tasks(problem, degrees, points, engine, digits, workers, checkpoint, density)
    return [result for i in range(len(points)) for result in found[i :: len(points)]]


def _in_tasks(
    problem: Problem,
    listed: list[int],
    exact: list[Vector],
    engine: EngineName,
    digits: int,
    workers: Executor | None,
    checkpoint: Any,
    density: bool,
) -> list[Result]:
    limits.POINTS.check(len(exact) * len(listed), "the number of results")
    ENGINES[engine].check_results(len(exact) * len(listed), digits)
    kernels = {d: problem.kernel(d, engine=engine, digits=digits) for d in reversed(listed)}
    in_bulk = engine == "float" or digits <= Bulk.MAX_DIGITS
    size = min(1024, max(math.ceil(len(exact) / 16), 64 if in_bulk else 1))
    with ExitStack() as stack:
        log = (
            None
            if checkpoint is None
            else stack.enter_context(
                Checkpoint(checkpoint, *_fingerprints(problem, engine, digits))
            )
        )
        done = {
            (result.degree, result.point): result
            for result in (_resumed(log, problem, engine) if log else ())
        }
        tasks, run = [], uuid.uuid4().hex
        for degree, kernel in kernels.items() if workers else reversed(kernels.items()):
            missing = [point for point in dict.fromkeys(exact) if (degree, point) not in done]
            step = size if len(listed) < 8 else max(size, 64)
            tasks += [
                (kernel, f"{run} {degree}", missing[i : i + step], density)
                for i in range(0, len(missing), step)
            ]
        if tasks and not problem.measure.definite:
            with suppress(NotExactError):  # data is summed once, here, and travels as its moments
                problem.measure.moments(2 * listed[-1], RATIONALS)
        stack.callback(vars(_latest).clear)
        for _, results in as_finished(_evaluate, tasks, "sweeping", workers):
            if log:
                log.append(results)
            done |= {(result.degree, result.point): result for result in results}
    return [done[degree, point] for degree in listed for point in exact]
