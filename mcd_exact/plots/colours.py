"""The package's colours. Each means one thing in every picture.

The plain ones are Okabe and Ito's, which stay apart under each kind of colour blindness.
"""

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.colors import Colormap

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"

SUPPORT = VERMILION  # the support's outline, and samples; nothing else has this colour
TRUTH = "black"  # a known curve, such as the true density or a bound. It is dashed.
UNSETTLED = "0.88"  # where an estimate is in doubt
MEANINGLESS = "0.72"  # where its mollifier leaves the support
LEVEL_SET = "#BFE8CF"  # where the kernel is at most a level: a green from the kernel's scale
UNDECIDED_BAND = "0.3"  # where that could be neither proved nor ruled out

CYCLE = (BLUE, GREEN, PURPLE, ORANGE, SKY)  # for one curve after another, which a legend names

Scale = Literal["density", "kernel", "error"]

# From low values to high. Density and kernel are both strong where there is mass, and pale where
# there is none. An error is white at 0, and has hues that neither of them has.
_SCALES: dict[Scale, list[str]] = {
    "density": ["white", "#B5DCF5", SKY, BLUE, "#06264D"],
    "kernel": [GREEN, "#8FD5B4", "#D5EFD9", "#FBFDF5"],
    "error": ["#5B2A70", PURPLE, "white", "#F0C04A", "#7A5200"],
}


def colour_map(scale: Scale) -> "Colormap":
    """The colours in which maps show this kind of quantity."""
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list(scale, _SCALES[scale])
