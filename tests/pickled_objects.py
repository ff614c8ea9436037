"""The objects in `stored/objects-*.pickle`. Each release built them with this very code."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import sympy

import mcd_exact as mcd

SAMPLES = "a,b,w\n0,1,1\n1,0,2\n2,5,1\n4,2,3\n"
MOMENTS = "e1,value,uncertainty\n0,2,0\n1,0,1e-20\n2,2/3,0\n"


def first_objects(folder):
    """What the first release could make. `folder` gets the file that the moments are read from."""
    (folder / "moments.csv").write_text(MOMENTS)
    rows = [[0, 1], [1, 0], [2, 5], [4, 2]]
    frame = pd.DataFrame(rows, columns=["u", "v"], dtype=float)
    dated = frame.assign(day=pd.date_range("2020-01-01", periods=4), w=[1, 2, 1, 3])
    places = pd.DataFrame({"lat": [10, -40, 70, 5, 33], "lon": [100, 20, -120, 170, -3]})
    odd_numbers = [Decimal("0.1"), sympy.Rational(1, 3), mpmath.mpf(2.5), np.float32(4), "7/2"]
    records = np.array([(0, 1.5), (1, 0), (3, 2)], dtype=[("p", ">i4"), ("q", "f4")])
    interval = mcd.Box([[-1, 1]], density="2 + x", normalize=True)
    kernel = mcd.Kernel(interval, 2, mcd.BoxMollifier("1/10"), "support", digits=12)
    summed = mcd.Samples(rows, weights=[1, "1/2", 2, 3], ridge="1/100")
    mcd.Kernel(summed, 1)((0, 0))  # fills its caches
    problem = mcd.Problem(interval, mcd.Bump("1/10"))
    return {
        "box": interval,
        "ball": mcd.Ball([0, 1], 2, inner_radius="1/2", density="3 + x"),
        "simplex": mcd.Simplex([[0, 0], [1, 0], [0, 1]]),
        "cap": mcd.Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": "1/2"}),
        "fisher": mcd.Sphere(2, von_mises_fisher=[{"mean": (3, 4), "kappa": 2, "weight": "1/3"}]),
        "product": mcd.Product([mcd.Sphere(2), mcd.Box([[0, 1]])], density="2 + x1"),
        "union": mcd.Union([mcd.Box([[0, 1]]), mcd.Box([[2, 3]])], normalize=True),
        "weighted": summed,
        "frame": mcd.Samples(frame),
        "dated": mcd.Samples(dated, columns=["v", "u"], weights="w"),
        "places": mcd.Samples(places, sphere=True),
        "odd numbers": mcd.Samples(odd_numbers),
        "records": mcd.Samples(records),
        "many": mcd.Samples(np.arange(101, dtype=np.int8)),
        "parabola": mcd.Samples([[t, t * t] for t in range(4)], ideal="y - x^2"),
        "moments": mcd.Moments({(0,): "pi", (1,): 0, (2,): "1/2"}, uncertainty="1e-20", ridge=1),
        "circle": mcd.Moments(
            {(0, 0): 1, (1, 0): 0, (0, 1): 0, (2, 0): 0.5, (1, 1): 0}, sphere=True
        ),
        "moment file": mcd.Moments(file=folder / "moments.csv"),
        "midpoint": mcd.Moments(file=folder / "moments.csv", uncertainty="1/10").midpoint(),
        "mollifiers": [
            mcd.Point(),
            mcd.Cap("1/3"),
            mcd.Zonal(),
            mcd.Zonal([1, 2]),
            mcd.Bump("auto").at_scale(0.25),
            mcd.BoxMollifier(half_width="1/7"),
            mcd.ProductMollifier([mcd.Zonal(2), mcd.PolynomialMollifier("1/5", 3)]),
        ],
        "problem": problem,
        "kernel": kernel,
        "results": kernel.evaluate([0, 1]),
        "values": kernel(np.array([[[0.0], [0.5]]])),
        "exact": mcd.Kernel(interval, 1)(0, engine="exact"),
        "audit": mcd.audit(kernel, [0], [1.5]),
        "conditioning": mcd.conditioning(problem, [2], 0),
        "decomposition": mcd.errors_at(kernel, 0, digits=4),
        "norms": mcd.error_norms(problem, [2]),
        "derivation": mcd.derive("epsilon_k").expansion(1),
        "error": mcd.SingularError("too few points"),
        "warning": mcd.McdWarning("digits were lost"),
        "containers": {(mcd.Cap(1), b"\xff"): [{mcd.Point()}, frozenset([Fraction(1, 3)]), 1j]},
    }


def second_objects(folder):
    """With what the second release added."""
    u = sympy.Symbol("u", positive=True)
    uncertain = mcd.Moments([2, 0, "2/3"], layout="vector", uncertainty="1e-20")
    mixture = mcd.Mixture([mcd.Box([0, 1]), mcd.Samples([2]), uncertain], [1, "1/2", 3])
    automatic = mcd.PolynomialMollifier("auto")
    return first_objects(folder) | {
        "density warning": mcd.DensityWarning("why"),
        "outliers": mcd.outliers([1, 2, 4, 9], coverage="1/2"),
        "polygon": mcd.Polygon([[0, 0], [4, 0], [4, 4], [0, 4]], [[[1, 1], [2, 1], [1, 2]]]),
        "normal": mcd.Box([["-inf", "inf"]], density="exp(-x^2/2)"),
        "pieces": mcd.Box([-1, 1], density="abs(x)"),
        "symbols": mcd.Box([0, 1], density=1 + u),
        "radians": mcd.Samples([0, 1, 2, 4], angles="radians"),
        "vector": uncertain,
        "mixture": mixture,
        "mixture's midpoint": mixture.midpoint(),
        "ridged mixture": mixture.replaced(ridge=Fraction(1, 9)),
        "mixed": mcd.Problem(mcd.Box([0, 1]), automatic, estimator="mixed"),
        "automatic": mcd.Kernel(mcd.Box([-1, 1]), 4, automatic),
        "level set": mcd.support(mcd.Kernel(mcd.Box([-1, 1]), 1), 1, within=[0, 2]),
        "extrema": mcd.extrema(mcd.Kernel(mcd.Box([-1, 1]), 1), [0, 1]),
        "density": mcd.density(mcd.Box([-1, 1]), degree=2, mollifier=mcd.BoxMollifier("1/10")),
        "gauss": mcd.gauss(mcd.Box([-1, 1]), 2, digits=10),
        "special functions": mcd.derive("bump_variance"),
        "readings": mcd.Moments(file=folder / "moments.csv").readings,
    }


def file_samples(folder):
    (folder / "samples.csv").write_text(SAMPLES)
    return mcd.Samples(file=folder / "samples.csv", columns=["b", "a"], weights="w")
