"""`mcd-exact figures`, `examples`, `lessons` and `demo`: a first look at the package."""

from pathlib import Path
from typing import Annotated

import typer

from mcd_exact.basics.errors import InputError, choice
from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import option


def figures(out: Annotated[Path, option("--out", "DIR", "The folder to write to.")]) -> None:
    """Draw the paper's figures and five more, as PNG and PDF, with their data as CSV.

    \b
    Example:
      mcd-exact figures --out pictures
    """
    with terminal.working():
        from mcd_exact.plots.figures import write_figures

        written = write_figures(out)
    terminal.print_paths(written)


def examples(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Examples to print, or to copy.")
    ] = None,
    out: Annotated[
        Path | None, option("--out", "DIR", "Copy them here; all of them, if none is named.")
    ] = None,
) -> None:
    """List, print or copy the example problems.

    \b
    Example:
      mcd-exact examples triangle-box
    """
    with terminal.working():
        from mcd_exact.problem_files import examples

        texts = examples()
        chosen = [choice("example", name.removesuffix(".toml"), texts) for name in names or texts]
        copies = {out / f"{name}.toml": texts[name] for name in chosen} if out else {}
        _copy(copies)
    if out:
        terminal.print_paths(copies)
    elif names:
        print("\n".join(texts[name] for name in chosen), end="")
    else:
        titles = {name: text.splitlines()[0].lstrip("# ") for name, text in texts.items()}
        print(terminal.table(titles.items()))


def demo() -> None:
    """See float64 lose its digits, and the paper's density f_3 recovered.

    \b
    Example:
      mcd-exact demo
    """
    with terminal.working():
        losses = _table_of_lost_digits()
        estimates = _table_of_estimates()
    print("The kernel of f = 1/2 + x on [0, 1], with the box of epsilon = 1/10, at x = 1/2:\n")
    print(losses)
    print("\nThe density f_3 on the sphere, estimated from its moments up to twice the degree:\n")
    print(estimates)


def _table_of_lost_digits() -> str:
    from mcd_exact import conditioning, example

    study = conditioning(example("interval-box"), [4, 8, 12, 16, 24, 40], "1/2")
    header = ["degree", "float64, in monomials", "its correct digits", "certified"]
    rows = [
        [row.degree, repr(row.monomial.value), f"{row.monomial.digits:.0f}", row.kernel]
        for row in study.rows
    ]
    return terminal.table([header, *rows])


def _table_of_estimates() -> str:
    import numpy as np

    from mcd_exact import example
    from mcd_exact.basics.errors import DensityWarning, ignoring
    from mcd_exact.recovery.truth import true_floats

    problem = example("f3")
    degrees = (10, 30, 100)
    points = ["1,0,0", "2/3,1/3,2/3", "0,-3/5,4/5", "-1,0,0"]
    with ignoring(DensityWarning):  # the truth stands beside the estimates
        by_degree = [problem.kernel(degree, digits=10).evaluate(points) for degree in degrees]
    coordinates = np.array([result.point for result in by_degree[0]], dtype=float)
    truths = true_floats(problem.measure, coordinates)
    lines = [["point", *(f"degree {degree}" for degree in degrees), "f_3"]]
    for point, results, truth in zip(points, zip(*by_degree), truths):
        lines.append([point, *(f"{result.density:.6f}" for result in results), f"{truth:.6f}"])
    return terminal.table(lines)


def lessons(out: Annotated[Path, option("--out", "DIR", "The folder to copy them to.")]) -> None:
    """Copy the lessons, which are Jupyter notebooks, and their solutions.

    \b
    Example:
      mcd-exact lessons --out course
    """
    with terminal.working():
        from mcd_exact.problem_files import shipped
        from mcd_exact.tables.text import read_text

        folder = shipped("notebooks")
        paths = [path for pattern in ("*.ipynb", "*.py") for path in sorted(folder.glob(pattern))]
        copies = {out / path.relative_to(folder): read_text(path) for path in paths}
        _copy(copies)
    terminal.print_paths(copies)
    terminal.note("next", f'pip install "mcd-exact[notebooks]", then jupyter lab {out}')


def _copy(copies: dict[Path, str]) -> None:
    """Write each text to its path. Nothing is written if a changed file would be lost."""
    from mcd_exact.basics.files import check_writable, make_folder, write_atomically
    from mcd_exact.tables.text import read_text

    missing = {path: text for path, text in copies.items() if not path.exists()}
    for path, text in copies.items():
        if path not in missing and read_text(path) != text:
            raise InputError(f"{path} exists and differs: move it away, or choose another folder")
    for path in missing:
        make_folder(path.parent)
        check_writable(path)
    for path, text in missing.items():
        write_atomically(path, text)
