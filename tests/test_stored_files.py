"""Files that earlier releases wrote still open whole. They are never regenerated."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

from mcd_exact import InputError, Kernel, Moments, Problem, Samples, example, load_problem, sweep

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    ("file", "name", "point"),
    [
        ("moments-1.csv", "f3", "1,0,0"),
        ("moments-1.json", "annulus-polynomial", "0,0"),
        ("moments-2.csv", "f3", "1,0,0"),
        ("moments-2.json", "annulus-polynomial", "0,0"),
    ],
)
def test_moment_files(file, name, point):
    original = example(name).kernel(1)
    value = Kernel(Moments(file=STORED / file), 1, original.mollifier)(point)
    assert value.certified and value.overlaps(original(point))


def test_a_checkpoint_of_a_problem_file(tmp_path):
    path = Path(shutil.copy(STORED / "sweep-1.jsonl", tmp_path))
    results = sweep(
        load_problem(STORED / "problem-1.toml"), "1:2", ["0,1,1/2"], digits=10, checkpoint=path
    )
    assert path.read_bytes() == (STORED / "sweep-1.jsonl").read_bytes()
    assert results[1].kernel.overlaps(example("cylinder").kernel(2)("0,1,1/2"))


def test_json_results_keep_their_keys_and_values(run):
    stored = json.loads((STORED / "results-1.json").read_text())
    fresh = run("eval --degree 2 --at 0,1,1/2 --json", STORED / "problem-1.toml").json
    (old,), (new,) = stored.pop("results"), fresh.pop("results")
    assert stored.items() <= fresh.items() and old.keys() <= new.keys()
    gap = abs(Fraction(old["kernel"]["value"]) - Fraction(new["kernel"]["value"]))
    assert gap <= Fraction(old["kernel"]["radius"]) + Fraction(new["kernel"]["radius"])


def test_a_checkpoint_of_a_data_frame_resumes_and_minds_the_names(tmp_path):
    path = Path(shutil.copy(STORED / "sweep-frame-1.jsonl", tmp_path))
    frame = pd.DataFrame({"a": [0, 1, 2, 4, 3], "b": [1, 0, 5, 2, 2]}, dtype=float)
    (result,) = sweep(Problem(Samples(frame)), [1], ["1,2"], digits=10, checkpoint=path)
    assert path.read_bytes() == (STORED / "sweep-frame-1.jsonl").read_bytes()
    assert result.kernel.overlaps(Kernel(Samples(frame), 1)("1,2"))
    swapped = Problem(Samples(frame.set_axis(["y", "x"], axis=1)))
    with pytest.raises(InputError, match="another"):
        sweep(swapped, [1], ["1,2"], digits=10, checkpoint=path)
