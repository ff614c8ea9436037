"""One warning for a whole request, from the caveats of its estimates.

Every estimate is unsettled far enough out in the tails, where it is also too small to matter, and a
heuristic misfires here and there. So among many estimates, each is weighed by its size, and
caveats of little weight are let pass. Each result keeps its own caveats all the same.
"""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.measures import Measure
from mcd_exact.recovery.advice import Caveat, Remedy, advice_on
from mcd_exact.recovery.caveats import places_to_examine
from mcd_exact.recovery.integral import Integral
from mcd_exact.recovery.result import Result

_FEW = 4  # of so few estimates, each was asked for by itself, and counts
_TOP_QUANTILE = 0.98  # stands for the largest estimate, which may be next to a pole
_TINY = 0.1  # of that top
_RARE = 0.15  # of the weight of the examined estimates


def importance(sizes: FloatArray) -> FloatArray:
    """From 0 to 1, how large each of a request's estimates is beside the rest. Tiny ones get 0."""
    sizes = np.abs(np.nan_to_num(sizes))
    top = np.quantile(sizes, _TOP_QUANTILE, method="higher")
    if sizes.size <= _FEW or not top:
        return np.ones(sizes.shape)
    shares = np.minimum(sizes, top) / top
    return np.where(shares < _TINY, 0, shares)


def advice_on_results(
    results: Sequence[Result],
    measure: Measure,
    remedies: Collection[Remedy],
    integral: Integral | None = None,
    estimates: FloatArray | None = None,
) -> str | None:
    """The `summary` of a request's results.

    If they are only its `places_to_examine`, then `estimates` has all of its estimates.
    """
    if not any(result.caveats for result in results):
        return None
    if estimates is None:
        densities = [np.nan if result.density is None else result.density for result in results]
        estimates = np.array(densities, dtype=float)
        places: Sequence[int] = range(len(results))
    else:
        places = places_to_examine(len(estimates))
    weights = importance(estimates)
    caveats: list[tuple[Caveat, ...] | None] = [None] * len(estimates)
    for i, result in zip(places, results):
        caveats[i] = result.caveats
        # The edge drags the estimate down to 0, so there a tiny one is no tail.
        is_outside = "outside" in (result.caveats or ())
        if is_outside and measure.support and measure.support.contains_point(result.point):
            weights[i] = 1
    return summary(caveats, weights, remedies, integral)


def summary(
    caveats: Sequence[tuple[Caveat, ...] | None],
    weights: FloatArray,
    remedies: Collection[Remedy],
    integral: Integral | None,
    noun: str = "results",
) -> str | None:
    """The warning, if one is due. `caveats` has None for what was not examined.

    The `weights` decide whether there is a warning, but it then tells of every estimate alike.
    """
    examined = [found for found in caveats if found is not None]
    doubted = [found for found, weight in zip(caveats, weights) if found and weight]
    doubted_weight = weights[[bool(found) for found in caveats]].sum()
    examined_weight = weights[[found is not None for found in caveats]].sum()
    parts = []
    if doubted_weight > _RARE * examined_weight:
        totals = Counter(caveat for found in examined for caveat in found)
        if len(examined) < len(caveats):
            noun = f"examined {noun}"
        for caveat in dict.fromkeys(caveat for found in doubted for caveat in found):
            where = f"at {totals[caveat]} of {len(examined)} {noun}, " if len(caveats) > 1 else ""
            if caveat != "mass" or not (integral and integral.is_far):
                parts.append(where + advice_on(caveat, remedies))
    if integral and integral.is_far:
        meaning = f"the estimate's integral is about {ratio_text(integral)} times the mass"
        # Another caveat has given the remedies. An estimate is too low if it blurs, and too high if
        # its mollifier is finer than the degree can resolve.
        wrong_way = "narrower" if integral.ratio > 1 else "wider"
        helpful = [] if parts else [remedy for remedy in remedies if remedy != wrong_way]
        parts.append(advice_on("mass", helpful, meaning))
    return ". And ".join(parts) or None


def ratio_text(integral: Integral) -> str:
    """Two digits, which are all that the sampling gives."""
    return f"{float(f'{integral.ratio:.2g}'):g}"
