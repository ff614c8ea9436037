"""Numerical evidence: fitted rates, limits and random searches. None of it proves anything."""

import math
import random
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, SupportsFloat, cast

import numpy as np

from mcd_exact import InputError, Kernel, Problem, Value
from proofs_check.framework.comparison import Interval, Numeric, shown
from proofs_check.framework.evidence import Evidence, Series

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

Engine = Literal["arb", "mpmath", "exact", "float"]

ROUNDING = 1e-12  # a gap that is too small to fall any further
WOBBLE_SHARE = 10  # a gap may rise again while it is below the tolerance over this
DIGITS = 15  # of a case's kernel


@dataclass(frozen=True)
class Case:
    """One instance for `Check.search` to try. It prints as a problem file that reproduces it.

    Parameters
    ----------
    problem : Problem
        The measure and the mollifier.
    degree : int
        The degree of the kernel.
    point : tuple
        Where to evaluate it.
    extra : optional
        Anything else that the claim needs.

    Examples
    --------
    >>> from mcd_exact import example
    >>> Case(example("interval-classical"), 10, (1,)).value("exact").exact
    121/2
    """

    problem: Problem
    degree: int
    point: tuple[Any, ...]  # as `Kernel` takes it, SymPy's numbers included
    extra: Any = None  # whatever the claim puts here, which only the claim reads

    def kernel(self, engine: str = "arb") -> Kernel:
        """The case's `Kernel`, with this `engine` and 15 digits."""
        return self.problem.kernel(self.degree, engine=cast(Engine, engine), digits=DIGITS)

    def value(self, engine: str = "arb") -> Value:
        """The `Value` of that kernel at the case's point, from this `engine`."""
        return cast(Value, self.kernel(engine)(self.point))

    def __str__(self) -> str:
        """A problem file, with the command that evaluates it."""
        at = ",".join(map(str, self.point))
        lines = [
            f"# Save as case.toml, then: mcd-exact eval case.toml --degree {self.degree} --at={at}"
        ]
        if self.extra is not None:
            lines.append(f"# with {self.extra}")
        return "\n".join([*lines, self.problem.to_toml().strip()])


def _series(
    x: Sequence[SupportsFloat], y: Sequence[SupportsFloat]
) -> tuple[list[float], list[float]]:
    xs = list(map(float, x))
    ys = list(map(float, y))
    if len(xs) != len(ys) or len(set(xs)) < 3:
        raise InputError(
            "a rate or a limit needs a y for each x, and three or more different x: give those"
        )
    if not np.isfinite(xs + ys).all():
        raise InputError("a rate or a limit needs finite numbers: correct them")
    return xs, ys


def _listed(variable: str, x: Sequence[float], y: Sequence[float]) -> str:
    return ", ".join(f"{variable} = {a:.4g}: {b:.5g}" for a, b in zip(x, y))


def rate(
    text: str,
    x: Sequence[SupportsFloat],
    y: Sequence[SupportsFloat],
    slope: float,
    within: float,
    or_faster: bool,
    variable: str,
) -> Evidence:
    """Whether y falls like x^slope, by a least-squares fit of the logarithms."""
    xs, ys = _series(x, y)
    if min(xs + ys) <= 0:
        raise InputError("a rate is fitted to logarithms: give positive numbers")
    fitted = float(np.polyfit(np.log(xs), np.log(ys), 1)[0])
    last_step = math.log(ys[-1] / ys[-2]) * math.log(xs[-1] / xs[-2])
    turns_back = abs(slope) > within and last_step * slope <= 0 and not (or_faster and slope > 0)
    holds = fitted <= slope + within and (or_faster or fitted >= slope - within) and not turns_back
    detail = (
        f"fitted slope {fitted:.3f}, predicted {slope:.3f}{' or less' * or_faster}, "
        f"tolerance {within:g}{', but the last step turns back' * turns_back}; "
        f"{_listed(variable, xs, ys)}"
    )
    data = Series(x=xs, y=ys, variable=variable, slope=slope)
    return Evidence("numerical", "holds" if holds else "fails", text, detail, data=data)


def limit(
    text: str,
    x: Sequence[SupportsFloat],
    y: Sequence[SupportsFloat],
    goal: float,
    within: float,
    variable: str,
) -> Evidence:
    """Whether y closes in on the goal, at least halving its gap."""
    xs, ys = _series(x, y)
    gaps = [max(abs(value - goal) / (abs(goal) or 1), ROUNDING) for value in ys]
    wobble = min(within / WOBBLE_SHARE, gaps[0] / 2)
    closes = gaps[-1] <= max(gaps[0] / 2, ROUNDING) and all(
        b <= max(a, wobble) for a, b in pairwise(gaps)
    )
    return Evidence(
        "numerical",
        "holds" if closes and gaps[-1] <= within else "fails",
        text,
        f"limit {goal:.6g}, tolerance {within:g}; {_listed(variable, xs, ys)}",
        data=Series(x=xs, y=ys, variable=variable, limit=goal),
    )


def search(
    text: str,
    cases: "SearchStrategy[Case]",
    sides: Callable[[Case, str], tuple[Numeric, Numeric]],
    examples: int,
    seed: int,
) -> Evidence | Case:
    """A shrunk case whose sides seem the wrong way round, or the evidence that none was found."""
    from hypothesis import HealthCheck, Phase, configuration, find, settings
    from hypothesis.errors import NoSuchExample

    slacks = []

    def violates(case: Case) -> bool:
        smaller, larger = map(Interval.of, sides(case, "mpmath"))
        slacks.append(larger.middle / smaller.middle if smaller.middle > 0 else math.inf)
        return smaller.lower > larger.upper

    options = settings(
        max_examples=examples,
        phases=[Phase.generate, Phase.shrink],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    with tempfile.TemporaryDirectory() as scratch:  # or Hypothesis leaves a folder behind
        configuration.set_hypothesis_home_dir(scratch)
        try:
            found: Case = find(cases, violates, settings=options, random=random.Random(seed))
            return found
        except NoSuchExample:
            detail = f"no counterexample among {len(slacks)} cases, seed {seed}"
            if min(slacks) < math.inf:
                detail += f"; the least slack is a factor {shown(Fraction(min(slacks)), 6)}"
            return Evidence("numerical", "holds", text, detail)
        finally:
            configuration.set_hypothesis_home_dir(None)
