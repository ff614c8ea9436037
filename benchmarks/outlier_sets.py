"""Tables with known outliers, for `outliers.py`. Each is a pair: inliers, then outliers."""

import numpy as np
from sklearn import datasets
from vega_datasets import local_data

INLIERS = 980
OUTLIERS = 20
SHARE = 0.05  # of a real table's inliers: so many rows of its other classes are added


def _amid_noise(inliers, rng, margin=0.15):
    """Outliers are uniform on a box a little larger than the inliers', so some fall among them."""
    low, high = inliers.min(axis=0), inliers.max(axis=0)
    room = margin * (high - low)
    return inliers, rng.uniform(low - room, high + room, (OUTLIERS, len(low)))


def normal(rng):
    return _amid_noise(rng.normal(size=(INLIERS, 2)), rng)


def moons(rng):
    points, _ = datasets.make_moons(INLIERS, noise=0.06, random_state=rng.integers(2**31))
    return _amid_noise(points, rng)


def clusters(rng):
    centers = rng.uniform(-10, 10, (8, 2))
    points = centers[rng.integers(8, size=INLIERS)] + 0.4 * rng.normal(size=(INLIERS, 2))
    return _amid_noise(points, rng)


def heavy_tails(rng):
    return _amid_noise(rng.standard_t(3, (INLIERS, 3)), rng)


def curved_in_unlike_units(rng):
    u = rng.uniform(-1, 1, (INLIERS, 3))
    bent = np.column_stack([u, u[:, 0] * u[:, 1], u[:, 2] ** 2])
    return _amid_noise((bent + 0.03 * rng.normal(size=bent.shape)) * 10.0 ** np.arange(5), rng, 0)


def correlated(rng):
    mixing = rng.normal(size=(20, 20))
    inliers = rng.normal(size=(INLIERS, 20)) @ mixing
    return inliers, rng.normal(size=(OUTLIERS, 20)) * inliers.std(axis=0)


def tight_group(rng):
    return rng.normal(size=(INLIERS, 2)), 4 + 0.05 * rng.normal(size=(OUTLIERS, 2))


def _one_class(load, inlying):
    def table(rng):
        points, classes = load(return_X_y=True)
        is_inlier = np.isin(classes, inlying)
        count = round(SHARE * is_inlier.sum())
        return points[is_inlier], rng.permutation(points[~is_inlier])[:count]

    return table


def _with_swapped_cells(load):
    """Each outlier is a real row with one number taken from another row, as by a slip."""

    def table(rng):
        rows = rng.permutation(load().select_dtypes("number").dropna().to_numpy(float))
        count = round(SHARE * len(rows))
        inliers, outliers = rows[count:], rows[:count]
        for donor, outlier in zip(inliers, outliers):
            column = rng.integers(len(outlier))
            outlier[column] = donor[column]
        return inliers, outliers

    return table


SETS = {
    "normal": normal,
    "two moons": moons,
    "eight clusters": clusters,
    "heavy tails": heavy_tails,
    "curved, unlike units": curved_in_unlike_units,
    "correlated": correlated,
    "a tight group of outliers": tight_group,
    "iris, less setosa": _one_class(datasets.load_iris, [1, 2]),
    "wine, less class 0": _one_class(datasets.load_wine, [1, 2]),
    "breast cancer, benign": _one_class(datasets.load_breast_cancer, [1]),
    "digits 0 to 4": _one_class(datasets.load_digits, range(5)),
    "cars, a cell swapped": _with_swapped_cells(local_data.cars),
    "Seattle's weather, a cell swapped": _with_swapped_cells(local_data.seattle_weather),
}
