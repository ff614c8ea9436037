"""Rigorous enclosures. The cheapest route that applies is taken, and precision rises by itself.

A request for a few digits at many points is first offered to a bulk route, which certifies in
float64. Whatever that leaves is computed in balls.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from flint import arb

from mcd_exact.arithmetic import PrecisionTooLow, balls
from mcd_exact.basics.errors import InputError, LimitError, NotExactError, warn
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.engines.request import Request, functionals
from mcd_exact.engines.routes.base import Route, Unsuitable, Work
from mcd_exact.engines.routes.bulk import Bulk, Enclosures
from mcd_exact.engines.routes.certificate import Solved
from mcd_exact.engines.routes.choice import BULK, FAILURES, ROUTES, Candidate, by_cost
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers import BoxMollifier
from mcd_exact.mollifiers.base import Whole
from mcd_exact.value import Value, bits_for, from_ball, proved

# These are heuristics. They decide how long a request takes, and no enclosure rests on them.
_BULK_ENTRIES = 10_000_000  # of the vectors l, from one spot check to the next
_FEW_REQUESTS = 16  # fewer go to the route that is set up, without a look at the costs
_MAX_EXCESS_PRECISION = 16  # a route that is set up at more times the bits needed is set up anew
_EXTRA_BITS = 32  # added to a measured shortfall, so that the next attempt is the last
_LEAST_TELLING_BITS = 4  # a ball that is no more accurate says nothing of its shortfall
_ZERO_PATIENCE = 5  # times the first precision, in bits below the diagonal: see `_looks_like_zero`
_MAX_EXACT_ORDER = 300  # of an M that is solved exactly, to decide whether a value is 0


class ArbEngine(Engine):
    """Certified values, in Arb's ball arithmetic.

    If `routes` are given, no others are used, and none in bulk. The last of them is the general
    route, which takes over when the others fail.
    """

    def __init__(
        self, measure: Measure, degree: int, routes: Sequence[type[Route]] | None = None
    ) -> None:
        if measure.survey.obstacle:
            raise InputError(
                f"{measure.survey.obstacle}, so the arb engine cannot certify it: "
                "use the mpmath or float engine for an estimate"
            )
        super().__init__(measure, degree)
        self.routes = ROUTES if routes is None else routes
        self.bulk_routes = BULK if routes is None else ()
        self.general = self.routes[-1]
        self.guards: dict[type[Route], int | None] = {}
        self.failed: set[type[Route | Bulk]] = set()
        self.ready: Route | None = None  # the route that was set up last
        self.bulk: Bulk | None = None  # likewise
        self.bulk_bits = 0  # the accuracy that it was set up for

    @property
    def slow_per_point(self) -> bool:
        return self.ready is not None and self.ready.slow_per_point

    @np.errstate(all="ignore")
    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        values = self._in_floats(requests, digits)
        pending = [i for i in range(len(requests)) if i not in values]
        if pending:
            plan = self._plan(self._work([requests[i] for i in pending], digits))
            enclosed = self._in_balls([requests[i] for i in pending], plan, digits, effort)
            values |= zip(pending, enclosed)
        return [values[i] for i in range(len(requests))]

    def _work(self, requests: Sequence[Request], digits: int) -> Work:
        """The requests, as the routes' cost models see them."""
        wholes = [request.left for request in requests if isinstance(request.left, Whole)]
        mollifier = wholes[0].mollifier if wholes else BoxMollifier(1)  # any but a point
        mostly_whole = 2 * len(wholes) > len(requests)
        bits = bits_for(digits)
        return Work(self.measure, self.degree, bits, len(requests), mollifier, mostly_whole)

    def _plan(self, work: Work) -> list[Candidate]:
        """The routes to try. One that is set up already goes first, unless it is much dearer."""
        ready = self.ready
        if ready and (work.bits > ready.ctx.bits or type(ready) in self.failed):
            ready = None
        if ready and work.count < _FEW_REQUESTS:
            return self._starting_with(ready)
        plan = by_cost(work, [route for route in self.routes if route not in self.failed])
        if ready:
            without_setup = ready.cost(work) - ready.cost(replace(work, count=0))
            if without_setup < plan[0].cost:
                return [Candidate(without_setup, type(ready)), *plan]
        return plan

    def _starting_with(self, route: Route) -> list[Candidate]:
        """The plan that takes this route whatever it costs, and the general one if it fails."""
        return [Candidate(0.0, type(route)), Candidate(math.inf, self.general)]

    def _in_floats(self, requests: Sequence[Request], digits: int) -> dict[int, Value]:
        """The values that float64 can certify, by index, if there are enough to be worth trying."""
        eligible = [
            i
            for i, (left, right, degree) in enumerate(requests)
            if left is right and degree == self.degree and not left.estimated
        ]
        if digits > Bulk.MAX_DIGITS or len(eligible) < Bulk.MIN_POINTS or not self.bulk_routes:
            return {}
        bulk = self._bulk_for(self._work([requests[i] for i in eligible], digits))
        if bulk is None:
            return {}
        values: dict[int, Value] = {}
        run_length = max(_BULK_ENTRIES // self.size, Bulk.MIN_POINTS)
        for start in track(range(0, len(eligible), run_length), "points"):
            run = eligible[start : start + run_length]
            try:
                enclosures = bulk.enclose([requests[i].left for i in run])
            except (PrecisionTooLow, *FAILURES):
                break
            batches = [_certified(batch, run, digits, bulk.name) for batch in enclosures]
            if not self._passes_spot_check(bulk, requests, _spots(batches), digits):
                self._distrust(bulk)
                break
            for batch in batches:
                values |= batch
        return values

    def _bulk_for(self, work: Work) -> Bulk | None:
        """The cheapest bulk route, set up, unless a route in balls is cheaper still."""
        if self.bulk and work.bits <= self.bulk_bits:
            return self.bulk
        cost_of = {route: route.cost(work) for route in self.bulk_routes}
        cheapest = min(cost_of, key=cost_of.__getitem__)
        if cheapest in self.failed or not cost_of[cheapest] < self._plan(work)[0].cost:
            return None
        try:
            self.bulk = cheapest(work)
        except (PrecisionTooLow, *FAILURES):
            self.failed.add(cheapest)
            return None
        self.bulk_bits = work.bits
        return self.bulk

    def _passes_spot_check(
        self, bulk: Bulk, requests: Sequence[Request], spots: dict[int, Value], digits: int
    ) -> bool:
        """Whether these values of the bulk route agree with its route in balls."""
        self.ready = bulk.route
        plan = self._starting_with(bulk.route)
        in_balls = self._in_balls([requests[i] for i in spots], plan, digits, effort=0)
        return all(map(Value.overlaps, spots.values(), in_balls))

    def _distrust(self, bulk: Bulk) -> None:
        self.failed.add(type(bulk))
        self.bulk = None
        warn(
            f"the route {bulk.route.name!r} gave different values in float64 and in balls, so "
            "those points are computed again in balls. That is a fault in mcd-exact or in this "
            "machine's BLAS: please report it"
        )

    def _in_balls(
        self, requests: Sequence[Request], plan: list[Candidate], digits: int, effort: int
    ) -> list[Value]:
        """Each route of the plan in turn gets the requests that those before it have left."""
        values: dict[int, Value] = {}
        for _, route in plan:
            pending = [i for i in range(len(requests)) if i not in values]
            if not pending or route in self.failed:
                continue
            batch_size = route.batch_size(self.size, bits_for(digits))
            try:
                for start in track(range(0, len(pending), batch_size), "points"):
                    batch = {i: requests[i] for i in pending[start : start + batch_size]}
                    self._by_route(route, batch, values, digits, effort)
            except FAILURES:
                if route is self.general:
                    raise
                self.failed.add(route)
        return [values[i] for i in range(len(requests))]

    def _by_route(
        self,
        route: type[Route],
        requests: dict[int, Request],
        values: dict[int, Value],
        digits: int,
        effort: int,
    ) -> None:
        """Fill in the missing `values`, raising the precision for as long as that helps.

        A ball is stuck if more bits did not halve its radius. With uncertain moments, that radius
        is theirs, and the ball is the answer. Otherwise only the general route tries further.
        """
        if route not in self.guards:
            self.guards[route] = route.guard(self.measure, self.degree)
        guard = self.guards[route]
        if guard is None:
            return
        goal = bits_for(digits)
        first_bits = goal + guard
        bits = first_bits
        last_radii: dict[int, arb] = {}
        while pending := [i for i in requests if i not in values]:
            ready = self._set_up(route, bits, len(pending))
            bits = ready.ctx.bits
            enclosures = _enclose(ready, [requests[i] for i in pending], first_bits, effort)
            more_bits = 0
            for i, (ball, looks_like_zero) in zip(pending, enclosures):
                finite = ball.is_finite()
                accuracy = ball.rel_accuracy_bits() if finite else 0
                stuck = finite and i in last_radii and not 2 * ball.rad() < last_radii[i]
                if accuracy >= goal or (stuck and self.measure.uncertain):
                    values[i] = from_ball(ball, digits, route.name)
                elif stuck and route is not self.general:
                    raise Unsuitable
                elif looks_like_zero:
                    exact = self._exactly(requests[i], digits)
                    values[i] = from_ball(ball, digits, route.name) if exact is None else exact
                else:
                    telling = accuracy > _LEAST_TELLING_BITS
                    shortfall = goal - accuracy + _EXTRA_BITS if telling else bits
                    more_bits = max(more_bits, shortfall)
                    last_radii[i] = ball.rad()
            bits += more_bits

    def _set_up(self, route: type[Route], bits: int, count: int) -> Route:
        """The route at `bits` or more, for `count` solves, reusing the last setup if it can."""
        raised = None
        if self.ready is not None and type(self.ready) is route:  # a subclass is another route
            if bits > self.ready.ctx.bits:
                raised = self.ready.raised(bits, count)
            elif self.ready.ctx.bits <= _MAX_EXCESS_PRECISION * bits:
                return self.ready
        self.ready = None  # frees its tables before the next are made
        self.ready = raised or route.prepared(self.measure, self.degree, bits)
        return self.ready

    def _exactly(self, request: Request, digits: int) -> Value | None:
        """The value in rationals, if it can be had: one that no ball separates from 0 may be 0."""
        if self.size > _MAX_EXACT_ORDER or request.left.estimated or request.right.estimated:
            return None
        try:
            return ExactEngine(self.measure, self.degree).compute([request], digits, effort=0)[0]
        except (NotExactError, LimitError):
            return None


def _enclose(
    route: Route, requests: Sequence[Request], first_bits: int, effort: int
) -> list[tuple[arb, bool]]:
    """Each request's ball, and whether it looks like 0 so closely that no more bits are tried."""
    distinct, pairs = functionals(requests)
    patience = _ZERO_PATIENCE * first_bits
    tried_enough = route.ctx.bits > first_bits + patience
    enclosures = []
    with balls(route.ctx.bits, effort) as ctx:
        solutions = route.solve(distinct, ctx)
        for a, b in pairs:
            ball = solutions[a].pair(solutions[b])
            off_diagonal = a != b  # on the diagonal, only l = 0 gives 0
            may_be_zero = tried_enough and off_diagonal and ball.is_finite() and ball.contains(0)
            sides = (solutions[a], solutions[b])
            enclosures.append((ball, may_be_zero and _looks_like_zero(ball, sides, patience)))
    return enclosures


def _looks_like_zero(ball: arb, sides: Sequence[Solved], bits: int) -> bool:
    """Whether a ball around 0 is so many bits below the kernel's diagonal on both its sides.

    Between a near point and a far one, the kernel may be as small as it is at the near one.
    """
    diagonals = [side.pair(side) for side in sides]
    if all(diagonal.contains(0) for diagonal in diagonals):
        return True  # neither side gives a scale
    scaled_radius = ball.rad() * arb((1, bits))
    return all(scaled_radius < diagonal for diagonal in diagonals if not diagonal.contains(0))


def _certified(batch: Enclosures, indices: list[int], digits: int, route: str) -> dict[int, Value]:
    """The enclosures that have the digits, by the index of their request, from the smallest up."""
    finite = np.flatnonzero(np.isfinite(batch.radii))
    ascending = finite[np.argsort(batch.midpoints[finite])]
    places, midpoints, radii = (column[ascending].tolist() for column in batch)
    return {
        indices[place]: value
        for place, midpoint, radius in zip(places, midpoints, radii)
        if (value := proved(midpoint, radius, digits, route)).certified
    }


def _spots(batches: Sequence[dict[int, Value]]) -> dict[int, Value]:
    """The values to check: each batch's smallest, and the largest and a middling one of them all.

    A batch's values share their scaling and their bounds, so a fault in those hits the smallest.
    """
    batches = [batch for batch in batches if batch]
    if not batches:
        return {}
    smallest = [next(iter(batch.items())) for batch in batches]
    last_of_each = (next(reversed(batch.items())) for batch in batches)
    largest = max(last_of_each, key=lambda pair: float(pair[1]))
    middle_batch = batches[len(batches) // 2]
    middling = next(islice(middle_batch.items(), len(middle_batch) // 2, None))
    return dict([*smallest, largest, middling])
