"""Drop each error term in turn, and require that a test fails: `python tests/mutants.py [WORD]`.

The terms are found in the source. They are the named arguments of `ball_bound` and `float_bound`,
and the radius in every call of `blur`, `from_zero_to` and `widened`. `OTHER_TERMS` lists the few
that have another form. A term may survive if a comment above it, which starts with "Covered",
shows which other term covers it. With a word, only the terms whose line in the report has it.
"""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGE = "mcd_exact"
ESTIMATES = {"analysis"}  # folders whose radii certify nothing
SUMS_OF_TERMS = {"ball_bound", "float_bound"}
WIDENINGS = {"blur", "from_zero_to", "widened"}
TESTS = ["test_float_arrays.py", "test_fixed_arrays.py", "test_error_terms.py"]

# A file, some text in it, and the term within that text.
OTHER_TERMS = [
    ("arithmetic/roundoff.py", "* _ROUNDING_OF_BOUNDS + TINY", "TINY"),
    ("arithmetic/roundoff.py", "1 + 2.0**-40", "2.0**-40"),
    ("arithmetic/float_arrays.py", "(FLOATS.number, row))[None], 1)", "1"),
    ("arithmetic/float_arrays.py", "balls.astype(float), 2)", "2"),
    ("arithmetic/float_arrays.py", "+ other._midpoints, 1)", "1"),
    ("arithmetic/float_arrays.py", "* other._midpoints, 1)", "1"),
    ("arithmetic/float_arrays.py", "lengths[None], roundings)", "roundings"),
    ("arithmetic/fixed.py", "rounded(total, 3)", "3"),
    ("measures/nodes.py", "weights, ctx.number(error) / min", "ctx.number(error)"),
    ("measures/nodes.py", "sum(part.error for part in parts)", "part.error"),
    ("measures/shaped.py", "error=3 * found.error", "found.error"),
    ("measures/shaped.py", "values * scale, error * scale)", "error"),
    ("value.py", "self.radius + abs(printed - self.midpoint)", "self.radius"),
    ("value.py", "self.radius + abs(printed - self.midpoint)", "abs(printed - self.midpoint)"),
]


@dataclass(frozen=True)
class Term:
    """The characters from `start` to `stop` of a file."""

    path: Path
    start: int
    stop: int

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
        return source[: self.start] + zero + source[self.stop :]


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
    for name, text, term in OTHER_TERMS:
        path = ROOT / PACKAGE / name
        start = path.read_text().index(text) + text.rindex(term)
        yield Term(path, start, start + len(term))


def tests_pass(term=None):
    """On a copy of the package, without the term."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / PACKAGE, Path(folder, PACKAGE))
        tests = TESTS
        if term:
            Path(folder, term.path.relative_to(ROOT)).write_text(term.dropped())
            tests = TESTS if term.path.parent.name == "arithmetic" else TESTS[::-1]
        command = [sys.executable, "-m", "pytest", "-x", "-q", "-p", "no:cacheprovider"]
        command += [ROOT / "tests" / name for name in tests]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if run.returncode not in (0, 1):  # 1 is pytest's status for a failed test
        sys.exit(f"the tests could not run without {term}:\n{run.stdout}{run.stderr}")
    return run.returncode == 0


def main(word=""):
    if not tests_pass():
        sys.exit("the tests fail with no term dropped")
    terms = [term for term in all_terms() if word in str(term)]
    outcomes = {"caught": 0, "covered": 0, "SURVIVED": 0}
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        for term, passed in zip(terms, threads.map(tests_pass, terms)):
            outcome = "caught" if not passed else "covered" if term.is_covered else "SURVIVED"
            outcomes[outcome] += 1
            print(f"{outcome:9} {term}", flush=True)
    print(", ".join(f"{count} {outcome.lower()}" for outcome, count in outcomes.items()))
    sys.exit(outcomes["SURVIVED"] > 0 or not terms)


if __name__ == "__main__":
    main(*sys.argv[1:])
