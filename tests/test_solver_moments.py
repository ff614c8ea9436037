"""Moments as solvers leave them: vectors and matrices, in any order, and not quite definite."""

import json
import re

import numpy as np
import pytest
import sympy
from scipy.io import savemat

from mcd_exact import Box, InputError, Kernel, McdWarning, Moments, Samples, SingularError

POINTS = np.random.default_rng(1).integers(-8, 8, (16, 3)) / 4
TRUE = Kernel(Samples(POINTS), 2)("1,0,1/2")
DEGREE_2 = {
    "grlex": "xx xy xz yy yz zz",
    "grevlex": "xx xy yy xz yz zz",
    "grlex-reversed": "zz yz yy xz xy xx",
    "grevlex-reversed": "zz yz xz yy xy xx",
}


def exponents(order):
    words = ["", *("zyx" if "reversed" in order else "xyz"), *DEGREE_2[order].split()]
    return [[word.count(letter) for letter in "xyz"] for word in words]


def matrix(order):
    values = np.prod(POINTS[:, None] ** np.array(exponents(order)), axis=2)
    return values.T @ values / 16


@pytest.mark.parametrize("order", DEGREE_2)
def test_each_order_and_a_wrong_one(order):
    for keys in ({"n": 3, "order": order}, {"exponents": exponents(order)}):
        assert Kernel(Moments(matrix(order), layout="matrix", **keys), 2)("1,0,1/2").overlaps(TRUE)
    vector = Moments(matrix(order)[0], n=3, order=order)
    assert Kernel(vector, 1)("1,0,0").overlaps(Kernel(Samples(POINTS), 1)("1,0,0"))
    wrong = order.replace("grevlex", "grlex") if "grevlex" in order else "grev" + order[2:]
    with pytest.raises(InputError, match=f'differ by .*: it would fit order = .*"{order}"'):
        Moments(matrix(order), layout="matrix", n=3, order=wrong)


@pytest.mark.parametrize("ending", ["txt", "csv", "npy", "npz", "mat", "json"])
def test_from_a_file(run, write, tmp_path, ending):
    path, array = tmp_path / f"m.{ending}", matrix("grevlex")
    {
        "txt": lambda: np.savetxt(path, array),
        "csv": lambda: np.savetxt(path, array, delimiter=","),
        "npy": lambda: np.save(path, array),
        "npz": lambda: np.savez(path, M=array, other=[1]),
        "mat": lambda: savemat(path, {"M": array, "other": 1}),
        "json": lambda: path.write_text(json.dumps(array.tolist())),
    }[ending]()
    keys = 'layout = "matrix"\nn = 3\norder = "grevlex"\n' + 'variable = "M"' * (
        ending in "npz mat"
    )
    write("p.toml", f'[measure]\ndomain = "moments"\nfile = "m.{ending}"\n{keys}')
    (result,) = run("eval p.toml --degree 2 --at 1,0,1/2 --json").json["results"]
    assert result["kernel"]["value"][:25] == TRUE.as_json()["value"][:25]


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (matrix("grlex"), {"layout": "matrix", "n": 3}, "set `order`"),
        (matrix("grlex"), {}, "set `layout"),
        (matrix("grlex"), {"layout": "matrix"}, "would fit n = 3"),
        (matrix("grlex")[1:], {"layout": "matrix"}, "9 by 10"),
        ([1, 0, 0, 1], {"n": 2, "order": "grlex"}, "3 or 6"),
    ],
)
def test_nothing_is_guessed(table, keys, message):
    with pytest.raises(InputError, match=message):
        Moments(table, **keys)


def test_a_disagreement_of_the_size_of_rounding_is_uncertainty():
    noisy = matrix("grlex") + np.random.default_rng(0).uniform(-1e-11, 1e-11, (10, 10))
    with pytest.warns(McdWarning, match="uncertainty supports"):
        found = Kernel(Moments(noisy, layout="matrix", n=3, order="grlex"), 2)("1,0,1/2")
    assert found.status == "enclosure" and abs(found.midpoint / TRUE.midpoint - 1) < 1e-8


def test_a_moment_may_be_a_constant(write):
    """Those of exp(x) on [0, 1]."""
    true = Kernel(Box([0, 1], density="exp(x)"), 1)(2)
    texts = ["exp(1) - 1", "1", "exp(1) - 2"]
    for measure in [
        Moments(texts),
        Moments([sympy.E - 1, 1, sympy.E - 2]),
        Moments(write("m.csv", "e1,value\n" + "".join(f"{j},{t}\n" for j, t in enumerate(texts)))),
        Moments(write("v.csv", ",".join(texts)), layout="vector"),
    ]:
        assert Kernel(measure, 1)(2).overlaps(true)


@pytest.mark.filterwarnings("ignore:the moments' uncertainty")
@pytest.mark.parametrize("uncertainty", [0, "1e-12", "1e-6"])
@pytest.mark.parametrize("size", [1, 1000])
def test_an_indefinite_matrix_gets_a_ridge_that_works(size, uncertainty):
    moments = [1, size, size**2 * (1 - 1e-9)]
    with pytest.raises(SingularError, match="ridge = ") as caught:
        Kernel(Moments(moments, uncertainty=uncertainty), 1)(0)
    ridge = re.search(r"ridge = (\S+)`", str(caught.value))[1]
    assert Kernel(Moments(moments, uncertainty=uncertainty, ridge=ridge), 1)(0).lower > 0
    if not uncertainty:
        said = float(re.search(r"eigenvalue of about (\S+),", str(caught.value))[1])
        assert said == pytest.approx(-1e-9 * size**2 / (1 + size**2), rel=0.06)
        assert float(ridge) < -3.1 * said
