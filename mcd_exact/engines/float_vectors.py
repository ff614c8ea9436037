"""The vectors l in float64, with the sizes that their rounding errors scale with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray, accurately
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics.aliases import Vector
from mcd_exact.engines.float_setup import ROUNDED_BITS
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import ByQuadrature, Mollification, Mollifier, Whole, standard_rule
from mcd_exact.polynomials.orthogonal.basis import Basis

BATCH_ENTRIES = 1_000_000  # floats in one batch of basis values


class Columns(NamedTuple):
    """Vectors l, as columns, and what their entries would be if no terms had cancelled.

    An entry's error is estimated as |gross| times the `relative_rounding` of the basis.
    """

    vectors: FloatArray
    gross: FloatArray

    @staticmethod
    def joined(parts: Sequence["Columns"]) -> "Columns":
        return Columns(
            np.hstack([part.vectors for part in parts]), np.hstack([part.gross for part in parts])
        )


def relative_rounding(basis: Basis, degree: int) -> float:
    """An estimate of the relative error in the basis' values, which come from a recurrence."""
    return 2.0**-52 * (16 + (degree + 1) ** 2) * basis.magnification(degree)


@dataclass(frozen=True)
class FloatVectors:
    """Finds the vectors l in one basis, up to one degree.

    Points are passed around as offsets from the origin of the basis' frame, a column for each, so
    that data far from 0 keep their digits.
    """

    variety: Variety
    basis: Basis
    degree: int

    def with_noise(self, compute: Callable[["FloatVectors"], Columns]) -> Columns:
        """The columns that `compute` finds here, with the noise of the basis added to `gross`.

        A basis whose errors no formula predicts has a twin, which is rounded otherwise. The noise
        is measured as the difference between the two.
        """
        vectors, gross = compute(self)
        twin = self.basis.twin(self.degree)
        if twin:
            noise = compute(FloatVectors(self.variety, twin.basis, self.degree)).vectors
            if twin.change is not None:
                noise = twin.change[: len(vectors), : len(vectors)] @ noise
            noise -= vectors
            noise *= twin.factor / relative_rounding(self.basis, self.degree)
            gross = np.add(np.abs(noise, out=noise), np.abs(gross), out=noise)
        return Columns(vectors, gross)

    def of(self, functionals: Sequence[Mollification], effort: int) -> Columns:
        """A column for each functional. Those of one whole mollifier are computed together."""
        groups: dict[int, list[int]] = {}
        for j, functional in enumerate(functionals):
            key = functional.mollifier if isinstance(functional, Whole) else functional
            groups.setdefault(id(key), []).append(j)
        parts = []
        for group in groups.values():
            members = [functionals[j] for j in group]
            together = self._together(members)
            if together is None:
                parts += [self._single(functional, effort) for functional in members]
            elif len(group) == len(functionals):
                return together
            else:
                parts.append(together)
        order = np.argsort([j for group in groups.values() for j in group])
        vectors, gross = Columns.joined(parts)
        return Columns(vectors[:, order], gross[:, order])

    def at_centers(self, mollifier: Mollifier, centers: FloatArray) -> Columns | None:
        """The whole mollifier's columns, if it only scales each basis polynomial or has a rule."""
        multipliers = mollifier.diagonal(self.variety, self.basis, self.degree, FLOATS)
        if multipliers is not None:
            vectors = self._basis_at(centers)
            vectors *= multipliers[:, None]
            return Columns(vectors, vectors)
        rule = standard_rule(mollifier, self.variety, self.degree, FLOATS)
        if rule is None:
            return None
        nodes, weights = rule
        batch_size = max(1, BATCH_ENTRIES // len(weights))
        parts = []
        for start in range(0, centers.shape[1], batch_size):
            batch = centers[:, start : start + batch_size, None]
            moved_nodes = np.array(self.variety.move(list(batch), list(nodes)))
            parts.append(self._by_quadrature(moved_nodes, weights))
        return Columns.joined(parts)

    def _together(self, functionals: Sequence[Mollification]) -> Columns | None:
        """The columns of functionals that share a mollifier, if `at_centers` serves them."""
        wholes = [functional for functional in functionals if isinstance(functional, Whole)]
        if not wholes:
            return None
        centers = self.variety.locate_floats(self._offsets([whole.point for whole in wholes]))
        return self.at_centers(wholes[0].mollifier, centers)

    def _single(self, functional: Mollification, effort: int) -> Columns:
        """One column, from the functional's rule, or else from its moments in Arb."""
        if isinstance(functional, ByQuadrature):
            nodes, weights = functional.rule(self.degree, effort)
            nodes = nodes + self._offsets([functional.origin])
            return self._by_quadrature(nodes[:, None], weights)
        compute = partial(functional.in_basis, self.basis, self.degree)
        expected_loss = 4 * self.degree + 16  # a first guess, in bits
        vector = accurately(compute, ROUNDED_BITS, expected_loss, effort=effort)
        column = vector.astype(float)[:, None]
        return Columns(column, column)

    def _by_quadrature(self, nodes: FloatArray, weights: FloatArray) -> Columns:
        """A column for each point, from rules with the nodes `nodes[coordinate, point, node]`."""
        size = self.variety.dimension(self.degree)
        _, point_count, node_count = nodes.shape
        vectors, gross = np.zeros((2, size, point_count))
        nodes_per_batch = max(1, BATCH_ENTRIES // size)
        points_per_batch = max(1, nodes_per_batch // node_count)
        for first_point in range(0, point_count, points_per_batch):
            points = slice(first_point, first_point + points_per_batch)
            for first_node in range(0, node_count, nodes_per_batch):
                part = slice(first_node, first_node + nodes_per_batch)
                values = self._basis_at(nodes[:, points, part])
                vectors[:, points] += values @ weights[part]
                gross[:, points] += np.abs(values) @ np.abs(weights[part])
        return Columns(vectors, gross)

    def _basis_at(self, offsets: FloatArray) -> FloatArray:
        y = self.basis.frame.to_standard(list(offsets), FLOATS)
        return self.basis.values(y, self.degree, FLOATS)

    def _offsets(self, points: Sequence[Vector]) -> FloatArray:
        """The points less the basis' origin, subtracted before any rounding."""
        origin = self.basis.frame.origin
        if any(origin):
            points = [tuple(map(Fraction.__sub__, point, origin)) for point in points]
        return float_points(points)
