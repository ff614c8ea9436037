"""A derivation: a result, the steps that led to it, and where it holds."""

import textwrap
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.formulas import check_expressions, formulas
from mcd_exact.basics.numbers import whole
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.closed_forms.gammas import K, N, large_k_expansion
from mcd_exact.closed_forms.notation import WIDTH, equation, written

# What the steps call a quantity, by its name or, for a mollifier's, by the end of its name.
_SYMBOLS = {
    "R_2_printed": "A_k + B_k",
    "laplace_s": "ratio",
    "epsilon_k": "ε_k",
    "funk_hecke": "λ_l",
    "harmonic_tail": "T",
    "harmonic_dimension": "N_l",
    "space_dimension": "dim V_l",
    "mass": "mass",
    "norm_squared": "|φ|^2",
    "second_moment": "mean",
    "variance": "mean",
}


class _WithFormulas(Stored):
    def stored_arguments(self) -> dict[str, Any]:
        return {key: formulas(value) for key, value in super().stored_arguments().items()}

    @classmethod
    def from_stored(cls, **arguments: Any) -> Any:
        held = [arguments.get(key) for key in ("expression", "defines", "remainder")]
        held += arguments.get("conditions", ())
        check_expressions(tuple(part for part in held if part is not None))
        return cls(**arguments)


@stored_as("Derivation.step")
@dataclass(frozen=True)
class Step(_WithFormulas):
    """What was done, and the SymPy expression that it left.

    That is the quantity being derived, unless the step `defines` a symbol or a function for later.
    """

    action: str
    expression: Any
    defines: Any = None


@dataclass(frozen=True)
class Derivation(_WithFormulas):
    """`expression`, in the plain SymPy symbols n, k and l, holds where all `conditions` do.

    Those say that the integrals met on the way converge, and that nothing is divided by 0. Outside
    them, give `derive` the numbers: it then starts from them. `facts` are the textbook results that
    the steps lean on, and `notes` point out what is unusual. `arguments` are those that `derive`
    was given, and `terms` that of `expansion`.
    """

    name: str
    meaning: str
    expression: Any
    steps: tuple[Step, ...] = field(repr=False)
    conditions: tuple[Any, ...] = ()
    facts: tuple[str, ...] = field(default=(), repr=False)
    remainder: Any = None  # the order of what an expansion leaves out
    notes: tuple[str, ...] = ()
    arguments: tuple[tuple[str, Any], ...] = field(default=(), repr=False)
    terms: int | None = field(default=None, repr=False)

    @property
    def holds_for(self) -> str:
        texts = (f"{own.lhs} {own.rel_op} {own.rhs}" for own in self.conditions)
        return ", ".join(texts) or "these numbers"

    @property
    def decimal(self) -> str | None:
        """An irrational result to 15 digits, by mpmath; a special function of n, at n = 1, 2, 3."""
        value = self.expression
        if value.has(sympy.meijerg) and value.free_symbols == {N}:
            return ", ".join(f"{value.subs(N, n).evalf(15)} at n = {n}" for n in (1, 2, 3))
        return None if value.free_symbols or value.is_Rational else str(value.evalf(15))

    def expansion(self, terms: int = 2) -> "Derivation":
        """The first terms for large k.

        >>> from mcd_exact import derive
        >>> derive("R_1", n=2).expansion(2).expression
        k/4 + 1/16
        """
        terms = whole(terms, "the number of terms", 1, limits.SOBOLEV)
        if self.terms is not None:
            raise InputError("this is an expansion already: expand the closed form itself")
        if not self.expression.has(K):
            raise InputError(
                f"{self.name} does not depend on k here, so it has no expansion: leave k out"
            )
        series, remainder = large_k_expansion(self.expression, terms)
        return replace(
            self,
            meaning=f"{self.meaning}, for large k",
            expression=series,
            steps=(
                *self.steps,
                Step(f"Expand in 1/k, leaving out O({written(remainder)})", series),
            ),
            facts=(*self.facts, *["Stirling's series"] * self.expression.has(sympy.gamma)),
            remainder=remainder,
            terms=terms,
        )

    def text(self, steps: bool = True) -> str:
        result = f"{self.name} = {self.expression}" + (
            f" + O({self.remainder})" if self.remainder else ""
        )
        lines = [f"{self.name}: {self.meaning}"]
        symbol = _SYMBOLS.get(self.name) or _SYMBOLS.get(self.name.partition("_")[2], self.name)
        for i, step in enumerate(self.steps if steps else (), 1):
            lines += textwrap.wrap(f"{i}. {step.action}", WIDTH, subsequent_indent="   ")
            left = " " if step.defines is None else written(step.defines)
            lines += equation(symbol if i == self._first else left, step.expression, 5)
        if steps and self.facts:
            lines += ["Uses:", *(f"  {fact}" for fact in self.facts)]
        lines += [result, *[f"  which is about {self.decimal}"] * bool(self.decimal)]
        lines += [f"Holds for: {self.holds_for}", *(f"Note: {note}" for note in self.notes)]
        return "\n".join(lines)

    @property
    def _first(self) -> int:
        """The number of the step that first states the quantity."""
        return next((i for i, step in enumerate(self.steps, 1) if step.defines is None), 0)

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
                rf"& \qquad {_typeset(step)}",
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
            f"{i}. {step.action}\n\n   $\\displaystyle {_typeset(step)}$\n\n"
            for i, step in enumerate(self.steps, 1)
        )
        return (
            f"**`{self.name}`**: {self.meaning}\n\n{steps}Result: $\\displaystyle {self.latex()}$, "
            f"for `{self.holds_for}`."
            + f" That is about {self.decimal}." * bool(self.decimal)
            + "".join(f"\n\nNote: {note}." for note in self.notes)
        )


def _typeset(step: Step) -> str:
    left = "" if step.defines is None else f"{sympy.latex(step.defines)} "
    return f"{left}= {sympy.latex(step.expression)}"


def _escaped(text: str) -> str:
    """Words stay text; the few formulas among them become mathematics."""
    greek = {ord("α"): r"\alpha ", ord("λ"): r"\lambda ", ord("Γ"): r"\Gamma ", ord("φ"): r"\phi "}
    return " ".join(
        f"${word.translate(greek)}$" if set(word) & set("^_|<>αλΓφ") else word
        for word in text.split()
    )


@dataclass
class Working:
    """A derivation in progress."""

    steps: list[Step] = field(default_factory=list)
    positive: list[Any] = field(default_factory=list)
    divisors: list[Any] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)

    def step(self, action: str, expression: Any) -> Any:
        """A step that changes nothing is left out."""
        if not self.steps or self.steps[-1] != Step(self.steps[-1].action, expression):
            self.steps.append(Step(action, expression))
        return expression

    def define(self, action: str, name: Any, expression: Any) -> Any:
        self.steps.append(Step(action, expression, name))
        return name

    def uses(self, fact: str) -> None:
        self.facts += [fact] * (fact not in self.facts)

    def needs_positive(self, quantity: Any) -> None:
        self.positive.append(sympy.expand(quantity))
