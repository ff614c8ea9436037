"""`density` with no options, beside `gaussian_kde`: `python benchmarks/density.py SET [SEED]`.

SET is `tuning` or `held-out`, of `laws.py`; `picture` times a picture instead. The error is the
mean absolute error at 1,000 fresh samples, over the mean density there. Two more ratios to
`gaussian_kde` follow it: of the root mean square errors, and of the mean absolute errors in the
tails, which are the tenth of those samples where the density is least. The status is 1 if the
target is missed: a ratio of at most 1 in the geometric mean, and at most 1.5 for each law.
"""

import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage

import numpy as np
from laws import HELD_OUT, TUNING
from scipy.integrate import lebedev_rule
from scipy.stats import gaussian_kde

from mcd_exact import Samples, density

FRESH = 1000
MOST_RATIO = 1.5


def kde(rows, x, on_sphere):
    """With Scott's bandwidth. On the sphere it is made in R^3, and scaled to have mass 1 there."""
    estimate = gaussian_kde(rows.T)
    if not on_sphere:
        return estimate(x.T)
    nodes, weights = lebedev_rule(131)
    return estimate(x.T) / (estimate(nodes) @ weights)


def errors(values, true):
    """The mean absolute error, the root mean square, and the first in the tails."""
    error = np.abs(values - true)
    in_tails = np.argsort(true)[: len(true) // 10]
    return (
        np.array([error.mean(), np.sqrt(np.mean(error**2)), error[in_tails].mean()]) / true.mean()
    )


def compare(laws, seed):
    headings = "law, samples, chosen, error, `gaussian_kde`, ratio, squares, tails, seconds"
    print(f"| {headings.replace(', ', ' | ')} |\n" + "| --- " * 9 + "|")
    ratios = []
    for name, (law, count) in laws.items():
        draw = np.random.default_rng([seed, zlib.crc32(name.encode())])
        rows, x = (law.rvs(size=size, random_state=draw) for size in (count, FRESH))
        true, on_sphere = law.pdf(x), name.startswith("sphere")
        start = time.process_time()
        estimate = density(Samples(rows, sphere=on_sphere))
        seconds = time.process_time() - start
        ours = errors(estimate.floats(x) / (4 * np.pi if on_sphere else 1), true)
        theirs = errors(kde(rows, x, on_sphere), true)
        ratios.append(ours / theirs)
        cells = [name, f"{count:,}", f"{estimate.estimator}, {estimate.degree}"]
        cells += [f"{ours[0]:.3f}", f"{theirs[0]:.3f}", *(f"{ratio:.2f}" for ratio in ratios[-1])]
        print(f"| {' | '.join(cells)} | {seconds:.1f} |", flush=True)
    means = np.exp(np.log(ratios).mean(axis=0))
    print(f"| geometric mean | | | | | {' | '.join(f'{mean:.2f}' for mean in means)} | |")
    return means[0] <= 1 and np.max(ratios, axis=0)[0] <= MOST_RATIO


def time_a_picture():
    law, _ = TUNING["plane, two clusters"]
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "samples.csv")
        np.savetxt(table, law.rvs(3000, np.random.default_rng(0)), delimiter=",")
        arguments = ["density", table, "--plot", table.with_suffix(".png")]
        subprocess.run([sys.executable, "-m", "mcd_exact", *arguments], check=True)
    usage = getrusage(RUSAGE_CHILDREN)
    print(f"the whole command took {usage.ru_utime + usage.ru_stime:.1f} s of processor time")


def main(which="tuning", seed="0"):
    if which == "picture":
        return time_a_picture()
    return 0 if compare({"tuning": TUNING, "held-out": HELD_OUT}[which], int(seed)) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
