"""`plot`, which draws whatever has a picture."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from mcd_exact.analysis.conditioning import Conditioning
from mcd_exact.analysis.density import Density, density
from mcd_exact.analysis.error_norms import ErrorNorms
from mcd_exact.analysis.support import LevelSet
from mcd_exact.basics.aliases import RowsLike
from mcd_exact.basics.display import Displayed
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.inputs import ProblemLike
from mcd_exact.kernel import Kernel, warn_of
from mcd_exact.measures import Measure
from mcd_exact.plots.analyses import plot_conditioning, plot_errors
from mcd_exact.plots.charts import chart
from mcd_exact.plots.drawing import axes_or_new, draw_field
from mcd_exact.plots.field import ESTIMATED, LABELS, Field, Quantity
from mcd_exact.plots.level_sets import plot_support
from mcd_exact.problem import Problem, as_problem
from mcd_exact.recovery.truth import density_parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_A_KERNEL = ("degree", "mollifier", "estimator")  # arguments that one might give to `plot`
_DRAWN_BY: dict[type, Callable[..., "Axes"]] = {
    LevelSet: plot_support,
    ErrorNorms: plot_errors,
    Conditioning: plot_conditioning,
}


def plot(
    kernel: Density | ProblemLike | LevelSet | ErrorNorms | Conditioning,
    ax: "Axes | None" = None,
    *,
    quantity: Literal["kernel", "density", "truth", "error"] | None = None,
    bounds: RowsLike | None = None,
    resolution: int | None = None,
    **style: Any,
) -> "Axes":
    """Draw a kernel, a density, a measure, or the result of an analysis.

    It draws on a line, in the plane, and on the circle, the 2-sphere, the torus and the cylinder.
    An estimate that is in doubt says so on the picture, and in a `DensityWarning`.

    Parameters
    ----------
    kernel : Kernel, Density, Measure, Problem, LevelSet, ErrorNorms or Conditioning
        What to draw. Samples, a file and an example's name stand for what they do in `Kernel`. The
        last three kinds go to `plot_support`, `plot_errors` and `plot_conditioning`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    quantity : {"kernel", "density", "truth", "error"}, optional
        The kernel's logarithm, the density estimate, the true density, or the estimate's error. By
        default a `Kernel` is drawn as itself, and a `Density` as its estimate. A measure or a
        problem is drawn as its true density if that is known, and otherwise as the estimate that
        `density` chooses, with the problem's own mollifier.
    bounds : sequence of pairs, optional
        The range of each axis, in degrees on a sphere.
    resolution : int, optional
        The number of points along an axis.
    **style
        They go to Matplotlib's `plot`, or in two dimensions to `imshow`, where `label` names the
        colour bar. For the result of an analysis, they go to the function that draws it.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the picture.

    Raises
    ------
    InputError
        If the space cannot be drawn, if the quantity does not exist for this kernel, or if
        Matplotlib has no such style.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from mcd_exact import Box, Kernel
    >>> ax = plot(Kernel(Box([-1, 1]), 10), Figure().subplots(), bounds=[[-2, 2]])
    >>> ax.get_xlabel()
    'x1'
    """
    if draw := _DRAWN_BY.get(type(kernel)):
        options = {"quantity": quantity, "bounds": bounds, "resolution": resolution, **style}
        return _draw_result(draw, kernel, ax, options)
    for name in _OF_A_KERNEL:
        if name in style:
            raise InputError(
                f"`{name}` belongs to what is drawn: give plot(Kernel(measure, 10, ...)) for a "
                f"kernel, or plot(density(measure, {name}=...)) for a density estimate"
            )
    if quantity is not None:
        quantity = choice("quantity", quantity, LABELS)
    if not isinstance(kernel, Kernel):
        kernel, quantity = _kernel_for(kernel, quantity)
    field = Field(kernel, bounds, resolution, for_a_density=quantity in ESTIMATED)
    _check_style(style, field)
    ax = draw_field(axes_or_new(ax), field, quantity or "kernel", **style)
    if quantity in ESTIMATED:
        warn_of(field.doubts.advice)
    return ax


def _check_style(style: dict[str, Any], field: Field) -> None:
    """Refuse, before anything is drawn, what Matplotlib would refuse afterwards."""
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection
    from matplotlib.image import AxesImage
    from matplotlib.lines import Line2D

    artist: type
    if len(field.axes) == 1:
        method, artist = "plot", Line2D
    else:
        method, artist = ("scatter", PathCollection) if field.on_a_curve else ("imshow", AxesImage)
    parameters = inspect.signature(getattr(Axes, method)).parameters
    for name in style:
        if name not in parameters and not hasattr(artist, f"set_{name}"):
            raise InputError(
                f"this picture is drawn by Matplotlib's `{method}`, which takes no `{name}`: "
                "leave that out, or set it on the axes that are returned"
            )


def _draw_result(
    draw: Callable[..., "Axes"], result: object, ax: "Axes | None", options: dict[str, object]
) -> "Axes":
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in inspect.signature(draw).parameters:
            raise InputError(f"{draw.__name__} draws this, and takes no `{name}`: leave that out")
    return draw(result, ax, **given)


def _kernel_for(given: object, quantity: Quantity | None) -> tuple[Kernel, Quantity]:
    """The kernel with which a `Density` or a problem is drawn, and the quantity to draw."""
    if isinstance(given, Density):
        return given.kernel, quantity or "density"
    if isinstance(given, Displayed) and not isinstance(given, Measure | Problem):
        raise InputError(
            f"there is no picture of {type(given).__name__}: give a Kernel, a measure or a Density"
        )
    problem = as_problem(given)
    measure = problem.measure
    chart(measure, 0)  # refuses what cannot be drawn, before any choice is made
    quantity = quantity or ("density" if density_parts(measure) is None else "truth")
    if quantity == "truth":
        return Kernel(measure, 0), quantity
    return density(problem).kernel, quantity
