"""Points on a sphere may be angles, and what is certified for them is said plainly."""

import csv
import warnings
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

from mcd_exact import InputError, Kernel, McdWarning, Samples, Sphere, audit, sweep

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

# Twice each pole, and once each of four points of the equator: M is diag(1, 1/4, 1/4, 1/2) at
# degree 1, and the kernel is 5 - 2 sin(latitude)^2.
PLACES = [(0, 0), (90, 0), (180, 0), (-90, 0), (0, 90), (0, 90), (0, -90), (0, -90)]
TABLES = {
    "lon.csv": "lon,lat\n" + "".join(f"{lon},{lat}\n" for lon, lat in PLACES),
    "lat.csv": "lat,lon\n" + "".join(f"{lat},{lon}\n" for lon, lat in PLACES),
    "theta.csv": "theta,phi\n" + "".join(f"{90 - lat},{lon}\n" for lon, lat in PLACES),
    "xyz.csv": "1,0,0\n0,1,0\n-1,0,0\n0,-1,0\n" + "0,0,1\n0,0,-1\n" * 2,
    "named.csv": "name,Latitude,Longitude\np,30,10\n",
    "bare.csv": "10,30\n",
    "swapped.csv": "phi,theta\n10,60\n",
}
AT_30 = Fraction(9, 2)


@pytest.fixture(autouse=True)
def tables(write):
    for name, text in TABLES.items():
        write(name, text)


@pytest.mark.parametrize(
    "request_",
    [
        "lon.csv --sphere --at 10,30",
        "lat.csv --sphere --at 30,10",
        "lat.csv --angles degrees --at 30,10",
        "lat.csv --angles degrees --grid 10:10:1,30:30:1",
        "lat.csv --sphere --points named.csv",
        "lon.csv --sphere --points bare.csv",
        "lon.csv --sphere --point-angles colatitude-degrees --at 60,10",
        "theta.csv --angles colatitude-degrees --at 60,10",
        "theta.csv --angles colatitude-degrees --grid 60:60:1,10:10:1",
        "theta.csv --angles colatitude-degrees --points swapped.csv",
        "theta.csv --angles colatitude-degrees --points named.csv",
        "xyz.csv --sphere --points named.csv",
        "xyz.csv --sphere --point-angles degrees --at 10,30",
    ],
)
def test_every_way_to_give_one_point(run, request_):
    ran = run(f"eval {request_} --degree 1 --json")
    (result,) = ran.json["results"]
    assert abs(Fraction(result["kernel"]["value"]) - AT_30) < 1e-30 and ran.json["certified"]
    assert "within 1e-50 radians" in ran.err and "1e-50" in ran.json["directions"][0]
    with mpmath.workdps(70):
        ring = mpmath.sqrt(3) / 2
        meant = [ring * mpmath.cos(mpmath.pi / 18), ring * mpmath.sin(mpmath.pi / 18), 0.5]
        assert mpmath.norm([mpmath.mpf(x) - y for x, y in zip(result["point"], meant)]) < 1e-50


def test_the_printed_direction_is_the_one_used(run):
    command = "eval f3 --degree 3 --json --digits 40"
    (result,) = run(f"{command} --angles radians --at 1,1/2").json["results"]
    assert result.pop("angles") == {"longitude_rad": "1", "latitude_rad": "0.5"}
    assert [result] == run(f"{command} --at", ",".join(result["point"])).json["results"]


def test_right_angles_are_exact(run):
    ran = run("eval xyz.csv --sphere --point-angles degrees --degree 1 --at -90,0 --engine exact")
    assert "at (longitude -90, latitude 0)" in ran.out and "= 5\n" in ran.out and not ran.err


def test_a_written_table_has_the_angles_and_reads_back(run):
    run("eval lon.csv --sphere --degree 1 --at 10,30 --at 0,0,1 --out out.csv")
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [(row["latitude"], row["x3"]) for row in rows] == [("30", "0.5"), ("", "1")]
    run("audit lon.csv out.csv --sphere --degree 1 --rtol 1e-25")


def test_the_other_commands_take_angles(run, write):
    write("values.csv", "lat,lon,value\n30,10,4.5\n")
    assert "exact direction" in run("audit lon.csv values.csv --sphere --degree 1").err
    study = run("conditioning lon.csv --sphere --degrees 1 --at 10,30 --json").json
    assert float(study["results"][0]["kernel"]["value"]) == AT_30 and study["directions"]
    errors = run("errors circle-zonal --degrees 2 --angles degrees --at 90 --digits 3 --json").json
    assert errors["point"] == ["0", "1"]


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ("f3 --at 10,30", "`--point-angles degrees`"),
        ("f3 --points bare.csv", "`--point-angles degrees`"),
        ("f3 --angles degrees --at 30,100", "`--point-angles colatitude-degrees` or `colatitude-r"),
        ("f3 --angles colatitude-radians --at 4,0", "between 0 and 180"),
        ("f3 --angles degres --at 1,0,0", "did you mean 'degrees'"),
        ("circle-zonal --angles colatitude-degrees --at 1", "no colatitude"),
        ("triangle-box --angles degrees --at 0,0", "angles are for the circle"),
    ],
)
def test_bad_angles_are_refused(run, request_, cause):
    assert cause in run(f"eval {request_} --degree 1", status=2).err


def test_python_takes_points_as_the_samples_were(tmp_path):
    samples = Samples(tmp_path / "lat.csv", sphere=True)
    kernel = Kernel(samples, 1)
    for evaluate in (
        lambda: kernel((30, 10)),
        lambda: kernel("30,10", "30,10"),
        lambda: kernel({"longitude": 10, "latitude": 30}),
        lambda: kernel(np.array([[[30.0, 10.0]]]))[0, 0],
        lambda: sweep(samples, [1], [(30, 10)])[0].kernel,
        lambda: audit(kernel, [(30, 10)], [4.5]).rows[0].reference,
    ):
        with pytest.warns(McdWarning, match="certified is the value for that direction"):
            assert abs(evaluate().midpoint - AT_30) < 1e-15
    with warnings.catch_warnings(action="error"):
        assert kernel.floats([(30, 10), (0, 7)]) == pytest.approx([4.5, 5])
        assert abs(kernel(kernel.directions((30, 10))).midpoint - AT_30) < 1e-29


def test_directions_serve_any_measure_on_a_sphere():
    kernel = Kernel(Sphere(3), 1)
    assert kernel.directions([(90, 180)], "colatitude-degrees").tolist() == [[-1, 0, 0]]
    with pytest.raises(InputError, match="give 3"):
        kernel((90, 0))
