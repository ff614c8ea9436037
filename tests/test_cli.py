"""The command line: its JSON, its files, and its refusals."""

import csv
import os
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

from mcd_exact import Box, example, load_problem
from mcd_exact.cli import app

BOX = '[measure]\ndomain = "box"\nbounds = [[0, 1]]\n'
SPHERE = '[measure]\ndomain = "sphere"\nn = 3\n'


def test_the_json_of_eval(run):
    document = run("eval f3 --degree 10 --at 2/3,1/3,2/3 --at -1,0,0.0 --json").json
    assert (document["degree"], document["engine"], document["certified"]) == (10, "arb", True)
    first, second = document["results"]
    assert (first["point"], second["point"]) == (["2/3", "1/3", "2/3"], ["-1", "0", "0.0"])
    assert (
        first["kernel"]["value"] == "6.2645561081703030690329656879375"
        and first["kernel"]["exact"] is None
    )
    assert first["density"]["value"] == "1.7967456527060896736876619624404"
    assert document["mollifier"] == {"kind": "zonal", "k": 21}


@pytest.mark.parametrize(
    ("engine", "certified", "exact"),
    [("exact", True, "121/2"), ("mpmath", False, None), ("float", False, None)],
)
def test_each_engine_says_what_it_is(run, engine, certified, exact):
    document = run("eval interval-classical --degree 10 --at 1 --json --engine", engine).json
    (result,) = document["results"]
    assert (document["certified"], result["kernel"]["exact"], result["density"]) == (
        certified,
        exact,
        None,
    )
    assert float(result["kernel"]["value"]) == pytest.approx(60.5)


def test_warnings_go_to_standard_error(run):
    ran = run("eval f3 --degree 30 --at 1,1,0 --json")
    assert ran.json["certified"] and ran.err.count("\n") == 1 and "direction" in ran.err


def test_points_from_a_file_and_a_grid_to_a_file(run, write):
    write("points.csv", "x1;x2\n0,25;0,5\n")
    ran = run(
        "eval triangle-box --degree 2,3 --points points.csv --grid 0:1:3,0:1/3:2 --out found.csv"
    )
    rows = list(csv.DictReader(Path("found.csv").read_text().splitlines()))
    assert ran.out == "" and len(rows) == 14
    assert [(row["x1"], row["x2"], row["degree"]) for row in rows[:2] + rows[-1:]] == [
        ("0.25", "0.5", "2"),
        ("0.25", "0.5", "3"),
        ("1", "1/3", "3"),
    ]
    exact = example("triangle-box").kernel(3)("1,1/3", engine="exact").midpoint
    assert abs(Fraction(rows[-1]["kernel"]) - exact) <= Fraction(rows[-1]["kernel_radius"])


def test_a_grid_on_the_sphere_is_in_degrees(run):
    results = run("eval f3 --degree 1 --grid 0:90:2,0:0:1 --json").json["results"]
    assert [result["point"] for result in results] == [["1", "0", "0"], ["0", "1", "0"]]


def test_a_failed_run_leaves_the_output_as_it_was(run, write, tmp_path):
    write("found.json", "earlier")
    run("eval f3 --degree 2 --at 1,0,0 --engine exact --out found.json", status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_moments_as_text_latex_and_json(run):
    assert "pi" in run("moments annulus-polynomial --degree 1").out
    assert r"\frac{15 \pi}{64}" in run("moments annulus-polynomial --degree 1 --latex").out
    document = run("moments interval-classical --degree 2 --basis orthogonal --json").json
    assert sympy.Matrix(document["matrix"]) == sympy.diag(
        2, sympy.Rational(2, 3), sympy.Rational(8, 45)
    )
    inexact = run("moments f3 --degree 1 --json").json
    assert not inexact["exact"] and abs(Fraction(inexact["matrix"][0][0]) - 1) <= Fraction(
        inexact["radius"][0][0]
    )
    assert "decimals" in run("moments f3 --degree 1 --latex").err


def test_examples_are_listed_printed_and_copied(run, write):
    assert "f3" in run("examples").out and "kappa" in run("examples f3").out
    run("examples --out here")
    assert load_problem("here/cylinder.toml") == example("cylinder")
    write("here/f3.toml", "mine")
    assert "differs" in run("examples f3 --out here", status=2).err
    assert Path("here/f3.toml").read_text() == "mine"


def test_the_demo(run):
    out = run("demo").out
    assert "4.5226406757" in out and "2.204613" in out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_problem_files_in_any_encoding_and_case(write, encoding):
    text = (
        '# Größe\r\n[Measure]\r\nDOMAIN = "Box"\r\nBounds = [[0, 0.1]]\r\ndensity = "EXP(X1)"\r\n'
        '[MOLLIFIER]\r\nkind = " Bump"\r\nepsilon = 1e-2\r\nRegion = "Support"\r\n'
    )
    problem = load_problem(write("problem.toml", text.encode(encoding)))
    assert problem.measure == Box([[0, "1/10"]], density="EXP(X1)") and problem.region == "support"
    assert problem.mollifier.epsilon == Fraction(1, 100)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOX + "densty = 1", "did you mean 'density'"),
        (BOX + "[molifier]", "did you mean 'mollifier'"),
        (BOX + '[mollifier]\nkind = "bumb"', "did you mean 'bump'"),
        (BOX + '[mollifier]\nknd = "bump"', "did you mean 'kind'"),
        (
            BOX + '[mollifier]\nkind = "bump"\nepsilon = 1\nregoin = "support"',
            "did you mean 'region'",
        ),
        (
            BOX + '[mollifier]\nkind = "bump"\nepsilon = 1\nrgion = "support"',
            "did you mean 'region'",
        ),
        (BOX + '[mollifier]\nkind = "bump"', "no 'epsilon'"),
        (BOX + '[mollifier]\nkind = "bump"\nepsilon = 0', "positive"),
        (BOX + '[mollifier]\nkind = "box"\nepsilon = nan', "finite"),
        (BOX + '[mollifier]\nkind = "box"\nepsilon = 1e999999999', "MCD_EXACT_MAX_NUMBER_DIGITS"),
        (BOX + '[mollifier]\nkind = "box"\nepsilon = 1/10', "quotes"),
        (BOX + '[mollifier]\nkind = "zonal"', "does not fit"),
        (SPHERE + '[mollifier]\nkind = "bump"\nepsilon = 1', "does not fit"),
        (SPHERE + '[mollifier]\nkind = "zonal"\nk = 1.5', "whole number"),
        (SPHERE + "von_mises_fisher = [{ mean = [1, 0], kappa = 1 }]", "give 3"),
        (SPHERE + "von_mises_fisher = [{ mean = [1, 0, 0], kapa = 1 }]", "did you mean 'kappa'"),
        (SPHERE + "cap = { axis = [0, 0, 1], min_cosine = 1 }", "min_cosine"),
        (BOX + 'density = "9^9^9^9"', "MCD_EXACT_MAX_NUMBER_DIGITS"),
        (BOX + 'density = "exp(exp(exp(10*x)))"', "density"),
        (BOX + "density = \"open('x')\"", "not arithmetic"),
        (BOX + 'density = "x - 1/2"', "negative"),
        (BOX + "density = [1]", "density"),
        (BOX + "normalize = 1", "true or false"),
        (BOX.replace("[0, 1]", "[1, 1]"), "empty"),
        (BOX.replace("[[0, 1]]", "[0, 1, 2]"), "pairs"),
        (BOX.replace("[0, 1]", "[0, inf]"), "finite"),
        (BOX.replace("[0, 1]", "[0, 1979-05-27]"), "finite"),
        ('[measure]\ndomain = "simplex"\nvertices = [[0, 0], [1, 1], [2, 2]]', "flat"),
        ('[measure]\ndomain = "ball"\ncenter = [0]\nradius = 1\ninner_radius = 1', "inner_radius"),
        (
            '[measure]\ndomain = "union"\nparts = [{ domain = "box", bounds = [[0, 2]] }, { domain '
            '= "ball", center = [2], radius = 1 }]',
            "overlap",
        ),
        ('[measure]\ndomain = "union"\nparts = [{ domain = "sphere", n = 2 }]', "boxes, balls"),
        ('[measure]\ndomain = "samples"\nfile = "none.csv"', "cannot read"),
        ("version = 2\n" + BOX, "upgrade"),
        ("measure = 3", "table"),
        ("", "no 'measure'"),
    ],
)
def test_bad_problems_get_one_clear_line(run, write, text, message):
    ran = run("eval --degree 2 --at 0 --json", write("bad.toml", text), status=2)
    assert ran.out == "" and ran.err.count("\n") == 1 and message in ran.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("eval f3 --degree 1000000 --at 1,0,0", "MCD_EXACT_MAX_DEGREE"),
        ("eval f3 --degree 4000 --at 1,0,0", "MCD_EXACT_MAX_MEMORY_MB"),
        ("eval f3 --degree 700 --at 1,0,0", "MCD_EXACT_MAX_MEMORY_MB"),
        ("eval f3 --degree 100 --at 1,0,0 --engine mpmath", "MCD_EXACT_MAX_UNKNOWNS"),
        ("eval f3 --degree 2 --at 1,0,0 --digits 1000000000", "MCD_EXACT_MAX_DIGITS"),
        ("eval f3 --degree 2 --at 1e999999999,0,0", "MCD_EXACT_MAX_NUMBER_DIGITS"),
        ("eval f3 --degree 2 --grid 0:1:100000,0:1:100000", "MCD_EXACT_MAX_POINTS"),
        ("eval f3 --degree -1 --at 1,0,0", "whole number"),
        ("eval f3 --degree 2 --at 1,0", "give 3"),
        ("eval f3 --degree 2 --at nan,0,0", "finite"),
        ("eval f3 --degree 2 --at 1/0,0,0", "divides by zero"),
        ("eval f3 --degree 2", "no point"),
        ("eval f3 --degree 2 --at 1,0,0 --engine abr", "did you mean 'arb'"),
        ("eval f3 --degree 2 --at 1,0,0 --ridge 1", "samples and moments"),
        ("eval f3 --degree 2 --at 1,0,0 --out nowhere/found.csv", "cannot write"),
        ("eval f3 --degree 2 --plot picture.gif", "png"),
        ("eval sphere4-zonal --degree 2 --plot picture.png", "cannot be drawn"),
        ("eval examples/f3.toml --degree 2 --at 1,0,0", "copy it"),
        ("eval . --degree 2 --at 1,0,0", "cannot read"),
        ("moments f3 --degree 200", "MCD_EXACT_MAX_UNKNOWNS"),
        ("conditioning f3 --degrees 9:2 --at 1,0,0", "2:40"),
        ("errors interval-classical --degrees 2", "mollifier"),
        ("derive R_kk", "did you mean 'R_k'"),
        ("derive R_k --n 1", "2 or more"),
        ("derive R_1 --profile 1/t", "polynomial"),
        ("verify lema-4", "did you mean 'lemma-4'"),
    ],
)
def test_bad_requests_get_one_clear_line(run, command, message):
    ran = run(command, status=2)
    assert ran.out == "" and ran.err.count("\n") == 1 and message in ran.err


def test_a_limit_can_be_moved(run, monkeypatch):
    monkeypatch.setenv("MCD_EXACT_MAX_DIGITS", "12000")
    (result,) = run("eval interval-box --degree 1 --at 1/2 --digits 11000 --json").json["results"]
    assert result["kernel"]["value"].startswith("1." + "09" * 5400)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_ctrl_c_stops_cleanly(tmp_path):
    reader, terminal = os.openpty()
    command = [
        sys.executable,
        "-m",
        "mcd_exact",
        *["eval", "two-intervals", "--degree", "2000", "--at", "3/2", "--out", "found.csv"],
    ]
    options = {"cwd": tmp_path, "env": os.environ | {"TERM": "xterm", "FORCE_COLOR": "1"}}
    with subprocess.Popen(
        command,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    ) as process:
        os.close(terminal)
        seen = b""
        while b"recurrence coefficients" not in seen:
            seen += os.read(reader, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in seen:
            seen += os.read(reader, 4096)
    os.close(reader)
    assert process.returncode == 130 and b"Traceback" not in seen and not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["eval --at 1", "moments"])
def test_the_data_is_not_overwritten_under_another_spelling(run, write, tmp_path, command):
    (tmp_path / "sub").mkdir()
    data = write("s.csv", "x\n1\n2\n4\n")
    write("p.toml", '[measure]\ndomain = "samples"\nfile = "s.csv"\n')
    assert "also an input" in run(f"{command} p.toml --degree 1 --out sub/../s.csv", status=2).err
    assert data.read_text() == "x\n1\n2\n4\n"


def test_a_table_is_a_problem_and_options_override_the_file(run, write):
    write("rows.csv", "name,a,b\np,0,0\nq,1,0\nr,0,1\n")
    for columns in ("a,b", "2,3"):
        found = run(f"eval rows.csv --columns {columns} --degrees 1 --json --at", "(1, 0)").json
        assert float(found["results"][0]["kernel"]["value"]) == 3
    for problem, options, expected in [
        ("triangle-box", "--epsilon 0.1", {"kind": "box", "epsilon": "1/10"}),
        ("square-bump", "--mollifier polynomial --power 3 --epsilon 1", {"power": 3, "epsilon": 1}),
        ("triangle-box", "--mollifier point", {"kind": "point"}),
        ("circle-zonal", "--k 7", {"k": 7}),
    ]:
        found = run(f"eval {problem} --degree 1 --at 0,1 --json {options}").json
        assert expected.items() <= found["mollifier"].items()
    assert "'k'" in run("eval triangle-box --degree 1 --at 0,0 --k 3", status=2).err
    assert "data file" in run("eval f3 --degree 1 --at 1,0,0 --columns a", status=2).err


def test_many_points_print_as_a_table(run):
    header, *rows, footer = run("eval interval-classical --degree 1 --grid 0:1:5").out.splitlines()
    assert header.split() == ["point", "kernel"] and len(rows) == 5 and "certified" in footer


@pytest.mark.parametrize(
    "command", [own.name or own.callback.__name__ for own in app.registered_commands]
)
def test_each_help_has_an_example(run, command):
    assert f"\n    mcd-exact {command}" in run(f"{command} --help").out
