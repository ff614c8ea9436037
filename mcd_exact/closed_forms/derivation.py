"""A derivation: a result, the steps that led to it, and where it holds."""

import textwrap
from dataclasses import dataclass, field, replace
from typing import Any, Self

import sympy
from sympy import Expr
from sympy.core.relational import Relational

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.formulas import check_expressions, formulas
from mcd_exact.basics.numbers import whole_number
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.closed_forms.asymptotics import large_k_expansion
from mcd_exact.closed_forms.notation import WIDTH, equation, written
from mcd_exact.closed_forms.symbols import K, N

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
_EQUATION_INDENT = 5  # two more than the text of a step

_GREEK_IN_LATEX = str.maketrans({"α": r"\alpha ", "λ": r"\lambda ", "Γ": r"\Gamma ", "φ": r"\phi "})
_SIGNS_OF_A_FORMULA = frozenset("^_|<>αλΓφ")


class _WithFormulas(Stored):
    """A record whose SymPy expressions are pickled as plain data, and checked when loaded."""

    def stored_arguments(self) -> dict[str, object]:
        return {key: formulas(value) for key, value in super().stored_arguments().items()}

    @classmethod
    def from_stored(cls, **arguments: Any) -> Self:
        expressions = [arguments.get(key) for key in ("expression", "defines", "remainder")]
        expressions += arguments.get("conditions", ())
        check_expressions(tuple(part for part in expressions if part is not None))
        return cls(**arguments)


@stored_as("Derivation.step")
@dataclass(frozen=True)
class Step(_WithFormulas):
    """What was done, and the SymPy expression that it left.

    That is the quantity being derived, unless the step `defines` a symbol or a function for later.
    """

    action: str
    expression: Expr
    defines: Expr | None = None


@dataclass(frozen=True)
class Derivation(_WithFormulas):
    """What `derive` finds: a formula, with the steps that lead to it.

    It prints as those steps, and a notebook typesets them.

    Attributes
    ----------
    name, meaning : str
        The quantity's name, and what it is in words.
    expression : sympy.Expr
        The formula, in the plain SymPy symbols `n`, `k` and `l`.
    steps : tuple
        Each step has an `action` in words and the `expression` that results. If that is a helper
        for later steps, `defines` is its symbol.
    conditions : tuple of SymPy relations
        The formula holds where all of these do. They say that the integrals on the way converge,
        and that nothing is divided by 0. Outside them, give `derive` the numbers, and it starts
        from those.
    facts : tuple of str
        The textbook results that the steps lean on.
    notes : tuple of str
        Whatever is unusual, such as a profile that is negative somewhere.
    arguments : tuple of pairs
        The name and the value of each argument that `derive` was given.
    terms, remainder
        For the result of `expansion`, the number of terms, and the order of what they leave out.
        Otherwise both are None.

    Examples
    --------
    >>> from mcd_exact import derive
    >>> print(derive("R_k").text(steps=False))
    R_k: the mean of 1 - <x, y> under phi^2 (Lemma 4)
    R_k = (n - 1)/(2*k + n - 1)
    Holds for: n >= 2, k >= 0
    """

    name: str
    meaning: str
    expression: Expr
    steps: tuple[Step, ...] = field(repr=False)
    conditions: tuple[Relational, ...] = ()
    facts: tuple[str, ...] = field(default=(), repr=False)
    remainder: Expr | None = None  # the order of what an expansion leaves out
    notes: tuple[str, ...] = ()
    arguments: tuple[tuple[str, int | str], ...] = field(default=(), repr=False)
    terms: int | None = field(default=None, repr=False)

    @property
    def holds_for(self) -> str:
        """The conditions, as text."""
        return ", ".join(map(_infix, self.conditions)) or "these numbers"

    @property
    def decimal(self) -> str | None:
        """An irrational result to 15 digits, by mpmath; a special function of n, at n = 1, 2, 3."""
        value = self.expression
        if value.has(sympy.meijerg) and value.free_symbols == {N}:
            return ", ".join(f"{value.subs(N, n).evalf(15)} at n = {n}" for n in (1, 2, 3))
        return None if value.free_symbols or value.is_Rational else str(value.evalf(15))

    def expansion(self, terms: int = 2) -> "Derivation":
        """Expand the formula for large `k`.

        Parameters
        ----------
        terms : int, default 2
            The number of terms to keep.

        Returns
        -------
        Derivation
            Its `expression` has those terms, and its `remainder` the order of the rest.

        Raises
        ------
        InputError
            If the formula does not depend on `k`, or is an expansion already.

        Examples
        --------
        >>> from mcd_exact import derive
        >>> derive("R_1", n=2).expansion(2).expression
        k/4 + 1/16
        """
        terms = whole_number(terms, "the number of terms", 1, limits.SOBOLEV)
        if self.terms is not None:
            raise InputError("this is an expansion already: expand the closed form itself")
        if not self.expression.has(K):
            raise InputError(
                f"{self.name} does not depend on k here, so it has no expansion: if you gave k a "
                "value, leave k out"
            )
        series, remainder = large_k_expansion(self.expression, terms)
        step = Step(f"Expand in 1/k, leaving out O({written(remainder)})", series)
        new_facts = ("Stirling's series",) if self.expression.has(sympy.gamma) else ()
        return replace(
            self,
            meaning=f"{self.meaning}, for large k",
            expression=series,
            steps=(*self.steps, step),
            facts=(*self.facts, *new_facts),
            remainder=remainder,
            terms=terms,
        )

    def text(self, steps: bool = True) -> str:
        """Return the result and its conditions as plain text.

        Parameters
        ----------
        steps : bool, default True
            Whether to show the steps before it.
        """
        lines = [f"{self.name}: {self.meaning}"]
        if steps:
            lines += self._steps_as_text()
        remainder = f" + O({self.remainder})" if self.remainder else ""
        lines.append(f"{self.name} = {self.expression}{remainder}")
        decimal = self.decimal
        if decimal:
            lines.append(f"  which is about {decimal}")
        lines.append(f"Holds for: {self.holds_for}")
        lines += [f"Note: {note}" for note in self.notes]
        return "\n".join(lines)

    def _steps_as_text(self) -> list[str]:
        """The quantity is named where it is first stated. Later steps continue that equation."""
        _, _, name_ending = self.name.partition("_")
        quantity = _SYMBOLS.get(self.name) or _SYMBOLS.get(name_ending, self.name)
        lines = []
        for number, step in enumerate(self.steps, 1):
            lines += textwrap.wrap(f"{number}. {step.action}", WIDTH, subsequent_indent="   ")
            if step.defines is None:
                lines += equation(quantity, step.expression, _EQUATION_INDENT)
                quantity = " "
            else:
                lines += equation(written(step.defines), step.expression, _EQUATION_INDENT)
        if self.facts:
            lines += ["Uses:", *(f"  {fact}" for fact in self.facts)]
        return lines

    def latex(self, steps: bool = False) -> str:
        """Return the result as LaTeX, for mathematics mode.

        Parameters
        ----------
        steps : bool, default False
            Whether to show the steps too, in an `aligned` environment.
        """
        result = str(sympy.latex(self.expression))
        if self.remainder:
            result += rf" + O\left({sympy.latex(self.remainder)}\right)"
        if not steps:
            return result
        lines = []
        for number, step in enumerate(self.steps, 1):
            lines.append(rf"& \text{{{number}. {_escaped(step.action)}}}")
            lines.append(rf"& \qquad {_typeset(step)}")
        if self.conditions:
            result += r" \quad \text{for } " + r",\ ".join(map(sympy.latex, self.conditions))
        lines.append(rf"& \text{{Result: }} {result}")
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def __str__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        paragraphs = [f"**`{self.name}`**: {self.meaning}"]
        for number, step in enumerate(self.steps, 1):
            paragraphs += [f"{number}. {step.action}", f"   $\\displaystyle {_typeset(step)}$"]
        result = f"Result: $\\displaystyle {self.latex()}$, for `{self.holds_for}`."
        decimal = self.decimal
        if decimal:
            result += f" That is about {decimal}."
        paragraphs.append(result)
        paragraphs += [f"Note: {note}." for note in self.notes]
        return "\n\n".join(paragraphs)


def _infix(relation: Relational) -> str:
    """SymPy would print n != 2 as Ne(n, 2)."""
    # Each kind of relation has its `rel_op`, but their base class does not declare it.
    return f"{relation.lhs} {relation.rel_op} {relation.rhs}"  # type: ignore[attr-defined]


def _typeset(step: Step) -> str:
    left = "" if step.defines is None else f"{sympy.latex(step.defines)} "
    return f"{left}= {sympy.latex(step.expression)}"


def _escaped(text: str) -> str:
    """Words stay text; the few formulas among them become mathematics."""
    return " ".join(
        f"${word.translate(_GREEK_IN_LATEX)}$" if set(word) & _SIGNS_OF_A_FORMULA else word
        for word in text.split()
    )


@dataclass
class Working:
    """A derivation in progress.

    It holds only if each of `positive` is above 0, as its integrals need to converge, and if none
    of `divisors` is 0.
    """

    steps: list[Step] = field(default_factory=list)
    positive: list[Expr] = field(default_factory=list)
    divisors: list[Expr] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)

    def step(self, action: str, expression: Expr) -> Expr:
        """Note the quantity's new form, and return it. A step that changes nothing is left out."""
        if not self.steps or self.steps[-1] != Step(self.steps[-1].action, expression):
            self.steps.append(Step(action, expression))
        return expression

    def define(self, action: str, name: Expr, expression: Expr) -> Expr:
        """Let a symbol or a function stand for the expression in later steps, and return it."""
        self.steps.append(Step(action, expression, name))
        return name

    def uses(self, fact: str) -> None:
        if fact not in self.facts:
            self.facts.append(fact)

    def needs_positive(self, quantity: Expr) -> None:
        self.positive.append(sympy.expand(quantity))
