"""Four engines, one interface: each computes l^T M^-1 l in its own arithmetic."""

from typing import NamedTuple, cast

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import EngineName
from mcd_exact.basics.errors import choice
from mcd_exact.basics.numbers import whole_number
from mcd_exact.engines.arb_engine import ArbEngine
from mcd_exact.engines.base import Engine
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.engines.mpmath_engine import MpmathEngine
from mcd_exact.engines.request import Request
from mcd_exact.measures import Measure

ENGINES: dict[EngineName, type[Engine]] = {
    "arb": ArbEngine,
    "mpmath": MpmathEngine,
    "exact": ExactEngine,
    "float": FloatEngine,
}


class Settings(NamedTuple):
    """Which engine is asked, and for how many digits."""

    engine: EngineName
    digits: int

    @staticmethod
    def checked(engine: str, digits: int) -> "Settings":
        """The settings that a user gave, or an error that says what is wrong with them."""
        return Settings(
            choice("engine", engine, ENGINES), whole_number(digits, "digits", 1, limits.DIGITS)
        )


class Engines(dict[EngineName, Engine]):
    """The engines of one measure and degree, by name. Each is made when it is first asked for."""

    def __init__(self, measure: Measure, degree: int) -> None:
        self.measure = measure
        self.degree = degree

    def __missing__(self, name: EngineName) -> Engine:
        if name == "arb" and self.measure.survey.tabulated:
            return self["mpmath"]  # nothing can be certified, and its values are called estimates
        return self.setdefault(name, ENGINES[name](self.measure, self.degree))

    def __reduce__(self) -> tuple[type["Engines"], tuple[Measure, int]]:
        """A copy, or a worker, starts without the factorisations."""
        return Engines, (self.measure, self.degree)

    @property
    def floats(self) -> FloatEngine:
        """The float engine, which also takes whole arrays of points."""
        return cast(FloatEngine, self["float"])


__all__ = ["ENGINES", "ArbEngine", "Engine", "Engines", "Request", "Settings"]
