"""The paper's two figures, and pictures of what it proves but does not draw.

Each function in `FIGURES` draws on an empty figure, and returns the numbers that it drew.
"""

import csv
import io
import math
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import ArrayLike

from mcd_exact.analysis.conditioning import BASES, conditioning
from mcd_exact.analysis.decomposition import PARTS
from mcd_exact.analysis.error_norms import error_norms
from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.files import check_writable, make_folder, write_atomically
from mcd_exact.basics.progress import track
from mcd_exact.kernel import Kernel, evaluator_of
from mcd_exact.measures import Box
from mcd_exact.mollifiers import Bump, PolynomialMollifier, Zonal
from mcd_exact.plots.analyses import plot_conditioning, plot_errors
from mcd_exact.plots.charts import Axis, cell_centres
from mcd_exact.plots.colours import BLUE, GREEN, ORANGE, PURPLE, SUPPORT
from mcd_exact.plots.drawing import save
from mcd_exact.plots.field import Field, log_kernel
from mcd_exact.plots.maps import draw_map
from mcd_exact.problem import Problem, example
from mcd_exact.recovery import screening
from mcd_exact.recovery.truth import true_floats

Columns = dict[str, ArrayLike]  # of a CSV file, by name; each is flattened


def _estimate(kernel: Kernel, points: FloatArray) -> FloatArray:
    """With no caveats: these figures are there to show how estimates settle, beside the truth."""
    return screening.floats(evaluator_of(kernel), points, "density", digits=3)


def f3_estimates(figure: Figure) -> Columns:
    """The paper's density f3 on the sphere, and its estimates at three degrees.

    The estimates look alike, so their errors are drawn beneath them.
    """
    problem = example("f3")
    figure.set_size_inches(12, 4)
    panels = figure.subplots(2, 4)
    estimates: Columns = {}
    for above, below, degree in zip(panels[0, 1:], panels[1, 1:], (10, 20, 30)):
        kernel = problem.kernel(degree)
        assert isinstance(kernel.mollifier, Zonal)
        field = Field(kernel, resolution=90)
        estimate = _estimate(kernel, field.points)
        estimate_image = draw_map(above, field.axes, estimate, "density", vmin=0, vmax=2.3)
        error_image = draw_map(
            below, field.axes, estimate - field.truth, "error", vmin=-0.25, vmax=0.25
        )
        above.set_title(f"degree {degree}, k = {kernel.mollifier.k}")
        estimates[f"degree_{degree}"] = estimate

    truth_panel, note_panel = panels[:, 0]
    draw_map(truth_panel, field.axes, field.truth, "density", vmin=0, vmax=2.3)
    truth_panel.set_title("the density $f_3$")
    note_panel.set_axis_off()
    note = "Mollweide's\nequal-area maps\nof the sphere"
    note_panel.text(0.5, 0.5, note, ha="center", va="center")
    for ax in panels.flat:
        ax.set_xlabel("")
    figure.colorbar(estimate_image, ax=panels[0], label="density", shrink=0.85)
    figure.colorbar(error_image, ax=panels[1], label="estimate - $f_3$", shrink=0.85)

    x1, x2, x3 = np.moveaxis(field.points, -1, 0)
    longitude = np.degrees(np.arctan2(x2, x1))
    latitude = np.degrees(np.arcsin(x3))
    return {"longitude": longitude, "latitude": latitude, "f3": field.truth, **estimates}


def f3_errors(figure: Figure) -> Columns:
    """The L2 norms of the parts of the error for f3, against the degree."""
    errors = error_norms(example("f3"), range(5, 41, 5))
    ax = plot_errors(errors, figure.subplots())
    ax.set_title("Recovering $f_3$, with $k = \\lfloor d^{4/3} \\rfloor$")
    columns: Columns = {"degree": [row.degree for row in errors.rows]}
    for name in PARTS:
        columns[name] = [float(getattr(row.l2, name)) for row in errors.rows]
    return columns


def dichotomy(figure: Figure) -> Columns:
    """Theorem 1 on a line: the kernel is bounded on the support, and grows exponentially off it."""
    figure.suptitle(
        "The uniform probability on [-2, -1] and [1, 2], with the box of $\\epsilon = 1/4$"
    )
    problem = example("two-intervals")
    return _dichotomy(figure, problem, "3/2", "0", delta_squared=1, rho_squared=4)


def hemisphere_dichotomy(figure: Figure) -> Columns:
    """The same on the sphere."""
    figure.suptitle("The upper hemisphere, with the cap of $\\epsilon = 1/4$")
    problem = example("hemisphere-cap")
    return _dichotomy(figure, problem, "0, 0, 1", "0, 3/5, -4/5", delta_squared=0.8, rho_squared=4)


def _dichotomy(
    figure: Figure,
    problem: Problem,
    inside: str,
    outside: str,
    delta_squared: float,
    rho_squared: float,
) -> Columns:
    """Both kernels and Theorem 1's bounds, at a point `inside` the support and at one `outside`.

    The density must be constant. delta and rho are the least and the greatest distance from the
    outside point to the support, or bounds on them.
    """
    top_degree = 30
    degrees = np.arange(top_degree + 1)
    points = [inside, outside]
    kernel = problem.kernel(top_degree, digits=8)
    classical = Kernel(problem.measure, top_degree, digits=8).by_degree(points).astype(float)
    mollified = kernel.by_degree(points).astype(float)

    inside_point = [float(Fraction(coordinate)) for coordinate in inside.split(",")]
    (density,) = true_floats(problem.measure, np.array([inside_point]))
    upper_bound = np.full(len(degrees), float(kernel.norm_squared()) / density)
    mass = 1 / classical[0, 0]
    growth = 1 + 3 * delta_squared / (4 * (rho_squared - delta_squared))
    lower_bound = growth ** (2 * (degrees // 2)) / mass
    sides = [
        ("inside", upper_bound, "upper bound, Theorem 1(2)"),
        ("outside", lower_bound, "lower bound, Theorem 1(1)"),
    ]

    figure.set_size_inches(10, 4)
    columns: Columns = {"degree": degrees}
    for i, ax in enumerate(figure.subplots(1, 2)):
        side, bound, bound_label = sides[i]
        ax.plot(degrees, classical[i], "s-", color=ORANGE, markersize=3, label="classical kernel")
        ax.plot(degrees, mollified[i], "o-", color=BLUE, markersize=3, label="mollified kernel")
        ax.plot(degrees, bound, "k--", linewidth=1, label=bound_label)
        title = f"{side} the support, at ({points[i]})"
        ax.set(xlabel="degree d", ylabel="kernel", yscale="log", title=title)
        ax.legend()
        columns[f"{side}_classical"] = classical[i]
        columns[f"{side}_mollified"] = mollified[i]
        columns[f"{side}_bound"] = bound
    return columns


def annulus_support(figure: Figure) -> Columns:
    """An annulus, and at three degrees the region where the kernel is below its inside bound."""
    problem = Problem(example("annulus-polynomial").measure, PolynomialMollifier("1/20", 2))
    axes = [Axis("x1", -1.2, 1.2), Axis("x2", -1.2, 1.2)]
    x1, x2 = cell_centres(axes, 100)
    points = np.stack([x1, x2], axis=-1)
    columns: Columns = {"x1": x1, "x2": x2}
    figure.set_size_inches(11, 3.9)
    panels = figure.subplots(1, 3, sharey=True)
    for ax, degree in zip(panels, (4, 8, 24)):
        kernel = problem.kernel(degree)
        log_ratio = log_kernel(kernel, points) - math.log10(kernel.norm_squared())
        image = draw_map(ax, axes, log_ratio, "kernel", vmin=-2, vmax=4)
        ax.contour(x1, x2, log_ratio, [0], colors="black", linewidths=1.2)
        for radius in (0.5, 1):
            ax.add_patch(
                Circle((0, 0), radius, fill=False, color=SUPPORT, linestyle="--", linewidth=1.2)
            )
        ax.set_title(f"degree {degree}")
        ax.label_outer()
        columns[f"log10_ratio_degree_{degree}"] = log_ratio
    figure.colorbar(
        image, ax=panels, label="log10 of SMCD over its bound", extend="max", shrink=0.85
    )
    figure.suptitle(
        "Locating an annulus (dashed). Solid: where the kernel meets Theorem 1(2)'s bound, "
        "for $\\epsilon = 1/20$"
    )
    return columns


def euclidean_recovery(figure: Figure) -> Columns:
    """Theorem 4 on an interval, with epsilon = 4 d^(-2/3), beside the classical (d + 1) / (2 K)."""
    measure = Box([[-1, 1]], density="1 + sin(4*x1)/2", normalize=True)
    x = np.linspace(-0.9, 0.9, 181)[:, None]
    truth = true_floats(measure, x)
    columns: Columns = {"x1": x, "density": truth}
    figure.set_size_inches(10, 4)
    left, right = figure.subplots(1, 2, sharey=True)
    for degree, colour, dashes in ((20, GREEN, ":"), (80, PURPLE, "-."), (320, BLUE, "-")):
        epsilon = Fraction(f"{4 * degree ** (-2 / 3):.3f}")
        estimate = _estimate(Kernel(measure, degree, Bump(epsilon)), x)
        estimate[np.abs(x[:, 0]) + float(epsilon) > 1] = np.nan  # Theorem 4 is for the interior
        classical = (degree + 1) / 2 / 10 ** log_kernel(Kernel(measure, degree), x)
        left.plot(
            x, estimate, dashes, color=colour, label=f"degree {degree}, width {float(epsilon)}"
        )
        right.plot(x, classical, dashes, color=colour, label=f"degree {degree}")
        columns[f"mollified_degree_{degree}"] = estimate
        columns[f"classical_degree_{degree}"] = classical
    left.set(title="Mollified kernel: the estimates close in", ylabel="density")
    right.set_title("Classical kernel: the bias stays")
    for ax in (left, right):
        ax.plot(x, truth, "k--", linewidth=1, label="true density")
        ax.set_xlabel("x1")
        ax.legend(loc="upper left", fontsize="small")
    left.set_ylim(0, 1.35)
    return columns


def float64_digits(figure: Figure) -> Columns:
    """The digits that float64 keeps in monomials and in an orthogonal basis."""
    study = conditioning(example("interval-box"), range(1, 41), "1/2")
    ax = plot_conditioning(study, figure.subplots())
    ax.set_title("f = 1/2 + x on [0, 1], with the box of $\\epsilon = 1/10$, at 1/2")
    columns: Columns = {"degree": [row.degree for row in study.rows]}
    for basis in BASES:
        losses = [getattr(row, basis) for row in study.rows]
        columns[f"{basis}_digits"] = [loss.digits for loss in losses]
        columns[f"{basis}_log10_condition"] = [loss.log10_condition for loss in losses]
    return columns


FIGURES: tuple[Callable[[Figure], Columns], ...] = (
    f3_estimates,
    f3_errors,
    dichotomy,
    hemisphere_dichotomy,
    annulus_support,
    euclidean_recovery,
    float64_digits,
)


def write_figures(folder: Path) -> list[Path]:
    """Write each figure as PNG and PDF, with its data as CSV, and return the files' paths."""
    make_folder(folder)
    paths = [path for draw in FIGURES for path in _files(folder, draw)]
    for path in paths:
        check_writable(path)
    for draw in track(FIGURES, "figures"):
        figure = Figure(layout="constrained")
        table = _csv_text(draw(figure))
        png_file, pdf_file, csv_file = _files(folder, draw)
        save(figure, png_file)
        save(figure, pdf_file)
        write_atomically(csv_file, table)
    return paths


def _files(folder: Path, draw: Callable[[Figure], Columns]) -> list[Path]:
    """They are named after the function that draws the figure."""
    stem = draw.__name__.replace("_", "-")
    return [folder / f"{stem}.{ending}" for ending in ("png", "pdf", "csv")]


def _csv_text(columns: Columns) -> str:
    """With seven digits of each number, and an empty cell for NaN."""
    cells = [
        ["" if math.isnan(number) else f"{number:.7g}" for number in np.ravel(column)]
        for column in columns.values()
    ]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*cells)])
    return text.getvalue()
