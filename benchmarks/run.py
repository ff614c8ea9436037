"""Time the product beside plain baselines: `python benchmarks/run.py [GROUP]...`.

Every measurement has a fresh process, so its caches are cold and its peak memory is its own.
Imports are done before the clock starts. Work that takes under two seconds is measured seven
times, and the median counts. Each baseline must agree with the product, or the run stops.
The groups in `ONE_THREAD` are measured in processor time, and the others by the clock.
"""

import gc
import importlib
import itertools
import math
import multiprocessing
import os
import re
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import baselines
import numpy as np
import problems
import product
from scipy import special

from mcd_exact.engines.routes.choice import Dense, MatrixFree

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
    for module in ("mcd_exact.problem_files", "mcd_exact.analysis.error_norms"):
        importlib.import_module(module)
    work = prepare(*arguments)
    gc.collect()  # or the imports' garbage is charged to the work
    one_thread = os.environ.get("OPENBLAS_NUM_THREADS") == "1"
    clock = time.process_time if one_thread else time.perf_counter
    start = clock()
    result = work()
    seconds = clock() - start
    return Run(seconds, _peak_megabytes(), result)


def _peak_megabytes():
    """On Linux, `ru_maxrss` would count the parent process too."""
    if sys.platform == "linux":
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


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
    ratio, memory = (
        run.seconds / other.seconds,
        f", {megabytes / 1000:g} GB" * (megabytes < math.inf),
    )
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


@cache
def with_peer(name, degree, count):
    samples = problems.data_sets()[name]
    x = problems.around(samples, count)
    return samples, x, measure(baselines.plain_arnoldi, samples, degree, x)


def digits_kept(found, true):
    """At the median point."""
    return -math.log10(max(np.median(np.abs(np.array(found, float) / true - 1)), 1e-16))


def certified_data(name, degree, count, figures, target, megabytes=math.inf):
    samples, x, peer = with_peer(name, degree, count)
    run = measure(product.at_samples, samples, degree, x, figures)
    kept = digits_kept(peer.result, run.result.astype(float))
    work = f"{name}, degree {degree}, {f'{count:,} points, ' * (count > 1)}{figures} digits"
    label = f"Arnoldi, keeping {min(max(kept, 0), figures):.0f}{' or more' * (kept > figures)}"
    within(work, run, label, peer, target, megabytes)


def data():
    for name in ("airports", "Seattle", "clustered, 2D", "skewed, 2D", "outliers, 2D"):
        certified_data(name, 30 - 5 * (name == "Seattle"), 1, 12, 8)
    for name in ("clustered, 3D", "skewed, 3D", "outliers, 3D"):
        certified_data(name, 12, 1, 12, 8)
    for name in ("airports", "outliers, 2D"):
        certified_data(name, 50, 1, 12, 15, 1500)
    for name in ("airports", "clustered, 2D", "skewed, 2D", "outliers, 2D"):
        certified_data(name, 15, 10_000, 6, 12)
    samples, x, _ = with_peer("airports", 30, 1)
    run = once(product.at_samples, samples, 70, x, 12)
    row("airports, degree 70, 12 digits", run, "", "", "runs", True)


def tables():
    """Every row of a table of samples, and one point from the table of their moments."""
    samples = problems.data_sets()["airports"]
    for degree, figures, target in [(30, 12, 10), (15, 30, 35)]:
        peer = measure(baselines.plain_arnoldi, samples, degree, samples)
        run = measure(product.at_samples, samples, degree, samples, figures)
        if digits_kept(peer.result, run.result.astype(float)) < 5:
            sys.exit(f"the results differ at degree {degree}")
        work = f"airports, degree {degree}, every row, {figures} digits"
        within(work, run, "Arnoldi", peer, target)
    for degree, target, megabytes in [(40, 40, math.inf), (50, 40, 2000)]:
        _, x, peer = with_peer("airports", degree, 1)
        run = measure(product.from_moments, samples, degree, x, 12)
        # The peer has few digits left, so the samples' certified value is the check.
        if not run.result[0].overlaps(product.at_samples(samples, degree, x, 12)()[0]):
            sys.exit(f"the results differ at degree {degree}")
        work = f"the airports' moments, degree {degree}, 12 digits"
        within(work, run, "Arnoldi on the samples", peer, target, megabytes)


def gauss():
    shorter = None
    for count in (256, 512, 1024, 2048):
        run = measure(product.gauss_rule, problems.JACOBI, count)
        if not np.allclose(run.result, special.roots_jacobi(count, 1.5, -0.9)[0], atol=1e-13):
            sys.exit(f"the {count} nodes differ from SciPy's")
        if shorter:
            within(f"a Jacobi rule, {count:,} nodes, 16 digits", run, "half as many", shorter, 5)
        shorter = run


def long_rule():
    run = once(product.gauss_rule, "interval-exponential", 1000)
    row("`interval-exponential`, 1,000 nodes", run, "", "", "1 GB", run.megabytes < 1000)


def floats():
    cases = [("airports", 10), ("airports", 30), ("Seattle", 20), ("clustered, 2D", 30)]
    cases += [("skewed, 2D", 30), ("outliers, 2D", 15), ("clustered, 3D", 12), ("skewed, 3D", 12)]
    for name, degree in cases:
        samples, x, peer = with_peer(name, degree, 100)
        run = measure(product.at_samples, samples, degree, x, 15, "float")
        true = product.at_samples(samples, degree, x, 18)()
        own, theirs = (digits_kept(r.result, true.astype(float)) for r in (run, peer))
        held = sum(a.overlaps(b) for a, b in zip(run.result, true))
        ratio, work = run.seconds / peer.seconds, f"{name}, degree {degree}, 100 points, float"
        figure = f"{ratio:.2g}x the time; {own:.1f} digits to {theirs:.1f}; {held} radii hold"
        met = ratio <= 2 and own >= theirs - 1 and held == len(x)
        row(work, run, f"Arnoldi: {peer}", figure, "at most 2x, one digit fewer", met)


def shapes():
    """Beside the routes that these had before Arnoldi's."""
    x = np.random.default_rng(0).dirichlet([1, 1, 1], 2000)[:, :2]
    for work, arguments, route, target in [
        ("an L-shape, degree 30, 15 digits", (problems.L_SHAPE, 30, 15, [(0.5, 0.25)]), Dense, 1),
        (
            "`triangle-box`, degree 20, 2,000 points, 6 digits",
            ("triangle-box", 20, 6, x),
            MatrixFree,
            15,
        ),
    ]:
        runs = [measure(product.by_route, *arguments, own) for own in (None, [route])]
        run, other = (replace(own, result=own.result.astype(float).sum()) for own in runs)
        faster(work, run, f"`{route.name}`", other, target, 1e-5)


def _against_the_best_route(*arguments):
    """Routes that are predicted to take over 20 times as long are not tried."""
    chosen = once(product.by_route, *arguments).seconds
    rivals = product.rivals(*arguments, limit=20 * chosen)
    times = {own: once(product.by_route, *arguments, [own]).seconds for own in rivals}
    best = min(times, key=times.get, default=None)
    if best is None or chosen < 2 * times[best]:
        return max(1, chosen / times.get(best, chosen))
    # One measurement of a few milliseconds can be off by a factor of 2.
    ours, theirs = (measure(product.by_route, *arguments, own) for own in (None, [best]))
    return ours.seconds / theirs.seconds


def routes():
    for name, text, n, degrees in problems.GRID:
        ratios = [
            _against_the_best_route(text, degree, figures, problems.points_in(text, n, count))
            for degree, (figures, count) in itertools.product(degrees, problems.WORK)
        ]
        figure = f"at worst {max(ratios):.2g}x the time"
        row(
            f"{name}: {len(ratios)} requests",
            "",
            "the best route",
            figure,
            "at most 3x",
            max(ratios) <= 3,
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
    for own in (
        sphere,
        digits,
        plane,
        line,
        exact,
        points,
        errors,
        samples,
        data,
        tables,
        gauss,
        long_rule,
        floats,
        shapes,
        routes,
        cores,
    )
}

ONE_THREAD = ("data", "tables", "gauss", "long_rule", "floats", "shapes", "routes")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"unknown group {unknown.pop()!r}: choose from {', '.join(GROUPS)}")
    print("| work | mcd-exact | compared with | ratio | target | |\n" + "| --- " * 6 + "|")
    for name in sys.argv[1:] or GROUPS:
        for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # new processes inherit these
            os.environ.pop(variable, None)
            if name in ONE_THREAD:
                os.environ[variable] = "1"
        GROUPS[name]()
