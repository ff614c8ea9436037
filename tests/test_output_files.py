"""A command harms no file, and loses nothing on the way out."""

import os
import subprocess
import sys
import time

import pytest

from mcd_exact.cli import progress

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
