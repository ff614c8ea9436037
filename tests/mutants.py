"""Drop each error term in turn, and require that a test fails: `python tests/mutants.py [WORD]`.

The terms are found in the source. They are the named arguments of `ball_bound` and `float_bound`,
and the radius in every call of `blur`, `from_zero_to` and `widened`. `OTHER_TERMS` and `FACTORS`
list those of another form. A term may survive if a comment above it, which starts with "Covered",
shows which other term covers it. With a word, only the terms whose line in the report has it.
"""

import ast
import contextlib
import io
import multiprocessing
import os
import shutil
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGE = "mcd_exact"
ESTIMATES = {"analysis", "tabulated"}  # folders whose radii certify nothing
SUMS_OF_TERMS = {"ball_bound", "float_bound"}
WIDENINGS = {"blur", "from_zero_to", "widened"}
TESTS = [
    "test_float_matrices.py",
    "test_fixed_matrices.py",
    "test_error_terms.py",
    "test_level_set_terms.py",
]
SLOW_IMPORTS = ["flint", "hypothesis.strategies", "matplotlib", "mpmath", "pytest", "typer.testing"]

# A file, some text in it, and the term within that text.
OTHER_TERMS = [
    ("arithmetic/roundoff.py", "* _ROUNDING_OF_BOUNDS + TINY", "TINY"),
    ("arithmetic/roundoff.py", "1 + 2.0**-40", "2.0**-40"),
    ("arithmetic/float_matrices.py", "(FLOATS.number, row))[None], 1)", "1"),
    ("arithmetic/float_matrices.py", "balls.astype(float), 2)", "2"),
    ("arithmetic/float_matrices.py", "+ other._midpoints, 1)", "1"),
    ("arithmetic/float_matrices.py", "* other._midpoints, 1)", "1"),
    ("arithmetic/float_matrices.py", "lengths[None], roundings)", "roundings"),
    ("arithmetic/fixed_matrices.py", "rounded(total, 3)", "3"),
    ("measures/nodes.py", "ctx.number(grid_error) / least_factor", "ctx.number(grid_error)"),
    ("measures/nodes.py", "sum(part.error for part in parts)", "part.error"),
    ("measures/shaped.py", "3 * nodes.error", "nodes.error"),
    ("measures/shaped.py", "matrix_error = grid_error * scale", "grid_error"),
    (
        "measures/densities/ellipses.py",
        "(_stage_degree(density, basis, j, share, ctx) +",
        "_stage_degree(density, basis, j, share, ctx)",
    ),
    ("recovery/support/squares.py", "/ (1 + self.defect)", "self.defect"),
    ("recovery/support/squares.py", "/ (1 - self.defect)", "self.defect"),
    ("recovery/support/squares.py", "* (1 + self.defect)", "self.defect"),
    ("recovery/support/squares.py", "* (1 - self.defect)", "self.defect"),
    ("recovery/support/paving.py", "(squares.order - 1) * (greatest - 1)", "(greatest - 1)"),
    ("value/printing.py", "value.radius + abs(printed - value.midpoint)", "value.radius"),
    ("value/printing.py", "+ abs(printed - value.midpoint)", "abs(printed - value.midpoint)"),
]
# Likewise for factors, which become 1.
FACTORS = [
    ("arithmetic/limbs.py", "_WITH_LOWER_PLACES = 1.001", "1.001"),
    ("arithmetic/fixed_matrices.py", "* arb(math.prod(shape)).sqrt()", "math.prod(shape)"),
    ("arithmetic/fixed_matrices.py", "both_triangles=arb(2).sqrt()", "arb(2).sqrt()"),
    ("arithmetic/float_matrices.py", "repeated=repeats *", "repeats"),
    ("arithmetic/float_matrices.py", "second._error * gain", "gain"),
    ("arithmetic/fixed_matrices.py", "repeated=repeats *", "repeats"),
    ("arithmetic/fixed_matrices.py", "scaled=self.error * unit(places)", "unit(places)"),
    ("recovery/support/boxes.py", "level * excess", "excess"),
    ("value/interval.py", "2 * radius * 10**digits", "2"),
]


@dataclass(frozen=True)
class Term:
    """The characters from `start` to `stop` of a file."""

    path: Path
    start: int
    stop: int
    is_factor: bool = False

    def __str__(self):
        source = self.path.read_text()
        line = source.count("\n", 0, self.start) + 1
        text = " ".join(source[self.start : self.stop].split())
        return f"{self.path.relative_to(ROOT)}:{line}: {text}"

    @property
    def is_covered(self):
        """Whether the comment just above its line says that another term covers it."""
        *earlier, _ = self.path.read_text()[: self.start].split("\n")
        while earlier[-1].lstrip().startswith("#"):
            if earlier.pop().lstrip("# ").startswith("Covered"):
                return True
        return False

    def dropped(self):
        """The file with the term times 0, or with 0 for it where that would be NaN."""
        source = self.path.read_text()
        term = source[self.start : self.stop]
        zero = "0" if "math.inf" in term else f"(0 * ({term}))"
        return source[: self.start] + ("1" if self.is_factor else zero) + source[self.stop :]


def terms_in(path):
    source = path.read_text()
    lines = source.splitlines(keepends=True)

    def offset(line, column):
        return sum(map(len, lines[: line - 1])) + len(lines[line - 1].encode()[:column].decode())

    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call):
            continue
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        nodes = [keyword.value for keyword in call.keywords] if name in SUMS_OF_TERMS else []
        for node in call.args[-1:] if name in WIDENINGS else nodes:
            start = offset(node.lineno, node.col_offset)
            yield Term(path, start, offset(node.end_lineno, node.end_col_offset))


def all_terms():
    for path in sorted((ROOT / PACKAGE).rglob("*.py")):
        if path.parent.name not in ESTIMATES:
            yield from sorted(terms_in(path), key=lambda term: term.start)
    for listing in [*OTHER_TERMS, *FACTORS]:
        name, text, term = listing
        path = ROOT / PACKAGE / name
        start = path.read_text().index(text) + text.rindex(term)
        yield Term(path, start, start + len(term), is_factor=listing in FACTORS)


def pytest_status(term):
    """On a copy of the package without the term. It needs a process that has not imported it."""
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / PACKAGE, PACKAGE)
        sys.path.insert(0, folder)
        tests = [str(ROOT / "tests" / name) for name in TESTS]
        if term:
            Path(term.path.relative_to(ROOT)).write_text(term.dropped())
            nearest = f"test_{term.path.stem}" if term.path.parent.name == "arithmetic" else "terms"
            tests.sort(key=lambda test: nearest not in test)
        with contextlib.redirect_stdout(io.StringIO()):
            status = pytest.main(["-x", "--tb=no", "-p", "no:cacheprovider", *tests])
        assert sys.modules[PACKAGE].__file__.startswith(folder)
    return status


def outcome_of(term, status):
    if status == pytest.ExitCode.OK:
        return "covered" if term.is_covered else "SURVIVED"
    return "caught" if status == pytest.ExitCode.TESTS_FAILED else "DID NOT RUN"


def main(word=""):
    terms = [term for term in all_terms() if word in str(term)]
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(SLOW_IMPORTS)
    outcomes = Counter()
    with context.Pool(maxtasksperchild=1) as processes:
        if processes.apply(pytest_status, [None]) != pytest.ExitCode.OK:
            sys.exit("the tests fail with no term dropped")
        for term, status in zip(terms, processes.imap(pytest_status, terms)):
            outcome = outcome_of(term, status)
            outcomes[outcome] += 1
            print(f"{outcome:9} {term}", flush=True)
    print(", ".join(f"{count} {outcome.lower()}" for outcome, count in outcomes.items()))
    sys.exit(not terms or bool(outcomes.keys() - {"caught", "covered"}))


if __name__ == "__main__":
    main(*sys.argv[1:])
