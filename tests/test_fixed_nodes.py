"""Radau's and Lobatto's rules."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, special

from mcd_exact import Box, InputError, McdWarning, Mixture, Moments, Samples, Union, gauss

UNIFORM_MOMENTS = [Fraction(1, j + 1) for j in range(8)]


def floats(rule):
    return np.array(rule.nodes, float), np.array(rule.weights, float)


@pytest.mark.parametrize("count", [2, 3, 41])
def test_lobatto_against_its_closed_form(count):
    rule = gauss(Box([-1, 1]), count, fix="both")
    nodes, weights = floats(rule)
    inner = special.roots_jacobi(count - 2, 1, 1)[0] if count > 2 else []
    np.testing.assert_allclose(nodes, [-1, *inner, 1], atol=1e-14)
    closed_form = 2 / (count * (count - 1) * special.eval_legendre(count - 1, nodes) ** 2)
    np.testing.assert_allclose(weights, closed_form, rtol=1e-12)
    assert rule.certified and rule.nodes[0].exact == -1 and rule.nodes[-1].exact == 1


def test_radau_on_a_half_line_against_its_closed_form():
    nodes, weights = floats(gauss(Box([0, "inf"], density="exp(-x)"), 12, fix="low"))
    np.testing.assert_allclose(nodes, [0, *special.roots_genlaguerre(11, 1)[0]], rtol=1e-13)
    np.testing.assert_allclose(weights, 1 / (12 * special.eval_laguerre(11, nodes) ** 2), 1e-11)
    mirrored = floats(gauss(Box(["-inf", 0], density="exp(x)"), 12, fix="high"))
    np.testing.assert_allclose(mirrored, [-nodes[::-1], weights[::-1]], rtol=1e-15)


@pytest.mark.parametrize(("fix", "lost"), [("low", 1), ("high", 1), ("both", 2)])
@pytest.mark.parametrize(
    ("measure", "density", "pieces"),
    [
        (Box([-2, 2], density="exp(-x^4)"), lambda x: np.exp(-(x**4)), [(-2, 2)]),
        (Union([Box([0, 1]), Box([2, 4])]), lambda x: 1, [(0, 1), (2, 4)]),
    ],
)
def test_each_fixed_node_costs_one_degree(measure, density, pieces, fix, lost):
    rule = gauss(measure, 5, fix=fix)
    nodes, weights = floats(rule)
    assert rule.certified
    assert (nodes[0] == pieces[0][0]) == (fix != "high")
    assert (nodes[-1] == pieces[-1][1]) == (fix != "low")

    def error(k):
        true = sum(integrate.quad(lambda x: (x - 1) ** k * density(x), *p)[0] for p in pieces)
        return abs(weights @ (nodes - 1) ** k / true - 1)

    assert max(map(error, range(10 - lost))) < 1e-10 and error(10 - lost) > 1e-5


def test_the_ends_of_samples_and_mixtures():
    samples = Samples([-9, "1/3", 1, 2, 5, 7], weights=[0, 1, 1, 1, 1, 1])
    rule = gauss(samples, 3, fix="both")
    assert [rule.nodes[0].exact, rule.nodes[-1].exact] == [Fraction(1, 3), 7]
    rule = gauss(Mixture([Box([0, 1]), samples]), 2, fix="both")
    assert [node.exact for node in rule.nodes] == [0, 7]
    assert gauss(samples, 1, fix="high").weights[0].contains(1)


def test_moments_need_their_ends_and_keep_their_uncertainty():
    true = gauss(Box([0, 1]), 4, fix="low")
    rule = gauss(Moments(UNIFORM_MOMENTS), 4, fix="low", ends=[0, "inf"])
    assert rule.certified and all(x.overlaps(y) for x, y in zip(rule.weights, true.weights))
    rounded = Moments(list(map(float, UNIFORM_MOMENTS)), uncertainty="1e-15")
    with pytest.warns(McdWarning, match="uncertain"):
        rule = gauss(rounded, 4, fix="low", ends=[0, 1])
    assert rule.weights[1].overlaps(true.weights[1]) and 5 < rule.weights[1].correct_digits < 15


@pytest.mark.parametrize(
    ("measure", "count", "options", "message"),
    [
        (Moments(UNIFORM_MOMENTS), 3, {"fix": "low"}, "does not say where"),
        (Box([0, "inf"], density="exp(-x)"), 3, {"fix": "both"}, "no high end"),
        (Box([0, 1]), 1, {"fix": "both"}, "at least 2"),
        (Box([0, 1]), 3, {"fix": "left"}, "low"),
        (Box([0, 1]), 3, {"ends": [0, 1]}, "without `fix`"),
        (Box([0, 1]), 3, {"fix": "low", "ends": 0}, "two numbers"),
        (Box([0, 1]), 3, {"fix": "low", "ends": ["1/3", 1]}, "mass beyond 1/3"),
        (Box([0, 1]), 3, {"fix": "both", "ends": [1, 0]}, "mass beyond 1"),
        (Box([0, "2/3"]), 3, {"fix": "low", "ends": ["1/3", 1]}, "mass beyond 1/3"),
        (Moments(UNIFORM_MOMENTS), 3, {"fix": "high", "ends": [0, "2/3"]}, "mass beyond 2/3"),
    ],
)
def test_refusals(measure, count, options, message):
    with pytest.raises(InputError, match=message):
        gauss(measure, count, **options)


def test_the_command(run):
    found = run("gauss interval-classical --nodes 3 --fix both --ends -1:2 --json").json
    assert found["certified"] and [node["exact"] for node in found["nodes"]][::2] == ["-1", "2"]
