"""The benchmarks' data sets and problems."""

import numpy as np


def data_sets():
    """Two public tables, as `vega_datasets` ships them, and seeded sets of 4,000 points."""
    from vega_datasets import local_data

    draw = np.random.default_rng(0)
    sets = {
        "airports": local_data.airports()[["longitude", "latitude"]].to_numpy(),
        "Seattle": local_data.seattle_weather()[["temp_max", "temp_min"]].to_numpy(),
    }
    for n in (2, 3):
        clusters = [draw.normal(draw.normal(0, 2, n), s, (1000, n)) for s in (0.3, 0.1, 0.5, 0.05)]
        sets[f"clustered, {n}D"] = np.vstack(clusters)
        sets[f"skewed, {n}D"] = draw.lognormal(size=(4000, n))
        far = draw.normal(0, 100, (10, n))
        sets[f"outliers, {n}D"] = np.vstack([draw.normal(size=(3990, n)), far])
    return sets


def around(samples, count):
    """Points spread evenly over the box that holds nearly all the samples."""
    low, high = np.quantile(samples, [0.01, 0.99], axis=0)
    return np.random.default_rng(1).uniform(low, high, (count, len(low)))


def box(bounds, density):
    return f'[measure]\ndomain = "box"\nbounds = {bounds}\ndensity = "{density}"'


JACOBI = box([[-1, 1]], "(1 - x)^(3/2) / (1 + x)^(9/10)")
L_SHAPE = """[measure]
domain = "union"
parts = [
  { domain = "box", bounds = [[0, 2], [0, 1]] },
  { domain = "box", bounds = [[0, 1], [1, 2]] },
]
"""
_ROWS = np.random.default_rng(0).normal(size=(1500, 2)).round(6).tolist()

# A name, a problem, its dimension, and degrees.
GRID = [
    ("1 + x on a line", box([[0, 1]], "1 + x"), 1, (5, 60, 400)),
    ("exp(x) on a line", box([[0, 1]], "exp(x)"), 1, (5, 60)),
    ("`triangle-box`", "triangle-box", 2, (2, 8, 20)),
    ("exp(x y) on a square", box([[0, 1]] * 2, "exp(x*y)"), 2, (2, 8, 16)),
    ("1 + x y z on a cube", box([[0, 1]] * 3, "1 + x*y*z"), 3, (2, 7)),
    ("`f3`", "f3", 3, (1, 6, 14)),
    ("an L", L_SHAPE, 2, (3, 10, 20)),
    ("1,500 samples", f'[measure]\ndomain = "samples"\npoints = {_ROWS}', 2, (3, 10, 20)),
]
WORK = [(6, 1), (6, 300), (30, 1), (30, 40), (300, 1)]  # digits and points


def points_in(text, n, count):
    x = np.random.default_rng(2).uniform(0.1, 0.4, (count, n))
    return x / np.linalg.norm(x, axis=1, keepdims=True) if text == "f3" else x
