"""Rigorous enclosures. The cheapest route that applies is taken, and precision rises by itself."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from mcd_exact.arithmetic import PrecisionTooLow, balls
from mcd_exact.basics.errors import InputError, LimitError, NotExactError, warn
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine, Request, functionals
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.engines.routes.bulk import Bulk
from mcd_exact.engines.routes.certificate import Route, Unsuitable, Work
from mcd_exact.engines.routes.choice import BULK, FAILURES, ROUTES, by_cost
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers import BoxMollifier
from mcd_exact.mollifiers.base import Whole
from mcd_exact.value import Value, bits_for, from_ball

_BULK_ENTRIES = 10_000_000  # of the vectors l, from one spot check to the next


class ArbEngine(Engine):
    def __init__(
        self, measure: Measure, degree: int, routes: Sequence[type[Route]] = ROUTES
    ) -> None:
        if measure.survey.obstacle:
            raise InputError(
                f"{measure.survey.obstacle}, so the arb engine cannot certify it: "
                "use the mpmath or float engine for an estimate"
            )
        super().__init__(measure, degree)
        self.routes = routes
        self.guards: dict[type[Route], int | None] = {}
        self.failed: set[type] = set()
        self.ready: Route | None = None
        self.bulk: tuple[Bulk, int] | None = None  # with the bits that it was made for

    @property
    def slow_per_point(self) -> bool:
        return self.ready is not None and self.ready.slow_per_point

    def _work(self, requests: Sequence[Request], digits: int) -> Work:
        wholes = [own.left for own in requests if isinstance(own.left, Whole)]
        mollifier = wholes[0].mollifier if wholes else BoxMollifier(1)  # any but a point
        whole = 2 * len(wholes) > len(requests)
        return Work(self.measure, self.degree, bits_for(digits), len(requests), mollifier, whole)

    def _plan(self, work: Work) -> list[tuple[float, type[Route]]]:
        """The routes to try. One that is set up already goes first, unless it is much dearer."""
        ready = self.ready if self.ready and work.bits <= self.ready.ctx.bits else None
        if ready and type(ready) in self.failed:
            ready = None
        if ready and work.count < 16:
            return [(0.0, type(ready)), (math.inf, self.routes[-1])]
        plan = by_cost(work, [kind for kind in self.routes if kind not in self.failed])
        if ready and (rest := ready.cost(work) - ready.cost(replace(work, count=0))) < plan[0][0]:
            return [(rest, type(ready)), *plan]
        return plan

    @np.errstate(all="ignore")
    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        values = self._in_floats(requests, digits)
        if pending := [i for i in range(len(requests)) if i not in values]:
            plan = self._plan(self._work([requests[i] for i in pending], digits))
            size = max(1, min(256, 100_000 // self.size))
            for start in track(range(0, len(pending), size), "points"):
                batch = pending[start : start + size]
                found = self._in_balls([requests[i] for i in batch], plan, digits, effort)
                values |= zip(batch, found)
        return [values[i] for i in range(len(requests))]

    def _bulk_for(self, work: Work) -> Bulk | None:
        if self.bulk and work.bits <= self.bulk[1]:
            return self.bulk[0]
        cost, kind = min(((own.cost(work), own) for own in BULK), key=lambda own: own[0])
        if kind in self.failed or not cost < self._plan(work)[0][0]:
            return None
        try:
            self.bulk = kind(work), work.bits
        except (PrecisionTooLow, *FAILURES):
            self.failed.add(kind)
            return None
        return self.bulk[0]

    def _in_floats(self, requests: Sequence[Request], digits: int) -> dict[int, Value]:
        """The values that float64 can certify, where there are enough to be worth trying."""
        eligible = [
            i
            for i, (left, right, degree) in enumerate(requests)
            if left is right and degree == self.degree and not left.estimated
        ]
        if digits > Bulk.MAX_DIGITS or len(eligible) < Bulk.MIN_POINTS or self.routes != ROUTES:
            return {}
        bulk = self._bulk_for(self._work([requests[i] for i in eligible], digits))
        if bulk is None:
            return {}
        values: dict[int, Value] = {}
        size = max(_BULK_ENTRIES // self.size, Bulk.MIN_POINTS)
        for start in track(range(0, len(eligible), size), "points"):
            batch = eligible[start : start + size]
            try:
                midpoints, radii = bulk.enclose([requests[i].left for i in batch])
            except (PrecisionTooLow, *FAILURES):
                break
            # Half of the allowed radius is kept for printing, and a little for this test.
            enough = radii * 2.5 * 10**digits <= midpoints
            found = {
                i: Value(midpoint, radius, digits, "certified", bulk.name)
                for i, midpoint, radius in compress(
                    zip(batch, midpoints.tolist(), radii.tolist()), enough.tolist()
                )
            }
            if not self._passes_spot_check(bulk, requests, found, digits):
                self._distrust(bulk)
                break
            values |= found
        return values

    def _passes_spot_check(
        self, bulk: Bulk, requests: Sequence[Request], found: dict[int, Value], digits: int
    ) -> bool:
        """Whether the smallest, the median and the largest value agree with the route in balls."""
        if not found:
            return True
        by_size = sorted(found, key=lambda i: float(found[i]))
        checked = list({by_size[0], by_size[len(by_size) // 2], by_size[-1]})
        self.ready = bulk.route
        plan = [(0.0, type(bulk.route)), (math.inf, self.routes[-1])]
        in_balls = self._in_balls([requests[i] for i in checked], plan, digits, 0)
        return all(found[i].overlaps(value) for i, value in zip(checked, in_balls))

    def _distrust(self, bulk: Bulk) -> None:
        self.failed.add(type(bulk))
        self.bulk = None
        warn(
            f"the route {bulk.route.name!r} gave different values in float64 and in balls, so the "
            "batch is computed again in balls. That is a fault in mcd-exact or in this machine's "
            "BLAS: please report it"
        )

    def _enclose(
        self, kind: type[Route], requests: Sequence[Request], bits: int, effort: int
    ) -> tuple[list[Any], int]:
        """The balls, and the precision that was used: `bits` or more."""
        route = self.ready
        if not (isinstance(route, kind) and bits <= route.ctx.bits <= 16 * bits):
            higher = isinstance(route, kind) and bits > route.ctx.bits
            route = route.raised(bits, len(requests)) if route and higher else None
            self.ready = None  # frees its tables before the next are made
            self.ready = route = route or kind.prepared(self.measure, self.degree, bits)
        distinct, pairs = functionals(requests)
        with balls(route.ctx.bits, effort) as ctx:
            solutions = route.solve(distinct, ctx)
            return [solutions[a].pair(solutions[b]) for a, b in pairs], ctx.bits

    def _in_balls(
        self,
        requests: Sequence[Request],
        plan: list[tuple[float, type[Route]]],
        digits: int,
        effort: int,
    ) -> list[Value]:
        values: dict[int, Value] = {}
        for _, kind in plan:
            if len(values) < len(requests) and kind not in self.failed:
                try:
                    self._by_route(kind, requests, values, digits, effort)
                except FAILURES:
                    if kind is self.routes[-1]:
                        raise
                    self.failed.add(kind)
        return [values[i] for i in range(len(requests))]

    def _by_route(
        self,
        kind: type[Route],
        requests: Sequence[Request],
        values: dict[int, Value],
        digits: int,
        effort: int,
    ) -> None:
        """Fill in `values`, raising the precision for as long as that helps."""
        if kind not in self.guards:
            self.guards[kind] = kind.guard(self.measure, self.degree)
        goal, guard, widths = bits_for(digits), self.guards[kind], dict[int, Any]()
        if guard is None:
            return
        first = bits = goal + guard
        while pending := [i for i in range(len(requests)) if i not in values]:
            found, bits = self._enclose(kind, [requests[i] for i in pending], bits, effort)
            shortfall = 0
            for i, ball in zip(pending, found):
                accuracy = ball.rel_accuracy_bits() if ball.is_finite() else 0
                stuck = ball.is_finite() and i in widths and not 2 * ball.rad() < widths[i]
                maybe_zero = requests[i].left is not requests[i].right and ball.contains(0)
                if accuracy >= goal or (stuck and self.measure.uncertain):
                    values[i] = from_ball(ball, digits, kind.name)
                elif stuck and kind is not self.routes[-1]:
                    raise Unsuitable
                elif maybe_zero and ball.is_finite() and bits > 6 * first:
                    exact = self._exactly(requests[i], digits)
                    values[i] = from_ball(ball, digits, kind.name) if exact is None else exact
                else:
                    shortfall = max(shortfall, goal - accuracy + 32 if accuracy > 4 else bits)
                    widths[i] = ball.rad()
            bits += shortfall

    def _exactly(self, request: Request, digits: int) -> Value | None:
        """A value that no ball can separate from 0 may be exactly 0."""
        if self.size > 300 or request.left.estimated or request.right.estimated:
            return None
        try:
            return ExactEngine(self.measure, self.degree).compute([request], digits, 0)[0]
        except (NotExactError, LimitError):
            return None
