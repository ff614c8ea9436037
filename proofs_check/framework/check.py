"""The ways to gather evidence. Each records how it was reached, and none can overstate that."""

import math
import random
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, Literal

import numpy as np
import sympy

from mcd_exact import Derivation, InputError, Kernel, Problem
from proofs_check.framework.comparison import Interval, shown

Method = Literal["symbolic", "rigorous", "numerical"]
Status = Literal["holds", "fails", "undecided"]


@dataclass(frozen=True)
class Evidence:
    method: Method
    status: Status
    text: str
    detail: str
    latex: str = ""
    reproduce: str = ""
    data: dict[str, Any] | None = None  # x, y, and the line that they are compared with


@dataclass(frozen=True)
class Case:
    """An instance: a problem, a degree and a point, with anything else that a claim needs."""

    problem: Problem
    degree: int
    point: tuple[Any, ...]
    extra: Any = None

    def kernel(self, engine: str = "arb") -> Kernel:
        return self.problem.kernel(self.degree, engine=engine, digits=15)

    def value(self, engine: str = "arb") -> Any:
        return self.kernel(engine)(self.point)

    def __str__(self) -> str:
        """A problem file, with the command that evaluates it."""
        at = ",".join(map(str, self.point))
        lines = [
            f"# Save as case.toml, then: mcd-exact eval case.toml --degree {self.degree} --at={at}"
        ]
        lines += [f"# with {self.extra}"] * (self.extra is not None)
        return "\n".join([*lines, self.problem.to_toml().strip()])


def _vanishes(difference: Any) -> bool:
    if isinstance(difference, sympy.MatrixExpr):
        return bool(difference.doit().expand().doit().is_ZeroMatrix)
    return bool(sympy.cancel(sympy.together(difference)) == 0 or sympy.simplify(difference) == 0)


def _plainly_nonnegative(expression: Any) -> bool:
    """By SymPy's assumptions on each factor, as it stands or expanded."""
    factors = sympy.Mul.make_args(sympy.factor(expression))
    return bool(
        expression.is_nonnegative
        or all(f.is_nonnegative or sympy.expand(f).is_nonnegative for f in factors)
    )


class Check:
    """What a claim's function is given. `text` says what each piece of evidence is about."""

    def __init__(self, command: str, examples: int, seed: int) -> None:
        self._command, self._examples, self._seed = command, examples, seed
        self.evidence: list[Evidence] = []
        self.facts: list[str] = []

    def record(
        self,
        method: Method,
        status: Status,
        text: str,
        detail: str,
        reproduce: Any = None,
        **more: Any,
    ) -> None:
        again = str(reproduce or self._command)
        self.evidence.append(
            Evidence(method, status, text, detail, reproduce=again * (status == "fails"), **more)
        )

    def uses(self, *facts: str) -> None:
        """List textbook facts that the argument leans on."""
        self.facts += [fact for fact in facts if fact not in self.facts]

    def derived(self, derivation: Derivation) -> Any:
        """Take a derivation's steps as evidence, and return its result."""
        self.uses(*derivation.facts)
        for step in derivation.steps:
            self.record(
                "symbolic",
                "holds",
                f"{derivation.name}: {step.action}",
                str(step.expression),
                latex=sympy.latex(step.expression),
            )
        if derivation.conditions:
            self.record(
                "symbolic",
                "holds",
                f"{derivation.name}: the integrals converge for",
                derivation.holds_for,
            )
        return derivation.expression

    def step(self, text: str, left: Any, right: Any) -> None:
        """An equation within a proof, for all values of its symbols. It refutes nothing."""
        left, right = sympy.sympify(left, strict=True), sympy.sympify(right, strict=True)
        status: Status = "holds" if _vanishes(left - right) else "undecided"
        method: Method = (
            "numerical" if (left - right).has(sympy.Float) or left.has(sympy.Float) else "symbolic"
        )
        same = left == right
        detail, latex = (
            (str(left), sympy.latex(left))
            if same
            else (f"{left} = {right}", f"{sympy.latex(left)} = {sympy.latex(right)}")
        )
        self.record(method, status, text, detail, latex=latex)

    def identity(self, text: str, left: Any, right: Any, **ranges: Sequence[Any]) -> None:
        """An equation that is claimed for all values of its symbols.

        If it does not reduce to 0, a counterexample is sought in `ranges`, by default 2, 3 and 4.
        """
        self.step(text, left, right)
        if self.evidence[-1].status == "holds":
            return
        left, right = sympy.sympify(left, strict=True), sympy.sympify(right, strict=True)
        symbols = sorted(left.free_symbols | right.free_symbols, key=str)
        for values in product(*(ranges.get(str(symbol), (2, 3, 4)) for symbol in symbols)):
            at = dict(zip(symbols, values))
            sides = [side.subs(at) for side in (left, right)]
            if all(side.is_finite for side in sides):
                self.equal(f"{text}, at {at}", *sides)
                if self.evidence[-1].status == "fails":
                    return
                self.evidence.pop()

    def nonnegative(self, text: str, expression: Any) -> None:
        """A sign within a proof, which the factors and the symbols' assumptions make plain."""
        expression = sympy.sympify(expression, strict=True)
        status: Status = "holds" if _plainly_nonnegative(expression) else "undecided"
        self.record(
            "symbolic",
            status,
            text,
            f"{expression} >= 0",
            latex=rf"{sympy.latex(expression)} \geq 0",
        )

    def equal(self, text: str, left: Any, right: Any, reproduce: Any = None) -> None:
        """Two numbers on an instance. Balls can be proved unequal, but only exact ones equal."""
        left, right = (
            own if getattr(own, "exact", None) is None else own.exact for own in (left, right)
        )
        a, b = Interval.of(left), Interval.of(right)
        apart = a.upper < b.lower or b.upper < a.lower
        symbolic = all(isinstance(own, sympy.Expr) for own in (left, right))
        same = (a.lower == a.upper and a == b) or (
            symbolic and not apart and _vanishes(left - right)
        )
        method: Method = (
            "rigorous" if a.rigorous and b.rigorous and (same or apart) else "numerical"
        )
        sides = [
            str(own) if isinstance(own, sympy.Expr) and len(str(own)) < 24 else str(i)
            for own, i in ((left, a), (right, b))
        ]
        self.record(
            method,
            "fails" if apart else "holds",
            text,
            f" {'!=' if apart else '='} ".join(sides),
            reproduce,
        )

    def at_most(self, text: str, smaller: Any, larger: Any, reproduce: Any = None) -> None:
        """An inequality on an instance, with its slack. It is rigorous if both sides are."""
        a, b = Interval.of(smaller), Interval.of(larger)
        status: Status = (
            "holds" if a.upper <= b.lower else "fails" if a.lower > b.upper else "undecided"
        )
        slack = (
            f"a factor {shown(b.middle / a.middle, 4)}"
            if min(a.middle, b.middle) > 0
            else shown(b.middle - a.middle, 4)
        )
        detail = f"{a} > {b}" if status == "fails" else f"{a} <= {b}, with slack {slack}"
        self.record(
            "rigorous" if a.rigorous and b.rigorous else "numerical",
            status,
            text,
            detail,
            reproduce,
        )

    def rate(
        self,
        text: str,
        x: Sequence[Any],
        y: Sequence[Any],
        slope: Any,
        *,
        within: float = 0.15,
        or_faster: bool = False,
        variable: str = "d",
    ) -> None:
        """That y falls like x^slope, by a least-squares fit of the logarithms."""
        xs, ys = _series(x, y)
        fitted = float(np.polyfit(np.log(xs), np.log(ys), 1)[0])
        holds = fitted <= slope + within and (or_faster or fitted >= slope - within)
        detail = (
            f"fitted slope {fitted:.3f}, predicted {float(slope):.3f}{' or less' * or_faster}; "
            f"{_listed(variable, xs, ys)}"
        )
        data = {"x": xs, "y": ys, "variable": variable, "slope": float(slope)}
        self.record("numerical", "holds" if holds else "fails", text, detail, data=data)

    def limit(
        self,
        text: str,
        x: Sequence[Any],
        y: Sequence[Any],
        target: Any,
        *,
        within: float = 0.02,
        variable: str = "d",
    ) -> None:
        """That y nears `target` at each step, and ends `within` this share of it (of 1, for 0)."""
        (xs, ys), goal = _series(x, y), float(target)
        gaps = [abs(value - goal) / (abs(goal) or 1) for value in ys]
        holds = gaps[-1] <= within and all(b <= max(a, within / 10) for a, b in pairwise(gaps))
        data = {"x": xs, "y": ys, "variable": variable, "limit": goal}
        self.record(
            "numerical",
            "holds" if holds else "fails",
            text,
            f"limit {goal:.6g}; {_listed(variable, xs, ys)}",
            data=data,
        )

    def search(self, text: str, cases: Any, sides: Callable[[Case, str], tuple[Any, Any]]) -> None:
        """Let Hypothesis seek a `Case` where `sides(case, "mpmath")` is not (smaller, larger).

        A counterexample is shrunk, and judged again by `sides(case, "arb")`.
        """
        from hypothesis import HealthCheck, Phase, configuration, find, settings
        from hypothesis.errors import NoSuchExample

        slacks = []

        def violates(case: Case) -> bool:
            smaller, larger = map(Interval.of, sides(case, "mpmath"))
            slacks.append(larger.middle / smaller.middle if smaller.middle > 0 else math.inf)
            return smaller.lower > larger.upper

        options = settings(
            max_examples=self._examples,
            phases=[Phase.generate, Phase.shrink],
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )
        with tempfile.TemporaryDirectory() as scratch:  # or Hypothesis leaves a folder behind
            configuration.set_hypothesis_home_dir(scratch)
            try:
                found = find(cases, violates, settings=options, random=random.Random(self._seed))
            except NoSuchExample:
                least = (
                    ""
                    if min(slacks) == math.inf
                    else f"; the least slack is a factor {shown(Fraction(min(slacks)), 6)}"
                )
                self.record(
                    "numerical",
                    "holds",
                    text,
                    f"no counterexample among {len(slacks)} cases, seed {self._seed}{least}",
                )
                return
            finally:
                configuration.set_hypothesis_home_dir(None)
        self.at_most(f"{text}: a shrunk counterexample", *sides(found, "arb"), reproduce=found)


def _series(x: Sequence[Any], y: Sequence[Any]) -> tuple[list[float], list[float]]:
    if len(x) != len(y) or len(x) < 3:
        raise InputError("a rate or a limit needs a y for each x: give three or more")
    return list(map(float, x)), list(map(float, y))


def _listed(variable: str, x: Sequence[float], y: Sequence[float]) -> str:
    return ", ".join(f"{variable} = {a:.4g}: {b:.5g}" for a, b in zip(x, y))
