"""One warning for a whole request, from the caveats of its estimates.

Every estimate is unsettled far enough out in the tails, where it is also too small to matter, and a
heuristic misfires here and there. So among many estimates, the tiny ones are not counted, and nor
is a caveat that only a few have. Each result keeps its own caveats all the same.
"""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from mcd_exact.arithmetic import BoolArray, FloatArray
from mcd_exact.measures import Measure
from mcd_exact.recovery.advice import Caveat, Remedy, advice_on
from mcd_exact.recovery.caveats import places_to_examine
from mcd_exact.recovery.integral import Integral
from mcd_exact.recovery.result import Result

_FEW = 4  # of so few estimates, each was asked for by itself, and counts
_TOP_QUANTILE = 0.98  # stands for the largest estimate, which may be next to a pole
_TINY = 0.1  # of that top
_RARE = 0.15  # of the estimates that count


def matter(sizes: FloatArray) -> BoolArray:
    """Which of a request's estimates, or of any positive quantity, are not tiny beside the rest."""
    sizes = np.abs(np.nan_to_num(sizes))
    if sizes.size <= _FEW:
        return np.ones(sizes.shape, dtype=bool)
    large: BoolArray = sizes >= _TINY * np.quantile(sizes, _TOP_QUANTILE, method="higher")
    return large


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
    counted = matter(estimates)
    caveats: list[tuple[Caveat, ...] | None] = [None] * len(estimates)
    for i, result in zip(places, results):
        caveats[i] = result.caveats
        # The edge drags the estimate down to 0, so there a tiny one is no tail.
        if measure.support and "outside" in (result.caveats or ()):
            counted[i] |= measure.support.contains_point(result.point)
    return summary(caveats, counted, remedies, integral)


def summary(
    caveats: Sequence[tuple[Caveat, ...] | None],
    counted: BoolArray,
    remedies: Collection[Remedy],
    integral: Integral | None,
    noun: str = "results",
) -> str | None:
    """The warning, if one is due. `caveats` has None for what was not examined.

    Only those that are `counted` can bring a warning about, but it then tells of them all.
    """
    examined = [found for found in caveats if found is not None]
    weighty = [found for found, counts in zip(caveats, counted) if counts and found is not None]
    doubted = [found for found in weighty if found]
    parts = []
    if len(doubted) > _RARE * len(weighty):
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
