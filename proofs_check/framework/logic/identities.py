"""Showing by SymPy's rewriting that an expression is 0 wherever it is defined."""

import sys
import time
from inspect import CO_GENERATOR
from typing import Any

import sympy


class _OutOfTime(BaseException):
    """Not an `Exception`, which SymPy might catch."""


def vanishes(difference: Any, seconds: float = 5) -> bool:
    """False means only that this could not be shown in so much processor time."""
    deadline, before = time.thread_time() + seconds, sys.getprofile()
    soonest = time.monotonic() + seconds  # this clock is the cheaper one to read

    def watch(frame: Any, event: str, argument: Any) -> None:
        # SymPy has no time limit of its own, and a signal would reach only the main thread.
        # Generators and the garbage collector's callbacks would swallow the exception.
        if (
            event == "call"
            and time.monotonic() > soonest
            and time.thread_time() > deadline
            and frame.f_globals.get("__name__", "").startswith("sympy.")
            and not frame.f_code.co_flags & CO_GENERATOR
        ):
            raise _OutOfTime

    if before is not None:  # a profiler is at work
        return _vanishes(difference)
    sys.setprofile(watch)
    try:
        return _vanishes(difference)
    except _OutOfTime:
        return False
    finally:
        sys.setprofile(None)


def _vanishes(difference: Any) -> bool:
    if isinstance(difference, sympy.MatrixExpr):
        return bool(difference.doit().expand().doit().is_ZeroMatrix)
    if difference.has(sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit, sympy.Order):
        return False
    if difference == 0 or sympy.cancel(sympy.together(difference)) == 0:
        return True
    if (
        difference.is_rational_function()
        and difference.free_symbols
        and not _has_constants(difference)
    ):
        return False
    if difference.has(sympy.gamma, sympy.binomial, sympy.factorial):
        first, *rest = sympy.Add.make_args(difference.rewrite(sympy.gamma))
        if sympy.cancel(1 + sum(sympy.gammasimp(term / first) for term in rest)) == 0:
            return True
    return bool(
        sympy.expand(sympy.powdenest(difference)) == 0
        or sympy.simplify(difference) == 0
        or sympy.expand(sympy.sqrtdenest(difference)) == 0
    )


def _has_constants(expression: Any) -> bool:
    """Whether irrational numbers occur, which `cancel` takes for independent of each other."""
    roots = (power for power in expression.atoms(sympy.Pow) if not power.exp.is_Integer)
    return bool(expression.atoms(sympy.Function) or any(True for _ in roots))
