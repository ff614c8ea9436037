"""The paper's two figures, and pictures of what it proves but does not draw."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from mcd_exact.analysis.conditioning import BASES, conditioning
from mcd_exact.analysis.decomposition import PARTS
from mcd_exact.analysis.error_norms import error_norms
from mcd_exact.basics.progress import track
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Box
from mcd_exact.mollifiers import Bump, PolynomialMollifier
from mcd_exact.plots import analyses, charts, drawing, maps
from mcd_exact.plots.drawing import BLUE, GREEN, PURPLE, VERMILION
from mcd_exact.problem import Problem
from mcd_exact.problem_files import example
from mcd_exact.recovery.truth import true_floats
from mcd_exact.tables.text import check_writable, make_folder, write_atomically

Data = dict[str, Any]  # columns, by name


def f3_estimates(figure: Figure) -> Data:
    """The estimates look alike, so their errors are drawn beneath them."""
    problem = example("f3")
    figure.set_size_inches(12, 4)
    panels, data = figure.subplots(2, 4), Data()
    for above, below, degree in zip(*panels[:, 1:], (10, 20, 30)):
        kernel: Any = problem.kernel(degree)
        field = drawing.Field(kernel, resolution=90)
        image = maps.draw_map(above, field.axes, field.estimate, vmin=0, vmax=2.3)
        error = maps.draw_map(
            below, field.axes, field.values("error"), vmin=-0.25, vmax=0.25, cmap="RdBu_r"
        )
        above.set_title(f"degree {degree}, k = {kernel.mollifier.k}")
        data[f"degree_{degree}"] = field.estimate
    maps.draw_map(panels[0, 0], field.axes, field.truth, vmin=0, vmax=2.3)
    panels[0, 0].set_title("the density $f_3$")
    panels[1, 0].set_axis_off()
    panels[1, 0].text(
        0.5, 0.5, "Mollweide's\nequal-area maps\nof the sphere", ha="center", va="center"
    )
    for ax in panels.flat:
        ax.set_xlabel("")
    figure.colorbar(image, ax=panels[0], label="density", shrink=0.85)
    figure.colorbar(error, ax=panels[1], label="estimate - $f_3$", shrink=0.85)
    x1, x2, x3 = np.moveaxis(field.points, -1, 0)
    angles = {"longitude": np.degrees(np.arctan2(x2, x1)), "latitude": np.degrees(np.arcsin(x3))}
    return angles | {"f3": field.truth} | data


def f3_errors(figure: Figure) -> Data:
    errors = error_norms(example("f3"), range(5, 41, 5))
    analyses.plot_errors(errors, figure.subplots()).set_title(
        "Recovering $f_3$, with $k = \\lfloor d^{4/3} \\rfloor$"
    )
    return {"degree": [row.degree for row in errors.rows]} | {
        name: [float(getattr(row.l2, name)) for row in errors.rows] for name in PARTS
    }


def _dichotomy(
    figure: Figure,
    problem: Problem,
    points: Sequence[str],
    near_squared: float,
    far_squared: float,
    title: str,
) -> Data:
    """For a constant density: a point inside, one outside, and that one's delta^2 and rho^2."""
    degrees, mollified = np.arange(31), problem.kernel(30, digits=8)
    classical = Kernel(problem.measure, 30, digits=8).by_degree(points).astype(float)
    smoothed, mass = mollified.by_degree(points).astype(float), 1 / classical[0, 0]
    least = true_floats(
        problem.measure, np.array([[float(Fraction(x)) for x in points[0].split(",")]])
    )[0]
    base = 1 + 3 * near_squared / (4 * (far_squared - near_squared))
    bounds = [
        np.full(31, float(mollified.norm_squared()) / least),
        base ** (2 * (degrees // 2)) / mass,
    ]
    figure.set_size_inches(10, 4)
    figure.suptitle(title)
    data: Data = {"degree": degrees}
    sides = ("inside", "outside"), ("upper bound, Theorem 1(2)", "lower bound, Theorem 1(1)")
    for i, (ax, side, name) in enumerate(zip(figure.subplots(1, 2), *sides)):
        ax.plot(
            degrees, classical[i], "s-", color=VERMILION, markersize=3, label="classical kernel"
        )
        ax.plot(degrees, smoothed[i], "o-", color=BLUE, markersize=3, label="mollified kernel")
        ax.plot(degrees, bounds[i], "k--", linewidth=1, label=name)
        ax.set(
            xlabel="degree d",
            ylabel="kernel",
            yscale="log",
            title=f"{side} the support, at ({points[i]})",
        )
        ax.legend()
        data |= {
            f"{side}_classical": classical[i],
            f"{side}_mollified": smoothed[i],
            f"{side}_bound": bounds[i],
        }
    return data


def dichotomy(figure: Figure) -> Data:
    title = "The uniform probability on [-2, -1] and [1, 2], with the box of $\\epsilon = 1/4$"
    return _dichotomy(figure, example("two-intervals"), ["3/2", "0"], 1, 4, title)


def hemisphere_dichotomy(figure: Figure) -> Data:
    title = "The upper hemisphere, with the cap of $\\epsilon = 1/4$"
    return _dichotomy(figure, example("hemisphere-cap"), ["0, 0, 1", "0, 3/5, -4/5"], 0.8, 4, title)


def annulus_support(figure: Figure) -> Data:
    problem, axes = (
        Problem(example("annulus-polynomial").measure, PolynomialMollifier("1/20", 2)),
        [("x1", -1.2, 1.2), ("x2", -1.2, 1.2)],
    )
    x1, x2 = charts.cell_centres(axes, 100)
    data: Data = {"x1": x1, "x2": x2}
    figure.set_size_inches(11, 3.9)
    panels = figure.subplots(1, 3, sharey=True)
    for ax, degree in zip(panels, (4, 8, 24)):
        kernel = problem.kernel(degree)
        logs = charts.log_kernel(kernel, np.stack([x1, x2], axis=-1)) - math.log10(
            kernel.norm_squared()
        )
        image = maps.draw_map(ax, axes, logs, vmin=-2, vmax=4, cmap="cividis_r")
        ax.contour(x1, x2, logs, [0], colors="black", linewidths=1.2)
        for radius in (0.5, 1):
            ax.add_patch(
                Circle((0, 0), radius, fill=False, color=VERMILION, linestyle="--", linewidth=1.2)
            )
        ax.set_title(f"degree {degree}")
        ax.label_outer()
        data[f"log10_ratio_degree_{degree}"] = logs
    figure.colorbar(
        image, ax=panels, label="log10 of SMCD over its bound", extend="max", shrink=0.85
    )
    figure.suptitle(
        "Locating an annulus (dashed). Solid: where the kernel meets Theorem 1(2)'s bound, "
        "for $\\epsilon = 1/20$"
    )
    return data


def euclidean_recovery(figure: Figure) -> Data:
    measure, x = (
        Box([[-1, 1]], density="1 + sin(4*x1)/2", normalize=True),
        np.linspace(-0.9, 0.9, 181)[:, None],
    )
    data: Data = {"x1": x, "density": true_floats(measure, x)}
    figure.set_size_inches(10, 4)
    left, right = figure.subplots(1, 2, sharey=True)
    for degree, colour, dashes in ((20, GREEN, ":"), (80, PURPLE, "-."), (320, BLUE, "-")):
        epsilon = Fraction(f"{4 * degree ** (-2 / 3):.3f}")
        estimate = charts.density_estimate(Kernel(measure, degree, Bump(epsilon)), x)
        estimate[np.abs(x[:, 0]) + float(epsilon) > 1] = np.nan  # Theorem 4 is for the interior
        classical = (degree + 1) / 2 / 10 ** charts.log_kernel(Kernel(measure, degree), x)
        left.plot(
            x, estimate, dashes, color=colour, label=f"degree {degree}, width {float(epsilon)}"
        )
        right.plot(x, classical, dashes, color=colour, label=f"degree {degree}")
        data |= {f"mollified_degree_{degree}": estimate, f"classical_degree_{degree}": classical}
    left.set(title="Mollified kernel: the estimates close in", ylabel="density")
    right.set_title("Classical kernel: the bias stays")
    for ax in (left, right):
        ax.plot(x, data["density"], "k--", linewidth=1, label="true density")
        ax.set_xlabel("x1")
        ax.legend(loc="upper left", fontsize="small")
    left.set_ylim(0, 1.35)
    return data


def float64_digits(figure: Figure) -> Data:
    found = conditioning(example("interval-box"), range(1, 41), "1/2")
    analyses.plot_conditioning(found, figure.subplots()).set_title(
        "f = 1/2 + x on [0, 1], with the box of $\\epsilon = 1/10$, at 1/2"
    )
    data: Data = {"degree": [row.degree for row in found.rows]}
    for basis in BASES:
        for name in ("digits", "log10_condition"):
            data[f"{basis}_{name}"] = [getattr(getattr(row, basis), name) for row in found.rows]
    return data


FIGURES: tuple[Callable[[Figure], Data], ...] = (
    f3_estimates,
    f3_errors,
    dichotomy,
    hemisphere_dichotomy,
    annulus_support,
    euclidean_recovery,
    float64_digits,
)


def write_figures(folder: Path) -> list[Path]:
    """Each figure as PNG and PDF, with its data as CSV."""
    make_folder(folder)
    paths = {
        draw: [folder / f"{draw.__name__.replace('_', '-')}.{end}" for end in ("png", "pdf", "csv")]
        for draw in FIGURES
    }
    for path in (written := [path for own in paths.values() for path in own]):
        check_writable(path)
    for draw in track(FIGURES, "figures"):
        figure, text, (png, pdf, table) = Figure(layout="constrained"), io.StringIO(), paths[draw]
        data = draw(figure)
        rows = zip(
            *(
                ["" if math.isnan(x) else f"{x:.7g}" for x in np.ravel(column)]
                for column in data.values()
            )
        )
        csv.writer(text, lineterminator="\n").writerows([list(data), *rows])
        drawing.save(figure, png)
        drawing.save(figure, pdf)
        write_atomically(table, text.getvalue())
    return written
