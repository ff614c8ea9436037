"""Which route serves a request: the cheapest that applies, and the general one if the rest fail."""

import math
from collections.abc import Sequence
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.arnoldi import Arnoldi, ArnoldiInFloats
from mcd_exact.engines.routes.base import Route, Unsuitable, Work
from mcd_exact.engines.routes.bulk import Bulk
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.float_certificate import FloatCertificate
from mcd_exact.engines.routes.given_basis import GivenBasis
from mcd_exact.engines.routes.matrix_free import MatrixFree
from mcd_exact.engines.routes.orthogonal import Orthogonal
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers import Point

# The last is the general route: it serves every measure, and explains why M has no inverse.
ROUTES: tuple[type[Route], ...] = (Orthogonal, MatrixFree, Arnoldi, GivenBasis, Dense)
BULK: tuple[type[Bulk], ...] = (FloatCertificate, ArnoldiInFloats)
FAILURES = (Unsuitable, np.linalg.LinAlgError, ArithmeticError)  # then the next route takes over

_QUICK = 0.02  # seconds, below which a better choice is not worth looking for
_TOKEN_BITS = 16  # for predicting the cost of a setup from which no digit is wanted


class Candidate(NamedTuple):
    """A route, and the seconds that it is expected to take."""

    cost: float
    route: type[Route]


def by_cost(work: Work, routes: Sequence[type[Route]] = ROUTES) -> list[Candidate]:
    """The routes to try, cheapest first, up to the last of `routes`, which is the general one.

    Predicting a cost takes time too, so it is skipped for routes that cannot be much cheaper.
    """
    *special, general = routes
    candidates = [Candidate(route.cost(work), route) for route in special if not route.needs_setup]
    if any(candidate.cost < _QUICK for candidate in candidates):
        general_cost = math.inf
    else:
        general_cost = general.cost(work)
        if general_cost > costs.LEAST_SETUP:
            candidates += [
                Candidate(route.cost(work), route) for route in special if route.needs_setup
            ]
    cheaper = [candidate for candidate in candidates if candidate.cost < general_cost]
    return [*sorted(cheaper, key=attrgetter("cost")), Candidate(general_cost, general)]


def require_definite(measure: Measure, degree: int) -> None:
    """Raise a `SingularError` unless M is positive definite, where that is in doubt."""
    if measure.definite:
        return
    provers = {
        route: bits for route in ROUTES if (bits := route.bits_to_prove_definite(measure, degree))
    }
    setup_only = Work(measure, degree, _TOKEN_BITS, count=0, mollifier=Point())
    *shortcuts, general = (route for _, route in by_cost(setup_only, list(provers)))
    for route in shortcuts:
        with suppress(*FAILURES), np.errstate(all="ignore"):
            route.prepared(measure, degree, provers[route])
            return
    general.prepared(measure, degree, provers[general])
