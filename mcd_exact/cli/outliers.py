"""`mcd-exact outliers`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mcd_exact.cli import advice, sources, terminal
from mcd_exact.cli.terminal import Document, Json, option

if TYPE_CHECKING:
    from mcd_exact.analysis.outliers import Findings, Outliers

_SCORE_DIGITS = 12  # in a file; a score is the nearest float64, which has over 15
_SHOWN_DIGITS = 5  # on the screen
_SHOWN_COLUMNS = 8  # of the user's own, so that a line stays readable
_SHOWN_CHARACTERS = 24  # of one of their cells


def outliers(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A file with a row for each case.")],
    columns: Annotated[
        str | None, option("--columns", "A,B", "The columns to score. By default, all numbers.")
    ] = None,
    degree: Annotated[str, option("--degree", "D", "The degree of the polynomials.")] = "auto",
    coverage: Annotated[
        str, option("--coverage", "C", "Flag the rows whose p-value is at most 1 - C.")
    ] = "0.99",
    points: Annotated[
        str | None, option("--points", "FILE", "Score these new rows against the table.")
    ] = None,
    out: Annotated[
        Path | None, option("--out", "FILE", "Write the rows back, to .csv, .tsv, .txt or .json.")
    ] = None,
    top: Annotated[str, option("--top", "N", "Print the N most unusual rows.")] = "10",
    missing: Annotated[
        str, option("--missing", "HOW", "drop: a row with an empty cell gets no score; or refuse.")
    ] = "drop",
    variable: sources.Variable = None,
    header: sources.Header = None,
    skip: sources.Skip = None,
    json: Json = False,
) -> None:
    """The unusual rows of a table, with a score, a p-value and a flag for each row.

    \b
    Examples:
      mcd-exact outliers data.csv --out scored.csv
      mcd-exact outliers data.csv --columns weight,height --points new.csv
    """
    with terminal.working():
        from mcd_exact.analysis.outliers import findings
        from mcd_exact.basics.errors import choice
        from mcd_exact.basics.files import check_writable, write_atomically
        from mcd_exact.basics.numbers import whole_number
        from mcd_exact.cli.written_back import SUFFIXES, written_back
        from mcd_exact.tables.options import Options

        advice.use_flags_for(
            ["columns", "degree", "coverage", "missing", "variable", "header", "skip"]
        )
        shown_count = whole_number(top, "--top")
        if out:
            check_writable(out)
            suffix = choice("output format", out.suffix[1:], (*SUFFIXES, "json"))
        choices = None if columns is None else sources.column_choices(columns)
        options = Options.of(header, skip, variable)
        found = findings(table, options, choices, degree, coverage, points, missing)
        if out and suffix == "json":
            write_atomically(out, terminal.json_text(_document(found)) + "\n")
        elif out:
            written = found.records.table.as_written()
            write_atomically(out, written_back(written, _added_columns(found.outliers), suffix))
        report = terminal.json_text(_document(found)) if json else _report(found, shown_count)
    print(report)
    if not json:
        terminal.print_readings(found.readings)
    if out:
        terminal.note("written", out)
    elif not json:
        print("Add --out FILE.csv to get every row back with its score, p_value and outlier.")


def _added_columns(found: "Outliers") -> dict[str, list[str]]:
    """The text of each cell. A row without a score has three empty ones."""
    from mcd_exact.analysis.outliers import ADDED_COLUMNS

    rows = [
        ("", "", "") if math.isnan(score) else (f"{score:.{_SCORE_DIGITS}g}", str(p), f"{flag:d}")
        for score, p, flag in _results(found)
    ]
    return dict(zip(ADDED_COLUMNS, map(list, zip(*rows))))


def _results(found: "Outliers") -> list[tuple[float, float, bool]]:
    return list(zip(found.score.tolist(), found.p_value.tolist(), found.outlier.tolist()))


def _report(found: "Findings", shown_count: int) -> str:
    result = found.outliers
    scored_count = sum(not math.isnan(score) for score in result.score)
    lines = [
        f"Flagged: {result.outlier.sum():,} of {scored_count:,} rows, "
        f"at degree {result.degree} in {', '.join(result.columns)}.",
        result.guarantee,
        "Scores are certified to the digits shown.",
    ]
    if result.left_out:
        reasons = (f"{name} ({reason})" for name, reason in result.left_out.items())
        lines.append(f"Left out of the score: {', '.join(reasons)}.")
    unusual_rows = terminal.table(_most_unusual(found, shown_count))
    return "\n".join([unusual_rows, "", *map(terminal.printable, lines)])


def _most_unusual(found: "Findings", count: int) -> list[list[object]]:
    """A header, and the rows of the highest scores, with their first label and their numbers."""
    from mcd_exact.analysis.outliers import ADDED_COLUMNS

    table = found.records.table
    labels = [column for column in table.filled_columns() if column not in found.columns]
    shown = sorted([*labels[:1], *found.columns, *labels[1:]][:_SHOWN_COLUMNS])
    results = _results(found.outliers)
    scored = [i for i, (score, _, _) in enumerate(results) if not math.isnan(score)]
    rows: list[list[object]] = [[table.unit, *ADDED_COLUMNS, *map(table.title, shown)]]
    for position in sorted(scored, key=lambda i: -results[i][0])[:count]:
        line, cells = found.records.rows[position]
        score, p_value, is_outlier = results[position]
        verdict = [f"{score:.{_SHOWN_DIGITS}g}", f"{p_value:.3g}", "yes" if is_outlier else "no"]
        rows.append([line, *verdict, *(_shortened(cells[column]) for column in shown)])
    return rows


def _shortened(cell: object) -> str:
    text = "" if cell is None else str(cell)
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 3] + "..."


def _document(found: "Findings") -> Document:
    from mcd_exact.basics.decimals import number_text

    result = found.outliers
    unit = found.records.table.unit
    rows = [
        {
            unit: line,
            "score": _score_as_json(score),
            "p_value": None if math.isnan(p_value) else p_value,
            "outlier": is_outlier,
        }
        for (line, _), (score, p_value, is_outlier) in zip(found.records.rows, _results(result))
    ]
    summary = {
        "version": terminal.JSON_VERSION,
        "degree": result.degree,
        "coverage": number_text(result.coverage),
        "columns": result.columns,
        "left_out": result.left_out,
        "guarantee": result.guarantee,
        "flagged": int(result.outlier.sum()),
    }
    return terminal.with_readings(summary, found.readings) | {"results": rows}


def _score_as_json(score: float) -> dict[str, str | None] | None:
    """A number is within one spacing of the floats from the float that is nearest to it."""
    from fractions import Fraction

    from mcd_exact.value import proved

    if math.isnan(score):
        return None
    if math.isinf(score):
        return {"value": "inf", "radius": None, "exact": None}
    return proved(Fraction(score), Fraction(math.ulp(score)), _SCORE_DIGITS, "rounded").as_json()
