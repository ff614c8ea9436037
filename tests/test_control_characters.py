"""Control characters in users' text stay text, wherever that text is shown."""

import csv
import json
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest

from mcd_exact import InputError, McdWarning, Moments, Samples
from mcd_exact.cli import terminal

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows forbids such names of files")

NAME = "a\x1b[2J\x9b\u202e\x07[bold]z"
SHOWN = r"a\x1b[2J\x9b\u202e\x07[bold]z"


def is_text(output):
    return output.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("eval {}.csv --degree 1 --at 1", 0),
        ("eval {}.csv --degree 1 --points {}.csv --out {}.json", 0),
        ("eval {}.csv --degree 1 --at 1 --columns other", 2),
        ("eval {}.toml --degree 1 --at 1", 2),
        ("eval f3 --degree 1 --at {},0,0", 2),
        ("eval f3 --degree 1 --{}", 2),
        ("moments {}.csv --degree 1", 0),
        ("gauss {}.csv --nodes 1", 0),
        ("conditioning {}.csv --degrees 1 --at 1", 0),
        ("audit {}.csv {}.txt --degree 1", 1),
        ("derive R_1 --profile {}", 2),
        ("examples f3 --out {}", 0),
        ("lessons --out {}", 0),
        ("{}", 2),
    ],
)
def test_nothing_but_text_is_printed(run, write, command, status):
    write(f"{NAME}.csv", f"{NAME}\n1\n2\n4\n")
    write(f"{NAME}.txt", f"{NAME},value\n1,1\n")
    ran = run("", *(word.replace("{}", NAME) for word in command.split()), status=status)
    assert is_text(ran.out + ran.err) and SHOWN in ran.out + ran.err


def test_a_name_cannot_forge_a_line(run):
    assert run("examples f3 --out", "a\nb").out == "a\\nb/f3.toml\n"
    assert terminal.table([["a\nb", 1], ["c", 2]]) == "a\\nb  1\nc     2"


def test_json_and_pictures_hold_only_text(run, write):
    write("data.csv", f"{NAME}$x$\n1\n2\n4\n")
    ran = run("eval data.csv --degree 1 --at 1 --json --plot picture.svg")
    assert is_text(ran.out) and ran.json["read"][0]["columns"] == [f"{NAME}$x$"]
    assert is_text(Path("picture.svg").read_text())
    assert ElementTree.parse("picture.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("space", ["\n", "\r", "\x0c", "\x1c", "\x85", "\u2028"])
def test_an_expression_stays_on_its_line_of_a_moment_file(run, write, space):
    ideal = json.dumps(f"(x2 -{space}x1^2)")
    points = [[x, x * x] for x in range(-3, 4)]
    write("p.toml", f'[measure]\ndomain = "samples"\npoints = {points}\nideal = {ideal}\n')
    run("moments p.toml --degree 1 --out m.csv")
    assert is_text(Path("m.csv").read_bytes().decode())
    assert Moments("m.csv").variety.dimension(2) == 5


def test_no_cell_of_a_csv_file_is_a_formula():
    numbers = ["-1/3", "-1.5e-07", "+2", "1"]
    formulas = ["=1+1", "@SUM(A1)", "-2+A1", " +A1"]
    rows = list(csv.reader(terminal.csv_text([numbers, formulas, ["\t=1", None]]).splitlines()))
    assert rows == [numbers, [f"'{formula}" for formula in formulas], ["\\t=1", ""]]


def test_errors_and_warnings_in_python_are_text(write):
    with pytest.raises(InputError) as caught:
        Samples(f"{NAME}.csv")
    assert SHOWN in str(caught.value)
    with pytest.warns(McdWarning) as warned:
        Samples(write(f"{NAME}.csv", "a,b\n10,20\n30,40\n"), sphere=True)
    assert SHOWN in str(warned[0].message)
