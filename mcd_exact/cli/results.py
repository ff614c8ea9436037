"""The results of `eval`, as text, JSON and CSV."""

from collections.abc import Sequence
from dataclasses import dataclass

from mcd_exact.basics.decimals import decimal_text
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.cli import terminal
from mcd_exact.cli.points import Point
from mcd_exact.kernel import Kernel, evaluator_of
from mcd_exact.measures.capabilities import ridge_of
from mcd_exact.problem_files import mollifier_from
from mcd_exact.recovery.estimators import ESTIMATORS
from mcd_exact.recovery.result import Result
from mcd_exact.recovery.truth import true_values
from mcd_exact.value import Value

_MOST_IN_FULL = 4  # more results print as a table
# The true density and the error only orient the reader, so few digits of them are printed.
_TRUTH_DIGITS = 8
_ERROR_DIGITS = 3


@dataclass(frozen=True)
class Row:
    point: Point
    result: Result
    truth: Value | None  # the true density, if it is known

    @property
    def error(self) -> Value | None:
        if self.truth is None or self.result.density is None:
            return None
        return self.result.density - self.truth


@dataclass(frozen=True)
class Report:
    kernels: dict[int, Kernel]  # by degree; they differ only in it, and in an automatic mollifier
    rows: list[Row]

    @staticmethod
    def of(
        kernels: dict[int, Kernel], points: list[Point], results: list[Result], truth: bool
    ) -> "Report":
        """`results` has every degree at the first point, then at the second, and so on.

        With `truth`, the true density is worked out too.
        """
        highest = kernels[max(kernels)]
        truths: Sequence[Value | None] = [None] * len(points)
        if truth and highest.has_density:
            truths = true_values(
                highest.measure, [point.vector for point in points], highest.digits
            )
        rows = []
        for position, result in enumerate(results):
            point_index = position // len(kernels)
            rows.append(Row(points[point_index], result, truths[point_index]))
        return Report(kernels, rows)

    @property
    def highest(self) -> Kernel:
        """The kernel of the highest degree, which stands for all in what they share."""
        return self.kernels[max(self.kernels)]

    def advice(self) -> str | None:
        """One message for the whole request, on the caveats of its density estimates."""
        return evaluator_of(self.highest).advice([row.result for row in self.rows])

    def document(self) -> terminal.Document:
        kernel = self.highest
        mollifiers = {
            degree: as_problem_data(self.kernels[degree].mollifier) for degree in self.kernels
        }
        values = [row.result.kernel for row in self.rows]
        values += [row.result.density for row in self.rows if row.result.density is not None]
        rigorous = kernel.engine in ("arb", "exact")
        return {
            "version": terminal.JSON_VERSION,
            "degree": kernel.degree,
            "engine": kernel.engine,
            "digits": kernel.digits,
            "certified": rigorous and all(value.certified for value in values),
            "mollifier": mollifiers[kernel.degree],
            "region": kernel.region,
            "estimator": kernel.estimator,
            "ridge": str(ridge_of(kernel.measure)),
            "advice": self.advice(),
            "results": [self._record(row, mollifiers[row.result.degree]) for row in self.rows],
        }

    def _record(self, row: Row, kernel_mollifier: object) -> terminal.Document:
        """A result names its mollifier only where that may differ from the document's."""
        result = row.result
        record: terminal.Document = {"point": row.point.coordinates}
        if row.point.angles:
            record["angles"] = row.point.angles
        record["degree"] = result.degree
        if result.chosen or len(self.kernels) > 1:
            record["mollifier"] = result.chosen or kernel_mollifier
        return record | {
            "kernel": result.kernel.as_json(),
            "density": _json(result.density),
            "status": result.kernel.status,
            "correct_digits": result.kernel.correct_digits,
            "route": result.kernel.route,
            "true_density": _json(row.truth),
            "density_error": _json(row.error),
            "caveats": result.caveats,
        }

    def csv(self) -> str:
        kernel = self.highest
        quantities = ["kernel", "density"] if kernel.has_density else ["kernel"]
        exact_quantities = quantities if kernel.engine == "exact" else []
        header = [*(f"x{i + 1}" for i in range(kernel.measure.n)), "degree"]
        for quantity in quantities:
            header += [quantity, f"{quantity}_radius"]
        header += ["status", *(f"{quantity}_exact" for quantity in exact_quantities)]
        angle_names = list(dict.fromkeys(name for row in self.rows for name in row.point.angles))
        header += angle_names
        has_caveats = any(row.result.caveats for row in self.rows)
        if has_caveats:  # last, so that every other column stays where programs expect it
            header.append("caveats")

        lines: list[Sequence[object]] = [header]
        for row in self.rows:
            result = row.result
            printed = {"kernel": result.kernel.as_json(), "density": _json(result.density) or {}}
            cells: list[object] = [*row.point.coordinates, result.degree]
            for quantity in quantities:
                cells += [printed[quantity].get("value"), printed[quantity].get("radius")]
            cells.append(result.kernel.status)
            cells += [printed[quantity].get("exact") for quantity in exact_quantities]
            cells += map(row.point.angles.get, angle_names)
            if has_caveats:
                cells.append(_caveats_text(result, " "))
            lines.append(cells)
        return terminal.csv_text(lines)

    def text(self) -> str:
        if len(self.rows) <= _MOST_IN_FULL:
            lines = [line for row in self.rows for line in self._paragraph(row)]
        else:
            lines = self._table()
        if self.highest.has_density:
            title = ESTIMATORS[self.highest.estimator].title
            lines.append(f"The density is {title}. Its radius is that of the formula's value, not")
            lines.append("its distance from the true density.")
        return "\n".join(lines)

    def _mollifier(self, result: Result) -> str:
        if not result.chosen:
            return str(self.kernels[result.degree].mollifier)
        return str(mollifier_from(result.chosen))

    def _status(self, result: Result) -> str:
        """How far the kernel's value can be trusted, and how it was reached."""
        value = result.kernel
        method = f"({self.highest.engine}, {value.route})"
        if value.status == "exact":
            return f"exact {method}"
        hedge = "about " if value.status == "estimate" else ""
        return f"{value.status}, {hedge}{value.correct_digits} digits {method}"

    def _ridge_remark(self) -> str:
        ridge = ridge_of(self.highest.measure)
        return f", ridge {float(ridge):g}" if ridge else ""

    def _paragraph(self, row: Row) -> list[str]:
        """The lines of one result in full."""
        result = row.result
        where = f"at ({row.point}), degree {result.degree}"
        lines = [
            f"{where}, {self._mollifier(result)}{self._ridge_remark()}",
            f"  kernel   {_in_full(result.kernel)}",
        ]
        if self.highest.has_density:
            remark = "" if result.density is None else ", an estimate"
            lines.append(f"  density  {_in_full(result.density)}{remark}")
        if row.truth is not None:
            remark = "" if row.error is None else f", so it is off by {_error_text(row)}"
            lines.append(f"  truth    {_truth_text(row)}{remark}")
        return [*lines, f"  {self._status(result)}"]

    def _columns(self) -> dict[str, list[str]]:
        """The cells of the table, under their headings."""
        rows = self.rows
        columns = {
            "point": [str(row.point) for row in rows],
            "degree": [str(row.result.degree) for row in rows],
            "mollifier": [self._mollifier(row.result) for row in rows],
            "kernel": [_in_full(row.result.kernel) for row in rows],
        }
        if self.highest.has_density:
            columns["density estimate"] = [_in_full(row.result.density) for row in rows]
        if any(row.truth is not None for row in rows):
            columns["truth"] = [_truth_text(row) for row in rows]
            columns["error"] = [_error_text(row) for row in rows]
        if any(row.result.caveats for row in rows):
            columns["caveats"] = [_caveats_text(row.result) for row in rows]
        columns["status"] = [self._status(row.result) for row in rows]
        return columns

    def _table(self) -> list[str]:
        """A column that is the same in every row becomes a line beneath."""
        columns = self._columns()
        shared = []
        for heading, prefix in (("degree", "degree "), ("mollifier", ""), ("status", "")):
            if len(set(columns[heading])) == 1:
                shared.append(prefix + columns.pop(heading)[0])
        lines = [terminal.table([list(columns), *zip(*columns.values())])]
        ridge_remark = self._ridge_remark()
        if shared or ridge_remark:
            lines.append(f"Every row: {', '.join(shared)}{ridge_remark}.")
        return lines


def _json(value: Value | None) -> dict[str, str | None] | None:
    return None if value is None else value.as_json()


def _in_full(value: Value | None) -> str:
    if value is None:
        return "undefined"
    return f"{value} = {value.exact_text}" if value.exact_text else str(value)


def _caveats_text(result: Result, separator: str = ", ") -> str:
    if result.caveats is None:
        return "not examined"
    return separator.join(result.caveats) or "none"


def _truth_text(row: Row) -> str:
    truth = row.truth
    if truth is None:
        return "-"
    if not truth.correct_digits:
        return "0"
    return f"{truth:.{min(truth.correct_digits, _TRUTH_DIGITS)}g}"


def _error_text(row: Row) -> str:
    """The error and its share of the truth, or a bound where not one digit of it is known."""
    error = row.error
    if error is None or row.truth is None:
        return "-"
    if not error.correct_digits:
        bound = abs(error.midpoint) + error.radius
        return f"under {decimal_text(bound, 1, up=True)[0]}"
    text = f"{error:+.{min(error.correct_digits, _ERROR_DIGITS)}g}"
    if row.truth > 0:
        percentage = 100 * float(error.midpoint / row.truth.midpoint)
        text += f" ({percentage:+.{_ERROR_DIGITS}g}%)"
    return text
