"""From an engine's kernels to density estimates: the paper's, and the mixed one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import McdError, collecting
from mcd_exact.basics.frozen import plain
from mcd_exact.engines import Engine, Request
from mcd_exact.geometry.supports import Support
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.mollifiers.base import Mollification, Whole
from mcd_exact.recovery.caveats import Case, examined, plain_caveats, spread
from mcd_exact.recovery.result import Result
from mcd_exact.value import Value, quotient

_SLOW_PER_POINT = ("matrix-free", "Arnoldi")  # routes beside which the float engine is cheap


@dataclass(frozen=True)
class Estimates:
    """`mollifiers[degree][i]` serves point i. `support` is given if l is cut to it."""

    engine: Engine
    digits: int
    points: Sequence[Vector]
    mollifiers: dict[int, list[Mollifier]]
    support: Support | None

    def cells(self) -> list[tuple[Vector, int, Mollifier, Mollification]]:
        """Point by point, then by degree. Degrees with one mollifier share their functionals."""
        variety, cells = self.engine.measure.variety, []
        for i, point in enumerate(self.points):
            shared: dict[int, Mollification] = {}
            for degree, row in self.mollifiers.items():
                if id(row[i]) not in shared:
                    shared[id(row[i])] = row[i].functional(variety, point, self.support)
                cells.append((point, degree, row[i], shared[id(row[i])]))
        return cells

    def results(
        self,
        estimator: str | None,
        floats: Callable[[], Engine] | None = None,
        chosen: bool = False,
    ) -> list[Result]:
        """With an `estimator` there are densities, and with `floats` they are examined."""
        variety, cells = self.engine.measure.variety, self.cells()
        requests = [Request(own, own, degree) for _, degree, _, own in cells]
        if mixed := estimator == "mixed":
            at = {point: Whole(_POINT, variety, point) for point in self.points}
            requests += [Request(own, at[point], degree) for point, degree, _, own in cells]
        values, results = self.engine.values(requests, self.digits), []
        divisors, tops = values[len(cells) * mixed :], dict[tuple[int, Vector | None], Value]()
        for (point, degree, mollifier, _), value, divisor in zip(cells, values, divisors):
            density, key = None, (id(mollifier), None if mollifier.homogeneous else point)
            if estimator:
                if key not in tops:
                    tops[key] = numerator(mollifier, estimator, point, self.engine, self.digits)
                density = quotient(tops[key], divisor)
            keys = plain(mollifier) if chosen else None
            results.append(Result(point, degree, value, density, None, keys))
        if not (estimator and floats and results):
            return results
        places = spread(len(results))
        cases = [Case(results[i], *cells[i][2:], divisors[i] if mixed else None) for i in places]
        route = results[-1].kernel.route
        with collecting():
            found = dict(
                zip(places, examined(self.engine.measure, cases, self._roughly(route, floats)))
            )
        return [
            replace(own, caveats=caveats)
            if (caveats := found.get(i, plain_caveats(own) or None)) is not None
            else own
            for i, own in enumerate(results)
        ]

    def _roughly(
        self, route: str, floats: Callable[[], Engine]
    ) -> Callable[[list[Request]], list[Value]]:
        def values(requests: list[Request]) -> list[Value]:
            if route.startswith(_SLOW_PER_POINT):
                with suppress(McdError):
                    found = floats().values(requests, 3)
                    if all(own.correct_digits >= 3 for own in found):
                        return found
            return self.engine.values(requests, self.digits if route == "monomial Cholesky" else 3)

        return values


_POINT = Point()


def numerator(
    mollifier: Mollifier, estimator: str, point: Vector | None, engine: Engine, digits: int
) -> Value:
    """|phi|^2, or for the mixed estimator phi_x(x)."""
    variety = engine.measure.variety
    formula = mollifier.peak if estimator == "mixed" else mollifier.norm_squared
    at = point or (Fraction(0),) * variety.n
    return engine.constant(lambda ctx: formula(variety, at, ctx), digits)
