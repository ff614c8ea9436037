"""The unit costs from which each route predicts its time, in seconds on one machine.

Only their ratios matter, and no digit depends on them. They, and the counts of operations here and
in each route's `cost`, are heuristics that were fitted to the group `routes` of the benchmarks.
"""

import math

from mcd_exact.arithmetic.fixed_matrices import BITS as LIMB_BITS
from mcd_exact.engines.routes.base import Work
from mcd_exact.measures.capabilities import Nodal
from mcd_exact.polynomials import monomials

LEAST_SETUP = 0.004  # of the routes that work on nodes
BITS_PER_ROUND = 90  # of the kernel: twice what one solve in float64 gains in the residual
LIMB_PRODUCT = 3e-11  # one product of two limbs, within BLAS

_SHORT_BALL_PRODUCT = 1.3e-7  # called from Python, where the call outweighs the digits
_READ_COORDINATE = 8e-6  # one coordinate of one sample, into a ball
_VISIT_SAMPLE = 4e-6  # one sample, before any of its powers is summed
_LIMB_OF_POWER = 4e-9  # one limb of one power of one sample


def ball_product(bits: float) -> float:
    """One product of balls, called from Python."""
    return _SHORT_BALL_PRODUCT * (1 + math.pow(bits / 1000, 1.6))


def ball_product_in_matrix(bits: float) -> float:
    """One product of balls, within FLINT's product of matrices."""
    return 1e-8 + 2e-8 * math.pow(bits / 300, 1.5)


def node_count(work: Work, bits: int) -> int:
    """The number of samples or quadrature nodes that give M, or 0 if the measure has none."""
    if not isinstance(work.measure, Nodal):
        return 0
    return work.measure.node_count(work.degree, bits) or 0


def sampling(work: Work, bits: int) -> float:
    """Getting the nodes and weights: reading samples, or Gauss rules and the density on them."""
    count = node_count(work, bits)
    if not work.measure.definite:
        return count * work.measure.n * _READ_COORDINATE
    side = math.pow(count, 1 / work.dimension)
    return (25 * count + 3 * side**2) * ball_product(bits)


def moments(work: Work, bits: int) -> float:
    """All the moments in M, which go up to twice the degree."""
    measure = work.measure
    order = 2 * work.degree
    total = 12 * monomials.count(measure.n, order) * (1 + order / 8) * ball_product(bits)
    if not measure.definite:
        coordinate_bits = bits if measure.variety.rules else 60
        limbs = (order + 1) * coordinate_bits / LIMB_BITS
        powers = monomials.count(max(measure.n - 1, 1), order)
        return total + node_count(work, bits) * (_VISIT_SAMPLE + limbs * powers * _LIMB_OF_POWER)
    if not measure.has_closed_moments:
        sums = node_count(work, bits) * order * ball_product_in_matrix(bits)
        total += sampling(work, bits) + sums
    return total


def orthonormal_vector(work: Work, bits: float) -> float:
    """One l in an orthonormal basis: from the basis' values at a point, or else from moments."""
    if work.mollifier.is_point_evaluation or (work.measure.variety.rules and work.whole):
        per_degree = 60 if work.measure.n == 1 else 200
        return (per_degree * work.degree + 6 * work.size) * ball_product(bits)
    return 6 * (work.degree + 2) * (work.size + 100) * ball_product(bits + 4 * work.degree)


def monomial_vector(work: Work, bits: float) -> float:
    """One l in the monomials."""
    if work.mollifier.is_point_evaluation:
        per_monomial = 2
    elif work.measure.variety.rules or not work.whole:
        per_monomial = 3 * work.degree
    else:
        per_monomial = 6
    return (200 + monomials.count(work.measure.n, work.degree) * per_monomial) * ball_product(bits)
