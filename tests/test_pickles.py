"""Pickles name nothing internal, and those of earlier releases, never regenerated, still open."""

import copy
import dataclasses
import io
import math
import pickle
import random
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
import sympy
from pickled_objects import SAMPLES, file_samples, second_objects

import mcd_exact as mcd
from mcd_exact import InputError, load_pickle
from mcd_exact.analysis.parallel import _Task

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

STORED = Path(__file__).parent / "stored"
PROTOCOLS = range(pickle.HIGHEST_PROTOCOL + 1)


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return second_objects(tmp_path_factory.mktemp("objects"))


@pytest.fixture
def load(tmp_path):
    def from_bytes(pickled):
        (tmp_path / "given.pickle").write_bytes(pickled)
        return load_pickle(tmp_path / "given.pickle")

    return from_bytes


def content(thing):
    """All that an object holds, in a form that compares exactly."""
    if isinstance(thing, mcd.Measure):
        return (
            type(thing),
            thing.identity(),
            repr(thing),
            thing.names,
            thing.symbols,
            thing.uncertain,
        )
    if isinstance(thing, mcd.Kernel):
        cold = copy.copy(thing)  # a kept factorisation gives other radii
        lower = cold.evaluate([0], degrees=[thing.degree - 1], digits=5)
        return repr(thing), thing.engine, thing.digits, content(lower)
    if isinstance(thing, mcd.Density):
        return str(thing), content(thing.kernel)
    if isinstance(thing, Exception):
        return type(thing), thing.args, vars(thing)
    if dataclasses.is_dataclass(thing):
        return type(thing), [content(getattr(thing, f.name)) for f in dataclasses.fields(thing)]
    if isinstance(thing, np.ndarray):
        return thing.dtype, content(thing.tolist())
    if isinstance(thing, list | tuple):
        return type(thing), [content(item) for item in thing]
    if isinstance(thing, dict):
        return {key: content(item) for key, item in thing.items()}
    return "nan" if isinstance(thing, float) and math.isnan(thing) else thing


def names_in(pickled):
    names = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            names.add((module, name))
            return super().find_class(module, name)

    Watching(io.BytesIO(pickled)).load()
    return names


def kernel_value(measure):
    return mcd.Kernel(measure, 1)(point_on(measure), digits=10)


def point_on(measure):
    """A point of the measure's variety."""
    return (1, 1) if "ideal" in repr(measure) else (1, *[0] * (measure.n - 1))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_stored_objects_equal_fresh_ones(version, fresh):
    stored = load_pickle(STORED / f"objects-{version}.pickle")
    assert len(stored) == (33 if version == 1 else 46)
    for name, old in stored.items():
        assert type(old) is type(fresh[name]), name
        if isinstance(old, mcd.Measure):
            assert old == fresh[name] and old.symbols == fresh[name].symbols, name
            assert kernel_value(old).overlaps(kernel_value(fresh[name])), name
    for name in ("mollifiers", "problem", "kernel", "error", "warning", "containers"):
        assert content(stored[name]) == content(fresh[name]), name
    for computed in (
        lambda objects: objects["results"][1].density,
        lambda objects: objects["values"][0, 1],
        lambda objects: objects["exact"],
        lambda objects: objects["audit"].rows[0].reference,
        lambda objects: objects["conditioning"].rows[0].kernel,
        lambda objects: objects["decomposition"].total,
    ):
        assert computed(stored).overlaps(computed(fresh))
    errors = [float(objects["norms"].rows[0].l2.total) for objects in (stored, fresh)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-3)
    assert sympy.simplify(stored["derivation"].expression - fresh["derivation"].expression) == 0
    if version > 1:
        assert stored["mixed"] == fresh["mixed"]
        assert stored["gauss"].nodes[1].contains(1 / sympy.sqrt(3))
        assert stored["special functions"].expression == fresh["special functions"].expression
        assert stored["readings"][0].rows == 3
        assert stored["automatic"].mollifier.power == 2


@pytest.mark.parametrize("version", [1, 2])
def test_stored_at_the_lowest_protocol(version, fresh):
    stored = load_pickle(STORED / f"protocol-0-{version}.pickle")
    for name in ("problem", "places", "error"):
        assert content(stored[name]) == content(fresh[name])
    assert stored["values"][0, 1].overlaps(fresh["values"][0, 1])


@pytest.mark.parametrize("release", ["d5d5889", "5e18b5f"])
def test_stored_problems(release):
    stored = load_pickle(STORED / f"problems-{release}.pickle")
    names = ["f3", "triangle-box", "cylinder", "two-intervals"]
    samples = mcd.Samples([[0, 1], [1, 2], [3, 1], [2, 2]])
    expected = [*map(mcd.example, names), mcd.Problem(samples)]
    assert stored == expected
    for old, new in zip(stored, expected):
        point = point_on(new.measure)
        assert old.kernel(1)(point).overlaps(new.kernel(1)(point))


@pytest.mark.parametrize("version", [1, 2])
def test_stored_samples_from_a_file(version, tmp_path, load):
    expected = file_samples(tmp_path)
    stored = (STORED / f"file-samples-{version}.pickle").read_bytes()
    moved = stored.replace(b"VFOLDER\n", f"V{tmp_path}\n".encode())  # a part of the stored path
    assert load(moved) == expected
    assert kernel_value(load(moved)).overlaps(kernel_value(expected))
    (tmp_path / "samples.csv").write_text(SAMPLES + "7,7,7\n")
    with pytest.raises(InputError, match="has changed"):
        load(moved)


def test_plain_pickle_opens_the_results_of_the_second_release(fresh):
    results = pickle.loads((STORED / "results-2.pickle").read_bytes())
    assert results[1].kernel.overlaps(fresh["results"][1].kernel)


def test_plain_pickle_refuses_an_old_kernel_and_names_the_remedy():
    path = STORED / "kernel-on-moments-2.pickle"
    with pytest.raises(InputError, match="load_pickle"):
        pickle.loads(path.read_bytes())
    assert load_pickle(path)(0).contains("3/2")  # 1 + 1/2, from Hermite's polynomials


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_new_pickles_are_lossless_and_name_nothing_internal(protocol, fresh, load):
    pickled = pickle.dumps(fresh, protocol)
    ours = {name for name in names_in(pickled) if name[0].startswith(("mcd_exact", "sympy"))}
    assert ours == {("mcd_exact", "_rebuild")}
    assert content(pickle.loads(pickled)) == content(load(pickled)) == content(fresh)


def test_every_public_class_pickles_by_name(fresh):
    pickled = pickle.dumps([fresh, mcd.CustomMollifier(max, 2, peak=3)], 0)
    for name in set(mcd.__all__) - {"Measure", "Mollifier"}:
        kind = getattr(mcd, name)
        if isinstance(kind, type) and not issubclass(kind, mcd.McdError):
            assert f"V{name}\n".encode() in pickled, f"add a {name} to these tests' objects"


def test_every_public_class_is_shown_in_a_notebook_without_computing(fresh, monkeypatch):
    things = [*fresh.values(), *fresh["mollifiers"], *fresh["extrema"], *fresh["results"]]
    things += [mcd.PolynomialMollifier(), mcd.CustomMollifier(max)]
    monkeypatch.delattr("mcd_exact.engines.Engine.values")
    shown = [thing for thing in things if hasattr(thing, "_repr_html_")]
    for thing in shown:
        tags = {element.tag for element in ET.fromstring(thing._repr_html_()).iter()}
        assert tags <= {"div", "code", "table", "tr", "th", "td"}
    typeset = (mcd.Value, mcd.Derivation)  # as formulas
    for name in mcd.__all__:
        kind = getattr(mcd, name)
        if isinstance(kind, type) and not issubclass(kind, (Exception, *typeset)):
            assert any(isinstance(thing, kind) for thing in shown), name


def test_every_kind_of_error_keeps_its_class(fresh, load):
    kinds = [mcd.McdError]
    for kind in kinds:
        kinds += [sub for sub in kind.__subclasses__() if sub.__module__.startswith("mcd_exact")]
        pickled = pickle.dumps(kind("why"))
        assert names_in(pickled) == {("mcd_exact", "_rebuild")}, kind
        assert type(load(pickled)) is kind


def test_loading_repeats_no_warning():
    with pytest.warns(mcd.McdWarning):
        stretched = mcd.Samples([[2, 0, 0], [0, 3, 0]], sphere=True)
    assert pickle.loads(pickle.dumps(stretched)) == stretched  # a warning would be an error


def test_a_midpoint_is_not_held_to_the_variety_again():
    table = {(0, 0): 1, (2, 0): "0.5", (0, 2): "0.51"}
    midpoint = mcd.Moments(table, sphere=True, uncertainty="0.1").midpoint()
    assert pickle.loads(pickle.dumps(midpoint)) == midpoint


def test_a_changed_file_is_refused_and_copies_read_nothing(tmp_path):
    samples = file_samples(tmp_path)
    pickled = pickle.dumps(samples)
    assert content(pickle.loads(pickled)) == content(samples)
    (tmp_path / "samples.csv").write_text(SAMPLES + "7,7,7\n")
    with pytest.raises(InputError, match="has changed"):
        pickle.loads(pickled)
    assert copy.copy(samples) == copy.deepcopy(samples) == samples


def test_a_worker_runs_no_constructor(fresh, monkeypatch):
    pickled = pickle.dumps(_Task(repr, (fresh["kernel"],)))
    monkeypatch.delattr(mcd.Box, "__init__")
    assert pickle.loads(pickled)() == (repr(fresh["kernel"]), [])


class UsersBump(mcd.Bump):
    pass


def test_a_users_subclass_stays_itself():
    assert type(pickle.loads(pickle.dumps(UsersBump(1)))) is UsersBump


class Call:
    def __init__(self, function, *arguments):
        self.call = function, arguments

    def __reduce__(self):
        return self.call


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_no_code_is_run(protocol, tmp_path, load):
    marker = tmp_path / "marker"
    code = f"open({str(marker)!r}, 'w')"
    for thing in (
        Call(eval, code),
        Call(open, str(marker), "w"),
        Call(sympy.sympify, code),
        Call(sympy.exp, code),
        Call(mcd._rebuild, "Derivation.Gamma", {"parts": (code,)}),
        Call(mcd._rebuild, "Derivation.step", {"action": "", "expression": code}),
        Call(mcd._rebuild, "sweep", {}),
        np.array([Call(eval, code)]),
    ):
        with pytest.raises(InputError):
            load(pickle.dumps([thing], protocol))
    assert not marker.exists()


def test_a_function_is_refused_by_name(load):
    box = mcd.Box([0, 1], density=math.exp)
    assert pickle.loads(pickle.dumps(box)) == box
    with pytest.raises(InputError, match="'math.exp'.*densities as text"):
        load(pickle.dumps(box))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_arrays_keep_their_layout(protocol, load):
    cube = np.arange(24.0).reshape(2, 3, 4)
    arrays = [cube.T, cube.transpose(1, 0, 2), cube[:0], cube.astype(">i2"), np.array(["é", "ab"])]
    arrays += [
        np.array(["2020-01-02"], "M8[D]"),
        cube.astype(object).T,
        np.ones(2, "O,(2,)f4")["f1"],
    ]
    assert content(load(pickle.dumps(arrays, protocol))) == content(arrays)


def test_damage_is_named(load, tmp_path):
    whole = (STORED / "problems-d5d5889.pickle").read_bytes()
    for size in [0, *random.Random(0).sample(range(len(whole)), 30)]:
        with pytest.raises(InputError, match="damaged"):
            load(whole[:size])
    with pytest.raises(InputError, match="after its first pickle"):
        load(whole + whole)
    with pytest.raises(InputError, match="cannot read"):
        load_pickle(tmp_path / "absent")


def test_plain_pickle_refuses_old_samples_and_does_not_return_them_broken():
    path = STORED / "samples-2.pickle"
    with pytest.raises(InputError, match="load_pickle"):
        pickle.loads(path.read_bytes())
    assert mcd.load_pickle(path) == mcd.Samples([0, 1, 3])
