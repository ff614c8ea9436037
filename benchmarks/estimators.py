"""Both estimators beside their rivals: `python benchmarks/estimators.py [PICTURE.png]`.

The error is the root mean square of the relative error at 40 seeded interior points.
"""

import sys
import warnings

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from scipy.stats import gaussian_kde

from mcd_exact import Box, Kernel, PolynomialMollifier, Samples, Sphere, Zonal, density, example
from mcd_exact.arithmetic import FLOATS, Floats, accurate_number
from mcd_exact.plots.colours import BLUE, GREEN, ORANGE, PURPLE, SKY
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.recovery.truth import true_floats

SAMPLES = 20_000
LINE, SQUARE = [[-1, 1]], [[-1, 1]] * 2
CASES = {  # a measure, and the degree for its exact moments and for its samples
    "line, smooth": (Box(LINE, density="1/(1 + 9*x^2)", normalize=True), 40, 12),
    "line, kink": (Box(LINE, density="1/2 + abs(x - 1/5)", normalize=True), 40, 12),
    "plane, smooth": (Box(SQUARE, density="exp(sin(2*x + y))", normalize=True), 24, 10),
    "plane, kink": (Box(SQUARE, density="1/2 + abs(x)", normalize=True), 24, 10),
    "sphere, smooth": (example("f3").measure, 20, 8),
    "sphere, kink": (Sphere(3, density="1/2 + abs(x3)", normalize=True), 20, 8),
}
FEW_MOMENTS = [("line, smooth", 2), ("line, smooth", 6), ("line, kink", 2), ("line, kink", 6)]
METHODS = {
    "the paper's": SKY,
    "mixed": BLUE,
    "`density`": BLUE,  # nearly always the mixed estimator too; its marker tells it apart
    "series": GREEN,
    "maximum entropy": ORANGE,
    "`gaussian_kde`": PURPLE,
}
MOST_MULTIPLIERS = 500  # beyond these, maximum entropy takes the moments of a lower degree


def uniform(measure, count, reach, draw):
    if measure.variety.rules:
        x = draw.normal(size=(count, 3))
        return x / np.linalg.norm(x, axis=1, keepdims=True)
    return draw.uniform(-reach, reach, (count, measure.n))


def sampled(measure, draw):
    x = uniform(measure, 8 * SAMPLES, 1, draw)
    f = measure.density(list(x.T), FLOATS)
    return x[draw.uniform(0, f.max(), len(x)) < f][:SAMPLES]


def series(measure, degree, x, nodes, weights):
    """The projection of the density onto polynomials that are orthonormal on the known support."""
    coefficients = sum(
        measure.basis.values(list(part), degree, FLOATS) @ shares
        for part, shares in zip(np.array_split(nodes, 20, axis=1), np.array_split(weights, 20))
    )
    return coefficients @ measure.basis.values(list(x.T), degree, FLOATS) / measure.volume(FLOATS)


def maximum_entropy(measure, degree, x, nodes, weights):
    """exp(polynomial) on the known support, with the given moments, from the convex dual."""
    while measure.variety.dimension(degree) > MOST_MULTIPLIERS:
        degree -= 1
    basis, grid = measure.basis, Grid.with_count(measure.basis, 3 * degree // 2 + 20)
    wanted = sum(
        basis.values(list(part), degree, FLOATS)[1:] @ shares
        for part, shares in zip(np.array_split(nodes, 20, axis=1), np.array_split(weights, 20))
    )
    on_grid = basis.values(list(grid.nodes(FLOATS)), degree, FLOATS)[1:]
    log_weights = np.log(grid.weights(FLOATS))

    def dual(multipliers):
        exponents = multipliers @ on_grid + log_weights
        return logsumexp(exponents) - multipliers @ wanted, on_grid @ softmax(exponents) - wanted

    def covariance(multipliers):
        shares = softmax(multipliers @ on_grid + log_weights)
        centered = on_grid - (on_grid @ shares)[:, None]
        return (centered * shares) @ centered.T

    start, options = np.zeros(len(wanted)), {"gtol": 1e-13, "maxiter": 50}
    best = minimize(dual, start, jac=True, hess=covariance, method="trust-exact", options=options).x
    logs = best @ basis.values(list(x.T), degree, FLOATS)[1:]
    return np.exp(logs - logsumexp(best @ on_grid + log_weights)) / measure.volume(FLOATS)


def kde(measure, rows, x):
    """With Scott's bandwidth. On the sphere it is made in R^3, and scaled to have mass 1 there."""
    estimate = gaussian_kde(rows.T)
    if not measure.variety.rules:
        return estimate(x.T)
    grid = Grid.with_count(measure.basis, 24)
    return estimate(x.T) / (estimate(grid.nodes(FLOATS)) @ grid.weights(FLOATS))


def errors(measure, degree, from_samples):
    draw = np.random.default_rng(0)
    x, on_sphere = uniform(measure, 40, 0.6, draw), bool(measure.variety.rules)
    true, source = true_floats(measure, x), measure

    def error(values):
        return float(np.sqrt(np.mean((values / true - 1) ** 2)))

    if from_samples:
        rows = sampled(measure, draw)
        source, rule = Samples(rows, sphere=on_sphere), (rows.T, np.full(len(rows), 1 / len(rows)))
        degrees = range(2, 2 * degree + 1, 2)
        rivals = [
            error(density(source).floats(x)),
            min(error(series(measure, d, x, *rule)) for d in degrees),
            min(error(maximum_entropy(measure, d, x, *rule)) for d in degrees[: degree // 2 + 1]),
            error(kde(measure, rows, x)),
        ]
    else:
        pieces = [(own, own.grid(2 * degree, Floats(53, 3))[0]) for own in measure.pieces]
        nodes = np.hstack([grid.nodes(FLOATS) for _, grid in pieces])
        weights = np.hstack(
            [g.weights(FLOATS) * p.values(g, FLOATS) * float(mass(p)) for p, g in pieces]
        )
        given = (measure, 2 * degree, x, nodes, weights / weights.sum())
        rivals = [None, error(series(*given)), error(maximum_entropy(*given)), None]
    mollifier = Zonal("auto") if on_sphere else PolynomialMollifier("auto")
    kernels = (Kernel(source, degree, mollifier, estimator=own) for own in ("diagonal", "mixed"))
    return [error(own.density(x, engine="float").astype(float)) for own in kernels] + rivals


def mass(piece):
    return accurate_number(piece.mass, 53)


def row(name, degree, from_samples):
    found = errors(CASES[name][0], degree, from_samples)
    least = min(filter(None, found))
    cells = ["" if e is None else f"**{e:.1e}**" if e == least else f"{e:.1e}" for e in found]
    given = "samples" if from_samples else "moments"
    print(f"| {name} | {given} | {degree} | {' | '.join(cells)} |", flush=True)
    return found


def main(picture=None):
    figure, found = Figure(figsize=(9, 3.8), layout="constrained"), {}
    print(f"| density | given | degree | {' | '.join(METHODS)} |\n" + "| --- " * 9 + "|")
    for name, degree in FEW_MOMENTS:
        row(name, degree, from_samples=False)
    for from_samples in (False, True):
        for name, (_, *degrees) in CASES.items():
            found[name, from_samples] = row(name, degrees[from_samples], from_samples)
    titles = ("From exact moments", f"From {SAMPLES:,} samples")
    for ax, from_samples, title in zip(figure.subplots(1, 2, sharey=True), (False, True), titles):
        for j, ((method, colour), marker) in enumerate(zip(METHODS.items(), "os*^vD")):
            sizes = [found[name, from_samples][j] or np.nan for name in CASES]
            ax.semilogx(
                sizes, np.arange(6) + 0.1 * j - 0.25, marker, color=colour, label=method.strip("`")
            )
        ax.set(
            title=title,
            xlabel="relative error",
            yticks=range(6),
            yticklabels=list(CASES),
            ylim=(5.5, -0.5),
        )
        ax.grid(axis="x", linewidth=0.3)
    ax.set_xlim(5e-3, 0.5)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    if picture:
        figure.savefig(picture, dpi=120)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
