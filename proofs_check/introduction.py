"""The introduction: what the classical kernel tends to."""

import math
import statistics

from mcd_exact import Box, Kernel
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim

WINDOW = 6  # neighbouring degrees, whose mean damps the oscillation; a heuristic


@claim(
    "introduction.classical-limit",
    "K_d / n_d tends to the equilibrium density divided by f. (The text has it multiplied by f.)",
    source="Introduction",
    latex=r"\frac{K_d(x,x)}{n_d} \to \frac{w(x)}{f(x)}",
    expected="supported",
    erratum="remark",
    false_variants=[{"power": 1}],
)
def classical_limit(check: Check, power: int = -1) -> None:
    degrees = [10, 50, 250]
    for x in (-0.5, 0.75):
        f = (2 + x) / 4
        equilibrium = 1 / (math.pi * math.sqrt(1 - x * x))
        values = Kernel(Box([[-1, 1]], density="(2 + x)/4"), degrees[-1]).by_degree(x, digits=8)
        ratios = [float(value) / (degree + 1) for degree, value in enumerate(values)]
        means = [statistics.fmean(ratios[d + 1 - WINDOW : d + 1]) for d in degrees]
        check.limit(f"f = (2 + x)/4 on [-1, 1], at {x}", degrees, means, equilibrium * f**power)
