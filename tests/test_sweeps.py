"""Parallel work agrees with serial work, and a killed sweep resumes."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mcd_exact import (
    Box,
    InputError,
    McdWarning,
    Moments,
    Problem,
    Samples,
    SingularError,
    error_norms,
    example,
    sweep,
)

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

PROBLEM, POINTS = example("triangle-box"), ["1/4,1/3", "1,1", "0,0", "1,1"]


def agree(first, second):
    return all(
        (a.degree, a.point, a.kernel.status) == (b.degree, b.point, b.kernel.status)
        and a.kernel.overlaps(b.kernel)
        for a, b in zip(first, second, strict=True)
    )


def serial():
    return [result for degree in (2, 3, 4) for result in PROBLEM.kernel(degree).evaluate(POINTS)]


def test_processes_and_threads_agree_with_a_plain_loop():
    with ThreadPoolExecutor(3) as threads:
        for options in ({}, {"jobs": 2}, {"executor": threads}):
            assert agree(sweep(PROBLEM, "2:4", POINTS, **options), serial())


def test_error_norms_in_parallel():
    one, two = (error_norms(example("circle-zonal"), [3, 6], jobs=jobs).rows for jobs in (1, 2))
    assert all(a.l2.total.overlaps(b.l2.total) for a, b in zip(one, two, strict=True))


def test_a_dask_cluster(run, tmp_path):
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": tmp_path,
    }
    with LocalCluster(**options) as cluster:
        with Client(cluster) as client:
            assert agree(sweep(PROBLEM, "2:4", POINTS, executor=client), serial())
        command, scheduler = (
            "eval f3 --degree 2,5 --at 1,0,0 --at 0,1,0 --json",
            f" --scheduler {cluster.scheduler_address}",
        )
        values = [
            [row["kernel"]["value"] for row in run(command + more).json["results"]]
            for more in ("", scheduler)
        ]
        assert values[0] == values[1]
        assert run("verify lemma-7 lemma-4.ratio --json" + scheduler).json["passed"]


def test_a_workers_warnings_and_errors_reach_the_caller():
    with pytest.warns(McdWarning, match="uncertainty"):
        sweep(Problem(Moments({0: 1, 1: 0, 2: 1}, uncertainty="1e-5")), 1, [0], jobs=2)
    with pytest.raises(SingularError):
        sweep(Problem(Samples([[t, t] for t in range(9)])), 1, [(0, 0)], jobs=2)
    with pytest.raises(InputError, match="cannot be sent"):
        sweep(Problem(Box([[0, 1]], density=lambda x: 1 + x)), 1, [0], engine="float", jobs=2)


def test_samples_travel_as_their_moments(tmp_path):
    np.save(path := tmp_path / "rows.npy", np.random.default_rng(0).normal(size=(50, 2)))
    problem = Problem(Samples(file=path))
    expected = sweep(Problem(Samples(np.load(path))), "1:3", [(0, 0)])

    class Remote(ThreadPoolExecutor):
        def submit(self, *arguments):
            path.unlink(missing_ok=True)
            return super().submit(*arguments)

    with Remote(1) as remote:
        assert agree(sweep(problem, "1:3", [(0, 0)], executor=remote), expected)


@pytest.mark.parametrize("engine", ["arb", "exact", "float"])
def test_a_checkpoint_holds_results_exactly_and_survives_a_torn_line(tmp_path, engine):
    problem, path = example("annulus-polynomial"), tmp_path / "sweep.jsonl"
    first = sweep(problem, "1:3", POINTS, engine=engine, checkpoint=path)
    whole = path.read_bytes()
    assert (
        sweep(problem, "1:3", POINTS, engine=engine, checkpoint=path) == first
        and path.read_bytes() == whole
    )
    path.write_bytes(whole[:-40])
    assert agree(sweep(problem, "1:3", POINTS, engine=engine, checkpoint=path), first)
    assert path.read_bytes().count(b"\n") == 1 + 3 * 3


def test_a_checkpoint_is_refused_unless_it_is_this_sweeps(write, tmp_path):
    problem, path = Problem(Samples(file=write("rows.csv", "0\n1\n3\n"))), tmp_path / "sweep.jsonl"
    sweep(problem, 1, [0], checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="another problem"):
        sweep(problem, 1, [0], digits=31, checkpoint=path)
    with pytest.raises(InputError, match="another problem"):
        sweep(Problem(Samples(file=write("rows.csv", "0\n1\n4\n"))), 1, [0], checkpoint=path)
    with pytest.raises(InputError, match="not a sweep"):
        sweep(PROBLEM, 1, POINTS, checkpoint=write("notes.txt", "mine"))
    assert path.read_bytes() == before and (tmp_path / "notes.txt").read_text() == "mine"


def test_a_closed_form_that_lacks_its_power_is_reported_as_damage(tmp_path):
    problem, path = Problem(Box([-1, 1])), tmp_path / "sweep.jsonl"
    sweep(problem, 1, [0], engine="exact", checkpoint=path)
    path.write_text(path.read_text().replace('["1/2", 0]', '["1/2"]'))
    with pytest.raises(InputError, match="line 2 is damaged"):
        sweep(problem, 1, [0], engine="exact", checkpoint=path)


def test_a_killed_sweep_resumes_with_nothing_lost_or_repeated(run, tmp_path):
    words = "eval sphere-zonal --degree 1:40 --at 0,0,1 --checkpoint sweep.jsonl --json"
    path = tmp_path / "sweep.jsonl"
    with subprocess.Popen(
        [sys.executable, "-m", "mcd_exact", *words.split()], stdout=subprocess.DEVNULL
    ) as process:
        while process.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 3):
            time.sleep(0.01)
        process.kill()
    kept = path.read_bytes().rpartition(b"\n")[0]
    assert 3 <= kept.count(b"\n") < 40
    assert len(run(words).json["results"]) == 40 and path.read_bytes().startswith(kept)
    assert sorted(json.loads(line)["degree"] for line in path.read_text().splitlines()[1:]) == list(
        range(1, 41)
    )


def test_audits_and_conditioning_in_parallel(run, write):
    write("values.csv", "1,60.5\n0,3.66\n")
    one, two = (
        run(f"audit interval-classical values.csv --degree 10 --jobs {jobs}", status=1).out
        for jobs in (1, 2)
    )
    assert one == two and "1 of 2" in one
    one, two = (
        run(f"conditioning interval-box --degrees 2,9 --at 1/2 --jobs {jobs}").out
        for jobs in (1, 2)
    )
    assert one == two
