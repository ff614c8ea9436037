"""Where the estimate in a picture is in doubt, and the legend that says so."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mcd_exact.arithmetic import BoolArray, FloatArray
from mcd_exact.plots.colours import MEANINGLESS, UNSETTLED

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# On a map, regions are blurred by so many cells, which rounds their steps off and drops specks.
_BLUR = 1.5


@dataclass(frozen=True)
class Doubts:
    """The masks have the shape of a picture's grid. Tails that are too small to see are in none."""

    meaningless: BoolArray  # the mollifier leaves the support
    unsettled: BoolArray  # any caveat, that one too
    poles: BoolArray  # the estimate has been cut off by an amount that would show
    advice: str | None  # the warning, if one is due
    headline: str | None  # the same in a few words, for the picture


@dataclass(frozen=True)
class Veil:
    """A grey that is laid over a region."""

    shares: FloatArray  # of each point's surroundings that are in the region
    colour: str
    label: str

    def key(self) -> "Artist":
        from matplotlib.patches import Patch

        return Patch(facecolor=self.colour, label=self.label)


def veils(doubts: Doubts) -> list[Veil]:
    """Those that cover anything, from the lowest. Each covers where its share is over 1/2."""
    from scipy.ndimage import gaussian_filter

    unsettled, meaningless = (
        gaussian_filter(mask.astype(float), _BLUR if mask.ndim > 1 else 0, mode="nearest")
        for mask in (doubts.unsettled, doubts.meaningless)
    )
    found = []
    if np.any((unsettled > 0.5) & (meaningless <= 0.5)):
        found.append(Veil(unsettled, UNSETTLED, "not settled in the degree"))
    if np.any(meaningless > 0.5):
        found.append(
            Veil(meaningless, MEANINGLESS, "meaningless: the mollifier leaves the support")
        )
    return found


def draw_legend(
    ax: "Axes", handles: Sequence["Artist"], headline: str | None, **options: Any
) -> None:
    """A legend with the warning as its title, unless there is nothing to say."""
    if handles or headline:
        title_font = {"size": options["fontsize"], "weight": "bold"}
        ax.legend(handles=handles, title=headline, title_fontproperties=title_font, **options)
