"""Which route serves a request: the cheapest that applies, and `dense` when the others fail."""

import math
from collections.abc import Sequence
from contextlib import suppress
from operator import itemgetter

import numpy as np

from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.arnoldi import Arnoldi, ArnoldiInFloats
from mcd_exact.engines.routes.bulk import Bulk
from mcd_exact.engines.routes.certificate import Route, Unsuitable, Work
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.float_certificate import FloatCertificate
from mcd_exact.engines.routes.matrix_free import MatrixFree
from mcd_exact.engines.routes.orthogonal import Orthogonal
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers import Point

ROUTES: tuple[type[Route], ...] = (Orthogonal, MatrixFree, Arnoldi, Dense)
BULK: tuple[type[Bulk], ...] = (FloatCertificate, ArnoldiInFloats)
FAILURES = (Unsuitable, np.linalg.LinAlgError, ArithmeticError)  # then the next route takes over

_QUICK = 0.02  # seconds, below which a better choice is not worth looking for


def by_cost(work: Work, routes: Sequence[type[Route]] = ROUTES) -> list[tuple[float, type[Route]]]:
    """The routes to try, cheapest first, up to the last of `routes`, which is the general one."""
    *special, general = routes
    found: list[tuple[float, type[Route]]] = []
    found += [(kind.cost(work), kind) for kind in special if kind is Orthogonal]
    if found and found[0][0] < _QUICK:
        return [*found, (math.inf, general)]
    cost = general.cost(work)
    if cost > costs.LEAST_SETUP:  # else none is cheaper, and predicting them takes time
        found += [(kind.cost(work), kind) for kind in special if kind is not Orthogonal]
    return [*sorted((own for own in found if own[0] < cost), key=itemgetter(0)), (cost, general)]


def require_definite(measure: Measure, degree: int) -> None:
    """Raise a `SingularError` unless M is positive definite, where that is in doubt."""
    if measure.definite:
        return
    if by_cost(Work(measure, degree, 16, 0, Point()), (Arnoldi, Dense))[0][1] is Arnoldi:
        with suppress(*FAILURES), np.errstate(all="ignore"):
            Arnoldi.prepared(measure, degree, 16)
            return
    Dense.prepared(measure, degree, 64 + Dense.guard(measure, degree))
