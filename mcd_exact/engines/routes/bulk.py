"""A few certified digits at many points: the certificate of `certificate`, in float64 with BLAS."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from mcd_exact.arithmetic import BallArray, FloatArray, IndexArray, balls
from mcd_exact.arithmetic.balls import from_zero_to
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix
from mcd_exact.engines.routes.base import Work
from mcd_exact.engines.routes.refined import WellConditioned
from mcd_exact.mollifiers.base import Mollification

SCALAR_BITS = 80  # for balls that are about to become floats


class FloatBatch(NamedTuple):
    """The vector l of the functional at `places[j]` is column j of `vectors` times `scales[j]`.

    A single scale serves for all columns.
    """

    places: IndexArray
    vectors: FloatMatrix
    scales: BallArray


class Enclosures(NamedTuple):
    """The kernel of the functional at `places[j]` is within `radii[j]` of `midpoints[j]`.

    A point that the route cannot serve has an infinite radius.
    """

    places: IndexArray
    midpoints: FloatArray
    radii: FloatArray


class Bulk(ABC):
    """A well-conditioned route's matrix and vectors in float64, for the diagonal of the kernel."""

    name: ClassVar[str]
    MAX_DIGITS = 12  # float64 has no more left after the sums
    MIN_POINTS = 48  # fewer do not repay the tables and the spot checks

    @staticmethod
    @abstractmethod
    def cost(work: Work) -> float:
        """As for a `Route`, and infinite if it does not apply."""

    def __init__(self, work: Work) -> None:
        self.route, matrix = self.prepare(work)
        with balls(SCALAR_BITS):
            self._matrix = matrix.widened(self.route.error / self.route.unit)
            # r^T M^-1 r is |r|^2 times some number from 0 to 1 over M's least eigenvalue.
            factor = from_zero_to(self.route.unit / self.route.floor)
            self._remainder_factor = FloatMatrix.of_balls(np.array([[factor]]))

    @abstractmethod
    def prepare(self, work: Work) -> tuple[WellConditioned, FloatMap]:
        """The route in balls, and the matrix that it multiplies by, over its `unit`."""

    @abstractmethod
    def vectors(self, functionals: Sequence[Mollification]) -> Iterator[FloatBatch]:
        """The vectors l of all the functionals, in the route's basis."""

    @np.errstate(all="ignore")
    def enclose(self, functionals: Sequence[Mollification]) -> list[Enclosures]:
        """The kernel of each functional, in the batches in which it was computed."""
        batches = []
        self.route.approximation.expect(len(functionals))
        with balls(self.route.ctx.bits + SCALAR_BITS):
            for places, vectors, scales in self.vectors(functionals):
                factors = FloatMatrix.of_balls((scales * scales / self.route.unit)[None])
                kernels = self._forms(vectors) * factors
                batches.append(Enclosures(places, *kernels.enclosures()))
        return batches

    def _forms(self, l: FloatMatrix) -> FloatMatrix:
        """l^T M^-1 l for each column, as l^T u + u^T r + r^T M^-1 r with r = l - M u."""
        size, count = l.shape
        proposal = self.route.approximation.solve(l.guess, np.full(count, size))
        u = FloatMatrix.exact(proposal)
        residual = l - self._matrix @ u
        return l.dot(u) + u.dot(residual) + residual.dot(residual) * self._remainder_factor
