"""The caveats in words. Advice names only what the user can still do, and has not yet done."""

from collections.abc import Collection
from typing import Literal

from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.recovery.estimators import Estimator
from mcd_exact.recovery.noise import is_sampled
from mcd_exact.recovery.served_degrees import lacks_data

Caveat = Literal["outside", "unsettled", "negative", "undefined", "mass"]
Remedy = Literal[
    "inside",
    "narrower",
    "wider",
    "width",
    "auto",
    "mixed",
    "higher",
    "moments",
    "degree",
    "samples",
]

_MEANINGS: dict[Caveat, str] = {
    "outside": (
        "the mollifier reaches past the support or the data, or to a far smaller density, so the "
        "estimate is meaningless"
    ),
    "unsettled": "the estimate has not settled in the degree",
    "negative": "the mixed estimate is negative",
    "undefined": "there is no estimate, because its divisor is 0 or cannot be told from 0",
    "mass": "the estimate's integral is far from the mass",
}

_REMEDIES: dict[Caveat, tuple[Remedy, ...]] = {
    "outside": ("inside", "narrower", "auto", "mixed"),
    "unsettled": ("wider", "width", "higher", "moments", "degree", "samples", "auto", "mixed"),
    "negative": ("higher", "moments", "degree", "samples", "auto"),
    "undefined": (),
    "mass": ("narrower", "wider", "width", "higher", "moments", "degree", "auto", "mixed"),
}

_WORDS: dict[Remedy, str] = {
    "inside": "points further inside",
    "narrower": "a narrower mollifier",
    "wider": "a wider mollifier",
    "width": "another width",
    "auto": "`auto` for the resolution",
    "mixed": "the mixed estimator",
    "higher": "a higher degree",
    "moments": "more moments",
    "degree": "another degree",
    "samples": "more samples",
}


def open_remedies(
    measure: Measure, degree: int, given: Mollifier, estimator: Estimator
) -> tuple[Remedy, ...]:
    """Those that apply to a problem whose mollifier the user wrote as `given`."""
    remedies: list[Remedy] = ["inside"]
    if is_sampled(measure):  # a higher degree adds noise, so a lower one may be the cure
        remedies += ["degree", "samples"]
    elif not lacks_data(measure, degree + 1):
        remedies.append("higher")
    elif 2 * (degree + 1) <= measure.survey.highest_moment:  # they exist, but were not given
        remedies.append("moments")
    given = given.with_power(1)  # an automatic power alone leaves the width to the user
    if not given.automatic:
        # A mollifier can be too wide for an unbiased estimate to settle, as well as too narrow.
        remedies += ["width"] if estimator.unbiased else ["narrower", "wider"]
        if given.fitted(measure.variety, 1).scale(measure.n):  # it has a resolution to choose
            remedies.append("auto")
    elif given.has_peak and not estimator.unbiased:
        remedies.append("mixed")
    return tuple(remedies)


def advice_on(caveat: Caveat, remedies: Collection[Remedy], meaning: str | None = None) -> str:
    """What the caveat means, unless `meaning` says that better, and which `remedies` may help.

    >>> advice_on("unsettled", ["higher", "inside", "mixed"])
    'the estimate has not settled in the degree: try a higher degree or the mixed estimator'
    """
    meaning = meaning or _MEANINGS[caveat]
    if caveat == "mass" and "narrower" in remedies and "wider" in remedies:
        remedies = {*remedies, "width"} - {"narrower", "wider"}
    words = [_WORDS[remedy] for remedy in _REMEDIES[caveat] if remedy in remedies]
    if not words:
        return meaning
    listed = " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
    return f"{meaning}: try {listed}"
