"""The chart and the table of docs/performance.md: `python benchmarks/scaling.py CHART.png`.

The measurements are those of `run.py`, on one thread and in processor time.
"""

import os
import sys
from statistics import median

import baselines
import problems
import product
import run
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullLocator

from mcd_exact.plots import colours

DIGITS = 12
REPEATS = 3  # of work that is shorter than `SHORT_SECONDS`, of which the median counts
SHORT_SECONDS = 1
SAMPLES = problems.data_sets()["airports"]
POINT = problems.around(SAMPLES, 1)
FLOAT_PEER = "the samples, by float64 Arnoldi (not certified)"


def seconds(prepare, *arguments):
    first = run.once(prepare, *arguments).seconds
    repeats = REPEATS if first < SHORT_SECONDS else 1
    return median([first, *(run.once(prepare, *arguments).seconds for _ in range(repeats - 1))])


def of_example(name, degrees):
    return {d: seconds(product.one_point, name, d, run.POINTS[name], DIGITS) for d in degrees}


def curves():
    """For each kind of problem, the seconds that one point takes at each degree."""
    return {
        "a table of moments in the plane": {
            d: seconds(product.from_moments, SAMPLES, d, POINT, DIGITS) for d in (10, 20, 30, 40)
        },
        "3,376 samples in the plane": {
            d: seconds(product.at_samples, SAMPLES, d, POINT, DIGITS) for d in (10, 20, 30, 40, 50)
        },
        FLOAT_PEER: {
            d: seconds(baselines.plain_arnoldi, SAMPLES, d, POINT) for d in (10, 20, 30, 40, 50)
        },
        "a density on the sphere": of_example("f3", (20, 50, 100, 200)),
        "a density on a triangle": of_example("triangle-box", (20, 50, 100, 200)),
        "a density on a line": of_example("two-intervals", (100, 300, 1000)),
    }


def draw(times, path):
    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    axes = figure.subplots()
    cycle = iter(colours.CYCLE)
    for label, curve in times.items():
        style = (
            {"color": "0.45", "linestyle": ":"} if label == FLOAT_PEER else {"color": next(cycle)}
        )
        axes.loglog(
            list(curve), list(curve.values()), marker="o", markersize=4, label=label, **style
        )
    axes.set(xlabel="degree", ylabel="seconds", title=f"One point, to {DIGITS} certified digits")
    axes.set_xticks([10, 20, 50, 100, 200, 500, 1000])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_locator(NullLocator())
    axes.grid(color="0.9")
    figure.legend(loc="outside lower center", ncols=2, fontsize=8, frameon=False)
    figure.savefig(path, dpi=110)


def print_row(request, ours, rival, theirs):
    ratio = ours / theirs
    comparison = f"{ratio:.0f} times as long" if ratio > 1 else f"{1 / ratio:.0f} times faster"
    print(f"| {request} | {ours:.2g} s | {rival}, {theirs:.2g} s | {comparison} |", flush=True)


def print_table(times):
    print("| request | time | compared with | ours is |\n| --- | --- | --- | --- |")
    moments, samples, peer, *_ = times.values()
    print_row("samples, one point, degree 30, 12 digits", samples[30], "float64 Arnoldi", peer[30])
    for degree, digits in [(30, 12), (15, 30)]:
        print_row(
            f"samples, every row, degree {degree}, {digits} digits",
            seconds(product.at_samples, SAMPLES, degree, SAMPLES, digits),
            "float64 Arnoldi",
            seconds(baselines.plain_arnoldi, SAMPLES, degree, SAMPLES),
        )
    request = "their moments, one point, degree 40, 12 digits"
    print_row(request, moments[40], "float64 Arnoldi on the samples", peer[40])
    for name, shape in [("f3", "sphere"), ("triangle-box", "triangle")]:
        ours = run.ours(name, 20)
        plain, _ = run.plain_arb(name, 20)
        run.agree(ours, plain, 1e-12)
        print_row(
            f"the {shape}, one point, degree 20, 50 digits",
            ours.seconds,
            "plain Arb",
            plain.seconds,
        )


if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # for the new processes
    measured = curves()
    draw(measured, sys.argv[1])
    print_table(measured)
