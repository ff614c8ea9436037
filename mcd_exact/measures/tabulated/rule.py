"""The quadrature rules of a weight, one for each effort, and the moments that they give.

Engines estimate the error from the last two changes between efforts. Two rules can agree and yet
share an error: both stop where the weight is no longer known, and both use its rounded values. So
efforts come in threes: a coarse rule and a fine one, each disturbed in its own way by about those
errors, and then the fine rule as it is. A level counts how fine a rule is.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from mcd_exact.arithmetic import Arithmetic, Array, BallArray, Balls, balls
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.progress import track
from mcd_exact.measures.tabulated.panels import Divider, Division, Panel
from mcd_exact.measures.tabulated.samplers import Sampler
from mcd_exact.measures.tabulated.tails import LEAST_RATE, Stretch
from mcd_exact.polynomials.orthogonal.weights import LEGENDRE

# At level 0. Each level doubles both.
_NODES_PER_PANEL = 16
_BITS = 64

_DEGREES_PER_NODE = 4  # a panel gets one more node for so many degrees of the moments
_DEPTH_PER_DEGREE = 2  # orthogonal polynomials outgrow the powers by less than exp(this) a degree
_FEWEST_NODES = 8  # of a panel that hardly matters
_CYCLE = 3  # of efforts
_BITS_STEP = 256  # sums are made at multiples of this, so that nearby precisions share them
_MOST_CACHED = 32


class Rule(NamedTuple):
    """Nodes and weights, as exact balls."""

    nodes: BallArray
    weights: BallArray

    @staticmethod
    def joined(rules: Sequence["Rule"]) -> "Rule":
        nodes, weights = map(np.concatenate, zip(*rules))
        return Rule(nodes, weights)

    def power_sums(self, degree: int, ctx: Balls) -> BallArray:
        terms = self.weights
        sums = [terms.sum()]
        for _ in track(range(degree), "moments"):
            terms = terms * self.nodes
            sums.append(terms.sum())
        return ctx.pack(sums)

    def disturbed(self, noise: float, mass_error: float, waves: int) -> "Rule":
        """The weights raised by their assumed errors, unevenly, so that scaling cannot undo it.

        The factor has so many half `waves` across the distribution.
        """
        with balls(2 * _BITS):
            total = self.weights.sum()
            logs = np.array([float((weight / total).log()) for weight in self.weights])
            order = np.argsort(self.nodes.astype(float), kind="stable")
            share_below = np.cumsum(np.exp(logs[order]))[np.argsort(order)]
            errors = (noise * (1 + np.abs(logs)) + mass_error) * (
                2 + np.cos(waves * np.pi * share_below)
            )
            return Rule(self.nodes, midpoints(self.weights + self.weights * errors.astype(object)))


def last_effort(finest_level: int) -> int:
    """The first effort whose rule is of this odd level, and is not disturbed."""
    return _CYCLE * (finest_level // 2 + 1) - 1


class Tabulation(ABC):
    """A weight's rules. A subclass says what they are, and this class keeps their sums."""

    def __init__(self) -> None:
        self._sums: dict[tuple[int, int, int, int], BallArray] = {}

    def __getstate__(self) -> dict[str, object]:
        """Balls do not pickle, so a worker makes its own."""
        return vars(self) | {"_sums": {}, "_rules": {}}

    def finest_level(self, degree: int) -> int:
        return 1

    @abstractmethod
    def rule(self, degree: int, level: int, waves: int = 0) -> Rule:
        """A rule for the moments up to a degree. It is disturbed unless `waves` is 0."""

    def moments(self, degree: int, ctx: Arithmetic) -> Array:
        """The moments of the rule for `ctx.effort`. In balls they leave out that rule's error."""
        if ctx.exact:
            raise not_exact("it needs a quadrature")
        cycle, place = divmod(ctx.effort, _CYCLE)
        fine_level = min(2 * cycle + 1, self.finest_level(degree))
        level, waves = ((fine_level - 1, 1), (fine_level, 2), (fine_level, 0))[place]
        bits = min(ctx.bits + -ctx.bits % _BITS_STEP, limits.PRECISION.value)
        key = (degree, level, waves, bits)
        if key not in self._sums:
            rule = self.rule(degree, level, waves)
            if len(self._sums) >= _MOST_CACHED:
                self._sums.clear()
            with balls(bits) as exact_enough:
                self._sums[key] = rule.power_sums(degree, exact_enough)
        return ctx.from_balls(self._sums[key])


class Quadrature(Tabulation):
    """Gauss's rule on each panel of the stretches.

    `mass_error` can be set to how far the weight's integral is from what it is known to be.
    """

    def __init__(self, sampler: Sampler, stretches: list[Stretch]) -> None:
        super().__init__()
        self.sampler = sampler
        self.stretches = stretches
        self.mass_error = 0.0
        self.highest_moment = min(stretch.highest_moment for stretch in stretches)
        self._divider = Divider(sampler, stretches)
        self._divisions: dict[int, Division] = {}
        self._rules: dict[tuple[int, int], Rule] = {}

    def _division(self, degree: int) -> Division:
        if degree not in self._divisions:
            self._divisions[degree] = self._divider.division(degree)
        return self._divisions[degree]

    def finest_level(self, degree: int) -> int:
        """More nodes gain little where the panels have not resolved the weight."""
        return 1 if self._division(degree).doubt else self.sampler.finest_level

    def rule(self, degree: int, level: int, waves: int = 0) -> Rule:
        if (degree, level) not in self._rules:
            if len(self._rules) >= _MOST_CACHED:
                self._rules.clear()
            self._rules[degree, level] = self._on_panels(degree, level)
        rule = self._rules[degree, level]
        error = self.mass_error + self._division(degree).doubt
        if waves and (self.sampler.noise or error):
            rule = rule.disturbed(self.sampler.noise, error, waves)
        ends = [self._beyond(stretch, degree) for stretch in self.stretches]
        # These are little more than a guess, so a disturbed rule takes them more than once.
        return Rule.joined([rule, *ends * (1 + waves)])

    def _on_panels(self, degree: int, level: int) -> Rule:
        bits = _BITS << level
        deepest = bits * math.log(2) + _DEPTH_PER_DEGREE * degree
        most_nodes = (_NODES_PER_PANEL << level) + degree // _DEGREES_PER_NODE
        panels = [panel for panel in self._division(degree).panels if panel.depth < deepest]
        limits.NODES.check(most_nodes * len(panels), "the number of quadrature nodes needed")
        rules = []
        for panel in track(panels, "sampling the density"):
            # A panel with a smaller share needs fewer digits. Few counts need few Gauss rules.
            count = most_nodes if 2 * panel.depth < deepest else max(most_nodes // 2, _FEWEST_NODES)
            rules.append(self._on_panel(panel, count, bits))
        nodes, weights = Rule.joined(rules)
        is_positive = (weights > 0).astype(bool)
        return Rule(nodes[is_positive], weights[is_positive])

    def _on_panel(self, panel: Panel, count: int, bits: int) -> Rule:
        with balls(bits + _BITS) as ctx:
            standard_nodes, standard_weights = LEGENDRE.gauss(count, ctx)
            width = arb(panel.high) - panel.low
            u = midpoints((standard_nodes + 1) * (width / 2) + panel.low)
            nodes, values = self.sampler.sample(panel.ray, u, bits)
            distances = ctx.function("exp", u) * ctx.number(abs(panel.ray.step))
            return Rule(nodes, midpoints(values * distances * standard_weights * width))

    def _beyond(self, stretch: Stretch, degree: int) -> Rule:
        """A point at each end of a stretch, which weighs about what the rule leaves out there."""
        ends = []
        weights = []
        for tail, order in ((stretch.inner, 0), (stretch.outer, degree)):
            if tail.rate < math.inf:
                with balls(_BITS):
                    ends.append(arb(tail.u))
                    weights.append((arb(tail.log).exp() / max(tail.rate - order, LEAST_RATE)).mid())
        if not ends:
            return Rule(np.empty(0, object), np.empty(0, object))
        nodes, _ = self.sampler.sample(stretch.ray, np.array(ends, object), _BITS)
        return Rule(nodes, np.array(weights, object))
