"""The outlier detector beside scikit-learn's, for the tables in docs/outliers.md.

Run `python benchmarks/outliers.py`. It takes about a minute.
"""

import time
from collections import defaultdict

import numpy as np
from outlier_sets import SETS
from sklearn.ensemble import IsolationForest
from sklearn.metrics import average_precision_score
from sklearn.neighbors import LocalOutlierFactor
from sklearn.preprocessing import scale

from mcd_exact.sklearn import ChristoffelOutlierDetector

SEEDS = range(5)  # the automatic degree was tuned on the seeds from 100
TRIALS = 200
NEW_ROWS = 50


def christoffel(points):
    return -ChristoffelOutlierDetector().fit(points).negative_outlier_factor_


def isolation_forest(points):
    return -IsolationForest(random_state=0).fit(points).score_samples(points)


def local_outlier_factor(points):
    return -LocalOutlierFactor().fit(scale(points)).negative_outlier_factor_


DETECTORS = (christoffel, isolation_forest, local_outlier_factor)


def compare():
    print("| table | rows | columns | Christoffel | `IsolationForest` | `LocalOutlierFactor` |")
    print("| --- " * 6 + "|")
    seconds = defaultdict(float)
    for name, make in SETS.items():
        precisions = defaultdict(list)
        for seed in SEEDS:
            inliers, outliers = make(np.random.default_rng(seed))
            points = np.vstack([inliers, outliers])
            is_outlier = np.arange(len(points)) >= len(inliers)
            for detector in DETECTORS:
                start = time.process_time()
                scores = detector(points)
                seconds[detector] += time.process_time() - start
                precisions[detector].append(average_precision_score(is_outlier, scores))
        cells = [f"{np.mean(values):.2f}" for values in precisions.values()]
        print("|", " | ".join([name, *(f"{size:,}" for size in points.shape), *cells]), "|")
    means = [f"{total / len(SETS) / len(SEEDS):.2f}" for total in seconds.values()]
    print("| mean seconds for a table | | |", " | ".join(means), "|")


def false_alarms():
    """The share of new rows that is flagged at a coverage of 0.95, when none is an outlier."""
    rng = np.random.default_rng(0)
    laws = {"normal": rng.standard_normal, "Cauchy": rng.standard_cauchy, "uniform": rng.random}
    for name, draw in laws.items():
        shares = []
        for _ in range(TRIALS):
            detector = ChristoffelOutlierDetector(novelty=True).fit(draw((100, 2)))
            shares.append(np.mean(detector.predict(draw((NEW_ROWS, 2))) == -1))
        error = np.std(shares) / np.sqrt(TRIALS)
        print(f"{name}: {np.mean(shares):.3f} +/- {error:.3f} of new rows are flagged")


if __name__ == "__main__":
    compare()
    false_alarms()
