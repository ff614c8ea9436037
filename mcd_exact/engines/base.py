"""What all engines share: sorting the requests, and warning of digits that are missing."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from mcd_exact.arithmetic import Arithmetic, Number, accurate_number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Points
from mcd_exact.basics.errors import warn
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.engines.quadrature import refined_values
from mcd_exact.engines.request import Request
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers.base import Mollifier
from mcd_exact.value import Value, bits_for, from_ball, from_exact

_WORKING_VECTORS = 24  # of M's order; a rough figure for what even the leanest method holds
_WORD_BITS = 64  # the least room that a number takes
_CONSTANT_GUARD_BITS = 16  # so that a quotient with the constant keeps the other number's digits


class Engine(ABC):
    """Computes the kernel l^T M^-1 l in one arithmetic. A subclass implements `compute`.

    It serves one measure, at every degree up to `degree`, and keeps what it has factorised.
    """

    more_effort = 0  # further doublings of a quadrature in two dimensions, where they are cheap
    length_follows_digits = True  # a value takes more room if more digits are asked for
    fewer_digits_are_cheaper = True  # even once it has been set up for more

    def __init__(self, measure: Measure, degree: int) -> None:
        self.measure = measure
        self.degree = degree
        self.size = measure.variety.dimension(degree)  # the order of M
        self.check_order(self.size)

    @staticmethod
    def check_order(size: int) -> None:
        """Refuse an M of this order if not even a few vectors of its length would fit."""
        limits.check_memory(_WORKING_VECTORS * size, _WORD_BITS)

    @property
    def slow_per_point(self) -> bool:
        """Whether, as it is set up now, a further point costs more than the float engine would."""
        return False

    def values_at(self, mollifier: Mollifier, points: Points, digits: int) -> list[Value] | None:
        """The support locator at an array of floats, or None if they must be made `Request`s."""
        return None

    @classmethod
    def check_results(cls, count: int, digits: int) -> None:
        """Refuse so many values if they would not fit: each is two numbers of these digits."""
        limits.check_memory(
            2 * count, bits_for(digits) if cls.length_follows_digits else FLOAT_BITS
        )

    @abstractmethod
    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        """The values, with every error accounted for but that of quadratures without a bound.

        Each step of `effort` doubles the order of those quadratures.
        """

    @staticmethod
    def constant(formula: Callable[[Arithmetic], Number], digits: int) -> Value:
        """A number such as the mollifier's norm, to more than `digits` digits."""
        ball = accurate_number(formula, bits_for(digits) + _CONSTANT_GUARD_BITS)
        return from_ball(ball, digits, "closed form")

    def expected_digits(self, digits: int) -> int:
        """How many of the digits asked for a value must have, not to be warned of."""
        return digits

    def values(self, requests: Sequence[Request], digits: int) -> list[Value]:
        """A value for each request, whose radius covers every error, if only by an estimate."""
        self.check_results(len(requests), digits)
        bounded, estimated = self._split_by_quadrature(requests)
        values = [from_exact(0, digits, "off the support")] * len(requests)
        computed: list[Value] = []
        refined: list[Value] = []
        if bounded:
            computed = self.compute([requests[i] for i in bounded], digits, 0)
        if estimated:
            rough = [requests[i] for i in estimated]
            refined = refined_values(self.compute, self.measure, rough, digits, self.more_effort)
        for i, value in zip(bounded + estimated, computed + refined):
            values[i] = value
        self.report(computed + refined, digits, by_quadrature=refined)
        return values

    def _split_by_quadrature(self, requests: Sequence[Request]) -> tuple[list[int], list[int]]:
        """The indices of the requests that need no quadrature without a bound, and those that do.

        A request whose mollifier misses the support is in neither list, since its value is 0.
        """
        rough_density = bool(self.measure.survey.obstacle)
        bounded: list[int] = []
        estimated: list[int] = []
        for i, (left, right, _) in enumerate(requests):
            if left.vanishes or right.vanishes:
                continue
            if rough_density or left.estimated or right.estimated:
                estimated.append(i)
            else:
                bounded.append(i)
        return bounded, estimated

    def report(
        self, values: Sequence[Value], digits: int, by_quadrature: Sequence[Value] = ()
    ) -> None:
        """Warn of what the radii leave out, and say why the worst value lacks digits, if it does.

        `by_quadrature` has those of the values that rest on a quadrature without a bound.
        """
        if self.measure.uncertain and any(value.status == "estimate" for value in values):
            warn(
                "this engine leaves the moments' uncertainty out of its radius: use the arb "
                "engine, which includes it"
            )
        if self.measure.survey.only_sampled and values:
            warn(
                "a Python callable is known only where it was sampled, so the radius cannot tell "
                "of a peak between the nodes: give the density as an expression, if it has one"
            )
        expected = self.expected_digits(digits)
        lacking = [
            value
            for value in values
            if not value.certified and value._radius * 10**expected > abs(value._midpoint)
        ]
        if not lacking:
            return
        worst = min(lacking, key=lambda value: abs(value.midpoint) / value.radius)
        kept = "1 digit" if worst.correct_digits == 1 else f"{worst.correct_digits} digits"
        where = f" at {len(lacking)} of {len(values)} values" if len(values) > 1 else ""
        if any(value is worst for value in by_quadrature):
            warn(f"not certified{where}: this needs a quadrature, estimated to give {kept}")
        elif self.measure.uncertain and worst.status == "enclosure":
            warn(f"the moments' uncertainty supports {kept} at degree {self.degree}{where}")
        elif worst.lower <= 0 <= worst.upper and not isinstance(worst._midpoint, float):
            warn(f"the kernel cannot be told from 0{where}, so it has no significant digits")
        else:
            remain = "remains" if worst.correct_digits == 1 else "remain"
            warn(
                f"float64 has lost its digits{where}: "
                f"an estimated {kept} {remain}. Use the arb engine"
            )
