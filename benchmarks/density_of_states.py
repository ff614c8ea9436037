"""The square lattice's density of states from 257 Chebyshev moments, clean and noisy.

It prints the table of docs/moments.md, and draws that page's picture if it is given a path:

    python benchmarks/density_of_states.py docs/density-of-states.png
"""

import sys
import warnings

import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial.chebyshev import chebval
from scipy.special import ellipk

from mcd_exact import Kernel, Moments, PolynomialMollifier
from mcd_exact.plots.colours import BLUE, GREEN, TRUTH

DEGREE = 128
COUNT = 2 * DEGREE + 1
BAND_EDGE = 4
NOISE_LEVELS = (0, 1e-6, 1e-4)  # the standard deviation added to each moment but the mass
DRAWN_NOISE = 1e-4
SEEDS = 3
ENERGIES = np.linspace(-3.96, 3.96, 100)
AWAY_FROM_SINGULARITIES = (np.abs(ENERGIES) > 0.5) & (np.abs(ENERGIES) < 3.5)
COLOURS = {"mixed estimator": BLUE, "Jackson-damped series": GREEN}


def true_density(energies):
    return ellipk(1 - (energies / BAND_EDGE) ** 2) / (2 * np.pi**2)


def lattice_moments():
    """Of E = 2 cos a + 2 cos b. A grid of COUNT angles on each axis gives them but for rounding."""
    cosines = np.cos(2 * np.pi * np.arange(COUNT) / COUNT)
    angles = np.arccos(np.add.outer(cosines, cosines) / 2)
    return np.array([np.cos(k * angles).mean() for k in range(COUNT)])


def jackson_series(moments, energies):
    k = np.arange(COUNT)
    step = np.pi / (COUNT + 1)
    damping = ((COUNT + 1 - k) * np.cos(k * step) + np.sin(k * step) / np.tan(step)) / (COUNT + 1)
    coefficients = np.where(k, 2, 1) * damping * moments
    arcsine = 1 / (np.pi * np.sqrt(BAND_EDGE**2 - energies**2))
    return chebval(energies / BAND_EDGE, coefficients) * arcsine


def mixed_estimate(moments, energies):
    measure = Moments(moments, basis="chebyshev", bounds=[-BAND_EDGE, BAND_EDGE])
    kernel = Kernel(measure, DEGREE, PolynomialMollifier("auto"), estimator="mixed")
    return kernel.density(energies, engine="float").astype(float)


def estimates(clean, noise, seed):
    """The density at the energies, by each method."""
    moments = clean + noise * np.random.default_rng(seed).normal(size=COUNT)
    moments[0] = clean[0]
    return mixed_estimate(moments, ENERGIES), jackson_series(moments, ENERGIES)


def errors(densities):
    return np.abs(np.array(densities) / true_density(ENERGIES) - 1)


def draw(runs, path):
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    titles = {0: "Clean moments", DRAWN_NOISE: f"Each moment with noise of {DRAWN_NOISE:g}"}
    fine = np.linspace(-BAND_EDGE, BAND_EDGE, 2000)
    for (top, bottom), (noise, title) in zip(axes.T, titles.items()):
        densities = runs[noise][0]
        top.plot(fine, true_density(fine), "--", color=TRUTH, linewidth=1, label="true density")
        for (method, colour), marker, density, error in zip(
            COLOURS.items(), "ox", densities, errors(densities)
        ):
            style = {"color": colour, "markersize": 3.5, "fillstyle": "none"}
            top.plot(ENERGIES, density, marker, label=method, **style)
            bottom.semilogy(ENERGIES, error, marker, **style)
        top.set(title=title, ylim=(0, 0.35))
        bottom.set(xlabel="energy")
        bottom.grid(axis="y", linewidth=0.3)
    axes[0, 0].set(ylabel="density of states")
    axes[1, 0].set(ylabel="relative error")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=120)


def main(picture=None):
    clean = lattice_moments()
    runs = {
        noise: [estimates(clean, noise, seed) for seed in range(SEEDS if noise else 1)]
        for noise in NOISE_LEVELS
    }
    print("| noise | mixed, median | mixed, worst | Jackson, median | Jackson, worst |")
    print("| --- " * 5 + "|")
    for noise, repeats in runs.items():
        by_method = np.hstack([errors(run)[:, AWAY_FROM_SINGULARITIES] for run in repeats])
        cells = [f"{pick(error):.0e}" for error in by_method for pick in (np.median, np.max)]
        print(f"| {noise:g} | {' | '.join(cells)} |")
    if picture:
        draw(runs, picture)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
