"""A command harms no file, and loses nothing on the way out."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from mcd_exact import InputError, Samples, sweep
from mcd_exact.basics.files import write_atomically
from mcd_exact.cli import framework, progress
from mcd_exact.tables.text import read_text

EVAL = "eval interval-classical --degree 2 --at 1/3"


def test_a_report_does_not_replace_data(run, write):
    path = write("data.csv", "1,2\n")
    assert ".html" in run("verify lemma-1 --report data.csv", status=2).err
    assert path.read_text() == "1,2\n"


@pytest.mark.skipif(os.name != "posix", reason="modes are POSIX's")
def test_out_respects_the_mode_of_a_file(run, write):
    (path := write("out.csv", "old")).chmod(0o444)
    assert "read-only" in run(EVAL + " --out out.csv", status=2).err and path.read_text() == "old"
    path.chmod(0o640)
    run(EVAL + " --out out.csv")
    assert path.stat().st_mode & 0o777 == 0o640 and path.read_text() != "old"


def test_csv_keeps_an_exact_fraction(run, tmp_path):
    run(EVAL + " --engine exact --out out.csv")
    assert ",17/18" in (tmp_path / "out.csv").read_text()


@pytest.mark.parametrize(("claimed", "status"), [("0.9444444444444444", 0), ("0.95", 1)])
def test_a_closed_pipe_does_not_change_the_verdict(write, claimed, status):
    path = write("values.csv", f"x1,value\n1/3,{claimed}\n")
    reader, writer = os.pipe()
    os.close(reader)
    words = ["audit", "interval-classical", "--degree", "2", path]
    ran = subprocess.run(
        [sys.executable, "-m", "mcd_exact", *words],
        stdout=writer,
        stderr=subprocess.PIPE,
        check=False,
    )
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (status, b"")


def test_long_work_says_so_without_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(progress, "FIRST_NOTICE", 0.01)
    said = ""
    with progress.shown():
        for _ in range(1000):
            if said := capsys.readouterr().err:
                break
            time.sleep(0.01)
    assert "this takes a while" in said


SAMPLES = "x\n1\n2\n4\n"
MIXTURE = """[measure]
domain = "mixture"
parts = [{ domain = "box", bounds = [[0, 1]] }, { domain = "samples", file = "../data.csv" }]
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def home(tmp_path, monkeypatch, write):
    """A home folder that holds inputs of every kind, with links to them."""
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "sub").mkdir()
    write("data.csv", SAMPLES)
    write("p.csv", "x1\n0.5\n")
    write("prob.json", '[measure]\ndomain = "box"\nbounds = [[0, 1]]\n')
    write("prob.svg", '[measure]\ndomain = "samples"\nfile = "data.csv"\n')
    write("sub/mixture.toml", MIXTURE)
    write("claims.py", "")
    for link, target in [
        ("soft.csv", "data.csv"),
        ("soft.png", "data.csv"),
        ("page.html", "claims.py"),
        ("dangling.csv", "new.png"),
        ("here", "."),
    ]:
        (tmp_path / link).symlink_to(target)
    os.link(tmp_path / "data.csv", tmp_path / "hard.csv")
    return tmp_path


@pytest.mark.skipif(os.name != "posix", reason="needs links")
@pytest.mark.parametrize(
    "command",
    [
        "eval prob.json --degree 1 --at 1 --out prob.json",
        "eval prob.json --degree 1 --points=~/p.csv --out p.csv",
        "eval prob.json --degree 1 --points p.csv --out=~/p.csv",
        "eval prob.json --degree 1 --points p.csv --checkpoint here/p.csv",
        "eval ~/data.csv --degree 1 --at 1 --out sub/../data.csv",
        "eval data.csv --degree 1 --at 1 --out soft.csv",
        "eval soft.csv --degree 1 --at 1 --out hard.csv",
        "eval data.csv --degree 1 --at 1 --checkpoint hard.csv",
        "eval prob.svg --degree 1 --plot soft.png",
        "eval sub/mixture.toml --degree 1 --at 1 --out data.csv",
        "moments prob.json --degree 1 --out here/prob.json",
        "moments sub/mixture.toml --degree 1 --out hard.csv",
        "conditioning prob.svg --degrees 1 --at 1 --plot prob.svg",
        "errors prob.svg --degrees 1 --plot soft.png",
        "verify claims.py --report page.html",
    ],
)
def test_no_output_replaces_an_input(run, home, command):
    before = contents(home)
    assert "is also an input" in run(command, status=2).err
    assert contents(home) == before


@pytest.mark.skipif(os.name != "posix", reason="needs links")
@pytest.mark.parametrize(
    "outputs",
    [
        "--checkpoint c.svg --plot c.svg",
        "--checkpoint=~/c.svg --plot sub/../c.svg",
        "--checkpoint here/c.csv --out c.csv",
        "--out dangling.csv --plot new.png",
        "--out hard.csv --plot soft.png",
    ],
)
def test_no_output_replaces_another(run, home, outputs):
    before = contents(home)
    assert "written twice" in run(f"{EVAL} {outputs}", status=2).err
    assert contents(home) == before


@pytest.mark.skipif(os.name != "posix", reason="needs links")
@pytest.mark.parametrize(
    ("command", "link", "target"),
    [("examples", "f3.toml", "cylinder.toml"), ("figures", "dichotomy.csv", "dichotomy.png")],
)
def test_the_files_of_a_folder_do_not_replace_each_other(run, tmp_path, command, link, target):
    (tmp_path / link).symlink_to(target)
    assert "written twice" in run(f"{command} --out .", status=2).err
    assert not contents(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_an_output_may_start_with_a_tilde_and_be_written_again(run, home):
    for _ in range(2):
        run(f"{EVAL} --out=~/sub/new.csv --checkpoint=~/sub/new.jsonl")
        run("examples f3 --out=~/sub")
    assert {"new.csv", "new.jsonl", "f3.toml"} < {path.name for path in (home / "sub").iterdir()}


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_sweep_does_not_take_its_data_for_a_checkpoint(home):
    with pytest.raises(InputError, match="is also an input"):
        sweep(Samples(home / "data.csv"), [1], [0], checkpoint="~/hard.csv")
    assert (home / "data.csv").read_text() == SAMPLES


def test_a_new_command_is_guarded_without_asking(write):
    def careless(source: str, out: Path):
        write_atomically(out, read_text(Path(source)).upper())

    app = typer.Typer()
    framework.register(app, "careless", careless)
    path = write("data.csv", SAMPLES)
    ran = CliRunner().invoke(app, [str(path), str(path)])
    assert ran.exit_code == 2 and "is also an input" in ran.stderr
    assert path.read_text() == SAMPLES
