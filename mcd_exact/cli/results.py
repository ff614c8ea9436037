"""The results of `eval`, as text, JSON and CSV."""

import csv
import io
from collections import Counter
from dataclasses import dataclass
from typing import Any

from mcd_exact.basics.decimals import decimal_text
from mcd_exact.basics.frozen import plain
from mcd_exact.cli import terminal
from mcd_exact.kernel import Kernel
from mcd_exact.measures.capabilities import ridge_of
from mcd_exact.problem_files import mollifier_from
from mcd_exact.recovery.estimators import ESTIMATORS
from mcd_exact.recovery.result import ADVICE, Result
from mcd_exact.recovery.truth import true_values
from mcd_exact.value import Value

VERSION = 1  # of the JSON
_MOST_IN_FULL = 4  # more results print as a table


@dataclass(frozen=True)
class Row:
    label: list[str]  # the point, as it was typed
    result: Result
    truth: Value | None

    @property
    def error(self) -> Value | None:
        if self.truth is None or self.result.density is None:
            return None
        return self.result.density - self.truth


@dataclass(frozen=True)
class Report:
    kernels: dict[int, Kernel]
    rows: list[Row]

    @staticmethod
    def of(
        kernels: dict[int, Kernel], labels: list[list[str]], results: list[Result], truth: bool
    ) -> "Report":
        top, count = kernels[max(kernels)], len(kernels)
        points = [result.point for result in results[::count]]
        known = truth and top.has_density
        values = true_values(top.measure, points, top.digits) if known else [None] * len(points)
        rows = [Row(labels[i // count], own, values[i // count]) for i, own in enumerate(results)]
        return Report(kernels, rows)

    @property
    def top(self) -> Kernel:
        return self.kernels[max(self.kernels)]

    def advice(self) -> str | None:
        """One message for the whole request."""
        found = [row.result.caveats for row in self.rows if row.result.caveats is not None]
        counts = Counter(name for own in found for name in own)
        among = f" of {len(found)}{' examined' * (len(found) < len(self.rows))} results"
        parts = [
            f"at {n}{among}, " * (len(self.rows) > 1) + ADVICE[own] for own, n in counts.items()
        ]
        return ". And ".join(parts) or None

    def document(self) -> dict[str, Any]:
        top, mollifiers = self.top, {d: plain(own.mollifier) for d, own in self.kernels.items()}

        def record(row: Row) -> dict[str, Any]:
            result = row.result
            varies = result.chosen or len(self.kernels) > 1
            beside = {"true_density": row.truth, "density_error": row.error}
            return {
                "point": row.label,
                "degree": result.degree,
                **({"mollifier": result.chosen or mollifiers[result.degree]} if varies else {}),
                "kernel": result.kernel.as_json(),
                "density": _json(result.density),
                "status": result.kernel.status,
                "correct_digits": result.kernel.correct_digits,
                "route": result.kernel.route,
                **{key: _json(own) for key, own in beside.items()},
                "caveats": result.caveats,
            }

        values = [row.result.kernel for row in self.rows]
        values += [row.result.density for row in self.rows if row.result.density is not None]
        return {
            "version": VERSION,
            "degree": top.degree,
            "engine": top.engine,
            "digits": top.digits,
            "certified": top.engine in ("arb", "exact") and all(own.certified for own in values),
            "mollifier": mollifiers[top.degree],
            "region": top.region,
            "estimator": top.estimator,
            "ridge": str(ridge_of(top.measure)),
            "advice": self.advice(),
            "results": list(map(record, self.rows)),
        }

    def csv(self) -> str:
        top = self.top
        names, exact = ["kernel", *["density"] * top.has_density], top.engine == "exact"
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        columns = [name + end for name in names for end in ("", "_radius")]
        writer.writerow(
            [f"x{i + 1}" for i in range(top.measure.n)]
            + ["degree", *columns, "status", *(f"{name}_exact" for name in names if exact)]
        )
        for row in self.rows:
            result = row.result
            found = (result.kernel, result.density)[: len(names)]
            values = [_json(own) or {} for own in found]
            numbers = [own.get(key) for own in values for key in ("value", "radius")]
            fractions = [own.get("exact") for own in values if exact]
            writer.writerow([*row.label, result.degree, *numbers, result.kernel.status, *fractions])
        return text.getvalue()

    def text(self) -> str:
        in_full = len(self.rows) <= _MOST_IN_FULL
        lines = (
            [line for row in self.rows for line in self._lines(row)] if in_full else self._table()
        )
        if self.top.has_density:
            whose = ESTIMATORS[self.top.estimator].title
            lines.append(f"The density is {whose}. Its radius is that of the formula's value, not")
            lines.append("its distance from the true density.")
        return "\n".join(lines)

    def _mollifier(self, result: Result) -> str:
        if not result.chosen:
            return str(self.kernels[result.degree].mollifier)
        return str(mollifier_from(result.chosen))

    def _how(self, result: Result) -> str:
        value = result.kernel
        digits = f", {'about ' * (value.status == 'estimate')}{value.correct_digits} digits"
        return (
            f"{value.status}{digits * (value.status != 'exact')} ({self.top.engine}, {value.route})"
        )

    @property
    def _ridge(self) -> str:
        return f", ridge {float(size):g}" if (size := ridge_of(self.top.measure)) else ""

    def _lines(self, row: Row) -> list[str]:
        result = row.result
        where = f"at ({', '.join(row.label)}), degree {result.degree}"
        lines = [
            f"{where}, {self._mollifier(result)}{self._ridge}",
            f"  kernel   {_full(result.kernel)}",
        ]
        if self.top.has_density:
            lines.append(
                f"  density  {_full(result.density)}"
                + ", an estimate" * (result.density is not None)
            )
        if row.truth is not None:
            lines.append(
                f"  truth    {_short(row.truth)}"
                + (f", so it is off by {_off(row)}" if row.error is not None else "")
            )
        return [*lines, f"  {self._how(result)}"]

    def _table(self) -> list[str]:
        """A column that is the same in every row becomes a line beneath."""
        rows = self.rows
        columns = {
            "point": [", ".join(row.label) for row in rows],
            "degree": [f"{row.result.degree}" for row in rows],
            "mollifier": [self._mollifier(row.result) for row in rows],
            "kernel": [_full(row.result.kernel) for row in rows],
        }
        if self.top.has_density:
            columns["density estimate"] = [_full(row.result.density) for row in rows]
        if any(row.truth is not None for row in rows):
            columns["truth"] = ["-" if row.truth is None else _short(row.truth) for row in rows]
            columns["error"] = ["-" if row.error is None else _off(row) for row in rows]
        if any(row.result.caveats for row in rows):
            found = (row.result.caveats for row in rows)
            columns["caveats"] = [
                "not examined" if own is None else ", ".join(own) or "none" for own in found
            ]
        columns["status"] = [self._how(row.result) for row in rows]
        same = [key for key in ("degree", "mollifier", "status") if len(set(columns[key])) == 1]
        common = [f"{'degree ' * (key == 'degree')}{columns.pop(key)[0]}" for key in same]
        footer = [f"Every row: {', '.join(common)}{self._ridge}."] * bool(common or self._ridge)
        return [terminal.table([list(columns), *zip(*columns.values())]), *footer]


def _json(value: Value | None) -> dict[str, str | None] | None:
    return None if value is None else value.as_json()


def _full(value: Value | None) -> str:
    if value is None:
        return "undefined"
    return f"{value} = {value.exact_text}" if value.exact_text else str(value)


def _short(value: Value) -> str:
    return f"{value:.{min(max(value.correct_digits, 1), 8)}g}" if value.correct_digits else "0"


def _off(row: Row) -> str:
    assert row.error is not None and row.truth is not None
    if not row.error.correct_digits:
        return f"under {decimal_text(abs(row.error.midpoint) + row.error.radius, 1, up=True)[0]}"
    share = (
        f" ({100 * float(row.error.midpoint / row.truth.midpoint):+.3g}%)" if row.truth > 0 else ""
    )
    return f"{row.error:+.{min(row.error.correct_digits, 3)}g}{share}"
