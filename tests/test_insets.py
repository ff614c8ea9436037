"""Where the errors are taken when the mollifier is an ellipsoid."""

import pytest

from mcd_exact import (
    Box,
    Polygon,
    PolynomialMollifier,
    Problem,
    Product,
    ProductMollifier,
    Simplex,
    Union,
    error_norms,
)

SHAPES = {
    "box": lambda a, f: Box([[0, a], [0, 1]], density=f),
    "simplex": lambda a, f: Simplex([[0, 0], [a, 0], [0, 1]], density=f),
    "polygon": lambda a, f: Polygon([[0, 0], [a, 0], [a, 1], [0, 0.75]], density=f),
    "union": lambda a, f: Union([Box([[0, a], [0, 1]]), Box([[0, a], [2, 3]])], density=f),
    "product": lambda a, f: Product([Box([[0, a]]), Box([[0, 1]])], density=f),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_stretching_the_problem_stretches_the_region(shape):
    def l2(length):
        mollifier = PolynomialMollifier([length / 8, 1 / 8], 2)
        errors = error_norms(Problem(shape(length, "1 + y"), mollifier), [1])
        return float(errors.rows[0].l2.total)

    assert l2(400) == pytest.approx(20 * l2(1), rel=1e-3)


def test_a_product_of_mollifiers_keeps_a_margin_in_each_factor():
    mollifier = ProductMollifier([PolynomialMollifier(100, 2), PolynomialMollifier("1/4", 2)])
    errors = error_norms(Problem(SHAPES["product"](400, 1), mollifier), [1])
    assert errors.over == (Box([[100, 300], [0.25, 0.75]]),)
