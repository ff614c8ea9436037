"""`auto` for the mixed estimator: at each point, the mollifier whose estimate has settled most.

That estimator has no approximation error, so its movement with the degree shows all of its error.
The choice is a heuristic, made in float64 from the moments alone.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from mcd_exact.arithmetic import Array, Balls, accurately
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.progress import track
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT, FloatEngine
from mcd_exact.engines.solvers.systems import squares, truncated
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import without_uncertainty
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.polynomials import monomials

_POWER = 0.4  # times the degree times the relative width: where the search starts; tuned
_HOPELESS = 0.5
_MOVES = ((1, 0), (-1, 0), (0, 1), (0, -1))  # in quarter octaves of width and half octaves of power


def half_width(measure: Measure) -> float:
    """That of a uniform distribution with the measure's least variance. On a sphere, 1."""
    if measure.variety.rules:
        return 1.0
    exact, rows = without_uncertainty(measure), monomials.exponents(measure.n, 1)

    def covariance(ctx: Balls) -> Array:
        gram = exact.moments(2, ctx).gram(rows)
        gram = gram / gram[0, 0]
        return np.asarray(gram[1:, 1:] - np.outer(gram[0, 1:], gram[0, 1:]))

    least = np.linalg.eigvalsh(accurately(covariance, 53).astype(float))[0]
    return math.sqrt(3 * least) if 0 < least < math.inf else 1.0


class Search:
    def __init__(self, engine: FloatEngine, mollifier: Mollifier) -> None:
        self.engine, self.degree = engine, engine.degree
        self.size = half_width(engine.measure) if self.degree else 1.0
        widest = 8 if engine.measure.variety.rules else 1.5

        @cache
        def candidate(width: int, power: int) -> Mollifier:
            scale = self.size * widest / 2 ** (width / 4)
            own = mollifier.at_scale(scale)
            share = own.scale(engine.measure.n) / self.size
            return own.with_power(round(_POWER * self.degree * min(share, 2) * 2 ** (power / 2)))

        self.candidate = candidate
        finest = 3 if engine.measure.n > 1 else 1  # times the size over the degree
        self.widths = range(
            0, max(int(4 * math.log2(widest * (self.degree + 1) / finest)), 0) + 1, 2
        )
        self._latest: tuple[bytes, list[tuple[Mollifier, float]]] = b"", []

    @np.errstate(all="ignore")
    def choose(self, x: Array) -> list[tuple[Mollifier, float]]:
        """For each column of x, with the relative movement of its estimate."""
        step = max(200_000 // self.engine.size, 1)
        starts = track(range(0, x.shape[1], step), "choosing the mollifier")
        latest = self._latest  # a picture asks several times
        if latest[0] != x.tobytes():
            found = [own for start in starts for own in self._choose(x[:, start : start + step])]
            self._latest = latest = x.tobytes(), found
        return latest[1]

    def _choose(self, x: Array) -> list[tuple[Mollifier, float]]:
        engine, degree, count = self.engine, self.degree, x.shape[1]
        system, variety = engine.setup(ANALYSIS_EFFORT).system, engine.measure.variety
        gap = max(degree // 12, 1)
        degrees = [max(degree - i * gap - (i > 1), 0) for i in range(3)]
        point, _ = engine.vectors_at(Point(), x)
        system.expect(3 * count)
        solved = [system.solve(point, np.full(count, variety.dimension(d))) for d in degrees]
        solved = [
            truncated(u, np.full(count, variety.dimension(d))) for u, d in zip(solved, degrees)
        ]
        best, scores = np.zeros((count, 2), dtype=int), np.full(count, np.inf)

        def attempt(place: Sequence[int], columns: Array) -> None:
            try:
                vectors, gross = engine.vectors_at(self.candidate(*place), x[:, columns])
            except LimitError:
                return
            top, *lower = (np.einsum("ij,ij->j", vectors, u[:, columns]) for u in solved)
            noise = 1e-14 * np.sqrt(squares(gross) * squares(solved[0][:, columns]))
            score = (np.abs(lower - top).max(axis=0) + noise) / top
            better = (top > 0) & (score < 0.9 * scores[columns])
            best[columns[better]], scores[columns[better]] = place, score[better]

        for width in self.widths:
            attempt((width, 0), np.arange(count))
        for move in _MOVES * 2:
            targets = best + move
            for place in np.unique(targets, axis=0):
                attempt(place.tolist(), np.flatnonzero((targets == place).all(axis=1)))
        best[scores > _HOPELESS] = self.widths[-1], 0  # as off the support: the least harm there
        return [(self.candidate(*place), own) for place, own in zip(best.tolist(), scores.tolist())]
