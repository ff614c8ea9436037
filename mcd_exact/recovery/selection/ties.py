"""Where tied samples are taken to lie when a formula is scored.

A value that several draws share was rounded, or is a favourite such as 150 horsepower. A score that
is taken at the value itself rewards a spike there, and so the highest degree. Each such value
stands for a cell instead, and the score is taken at points that are spread through the cells. The
samples that are fitted are not moved.
"""

from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.errors import DensityWarning, warn
from mcd_exact.recovery.selection.rows import Rows, distinct_values, medians, spreads
from mcd_exact.recovery.selection.spaces import even_points

_TIED = 1.001  # a value is tied if it has over so many times the weight of one draw
_PASSED_SHARE = 0.499  # of a value's weight: a half, less room for the rounding of equal weights
_POINTS = 2999  # a tied row is spread over its share of so many. A prime makes few shares whole.

# A point mass has over this share of the weight, and so many times that of either neighbour.
_MASS_SHARE = 0.1
_MASS_CONTRAST = 10


class Spread(NamedTuple):
    """Points as columns, with weights and draws as `Rows` has them."""

    offsets: FloatArray
    weights: FloatArray
    draws: FloatArray


def spread_out(rows: Rows) -> Spread:
    """The rows, with those that are tied in some column spread evenly through their cells."""
    cells = np.array([_cell_widths(column, rows) for column in rows.offsets])
    copies = np.where(cells.any(axis=0), np.ceil(rows.weights * _POINTS), 1).astype(int)
    source = np.repeat(np.arange(rows.count), copies)
    shifts = even_points(len(cells), len(source)) - 0.5
    offsets = rows.offsets[:, source] + shifts * cells[:, source]
    return Spread(offsets, (rows.weights / copies)[source], rows.draws[source])


def warn_of_point_masses(rows: Rows) -> None:
    """Such as the dry days in a table of rainfall. No formula can do them justice."""
    for place, column in enumerate(rows.offsets):
        values, _, totals = distinct_values(column, rows.weights)
        neighbours = np.maximum(np.append(totals[1:], 0), np.append(0, totals[:-1]))
        masses = np.where(totals > _MASS_CONTRAST * neighbours, totals, 0)
        if masses.max() > _MASS_SHARE:
            value = float(rows.origin[place]) + values[masses.argmax()]
            warn(
                f"coordinate {place + 1} is exactly {value:.15g} in {masses.max():.0%} of the "
                "samples, and such a point mass has no density: leave those rows out",
                DensityWarning,
            )


def _cell_widths(column: FloatArray, rows: Rows) -> FloatArray:
    """For each row, the width of the cell that its value stands for, or 0 if that is not tied.

    It is the shortest way from the value on which half as much weight again is passed. On a plain
    grid that is the step. A favourite value has drawn from further away, though from no further
    than the column's spread.
    """
    values, places, totals = distinct_values(column, rows.weights)
    is_tied = totals[places] > _TIED * rows.draws
    if not is_tied.any():
        return np.zeros(len(column))
    upwards = _ways_up(values, totals)
    downwards = _ways_up(-values[::-1], totals[::-1])[::-1]
    spread = spreads(column - medians(column[None], rows.weights), rows.weights).item()
    widths = np.minimum(np.minimum(upwards, downwards), spread)
    return np.where(is_tied, widths[places], 0)


def _ways_up(values: FloatArray, totals: FloatArray) -> FloatArray:
    """From each of the ascending values. Infinite where too little weight lies above."""
    cumulative = np.cumsum(totals)
    ends = np.searchsorted(cumulative, cumulative + _PASSED_SHARE * totals)
    return np.asarray(np.append(values, np.inf)[ends] - values)
