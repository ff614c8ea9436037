"""`mcd-exact figures`, `examples` and `demo`."""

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
    print(*written, sep="\n")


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
        print(*copies, sep="\n")
    elif names:
        print("\n".join(texts[name] for name in chosen), end="")
    else:
        print(
            terminal.table(
                (name, text.splitlines()[0].lstrip("# ")) for name, text in texts.items()
            )
        )


def demo() -> None:
    """See float64 lose its digits, and the paper's density f_3 recovered.

    \b
    Example:
      mcd-exact demo
    """
    with terminal.working():
        import numpy as np

        from mcd_exact import conditioning, example
        from mcd_exact.recovery.truth import true_floats

        rows = conditioning(example("interval-box"), [4, 8, 12, 16, 24, 40], "1/2").rows
        f3, degrees, points = (
            example("f3"),
            (10, 30, 100),
            ["1,0,0", "2/3,1/3,2/3", "0,-3/5,4/5", "-1,0,0"],
        )
        results = [f3.kernel(d, digits=10).evaluate(points) for d in degrees]
        truth = true_floats(f3.measure, np.array([own.point for own in results[0]], dtype=float))
    print("The kernel of f = 1/2 + x on [0, 1], with the box of epsilon = 1/10, at x = 1/2:\n")
    losses = [
        [row.degree, repr(row.monomial.value), f"{row.monomial.digits:.0f}", row.kernel]
        for row in rows
    ]
    print(
        terminal.table(
            [["degree", "float64, in monomials", "its correct digits", "certified"], *losses]
        )
    )
    print("\nThe density f_3 on the sphere, estimated from its moments up to twice the degree:\n")
    estimates = [
        [point, *(f"{own[i].density:.6f}" for own in results), f"{truth[i]:.6f}"]
        for i, point in enumerate(points)
    ]
    print(terminal.table([["point", *(f"degree {d}" for d in degrees), "f_3"], *estimates]))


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
    print(*copies, sep="\n")
    terminal.note("next", f'pip install "mcd-exact[notebooks]", then jupyter lab {out}')


def _copy(copies: dict[Path, str]) -> None:
    from mcd_exact.tables.text import make_folder, read_text, write_atomically

    for path, text in copies.items():
        if path.exists() and read_text(path) != text:
            raise InputError(f"{path} exists and differs: move it away, or choose another folder")
    for path, text in copies.items():
        make_folder(path.parent)
        write_atomically(path, text)
