"""Rigorous enclosures. The first route that applies is taken, and precision rises by itself."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from mcd_exact.arithmetic import PrecisionTooLow, balls
from mcd_exact.basics.errors import InputError, LimitError, NotExactError
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine, Request, functionals
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.measures.base import Measure
from mcd_exact.routes import float_certificate
from mcd_exact.routes.certificate import Route, Unsuitable
from mcd_exact.routes.dense import Dense
from mcd_exact.routes.matrix_free import MatrixFree
from mcd_exact.routes.orthogonal import Orthogonal
from mcd_exact.value import Value, bits_for, from_ball

ROUTES: tuple[type[Route], ...] = (Orthogonal, MatrixFree, Dense)
_FAILURES = (Unsuitable, np.linalg.LinAlgError, ArithmeticError)  # then the next route takes over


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
        self.ready: Route | None = None

    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        values = self._in_floats(requests, digits)
        pending = [i for i in range(len(requests)) if i not in values]
        size = max(1, min(256, 40_000 // self.size))
        for start in track(range(0, len(pending), size), "points"):
            batch = pending[start : start + size]
            values |= zip(batch, self._in_balls([requests[i] for i in batch], digits, effort))
        return [values[i] for i in range(len(requests))]

    @cached_property
    def _float_certificate(self) -> float_certificate.FloatCertificate | None:
        if MatrixFree in self.routes and MatrixFree.guard(self.measure, self.degree) is not None:
            with suppress(PrecisionTooLow, *_FAILURES), np.errstate(all="ignore"):
                return float_certificate.FloatCertificate(self.measure, self.degree)
        return None

    def _in_floats(self, requests: Sequence[Request], digits: int) -> dict[int, Value]:
        """The values that float64 can certify, where there are enough to be worth trying."""
        eligible = [
            i
            for i, (left, right, degree) in enumerate(requests)
            if left is right and degree == self.degree and not left.estimated
        ]
        pays = float_certificate.pays(self.measure, self.degree, digits, len(eligible))
        if not pays or self._float_certificate is None:
            return {}
        values, size = {}, max(1, 2_000_000 // self.size)
        for start in track(range(0, len(eligible), size), "points"):
            batch = eligible[start : start + size]
            try:
                middles, radii = self._float_certificate.enclose([requests[i].left for i in batch])
            except _FAILURES:
                break
            for i, middle, radius in zip(batch, middles.tolist(), radii.tolist()):
                if radius * 2.5 * 10**digits <= middle:
                    values[i] = Value(middle, radius, digits, "certified", "matrix-free in float64")
        return values

    def _enclose(
        self, kind: type[Route], requests: Sequence[Request], bits: int, effort: int
    ) -> tuple[list[Any], int]:
        """The balls, and the precision that was used: `bits` or more."""
        route = self.ready
        if not (isinstance(route, kind) and bits <= route.ctx.bits <= 16 * bits):
            self.ready = route = None  # frees its tables before the next are made
            self.ready = route = kind.prepared(self.measure, self.degree, bits)
        distinct, pairs = functionals(requests)
        with balls(route.ctx.bits, effort) as ctx:
            solutions = route.solve(distinct, ctx)
            return [solutions[a].pair(solutions[b]) for a, b in pairs], ctx.bits

    @np.errstate(all="ignore")
    def _in_balls(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        values: dict[int, Value] = {}
        for kind in self.routes:
            if len(values) < len(requests):
                if kind not in self.guards:
                    self.guards[kind] = kind.guard(self.measure, self.degree)
                try:
                    self._by_route(kind, requests, values, digits, effort)
                except _FAILURES:
                    if kind is self.routes[-1]:
                        raise
                    self.guards[kind] = None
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
                    values[i] = self._exactly(requests[i], digits) or from_ball(
                        ball, digits, kind.name
                    )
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
