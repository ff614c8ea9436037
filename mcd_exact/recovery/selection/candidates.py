"""The formulas that compete for samples, each estimated with and without a sample.

Taking a draw of weight u at x out of the moment matrix is a change of rank one. With the leverage
h = u K(x, x), it multiplies the mixed estimate at x by (1 - h) / (1 - u), and turns the paper's
kernel MCD into (1 - u) (MCD + u D^2 / (1 - h)), where D is the mixed estimate's divisor. So nothing
is ever fitted twice. The constants were tuned on the tuning set of `benchmarks/laws.py`.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import EstimatorName
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers import Cap, Mollifier, PolynomialMollifier
from mcd_exact.recovery.selection.expansion import Divisor, Expansion
from mcd_exact.recovery.selection.ladder import Ladder, Rule, Walk, stacked
from mcd_exact.recovery.selection.local_widths import usual_widths
from mcd_exact.recovery.selection.spaces import has_open_width

_POWERS = (0, 2)  # of the polynomial mollifier
_OPEN_POWERS = (1, 2, 4, 8, 16)  # those tried for a given width
_MOVES = 0.12 * 1.15 ** np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16])  # on a line
_MOVE_POWER = 0.75  # of the dimension, by which those grow
_STRONG_PULL = 6  # nearly one width for all points, as suits a density like the normal one
_COMMON_WIDTHS = 6 * 2 ** (-np.arange(24) / 3)  # for all points, in standard units


class Batch(NamedTuple):
    """What all candidates share at some points."""

    terms: FloatArray  # [term, polynomial, point]
    divisor: Divisor
    draws: FloatArray  # the weight to hold out at each point; 0 at a probe

    @staticmethod
    def at(
        expansion: Expansion, y: FloatArray, degrees: Sequence[int], draws: FloatArray
    ) -> "Batch":
        terms = expansion.terms(y)
        return Batch(terms, expansion.divisor(terms, degrees), draws)

    @property
    def remainder(self) -> FloatArray:
        """1 less the leverage."""
        return np.asarray(np.fmax(1 - self.draws * self.divisor.terms[0], 0))


class Candidate(NamedTuple):
    estimator: EstimatorName
    mollifier: Mollifier
    rule: Rule | None = None


class Family(Protocol):
    candidates: list[Candidate]

    def estimates(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        """As [candidate, degree, point]: from all samples, and with the point's draw held out."""


class WidthAtEachPoint:
    def __init__(self, expansion: Expansion, template: Mollifier, typical: Batch) -> None:
        dimension = expansion.space.dimension
        self._ladder = Ladder(expansion.space, template, expansion.order)
        moves = (_MOVES * dimension**_MOVE_POWER).tolist()
        pulls = (0,) if dimension == 1 else (1, _STRONG_PULL)
        self._rules = [Rule(move, pull) for pull in pulls for move in moves]
        self.candidates = [Candidate("mixed", template, rule) for rule in self._rules]
        walk = Walk(self._ladder, typical.divisor)
        self._usual_widths = {move: usual_widths(walk, move) for move in moves}

    def estimates(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        walk = Walk(self._ladder, batch.divisor)
        found = []
        for rule in self._rules:
            moved = walk.pulled(rule.pull, self._usual_widths[rule.move])
            found.append(walk.stop(moved, rule.move)[1])
        fitted = np.array(found)
        return fitted, fitted * (batch.remainder / (1 - batch.draws))


class OneWidth:
    def __init__(
        self,
        expansion: Expansion,
        template: Mollifier,
        estimator: EstimatorName,
        degrees: Sequence[int],
    ) -> None:
        space = expansion.space
        widths = _COMMON_WIDTHS.tolist() if has_open_width(template) else [1.0]
        self.candidates = [Candidate(estimator, space.mollifier(template, w)) for w in widths]
        profiles = [space.profile(template, width, expansion.order) for width in widths]
        self._series, self._peaks, self._norms = stacked(profiles)
        self._is_mixed = estimator == "mixed"
        self._expansion = expansion
        self._degrees = degrees

    def estimates(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        divisors = np.tensordot(self._series, batch.divisor.terms, 1)
        if self._is_mixed:
            fitted = self._peaks[:, None, None] / divisors
            return fitted, fitted * (batch.remainder / (1 - batch.draws))
        vectors = np.tensordot(self._series, batch.terms, 1)
        kernels = self._expansion.summed(np.square(vectors, out=vectors), self._degrees)
        without = (1 - batch.draws) * (kernels + batch.draws * divisors**2 / batch.remainder)
        norms = self._norms[:, None, None]
        return norms / kernels, norms / without


def templates_for(variety: Variety, given: Mollifier | None) -> list[Mollifier]:
    """Mollifiers in which at most the width is open."""
    if given is None:
        if variety.rules:
            return [Cap("auto")]
        return [PolynomialMollifier("auto", power) for power in _POWERS]
    if given == PolynomialMollifier("auto"):
        return templates_for(variety, None)
    return list(dict.fromkeys(given.with_power(power) for power in _OPEN_POWERS))


def families_of(
    expansion: Expansion,
    typical: Batch,
    templates: Sequence[Mollifier],
    estimator: EstimatorName | None,
    degrees: Sequence[int],
) -> list[Family]:
    """All that the wished estimator allows. `typical` samples give the usual widths."""
    found: list[Family] = []
    # Without a second term of the series, the divisor is the same at every width.
    has_rule = has_open_width(templates[0]) and expansion.order > 0
    if estimator != "diagonal":
        if has_rule:
            found += [WidthAtEachPoint(expansion, template, typical) for template in templates]
        else:
            found += [OneWidth(expansion, t, "mixed", degrees) for t in templates]
    if estimator != "mixed":
        found += [OneWidth(expansion, t, "diagonal", degrees) for t in templates]
    return found
