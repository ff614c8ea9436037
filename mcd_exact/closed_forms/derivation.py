"""A derivation: a result, the steps that led to it, and where it holds."""

from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from mcd_exact import limits
from mcd_exact.closed_forms.gammas import K, large_k_expansion
from mcd_exact.errors import InputError
from mcd_exact.numbers import whole


@dataclass(frozen=True)
class Step:
    """What was done, and the SymPy expression that it left."""

    action: str
    expression: Any


@dataclass(frozen=True)
class Derivation:
    """`expression`, in the plain SymPy symbols n, k and l, holds where all `conditions` do.

    Those come from the convergence of the integrals met on the way. Outside them, give `derive`
    the numbers: it then starts from them, and meets no such integral.
    `facts` are the textbook results that the steps lean on.
    """

    name: str
    meaning: str
    expression: Any
    steps: tuple[Step, ...] = field(repr=False)
    conditions: tuple[Any, ...] = ()
    facts: tuple[str, ...] = field(default=(), repr=False)
    remainder: Any = None  # the order of what an expansion leaves out

    @property
    def holds_for(self) -> str:
        return ", ".join(map(str, self.conditions)) or "these numbers"

    def expansion(self, terms: int = 2) -> "Derivation":
        """The first terms for large k.

        >>> from mcd_exact import derive
        >>> derive("R_1", n=2).expansion(2).expression
        k/4 + 1/16
        """
        terms = whole(terms, "the number of terms", 1, limits.SOBOLEV)
        if not self.expression.has(K):
            raise InputError(
                f"{self.name} does not depend on k here, so it has no expansion: leave k out"
            )
        series, remainder = large_k_expansion(self.expression, terms)
        return replace(
            self,
            meaning=f"{self.meaning}, for large k",
            expression=series,
            steps=(*self.steps, Step("Expand in 1/k", series)),
            facts=(*self.facts, *["Stirling's series"] * self.expression.has(sympy.gamma)),
            remainder=remainder,
        )

    def text(self, steps: bool = True) -> str:
        result = f"{self.name} = {self.expression}" + (
            f" + O({self.remainder})" if self.remainder else ""
        )
        lines = [f"{self.name}: {self.meaning}"]
        for i, step in enumerate(self.steps if steps else (), 1):
            lines += [f"{i}. {step.action}", f"     {step.expression}"]
        lines += [f"Uses: {'; '.join(self.facts)}"] * bool(steps and self.facts)
        return "\n".join([*lines, result, f"Holds for: {self.holds_for}"])

    def latex(self, steps: bool = False) -> str:
        """The result, or with `steps` an `aligned` environment. Both are for mathematics mode."""
        result = sympy.latex(self.expression)
        result += rf" + O\left({sympy.latex(self.remainder)}\right)" if self.remainder else ""
        if not steps:
            return str(result)
        lines = []
        for i, step in enumerate(self.steps, 1):
            lines += [
                rf"& \text{{{i}. {_escaped(step.action)}}}",
                rf"& \qquad {sympy.latex(step.expression)}",
            ]
        where = r",\ ".join(map(sympy.latex, self.conditions))
        lines.append(
            rf"& \text{{Result: }} {result}" + (rf" \quad \text{{for }} {where}" if where else "")
        )
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def __str__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        steps = "".join(
            f"{i}. {step.action}\n\n   $\\displaystyle {sympy.latex(step.expression)}$\n\n"
            for i, step in enumerate(self.steps, 1)
        )
        return (
            f"**`{self.name}`**: {self.meaning}\n\n{steps}Result: $\\displaystyle {self.latex()}$, "
            f"for `{self.holds_for}`."
        )


def _escaped(text: str) -> str:
    """Words stay text; the few formulas among them become mathematics."""
    return " ".join(f"${word}$" if set(word) & set("^_|<>") else word for word in text.split())


@dataclass
class Working:
    """A derivation in progress."""

    steps: list[Step] = field(default_factory=list)
    positive: list[Any] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)

    def step(self, action: str, expression: Any) -> Any:
        self.steps.append(Step(action, expression))
        return expression

    def uses(self, fact: str) -> None:
        self.facts += [fact] * (fact not in self.facts)

    def needs_positive(self, quantity: Any) -> None:
        self.positive.append(sympy.expand(quantity))
