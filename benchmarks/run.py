"""Time the product beside plain baselines: `python benchmarks/run.py [GROUP]...`.

Every measurement has a fresh process, so its caches are cold and its peak memory is its own.
Imports are done before the clock starts. Work that takes under two seconds is measured seven
times, and the median counts. Each baseline must agree with the product, or the run stops.
"""

import importlib
import math
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import baselines
import numpy as np
import product

POINTS = {
    "f3": "2/3,1/3,2/3",
    "triangle-box": "1/4,1/3",
    "annulus-polynomial": "3/4,0",
    "square-bump": "0.1,0.2",
    "two-intervals": "3/2",
}


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    result: object

    def __str__(self):
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB"


def _timed(prepare, arguments):
    for module in ("mcd_exact.files.problem_files", "mcd_exact.analysis.error_norms"):
        importlib.import_module(module)
    work = prepare(*arguments)
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Run(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), result)


def once(prepare, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_timed, prepare, arguments).result()


def measure(prepare, *arguments):
    runs = [once(prepare, *arguments)]
    if runs[0].seconds < 2:
        runs += [once(prepare, *arguments) for _ in range(6)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


@cache
def ours(name, degree, digits=50, engine="arb"):
    return measure(product.one_point, name, degree, POINTS[name], digits, engine)


@cache
def plain_arb(name, degree):
    runs = {}

    def accuracy_at(bits):
        if bits not in runs:
            runs[bits] = once(baselines.plain_arb, name, degree, POINTS[name], bits)
        return runs[bits].result[1]

    bits = baselines.least_precision(accuracy_at, 50, 170 + 4 * degree)
    return Run(runs[bits].seconds, runs[bits].megabytes, runs[bits].result[0]), bits


def row(work, run, other, figure, target, met):
    verdict = "" if met is None else "met" if met else "**missed**"
    print(f"| {work} | {run} | {other} | {figure} | {target} | {verdict} |", flush=True)


def agree(first, second, tolerance):
    if not math.isclose(first.result, second.result, rel_tol=tolerance):
        sys.exit(f"the results differ: {first.result} and {second.result}")


def faster(work, run, label, baseline, target, tolerance=1e-12):
    agree(run, baseline, tolerance)
    ratio = baseline.seconds / run.seconds
    row(work, run, f"{label}: {baseline}", f"{ratio:.3g}x faster", f"{target}x", ratio >= target)


def within(work, run, label, other, target, megabytes=math.inf):
    ratio, memory = run.seconds / other.seconds, ", 1 GB" * (megabytes < math.inf)
    met = ratio <= target and run.megabytes < megabytes
    row(work, run, f"{label}: {other}", f"{ratio:.2g}x the time", f"at most {target}x{memory}", met)


def against_arb(name, degree, target):
    baseline, bits = plain_arb(name, degree)
    faster(
        f"`{name}`, degree {degree}",
        ours(name, degree),
        f"plain Arb, {bits} bits",
        baseline,
        target,
    )


def sphere():
    against_arb("f3", 30, 150)
    baseline = measure(baselines.plain_mpmath, "f3", 20, POINTS["f3"], 230)
    faster("`f3`, degree 20", ours("f3", 20), "`mpmath.cholesky_solve`", baseline, 150)
    within(
        "`f3`, degree 100", ours("f3", 100), "plain Arb, degree 30", plain_arb("f3", 30)[0], 1, 1000
    )
    within("`f3`, degree 200", ours("f3", 200), "degree 100", ours("f3", 100), 10, 1000)


def digits():
    for count in (125, 250, 500):
        run, first = ours("f3", 30, count), ours("f3", 30)
        power = math.log(run.seconds / first.seconds) / math.log(count / 50)
        row(
            f"`f3`, degree 30, {count} digits",
            run,
            f"50 digits: {first}",
            f"like digits^{power:.1f}",
            "",
            None,
        )


def plane():
    against_arb("triangle-box", 40, 30)
    against_arb("annulus-polynomial", 40, 20)
    against_arb("square-bump", 40, 50)
    run = ours("square-bump", 150)
    row("`square-bump`, degree 150", run, "", "", "1 GB", run.megabytes < 1000)


def line():
    against_arb("two-intervals", 300, 20)
    row("`two-intervals`, degree 2,000", ours("two-intervals", 2000), "", "", "runs", True)


def exact():
    baseline = measure(baselines.plain_sympy, "triangle-box", 12, POINTS["triangle-box"])
    run = ours("triangle-box", 12, 50, "exact")
    faster("`triangle-box`, degree 12, exact", run, "`Matrix.LUsolve`", baseline, 200)


def directions(count):
    x = np.random.default_rng(0).normal(size=(count, 3))
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def points():
    x, work = directions(10_000), "`f3`, degree 30, 10,000 points"
    certified, floats = (measure(product.many_points, 30, x, engine) for engine in ("arb", "float"))
    agree(certified, floats, 1e-10)
    within(f"{work}, 10 certified digits", certified, "float engine", floats, 10)
    faster(
        f"{work}, float engine",
        floats,
        "dense NumPy",
        measure(baselines.plain_numpy_points, 30, x),
        1,
        1e-8,
    )


def errors():
    degrees = list(range(5, 41, 5))
    run, baseline = (
        measure(own, degrees) for own in (product.errors, baselines.plain_numpy_errors)
    )
    faster("L2 errors of `f3`, degrees 5, 10, ..., 40", run, "dense NumPy", baseline, 2, 1e-2)


def samples():
    with tempfile.TemporaryDirectory() as folder:
        for count in (10**5, 10**6):
            path = Path(folder, "samples.csv")
            np.savetxt(path, np.random.default_rng(0).normal(size=(count, 2)), delimiter=",")
            run, baseline = (
                measure(own, path, 10, (0.25, 0.5))
                for own in (product.samples, baselines.plain_vandermonde)
            )
            agree(run, baseline, 1e-6)
            within(
                f"{count:,} samples, degree 10, 30 digits",
                run,
                "`loadtxt` and Vandermonde",
                baseline,
                20,
            )


def cores():
    one, two = (measure(product.sweep, range(20, 60, 2), directions(8), jobs) for jobs in (1, 2))
    agree(one, two, 1e-14)
    figure = f"{one.seconds / two.seconds:.2f}x faster"
    row(
        "`f3`, 20 degrees at 8 points, two jobs",
        f"{two.seconds:.3g} s",
        f"one job: {one.seconds:.3g} s",
        figure,
        "",
        None,
    )


GROUPS = {
    own.__name__: own
    for own in (sphere, digits, plane, line, exact, points, errors, samples, cores)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"unknown group {unknown.pop()!r}: choose from {', '.join(GROUPS)}")
    print("| work | mcd-exact | compared with | ratio | target | |\n" + "| --- " * 6 + "|")
    for name in sys.argv[1:] or GROUPS:
        GROUPS[name]()
