"""Rough times, in seconds on one machine, by which the cheapest route is chosen.

Only their ratios matter, and no digit depends on them. The constants were fitted by eye to the
group `routes` of the benchmarks.
"""

import math

from mcd_exact.engines.routes.arnoldi_vectors import by_powers
from mcd_exact.engines.routes.certificate import Work
from mcd_exact.measures.capabilities import Nodal
from mcd_exact.mollifiers import Point
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.weights import FromMoments

LEAST_SETUP = 0.004  # of the routes that work on nodes


def _operation(bits: float) -> float:
    """One product of balls, called from Python."""
    return 1.3e-7 * (1 + math.pow(bits / 1000, 1.6))


def _in_matrix(bits: float) -> float:
    """One product of balls, within FLINT's product of matrices."""
    return 1e-8 + 2e-8 * math.pow(bits / 300, 1.5)


def _nodes(work: Work, bits: int) -> int:
    measure = work.measure
    return (isinstance(measure, Nodal) and measure.node_count(work.degree, bits)) or 0


def _sampling(work: Work, bits: int) -> float:
    """The Gauss rules, and the density at the nodes."""
    count = _nodes(work, bits)
    if not work.measure.definite:
        return count * work.measure.n * 8e-6
    side = math.pow(count, 1 / work.sweeps)
    return (25 * count + 3 * side**2) * _operation(bits)


def _moments(work: Work, bits: int) -> float:
    n, order, measure = work.measure.n, 2 * work.degree, work.measure
    total = 12 * monomials.count(n, order) * (1 + order / 8) * _operation(bits)
    if not measure.definite:
        digits = (order + 1) * (bits if measure.variety.rules else 60) / 20
        return total + _nodes(work, bits) * (
            4e-6 + digits * monomials.count(max(n - 1, 1), order) * 4e-9
        )
    if not measure.has_closed_moments:
        total += _sampling(work, bits) + _nodes(work, bits) * order * _in_matrix(bits)
    return total


def _vector(work: Work, bits: float) -> float:
    """One l in a tower's basis."""
    if isinstance(work.mollifier, Point) or (work.measure.variety.rules and work.whole):
        return ((60 if work.measure.n == 1 else 200) * work.degree + 6 * work.size) * _operation(
            bits
        )
    return 6 * (work.degree + 2) * (work.size + 100) * _operation(bits + 4 * work.degree)


def _monomial_vector(work: Work, bits: float) -> float:
    size = monomials.count(work.measure.n, work.degree)
    slow = work.degree if work.measure.variety.rules or not work.whole else 2
    return (200 + size * (2 if isinstance(work.mollifier, Point) else 3 * slow)) * _operation(bits)


def orthogonal(work: Work, basis: Basis) -> float:
    total = work.count * _vector(work, work.bits) + 20 * work.size * _operation(work.bits)
    if work.measure.n == 1 and isinstance(basis.stages[0].weight(0), FromMoments):
        bits = work.bits + 10 * work.degree
        total += _moments(work, bits) / 4 + 10 * work.degree**2 * _operation(bits)
    return total


def matrix_free(work: Work, in_floats: bool = False) -> float:
    bits, degree, size = work.bits + 24, work.degree, work.size
    count = _nodes(work, bits)
    side = math.pow(count, 1 / work.sweeps)
    levels = 1 if work.sweeps == 1 else degree / 2 + 1
    setup = (
        LEAST_SETUP
        + _sampling(work, bits)
        + 3 * levels * (degree + 1) * (side + 30) * _operation(bits + degree)
    )
    if in_floats:
        harmonic = work.whole and work.measure.variety.rules
        return (
            setup
            + size**3 * 1e-11
            + work.count * (1e-5 + size**2 * 1e-10 + (0 if harmonic else _vector(work, 80)))
        )
    sweep = (8 * count + 10 * size) * _operation(bits) + 2 * count * degree * _in_matrix(bits)
    return setup + work.count * (_vector(work, bits) + math.ceil(bits / 90) * sweep)


def dense(work: Work) -> float:
    bits, size = work.bits + 32 + 7 * work.degree, work.size
    setup = _moments(work, bits) + 2 * size**3 * _in_matrix(bits) + 30 * size**2 * _operation(0)
    return setup + work.count * (
        _monomial_vector(work, bits) + 4 * size**2 * _in_matrix(bits) + 20 * size * _operation(bits)
    )


def arnoldi(work: Work, in_floats: bool = False) -> float:
    degree, size, n = work.degree, work.size, work.measure.n
    count, kept = _nodes(work, work.bits + 10), work.bits / 20 + 2
    limbs, width = kept + degree / 8, monomials.count(n, degree)
    setup = LEAST_SETUP + degree * limbs * 1e-4 + _sampling(work, int(20 * limbs) + 100)
    setup += (
        (count + width)
        * size
        * (n * limbs * (limbs + 30) * 7e-10 + size * (3 * limbs + kept**2 / 2) * 3e-11)
    )
    each = width * limbs**2 * (size * 3e-11 + 2e-9) + 2e-5
    if not (work.whole and by_powers(work.mollifier, work.count)):
        each += _monomial_vector(work, 20 * limbs) + width * (
            3e-6 + 2 * n * degree * _operation(20 * limbs)
        )
    elif not isinstance(work.mollifier, Point):
        setup += monomials.count(2 * n, degree) * 5e-6 + width**3 * limbs**2 * 3e-11
    if not in_floats:
        each += size * (1 + work.bits / 90) * (8e-6 + size * kept**2 * 4e-11)
    return setup + work.count * each
