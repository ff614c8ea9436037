"""A table as PROBLEM: its kind is told by its content, and advice can be followed as typed."""

import ast
import inspect
import re
import shutil
from dataclasses import fields
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mcd_exact
from mcd_exact import Moments, Samples
from mcd_exact.cli.sources import TableFlags

FILES = Path(__file__).parent / "files"
AT_1_1 = "--degree 1 --at 1,1 --json"


@pytest.fixture(autouse=True)
def files(tmp_path):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)


def kernel(ran):
    return float(ran.json["results"][0]["kernel"]["value"])


def advised(ran, flag):
    """The first advice that gives this flag, as it is printed."""
    return re.search(rf"`({flag}[^`]*)`", ran.err)[1]


@pytest.mark.parametrize("table", ["clean.xlsx", "clean.csv.zip", "named-index.parquet"])
def test_one_table_in_many_files(run, table):
    assert kernel(run(f"eval {table} {AT_1_1}")) == pytest.approx(2.252607, abs=1e-6)


def test_one_of_several_arrays_is_chosen(run):
    np.savez("two.npz", narrow=[[-1], [1]], wide=[[-2], [2]])
    command = "eval two.npz --degree 1 --at 2 --json"
    assert kernel(run(f"{command} {advised(run(command, status=2), '--variable')} wide")) == 2


def test_a_title_is_skipped(run):
    assert kernel(run(f"eval title.txt --columns 1,2 --skip 1 {AT_1_1}")) == pytest.approx(3.005510)


def test_colatitude_is_advised_and_read(run):
    command = "eval theta-phi.csv --sphere --degree 2 --at 0,0,1 --json"
    ran = run(f"{command} {advised(run(command), '--angles colatitude')}")
    assert kernel(ran) == pytest.approx(9.6367452) and "warning" not in ran.err


def test_a_field_of_a_struct_is_a_moment_matrix(run):
    ran = run("eval solver.mat --layout matrix --variable out.M --degree 2 --at 1 --json")
    assert kernel(ran) == pytest.approx(9)


@pytest.mark.parametrize("written", ["m.csv", "m.json"])
@pytest.mark.parametrize("name", ["m.csv", "m.toml", "m"])
def test_an_exported_file_is_read_as_moments(run, written, name):
    run(f"moments interval-classical --degree 10 --out {written}")
    Path(written).rename(name)
    assert kernel(run(f"eval {name} --degree 10 --at 1 --json")) == 60.5


@pytest.mark.parametrize("name", ["file.toml", "file.csv", "file.json", "file"])
def test_the_suffix_plays_no_part(run, write, name):
    write(name, "x\n-1\n1\n")
    assert kernel(run(f"eval {name} --degree 1 --at 2 --json")) == 5
    write(name, '[measure]\ndomain = "box"\nbounds = [[-1, 1]]\n')
    assert kernel(run(f"eval {name} --degree 1 --at 2 --json")) == 6.5


@pytest.mark.parametrize(
    "command",
    [
        "eval {} --degree 1 --at 1",
        "moments {} --degree 1",
        "gauss {} --nodes 1",
        "conditioning {} --degrees 1 --at 1",
        "audit {} values.csv --degree 1",
    ],
)
def test_every_command_takes_the_flags(run, write, command):
    write("plain.csv", "x\n0\n1\n1\n1\n")
    write("messy.csv", "9,9\n7,8\n0,1\n5,\n1,3\n")
    write("values.csv", "x1,value\n0,4\n")
    flags = "messy.csv --skip 1 --header --weights 2 --missing drop"
    messy, plain = (run(command.format(table) + " --json").json for table in (flags, "plain.csv"))
    assert messy.pop("read") != plain.pop("read") and messy == plain


@pytest.mark.parametrize(
    ("flags", "mean"),
    [("--header", 2), ("--header true", 2), ("--header=False", 4), ("--no-header", 4)],
)
def test_the_header_is_a_switch_or_takes_a_value(run, write, flags, mean):
    write("rows.csv", "8\n1\n3\n")
    assert run(f"moments {flags} rows.csv --degree 1 --json").json["matrix"][0][1] == str(mean)


@pytest.mark.parametrize(
    ("text", "flags", "flag"),
    [
        ("a,b\n0,0\n1,\n1,0\n0,1\n", "--at 0,0", "--missing"),
        ("1,0\n0,1\n", "--at 0 --n 1", "--layout"),
        ("1\n0\n-1e-9\n", "--at 0 --layout vector", "--ridge"),
        ("1,0.501\n0.5,1\n", "--at 0 --layout matrix", "--uncertainty"),
        ("1,0\n0,1\n-1,0\n", "--at 1,0 --mollifier zonal", "--sphere"),
        ("0\n1\n", "--at 0 --region support", "--region ambient"),
    ],
)
def test_advice_works_as_typed(run, write, text, flags, flag):
    command = f"eval {write('table.csv', text).name} --degree 1 --digits 1 {flags}"
    run(f"{command} {advised(run(command, status=2), flag)}")


def test_the_order_of_a_vector_and_the_variety_of_samples(run, write):
    write("vector.txt", "1\n0\n0\n1\n0\n4\n")
    command = "eval vector.txt --degree 1 --at 0,2 --json"
    assert "`--order`" in run(f"{command} --n 2", status=2).err
    assert kernel(run(f"{command} --n 2 --order grlex")) == 2
    assert kernel(run(command, "--exponents", "0,0 0,1 1,0 0,2 1,1 2,0")) == 5
    write("line.csv", "x,y\n-1,-1\n0,0\n1,1\n")
    assert "`--ideal`" in run(f"eval line.csv {AT_1_1}", status=2).err
    assert kernel(run(f"eval line.csv {AT_1_1} --ideal x1-x2")) == Fraction(5, 2)


def test_a_problem_file_is_advised_its_keys(run, write):
    write("rows.csv", "a,b\n0,0\n1,\n")
    write("p.toml", '[measure]\ndomain = "samples"\nfile = "rows.csv"\n')
    run(f"eval rows.csv {AT_1_1}", status=2)
    assert '`missing = "drop"`' in run(f"eval p.toml {AT_1_1}", status=2).err
    assert "set `missing`" in run(f"eval p.toml {AT_1_1} --missing drop", status=2).err


def test_a_flag_of_the_other_kind_is_refused(run):
    assert (
        "no --layout" in run(f"eval clean.xlsx {AT_1_1} --columns a --layout vector", status=2).err
    )


def test_every_key_of_a_table_that_a_message_names_has_a_flag():
    keys = {*inspect.signature(Samples).parameters, *inspect.signature(Moments).parameters}
    named = set()
    for path in Path(mcd_exact.__file__).parent.glob("[mt]*/*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                named.update(re.findall(r"`([a-z]+)(?:`| = )", str(node.value)))
    in_place_of_the_table = {"file", "points"}
    flags = {field.name for field in fields(TableFlags)} | {"ridge"}
    assert {"skip", "layout"} <= (named & keys) - in_place_of_the_table <= flags


def test_a_column_of_text_is_answered_with_the_flag_that_leaves_it_out(run, write):
    write("rows.csv", "name,a,b\nu,0,0\nv,1,0\nw,0,1\n")
    assert "`--columns a,b`" in run(f"eval rows.csv {AT_1_1}", status=2).err
    write("typo.csv", "a,b\n0,0\n1,o\n0,1\n")
    assert "--columns" not in run(f"eval typo.csv {AT_1_1}", status=2).err
