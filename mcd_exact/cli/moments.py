"""`mcd-exact moments`."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from mcd_exact.cli import advice, sources, terminal
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Degree, Json, Latex, option

if TYPE_CHECKING:
    from mcd_exact.measures import Measure

# The defaults that the help of --digits states. A table is for computing with, and a moment matrix
# loses more digits the higher its degree.
_MATRIX_DIGITS = 20
_TABLE_DIGITS = 80
_TABLE_DIGITS_PER_DEGREE = 4

_ORTHOGONAL = "orthogonal"  # a basis of the matrix, and of no table


class _PrintedMatrix(NamedTuple):
    """A moment matrix as text. Each true moment is within its radius of its value."""

    basis: list[str]
    values: list[list[str]]
    radii: list[list[str]]

    @property
    def exact(self) -> bool:
        return all(radius == "0" for row in self.radii for radius in row)

    def largest_radius(self) -> str:
        return max((radius for row in self.radii for radius in row), key=Fraction)

    def document(self) -> terminal.Document:
        radii = {} if self.exact else {"radius": self.radii}
        return {"exact": self.exact, "basis": self.basis, "matrix": self.values, **radii}


def moments(
    source: Source,
    degree: Degree,
    basis: Annotated[
        str | None,
        option(
            "--basis",
            "NAME",
            "Of the matrix: monomial or orthogonal. Of a table: monomial, chebyshev, legendre, "
            "fourier or harmonic.",
        ),
    ] = None,
    digits: Annotated[
        str | None,
        option(
            "--digits",
            "N",
            "Digits of irrational entries: 20 in the matrix, 80 + 4 D in the table.",
        ),
    ] = None,
    out: Annotated[
        Path | None, option("--out", "FILE", "Write the table of moments to a .csv or .json file.")
    ] = None,
    latex: Latex = False,
    json: Json = False,
) -> None:
    """The moment matrix, exactly or in certified decimals; or a file of moments.

    \b
    Example:
      mcd-exact moments triangle-box --degree 2
      mcd-exact moments interval-box --degree 20 --basis chebyshev --bounds 0:1 --out table.csv
    """
    with terminal.working():
        from mcd_exact.analysis.moment_export import basis_to_write, moment_table_in
        from mcd_exact.basics import limits
        from mcd_exact.basics.errors import InputError, choice
        from mcd_exact.basics.files import write_atomically
        from mcd_exact.basics.numbers import whole_number
        from mcd_exact.polynomials.moment_bases import BASES
        from mcd_exact.tables.moment_table import bounds_in_text

        name = None if basis is None else choice("basis", basis, [*BASES, _ORTHOGONAL])
        table_name = "monomial" if name == _ORTHOGONAL else name
        has_matrix = table_name is None or BASES[table_name].tower is None
        if latex and not has_matrix:
            raise InputError(f"--latex prints a matrix, and --basis {name} a table: leave one out")
        measure = _measure(source, table_name)
        advice.use_flags_for(["basis", "bounds"])
        bounds = None if source.table.bounds is None else bounds_in_text(source.table.bounds)
        table_basis = basis_to_write(measure, table_name, bounds)
        d = whole_number(degree, "the degree", 0, limits.DEGREE)
        digit_count = None if digits is None else whole_number(digits, "digits", 1, limits.DIGITS)
        out_format = terminal.output_format(out) if out else None
        if json and table_basis.tower is not None:  # its key `basis` can name only one of the two
            has_matrix = False
        matrix = None
        if has_matrix and (json or not out):
            matrix_digits = digit_count or _MATRIX_DIGITS
            matrix = _matrix(measure, d, name or "monomial", matrix_digits, json or latex)
        if json or out or not matrix:
            table_digits = digit_count or _TABLE_DIGITS + _TABLE_DIGITS_PER_DEGREE * d
            table = moment_table_in(table_basis, measure, d, table_digits)
        if out and out_format == "csv":
            write_atomically(out, table.text())
        elif out:
            write_atomically(out, terminal.json_text(table.document()) + "\n")
        readings = measure.readings

    if json:
        document = {"degree": d, **(matrix.document() if matrix else {}), **table.document()}
        print(terminal.json_text(terminal.with_readings(document, readings)))
        return
    terminal.note_readings(readings)
    if out:
        terminal.note("written", out)
    elif matrix:
        _print_matrix(matrix, latex)
    else:
        print(table.text(), end="")


def _measure(source: Source, basis: str | None) -> "Measure":
    """--basis and --bounds describe the output. They describe PROBLEM only if nothing else does."""
    from mcd_exact.basics.errors import warn

    flags = replace(source.table, basis=basis)
    if not sources.is_bare_moments(source):
        flags = replace(flags, basis=None, bounds=None)
    if basis not in (None, "monomial") and sources.is_samples_by_default(source):
        warn(
            f"{source.name} is taken for samples: if it holds moments, add --domain moments, and "
            "otherwise --domain samples"
        )
    return sources.load(replace(source, table=flags)).measure


def _matrix(
    measure: "Measure", degree: int, basis: str, digits: int, as_document: bool
) -> _PrintedMatrix:
    """`as_document` says that it will be printed as JSON or LaTeX, whose size is judged apart."""
    from mcd_exact.analysis.moment_export import matrix_room, printed_entries
    from mcd_exact.engines.symbolic import polynomials as symbolic

    change = symbolic.change_of_basis(measure, degree, basis)
    room = matrix_room(measure, degree, as_document=as_document)
    polynomials = symbolic.basis_polynomials(measure, degree, change)
    entries = printed_entries(
        measure, lambda ctx: symbolic.in_basis(measure, degree, change, ctx), digits, room
    )
    size = len(polynomials)
    rows = [entries[start : start + size] for start in range(0, len(entries), size)]
    return _PrintedMatrix(
        basis=[str(polynomial) for polynomial in polynomials],
        values=[[value for value, _ in row] for row in rows],
        radii=[[radius for _, radius in row] for row in rows],
    )


def _print_matrix(matrix: _PrintedMatrix, latex: bool) -> None:
    if latex:
        import sympy

        from mcd_exact.engines.symbolic.polynomials import from_text

        print(sympy.latex(sympy.Matrix([list(map(from_text, row)) for row in matrix.values])))
    else:
        rows = [[polynomial, *row] for polynomial, row in zip(matrix.basis, matrix.values)]
        for line in terminal.table_lines([["", *matrix.basis], *rows]):
            print(line)
    if not matrix.exact:
        terminal.note(
            "note", f"these are decimals, each within {matrix.largest_radius()} of the true moment"
        )
