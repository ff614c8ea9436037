"""Mixtures whose parts have their moments in a well-conditioned basis."""

import pickle
import re
from fractions import Fraction

import pytest

from mcd_exact import (
    Box,
    InputError,
    Kernel,
    Mixture,
    Moments,
    PolynomialMollifier,
    Samples,
    SingularError,
    Sphere,
    Zonal,
    gauss,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(the moments' uncertainty|not all the numbers)")


def lebesgue(low, high, count=81):
    moments = [high - low] + [0] * (count - 1)
    return Moments(moments, basis="legendre", bounds=[low, high], uncertainty=1e-15)


@pytest.mark.parametrize(
    ("parts", "same"),
    [
        ([lebesgue(0, 3), lebesgue(0, 3)], [Box([0, 3]), Box([0, 3])]),
        ([lebesgue(0, 1), lebesgue(1, 3)], [Box([0, 1]), Box([1, 3])]),
        ([lebesgue(0, 3), Samples([2])], [Box([0, 3]), Samples([2])]),
        ([Box([0, 1]), Mixture([lebesgue(0, 3)])], [Box([0, 1]), Box([0, 3])]),
    ],
)
def test_an_uncertainty_is_not_magnified(parts, same):
    mollifier = PolynomialMollifier("1/10", 2)
    value = Kernel(Mixture(parts, [1, 2]), 40, mollifier)(0.75)
    assert value.correct_digits >= 10
    assert value.overlaps(Kernel(Mixture(same, [1, 2]), 40, mollifier)(0.75))


def test_nor_in_a_gauss_rule():
    rule = gauss(Mixture([lebesgue(0, 1), lebesgue(1, 3)]), 25, fix="both")
    true = gauss(Box([0, 3]), 25, fix="both")
    for value, expected in zip(rule.weights, true.weights, strict=True):
        assert value.overlaps(expected) and value.correct_digits >= 6


def test_fixed_nodes_are_at_the_ends_of_every_part_unless_others_are_given():
    mixture = Mixture([lebesgue(0, 1, count=6), Samples([3])])
    assert [gauss(mixture, 3, fix="both").nodes[j].exact for j in (0, 2)] == [0, 3]
    with_margin = Moments([2, 0, "-3/4", 0], basis="legendre", bounds=[-2, 2])  # on [-1, 1]
    rule = gauss(with_margin, 2, fix="low", ends=[-1, 1])
    assert list(map(float, rule.nodes)) == pytest.approx([-1, 1 / 3])


def test_nor_on_the_circle():
    uniform = Moments([1] + [0] * 20, basis="fourier", uncertainty=1e-15)
    atoms = Samples([[0.6, 0.8], [0, -1]], sphere=True)
    value = Kernel(Mixture([uniform, atoms]), 10, Zonal(3))([1, 0])
    assert value.correct_digits >= 12
    assert value.overlaps(Kernel(Mixture([Sphere(2), atoms]), 10, Zonal(3))([1, 0]))


def test_boxes_in_the_plane_and_a_ridge_are_the_same_in_every_engine():
    boxes = [[0, 1], [0, 2]], [[-1, 1], [1, 2]]
    table = {(a, b): 2 * (a + b == 0) for a in range(5) for b in range(5 - a)}
    mixture = Mixture([Moments(table, basis="legendre", bounds=box) for box in boxes])
    assert Kernel(mixture, 2)([0, 1]).overlaps(Kernel(Mixture(list(map(Box, boxes))), 2)([0, 1]))
    kernel = Kernel(Mixture(mixture.parts, ridge="1/3"), 2)
    values = [float(kernel([0, 1], engine=name)) for name in ("arb", "exact", "mpmath", "float")]
    assert values == pytest.approx([values[0]] * 4, rel=1e-12)


def test_the_ridge_that_is_advised_can_be_set():
    parts = [Moments([1, 0, -1.001, 0, 1], basis="chebyshev"), Samples([0])]
    with pytest.raises(SingularError) as refusal:
        Kernel(Mixture(parts), 2)(0)
    mixture = Mixture(parts, ridge=re.search(r"ridge = (\S+)`", str(refusal.value))[1])
    assert Kernel(pickle.loads(pickle.dumps(mixture)), 2)(0).certified
    with pytest.raises(InputError, match="is for samples and moments"):
        Mixture([Box([0, 1])], ridge=1)


def test_samples_do_not_keep_the_precision_rising_beside_uncertain_moments():
    monomial = Moments([Fraction(1, k + 1) for k in range(31)], uncertainty=1e-15)
    with pytest.raises(SingularError, match="within the uncertainty"):
        Kernel(Mixture([monomial, Samples([0.5])]), 15)(0.3)
