"""An expression that has been parsed: its text, and its tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NoReturn, overload

from flint import fmpq, fmpq_mpoly_ctx

from mcd_exact.basics import limits
from mcd_exact.basics.errors import quoted
from mcd_exact.basics.expressions.evaluation import Functions, FunctionsOf, Operand, evaluate
from mcd_exact.basics.expressions.trees import Tree, most_terms, polynomial_degree, subtrees, walk

# A polynomial: the exponents of each monomial, and its rational coefficient.
Terms = Mapping[tuple[int, ...], Fraction | int]


@dataclass(frozen=True)
class Expression:
    """A function of `n` variables, as the user wrote it. `parse` makes one."""

    text: str
    n: int
    tree: Tree = field(repr=False)

    def rational(self) -> Fraction | None:
        """The value, if this is a rational constant."""
        return self.tree[1] if self.tree[0] == "number" else None

    @overload
    def __call__(self, x: tuple[()], ctx: FunctionsOf[Operand]) -> Operand: ...
    @overload
    def __call__(self, x: Sequence[Operand], ctx: Functions) -> Operand: ...
    def __call__(self, x: Sequence[object], ctx: Functions) -> object:
        """The value at the point x, as `evaluate` gives it."""
        return evaluate(self.tree, x, ctx)

    def polynomial(self) -> dict[tuple[int, ...], Fraction] | None:
        """The terms, if this is a polynomial with rational coefficients."""
        degree = polynomial_degree(self.tree)
        if degree is None:
            return None
        limits.EXPRESSION_DEGREE.check(degree, f"the degree of {quoted(self.text)}")
        limits.TERMS.check(most_terms(self.tree), f"the number of terms in {quoted(self.text)}")
        ring = fmpq_mpoly_ctx.get(("x", max(self.n, 1)))
        # Adding the ring's 0 makes a polynomial of a constant too.
        expanded = ring.constant(0) + evaluate(self.tree, ring.gens(), _Coefficients())
        return {
            tuple(map(int, exponents)): Fraction(int(coefficient.p), int(coefficient.q))
            for exponents, coefficient in expanded.terms()
        }

    def hazards(self) -> list[tuple[str, Tree]]:
        """Each operation that is not analytic everywhere, by name, with its operand.

        Inner ones come first. The names are "log", "sqrt", "abs", "division" and "power".
        """
        hazards: list[tuple[str, Tree]] = []
        for node in walk(self.tree):
            if node[0] in ("log", "sqrt", "abs"):
                hazards.append((node[0], subtrees(node)[0]))
            elif node[0] == "power" and node[2] < 0:
                hazards.append(("division", node[1]))
            elif node[0] == "real power":
                hazards.append(("power", node[1]))
        return hazards


class _Coefficients:
    """The arithmetic in which a polynomial is expanded. It needs rational constants alone."""

    pi = None

    def number(self, value: Fraction | int) -> fmpq:
        return fmpq(value.numerator, value.denominator)

    def function(self, name: str, argument: object) -> NoReturn:
        raise AssertionError("a polynomial calls no function")
