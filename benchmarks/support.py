"""The speed of certified level sets, and the coverage of the conformal level.

    python benchmarks/support.py speed
    python benchmarks/support.py coverage [TRIALS]

Times are processor time, with one thread if the environment says so.
"""

import math
import sys
import time

import numpy as np
from baselines import plain_arnoldi
from problems import data_sets

from mcd_exact import BoxMollifier, Kernel, Samples, support

DEGREE = 20
RESOLUTION = 512
REPEATS = 3
POINTS_PER_CALL = 32_768  # of the baseline, to bound its memory; the samples ride along in each
NEW_DRAWS = 200  # in each trial


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def speed():
    """From the samples to the area and the components, beside float Arnoldi on the same grid."""
    samples = data_sets()["airports"]
    level = float(support(Kernel(Samples(samples), DEGREE), coverage=0.95).level)

    def certified():
        found = support(Kernel(Samples(samples), DEGREE), level, resolution=RESOLUTION)
        return found.within, found.volume, found.component_range

    def in_floats(box):
        shares = (np.arange(RESOLUTION) + 0.5) / RESOLUTION
        centres = [float(low) + float(high - low) * shares for low, high in box]
        grid = np.stack(np.meshgrid(*centres), axis=-1).reshape(-1, 2)
        batches = np.split(grid, len(grid) // POINTS_PER_CALL)
        values = np.concatenate([plain_arnoldi(samples, DEGREE, batch)() for batch in batches])
        return np.mean(values <= level) * float(math.prod(high - low for low, high in box))

    print(f"{len(samples):,} airports, degree {DEGREE}, resolution {RESOLUTION}, level {level:.1f}")
    for _ in range(REPEATS):
        seconds, (box, area, components) = timed(certified)
        float_seconds, float_area = timed(lambda box=box: in_floats(box))
        assert area.contains(float_area)
        print(
            f"certified {seconds:.2f} s, area {float(area):.0f} +/- {float(area.radius):.0f}, "
            f"components {components}; Arnoldi {float_seconds:.2f} s, area {float_area:.0f}; "
            f"ratio {seconds / float_seconds:.2f}"
        )


def normal(draw, count):
    return draw.normal(size=(count, 2))


def skewed(draw, count):
    return draw.lognormal(size=(count, 2))


def tied(draw, count):
    return draw.poisson(3, size=(count, 2)).astype(float)


def as_rows(points):
    return Samples(points)


def as_counts(points):
    distinct, counts = np.unique(points, axis=0, return_counts=True)
    return Samples(distinct, weights=counts)


# A name, a law, how its draws are given, their number, a degree, a mollifier and a coverage.
CASES = [
    ("normal", normal, as_rows, 100, 3, None, 0.9),
    ("normal", normal, as_rows, 500, 3, None, 0.9),
    ("log-normal", skewed, as_rows, 100, 3, None, 0.9),
    ("Poisson, with ties", tied, as_rows, 100, 2, None, 0.9),
    ("Poisson, as counts", tied, as_counts, 100, 2, None, 0.9),
    ("normal, box mollifier of width 1", normal, as_rows, 100, 3, BoxMollifier(1), 0.9),
]


def coverage(trials=200):
    """The share of new draws in the set, averaged over sets from fresh samples."""
    for name, law, given, count, degree, mollifier, promised in CASES:
        draw = np.random.default_rng(0)
        shares = []
        for _ in range(int(trials)):
            kernel = Kernel(given(law(draw, count)), degree, mollifier)
            shares.append(support(kernel, coverage=promised).contains(law(draw, NEW_DRAWS)).mean())
        error = np.std(shares, ddof=1) / math.sqrt(len(shares))
        print(
            f"{name}: N = {count}, degree {degree}, promised {promised}, "
            f"found {np.mean(shares):.3f} +/- {error:.3f}",
            flush=True,
        )


if __name__ == "__main__":
    {"speed": speed, "coverage": coverage}[sys.argv[1]](*sys.argv[2:])
