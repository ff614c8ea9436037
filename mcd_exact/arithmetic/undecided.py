"""The answer to a comparison that the radii leave open."""

from collections.abc import Callable
from typing import cast

from mcd_exact.basics import callers


class _Undecided(int):
    """False, unless the very call that compared goes on to choose by it, as `max` does."""

    site: callers.Site  # the instruction that asked for the comparison
    object_to_choice: Callable[[], None]  # raises an error or warns, if the choice matters

    def __bool__(self) -> bool:
        if callers.site() == self.site:
            self.object_to_choice()
        return False

    def __repr__(self) -> str:
        return "False"

    def __reduce__(self) -> tuple[type[bool], tuple[()]]:
        return bool, ()  # it is pickled and copied as a plain False


def undecided(object_to_choice: Callable[[], None]) -> bool:
    """False, which the program that asked knows to mean "not proved".

    `max`, `sorted` and `np.clip` would take it for a proof of the opposite, so there
    `object_to_choice` is called first.
    """
    site = callers.site()
    if site.is_comparison:
        return False
    answer = _Undecided()
    answer.site = site
    answer.object_to_choice = object_to_choice
    return cast(bool, answer)
