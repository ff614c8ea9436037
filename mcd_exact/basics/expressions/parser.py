"""A parser that admits arithmetic alone, so that a user's text is never executed."""

import operator
import re
from collections.abc import Sequence
from typing import Literal

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import (
    UNSIGNED_DECIMAL,
    decimal_parts,
    digits_in,
    from_decimal,
    height,
)
from mcd_exact.basics.errors import InputError, quoted, unknown
from mcd_exact.basics.expressions.expression import Expression
from mcd_exact.basics.expressions.from_sympy import LETTERS
from mcd_exact.basics.expressions.trees import FUNCTIONS, Tree, number, product_tree, sum_tree

# A number, a name or an operator. Any other character matches too, but not as a `token`.
_TOKEN = re.compile(rf"\s*(?:(?P<token>{UNSIGNED_DECIMAL}|[A-Za-z_]\w*|\*\*|[-+*/^()])|(\S))")
_MAX_NESTING = 50  # a level takes six calls, so this stays well within Python's recursion limit
_OTHER_SPELLINGS = {
    "e": "exp(x) for e^x",
    "ln": "log(x) for ln(x)",
    "tan": "sin(x)/cos(x) for tan(x)",
}


def parse(text: str, n: int, names: Sequence[str] = ()) -> Expression:
    """Parse an expression in `n` variables, which are x1, x2, ... unless they have `names`.

    >>> parse("1 + x*y/2", 2).polynomial()
    {(1, 1): Fraction(1, 2), (0, 0): Fraction(1, 1)}
    """
    return Expression(text.strip(), n, _Parser(text, n, names).whole())


class _Parser:
    """Recursive descent, with Python's precedence. Rational constants are worked out at once.

    Each rule of the grammar is a method, which consumes its tokens and returns their tree:

        sum     = product (("+" | "-") product)*
        product = signed (("*" | "/") signed)*
        signed  = ("+" | "-") signed | power
        power   = atom ("^" signed)?
        atom    = number | variable | "pi" | function? "(" sum ")"
    """

    def __init__(self, text: str, n: int, names: Sequence[str]) -> None:
        self.text = text
        self.depth = 0
        self.names = list(names) or [f"x{i + 1}" for i in range(n)]
        self.variables = dict(zip(self.names, range(n)))
        if n <= len(LETTERS) and not names:
            self.variables.update(zip(LETTERS, range(n)))
        self.tokens: list[str] = []  # those that remain, with the next one last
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
        """Consume and return the next token, if it is one of these."""
        return self.tokens.pop() if self.tokens and self.tokens[-1] in options else None

    def whole(self) -> Tree:
        """A sum that takes up all of the text."""
        tree = self.sum()
        if self.tokens:
            raise self.error(f"an operator is missing before {self.tokens[-1]!r}")
        return tree

    def sum(self) -> Tree:
        terms = [self.product()]
        while sign := self.accept("+", "-"):
            term = self.product()
            terms.append(term if sign == "+" else self.negated(term))
        return self.combined("sum", terms)

    def product(self) -> Tree:
        factors = [self.signed()]
        while operation := self.accept("*", "/"):
            factor = self.signed()
            factors.append(factor if operation == "*" else self.raised(factor, -1))
        return self.combined("product", factors)

    def signed(self) -> Tree:
        self.depth += 1  # every recursion passes through here
        if self.depth > _MAX_NESTING:
            raise self.error(f"it nests more than {_MAX_NESTING} deep")
        if self.accept("+"):
            tree = self.signed()
        elif self.accept("-"):
            tree = self.negated(self.signed())
        else:
            tree = self.power()
        self.depth -= 1
        return tree

    def power(self) -> Tree:
        base = self.atom()
        if not self.accept("^"):
            return base
        exponent = self.signed()
        if exponent[0] == "number" and exponent[1].denominator == 1:
            return self.raised(base, int(exponent[1]))
        return ("real power", base, exponent)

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
        raise self.unexpected(token)

    def unexpected(self, token: str) -> InputError:
        """The error for a token with which no atom starts."""
        if re.fullmatch(rf"x\d+|[{LETTERS}]", token):
            return InputError(
                f"{quoted(self.text)} uses {token}, which is not a variable here: "
                f"use {', '.join(self.names) or 'numbers alone'}"
            )
        if token in _OTHER_SPELLINGS:
            return InputError(f"{quoted(self.text)} uses {token}: write {_OTHER_SPELLINGS[token]}")
        if token[0].isalpha() or token[0] == "_":
            hint = unknown("name", token, [*self.variables, "pi", *FUNCTIONS])
            return InputError(f"{quoted(self.text)} is not arithmetic: {hint}")
        return self.error(f"{token!r} is out of place")

    def bracketed(self) -> Tree:
        """What follows an opening bracket, up to the closing one."""
        tree = self.sum()
        if not self.accept(")"):
            raise self.error("a bracket is not closed, or an operator is missing")
        return tree

    def negated(self, tree: Tree) -> Tree:
        return self.combined("product", [number(-1), tree])

    def combined(self, kind: Literal["sum", "product"], operands: list[Tree]) -> Tree:
        """The "sum" or the "product" of the operands, as one number if they are all numbers."""
        if len(operands) == 1:
            return operands[0]
        numbers = [operand[1] for operand in operands if operand[0] == "number"]
        if len(numbers) < len(operands):
            return sum_tree(*operands) if kind == "sum" else product_tree(*operands)
        operation = operator.add if kind == "sum" else operator.mul
        total, *constants = numbers
        for constant in constants:
            total = operation(total, constant)
            self.check_size(height(total))
        return ("number", total)

    def raised(self, base: Tree, exponent: int) -> Tree:
        """A whole power. That of a number is worked out, once its size has been checked."""
        if base[0] != "number":
            limits.EXPRESSION_DEGREE.check(abs(exponent), f"an exponent in {quoted(self.text)}")
            return ("power", base, exponent)
        constant = base[1]
        if constant == 0 and exponent < 0:
            raise InputError(f"{quoted(self.text)} divides by zero: correct the denominator")
        larger_part = max(abs(constant.numerator), constant.denominator)
        bits_per_factor = (larger_part - 1).bit_length()  # log2, rounded up
        self.check_size(digits_in(bits_per_factor * abs(exponent)))
        return ("number", constant**exponent)

    def check_size(self, digits: int) -> None:
        limits.NUMBER_DIGITS.check(digits, f"the number of digits in {quoted(self.text)}")
