"""What an estimator of the density has to say about itself."""

from abc import ABC, abstractmethod
from typing import ClassVar

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics.aliases import EstimatorName, Vector
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.base import Mollification


class Estimator(ABC):
    """A formula for the density at x: a numerator over the divisor l_x^T M^-1 p_x.

    Here l_x integrates against the mollifier at x, and p_x is its `partner`.
    """

    name: ClassVar[EstimatorName]
    title: ClassVar[str]  # what a sentence calls its result
    needs_mollifier: ClassVar[bool]  # a problem without one is refused
    # Whether it is the paper's numerator over the kernel's own diagonal. Then the paper's rates
    # apply, and a kernel that was found for another purpose gives the density too.
    divides_by_kernel: ClassVar[bool]
    # Whether it tends to the density itself as the degree grows, and not to a local mean of it.
    unbiased: ClassVar[bool]

    @abstractmethod
    def works_with(self, mollifier: Mollifier) -> bool:
        """Whether the mollifier has what the numerator needs."""

    @abstractmethod
    def check(self, mollifier: Mollifier) -> None:
        """Refuse a mollifier that it makes no sense to name together with this estimator."""

    @abstractmethod
    def numerator(
        self, mollifier: Mollifier, variety: Variety, point: Vector, ctx: Arithmetic
    ) -> Number: ...

    @abstractmethod
    def partner(self, functional: Mollification, variety: Variety, point: Vector) -> Mollification:
        """The second functional of the divisor, whose first is `functional`."""

    @abstractmethod
    def earlier_degrees(self, degree: int) -> list[int]:
        """The degrees whose divisors are compared with this one's, to see if it has settled."""

    @abstractmethod
    def resolve(self, mollifier: Mollifier, measure: Measure, degree: int) -> Mollifier:
        """What becomes of `auto`: one mollifier, or still `auto` if each point gets its own."""
