"""Users' expressions: a parser that admits arithmetic alone, and evaluation of its trees.

Nothing here calls `eval`. A tree is a tuple, the operation followed by its operands.
"""

import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any, Protocol

from flint import fmpq, fmpq_mpoly_ctx

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import UNSIGNED_DECIMAL, decimal_parts, from_decimal, height
from mcd_exact.basics.errors import InputError, quoted, unknown

Tree = tuple[Any, ...]
Terms = dict[tuple[int, ...], Any]  # a polynomial: exponents -> coefficient

FUNCTIONS = ("exp", "log", "sin", "cos", "sqrt", "abs")
_TOKEN = re.compile(rf"\s*(?:(?P<token>{UNSIGNED_DECIMAL}|[A-Za-z_]\w*|\*\*|[-+*/^()])|(\S))")
_MAX_NESTING = 50


class Functions(Protocol):
    """What evaluation asks of an arithmetic, beyond + - * /."""

    def number(self, value: Fraction | int) -> Any: ...
    def function(self, name: str, argument: Any) -> Any: ...
    @property
    def pi(self) -> Any: ...


def power(base: Any, exponent: int) -> Any:
    """base^exponent by squaring. Arb's own power is NaN on a ball that contains 0."""
    if exponent < 0:
        return 1 / power(base, -exponent)
    if exponent < 2:
        return base if exponent else base * 0 + 1
    half = power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


@dataclass(frozen=True)
class Expression:
    text: str
    n: int
    tree: Tree = field(repr=False)

    def rational(self) -> Fraction | None:
        """The value, if this is a rational constant."""
        return self.tree[1] if self.tree[0] == "number" else None

    def __call__(self, x: Sequence[Any], ctx: Functions) -> Any:
        return evaluate(self.tree, x, ctx)

    def polynomial(self) -> Terms | None:
        """The terms, if this is a polynomial with rational coefficients."""
        degree = polynomial_degree(self.tree)
        if degree is None:
            return None
        limits.EXPRESSION_DEGREE.check(degree, f"the degree of {quoted(self.text)}")
        limits.TERMS.check(_most_terms(self.tree), f"the number of terms in {quoted(self.text)}")
        ring = fmpq_mpoly_ctx.get(("x", max(self.n, 1)))
        expanded = ring.constant(0) + evaluate(self.tree, ring.gens(), _Rationals())
        return {
            tuple(map(int, exponents)): Fraction(int(c.p), int(c.q))
            for exponents, c in expanded.terms()
        }

    def hazards(self) -> list[tuple[str, Tree]]:
        """Each operation that is not entire, by name, with its operand. Inner ones come first."""
        found = []
        for kind, *operands in walk(self.tree):
            if kind in ("log", "sqrt", "abs"):
                found.append((kind, operands[0]))
            elif kind == "power" and operands[1] < 0:
                found.append(("division", operands[0]))
            elif kind == "real power":
                found.append(("power", operands[0]))
        return found


class _Rationals:
    pi = None

    def number(self, value: Fraction | int) -> Any:
        return fmpq(value.numerator, value.denominator)

    def function(self, name: str, argument: Any) -> Any:
        raise AssertionError("a polynomial calls no function")


class Symbolic:
    """Evaluates a tree to a SymPy expression, without any text in between."""

    exact = True

    def __init__(self) -> None:
        import sympy

        self.sympy, self.pi = sympy, sympy.pi

    def number(self, value: Fraction | int) -> Any:
        return self.sympy.Rational(value.numerator, value.denominator)

    def function(self, name: str, argument: Any) -> Any:
        return getattr(self.sympy, "Abs" if name == "abs" else name)(argument)


def walk(tree: Tree) -> Iterator[Tree]:
    """Every node, children before parents."""
    for operand in tree[1:]:
        if isinstance(operand, tuple):
            yield from walk(operand)
    yield tree


def number(value: Fraction | int) -> Tree:
    return ("number", Fraction(value))


def variables_in(tree: Tree) -> set[int]:
    return {node[1] for node in walk(tree) if node[0] == "x"}


def substituted(tree: Tree, old: Tree, new: Tree) -> Tree:
    if tree == old:
        return new
    return tuple(substituted(own, old, new) if isinstance(own, tuple) else own for own in tree)


def parity(tree: Tree) -> int | None:
    """0 if the form shows that x -> -x changes nothing, and 1 if it changes only the sign."""
    kind, own = tree[0], [parity(operand) for operand in tree[1:] if isinstance(operand, tuple)]
    if None in own or not any(own):
        return None if None in own else int(kind == "x")
    if kind in ("product", "power"):
        return int(own.count(1) * (tree[2] if kind == "power" else 1) % 2)
    return {"sum": 1 if all(own) else None, "sin": 1, "cos": 0, "abs": 0}.get(kind)


def evaluate(tree: Tree, x: Sequence[Any], ctx: Functions) -> Any:
    kind, *operands = tree
    if kind == "number":
        return ctx.number(operands[0])
    if kind == "x":
        return x[operands[0]]
    if kind == "pi":
        return ctx.pi
    if kind == "constant":  # not from the parser: a function of the arithmetic
        return operands[0](ctx)
    if kind == "power":
        return power(evaluate(operands[0], x, ctx), operands[1])
    values = [evaluate(operand, x, ctx) for operand in operands]
    if kind == "real power":
        return ctx.function("exp", ctx.function("log", values[0]) * values[1])
    if kind in ("sum", "product"):
        return reduce(operator.add if kind == "sum" else operator.mul, values)
    return ctx.function(kind, values[0])


def polynomial_degree(tree: Tree) -> int | None:
    kind, *operands = tree
    if kind in ("number", "x"):
        return int(kind == "x")
    if kind == "power":
        base = polynomial_degree(operands[0])
        return None if base is None or operands[1] < 0 else base * int(operands[1])
    if kind not in ("sum", "product"):
        return None
    degrees = [d for d in map(polynomial_degree, operands) if d is not None]
    if len(degrees) < len(operands):
        return None
    return max(degrees) if kind == "sum" else sum(degrees)


def _most_terms(tree: Tree) -> int:
    """A bound on the number of a polynomial's terms, found without expanding it."""
    kind, *operands = tree
    if kind in ("number", "x"):
        return 1
    if kind == "power":
        count = math.comb(_most_terms(operands[0]) + operands[1] - 1, operands[1])
    else:
        counts = list(map(_most_terms, operands))
        count = sum(counts) if kind == "sum" else math.prod(counts)
    used = len(variables_in(tree))
    return min(count, math.comb((polynomial_degree(tree) or 0) + used, used))


def is_sympy(value: Any) -> bool:
    # An undefined function's class has no module of its own, so its ancestors are asked.
    return any(str(kind.__module__).startswith("sympy") for kind in type(value).__mro__[:2])


def has_symbols(point: Any) -> bool:
    """Whether this is a SymPy expression with symbols, or a short sequence that has one."""
    if isinstance(point, list | tuple):
        return any(is_sympy(own) and has_symbols(own) for own in point[:64])
    return is_sympy(point) and bool(getattr(point, "free_symbols", None))


def text_of(value: Any) -> str:
    """Text as it is, or a SymPy expression as text that means the same, to the last bit."""
    if not is_sympy(value):
        return str(value)
    import sympy

    value = value.as_expr() if isinstance(value, sympy.Poly) else value
    exact = {own: sympy.Rational(own) for own in value.atoms(sympy.Float) if own.is_finite}
    return re.sub(r"\bE\b", "exp(1)", str(value.xreplace(exact)))


def with_symbols(value: Any, n: int) -> tuple[str, tuple[Any, ...]]:
    """A SymPy expression as text in n variables, and the symbol that stands for each variable.

    The names x1, x2, ... and x, y, z give their places, and so does a `Lambda` or a `Poly`.
    """
    import sympy

    standard = list(sympy.symbols(f"x1:{n + 1}"))
    places = {own.name: i for i, own in enumerate(standard)} | dict(zip("xyz" * (n <= 3), range(n)))
    used = sorted(value.free_symbols, key=str)
    if isinstance(value, sympy.Lambda) or (
        isinstance(value, sympy.Poly)
        and len(value.gens) == n
        and not places.keys() >= set(map(str, used))
    ):
        symbols, value = (
            (value.variables, value.expr)
            if isinstance(value, sympy.Lambda)
            else (value.gens, value.as_expr())
        )
    elif places.keys() >= set(map(str, used)):
        letters = n <= 3 and used and all(own.name in "xyz" for own in used)
        symbols = list(sympy.symbols("x y z")[:n]) if letters else standard
        for own in used:
            symbols[places[own.name]] = own
        return text_of(value), tuple(symbols)
    else:
        symbols = used if n == 1 else []
    if len(symbols) != n or not value.free_symbols <= set(symbols):
        raise InputError(
            f"the symbols of {quoted(value)} do not say which of {n} coordinates each is: "
            "name them x1, x2, ..., or list all the coordinates in sympy.Lambda((u, v), expression)"
        )
    return text_of(value.xreplace(dict(zip(symbols, standard)))), tuple(symbols)


def parse(text: str, n: int, names: Sequence[str] = ()) -> Expression:
    """Parse an expression in `n` variables, which are x1, x2, ... unless they have `names`.

    >>> parse("1 + x*y/2", 2).polynomial()
    {(1, 1): Fraction(1, 2), (0, 0): Fraction(1, 1)}
    """
    return Expression(text.strip(), n, _Parser(text, n, names).whole())


class _Parser:
    """Recursive descent, with Python's precedence. Rational constants are folded."""

    def __init__(self, text: str, n: int, names: Sequence[str]) -> None:
        self.text, self.n, self.depth = text, n, 0
        self.names = list(names) or [f"x{i + 1}" for i in range(n)]
        self.variables = dict(zip(self.names, range(n)))
        if n <= 3 and not names:
            self.variables |= dict(zip("xyz", range(n)))
        self.tokens: list[str] = []
        for match in _TOKEN.finditer(text.replace("\N{MINUS SIGN}", "-")):
            if match["token"] is None:
                raise self.error(f"{match[0].strip()!r} is not allowed")
            self.tokens.append(match["token"].lower().replace("**", "^"))
        self.tokens.reverse()

    def error(self, cause: str) -> InputError:
        return InputError(
            f"{quoted(self.text)} is not arithmetic ({cause}): use numbers, x1, x2, ..., "
            f"+ - * / ^, brackets, pi and {', '.join(FUNCTIONS)}"
        )

    def accept(self, *options: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in options else None

    def whole(self) -> Tree:
        tree = self.sum()
        if self.tokens:
            raise self.error(f"an operator is missing before {self.tokens[-1]!r}")
        return tree

    def sum(self) -> Tree:
        terms = [self.product()]
        while sign := self.accept("+", "-"):
            terms.append(self.product() if sign == "+" else self.negated(self.product()))
        return self.combined("sum", operator.add, terms)

    def product(self) -> Tree:
        factors = [self.signed()]
        while sign := self.accept("*", "/"):
            factors.append(self.signed() if sign == "*" else self.raised(self.signed(), -1))
        return self.combined("product", operator.mul, factors)

    def signed(self) -> Tree:
        self.depth += 1
        if self.depth > _MAX_NESTING:
            raise self.error(f"it nests more than {_MAX_NESTING} deep")
        if sign := self.accept("+", "-"):
            tree = self.signed() if sign == "+" else self.negated(self.signed())
        else:
            tree = self.atom()
            if self.accept("^"):
                exponent = self.signed()
                if exponent[0] == "number" and exponent[1].denominator == 1:
                    tree = self.raised(tree, int(exponent[1]))
                else:
                    tree = ("real power", tree, exponent)
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        if not self.tokens:
            raise self.error("it ends too early")
        token = self.tokens.pop()
        if parts := decimal_parts(token):
            return ("number", from_decimal(*parts))
        if token == "(":
            return self.bracketed()
        if token in FUNCTIONS:
            if not self.accept("("):
                raise self.error(f"{token} needs brackets")
            return (token, self.bracketed())
        if token == "pi":
            return ("pi",)
        if token in self.variables:
            return ("x", self.variables[token])
        if re.fullmatch(r"x\d+|[xyz]", token):
            raise InputError(
                f"{quoted(self.text)} uses {token}, which is not a variable here: "
                f"use {', '.join(self.names) or 'numbers alone'}"
            )
        if token[0].isalpha() or token[0] == "_":
            hint = unknown("name", token, [*self.variables, "pi", *FUNCTIONS])
            raise InputError(f"{quoted(self.text)} is not arithmetic: {hint}")
        raise self.error(f"{token!r} is out of place")

    def bracketed(self) -> Tree:
        tree = self.sum()
        if not self.accept(")"):
            raise self.error("a bracket is not closed, or an operator is missing")
        return tree

    def negated(self, tree: Tree) -> Tree:
        return self.combined("product", operator.mul, [("number", Fraction(-1)), tree])

    def combined(self, kind: str, join: Callable[[Any, Any], Any], operands: list[Tree]) -> Tree:
        if len(operands) == 1:
            return operands[0]
        if any(operand[0] != "number" for operand in operands):
            return (kind, *operands)
        value = operands[0][1]
        for operand in operands[1:]:
            value = join(value, operand[1])
            self.check_size(height(value))
        return ("number", value)

    def raised(self, base: Tree, exponent: int) -> Tree:
        if base[0] != "number":
            limits.EXPRESSION_DEGREE.check(abs(exponent), f"an exponent in {quoted(self.text)}")
            return ("power", base, exponent)
        value = base[1]
        if value == 0 and exponent < 0:
            raise InputError(f"{quoted(self.text)} divides by zero: correct the denominator")
        bits = (max(abs(value.numerator), value.denominator) - 1).bit_length()
        self.check_size(bits * abs(exponent) * 3 // 10)
        return ("number", value**exponent)

    def check_size(self, digits: int) -> None:
        limits.NUMBER_DIGITS.check(digits, f"the number of digits in {quoted(self.text)}")
