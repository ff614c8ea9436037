"""What `eval` and `density` share: the options for points and files, and the output of results."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import option

if TYPE_CHECKING:
    from mcd_exact.cli.points import PointReader
    from mcd_exact.cli.results import Report
    from mcd_exact.measures import Measure

At = Annotated[
    list[str] | None, option("--at", "POINT", "A point, such as 2/3,-1/3,0.5. May be repeated.")
]
PointsFile = Annotated[str | None, option("--points", "FILE", "A table of points.")]
Grid = Annotated[
    str | None,
    option(
        "--grid",
        "RANGES",
        "LOW:HIGH:COUNT for each axis, with commas between; angles in degrees on spheres.",
    ),
]
Digits = Annotated[str, option("--digits", "N", "Significant digits.")]
Engine = Annotated[str, option("--engine", "NAME", "arb, mpmath, exact or float.")]
Out = Annotated[Path | None, option("--out", "FILE", "Write the results to a .csv or .json file.")]


class Output:
    """Where the results go. It is made before the work starts, and refuses what it cannot write."""

    def __init__(
        self, measure: "Measure", degree_count: int, out: Path | None, plot: Path | None, json: bool
    ) -> None:
        self._measure = measure
        self._out = out
        self._plot = plot
        self._json = json
        self._format = terminal.output_format(out) if out else None
        self._document = ""
        if plot:
            from mcd_exact.plots import panels

            self.figure = terminal.new_figure(plot)
            panels.check(measure, degree_count)

    @property
    def shows_truth(self) -> bool:
        """CSV has no column for the true density."""
        return self._json or self._format != "csv"

    def write(self, report: "Report", reader: "PointReader", **more_keys: object) -> None:
        """Write the file, if one was asked for. `more_keys` join the JSON document."""
        from mcd_exact.basics.files import write_atomically

        if self._json or self._format == "json":
            document = reader.with_remarks(report.document() | more_keys)
            readings = [*self._measure.readings, *reader.readings]
            self._document = terminal.json_text(terminal.with_readings(document, readings))
        if self._out:
            text = report.csv() if self._format == "csv" else self._document + "\n"
            write_atomically(self._out, text)

    def print(self, report: "Report", reader: "PointReader") -> None:
        """After `write`: the results, what was read, the warning, and what was written."""
        readings = [*self._measure.readings, *reader.readings]
        if self._json:
            print(self._document)
        elif report.rows and not self._out:
            print(report.text())
            terminal.print_readings(readings)
        else:
            terminal.note_readings(readings)
        reader.note_remarks()
        if advice := report.advice():
            sys.stdout.flush()  # so that the warning follows the results
            terminal.note("warning", advice)
        for path in filter(None, (self._out, self._plot)):
            terminal.note("written", path)
