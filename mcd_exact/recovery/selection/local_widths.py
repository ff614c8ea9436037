"""The mixed estimate with a width for each point, as a `Rule` sets it."""

from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.mollifiers import Mollifier
from mcd_exact.recovery.selection.expansion import Expansion
from mcd_exact.recovery.selection.ladder import Ladder, Rule, Walk, rounded, stacked, width_at
from mcd_exact.recovery.selection.rows import Rows, quantiles
from mcd_exact.recovery.selection.spaces import Space

ORDER = 8  # of the series. The mollifier spans about one ripple, so later terms are tiny.
_TYPICAL = 256  # samples, whose median width is the usual one
_NUDGE = 1e-13  # in standard units: a move that shows how much of a value is rounding


class Estimates(NamedTuple):
    """An entry for each point. Values are densities in standard units."""

    positions: FloatArray  # on the ladder
    values: FloatArray
    classical: FloatArray  # the kernel without a mollifier
    errors: FloatArray  # about the relative error from ending the series early


def typical_samples(space: Space, rows: Rows) -> FloatArray:
    """The standard coordinates of samples that are drawn evenly by their weight."""
    shares = (np.arange(_TYPICAL) + 0.5) / _TYPICAL
    drawn = quantiles(np.arange(rows.count, dtype=float), rows.weights, shares.tolist())
    return space.standard(rows.offsets[:, drawn.astype(int)])


def usual_widths(typical: Walk, move: float) -> FloatArray:
    """For each degree, the median of the widths that typical samples would get with no pull."""
    positions, _ = typical.stop(typical.moved, move)
    return width_at(np.median(positions, axis=1))


class LocalWidths:
    """One rule at one degree. Points are columns of standard coordinates."""

    @np.errstate(all="ignore")
    def __init__(
        self, expansion: Expansion, rows: Rows, template: Mollifier, rule: Rule, degree: int
    ) -> None:
        self._expansion = expansion
        self._template = template
        self._rule = rule
        self._degrees = [degree]
        self._ladder = Ladder(expansion.space, template, expansion.order)
        terms = expansion.terms(typical_samples(expansion.space, rows))
        typical = Walk(self._ladder, expansion.divisor(terms, self._degrees))
        self._usual_widths = usual_widths(typical, rule.move)
        self._mollifiers: dict[float, Mollifier] = {}  # by position

    def mollifier(self, position: float) -> Mollifier:
        """One object for each position, so that engines can share its work."""
        if position not in self._mollifiers:
            width = float(width_at(position))
            self._mollifiers[position] = self._expansion.space.mollifier(self._template, width)
        return self._mollifiers[position]

    @np.errstate(all="ignore")
    def at(self, y: FloatArray) -> Estimates:
        expansion = self._expansion
        positions = np.empty(y.shape[1])
        divisor_terms = np.empty((expansion.order + 1, y.shape[1]))
        for batch in expansion.batches(y.shape[1]):
            terms = expansion.terms(y[:, batch])
            divisor = expansion.divisor(terms, self._degrees)
            walk = Walk(self._ladder, divisor)
            moved = walk.pulled(self._rule.pull, self._usual_widths)
            positions[batch] = rounded(walk.stop(moved, self._rule.move)[0][0])
            divisor_terms[:, batch] = divisor.terms[:, 0]

        distinct, places = np.unique(positions, return_inverse=True)
        widths = width_at(distinct).tolist()
        series, peaks, _ = stacked(
            [expansion.space.profile(self._template, width, expansion.order) for width in widths]
        )
        summands = series.T[:, places] * divisor_terms
        divisors = summands.sum(axis=0)
        errors = np.abs(summands[-1] / divisors) * (expansion.order == ORDER)
        return Estimates(positions, peaks[places] / divisors, divisor_terms[0], errors)

    @np.errstate(all="ignore")
    def rounding(self, y: FloatArray, classical: FloatArray) -> FloatArray:
        """About the relative error of rounding, where the kernel is `classical`.

        It is large at a lone sample far out, where the recurrence is unstable.
        """
        nudged = np.empty(y.shape[1])
        for batch in self._expansion.batches(y.shape[1]):
            values = self._expansion.terms(y[:, batch] * (1 + _NUDGE) + _NUDGE)[0]
            nudged[batch] = self._expansion.summed(values**2, self._degrees)[0]
        return np.abs(nudged / classical - 1)
