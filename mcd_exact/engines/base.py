"""What all engines share: the request, and the estimate of a quadrature's error."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Number, accurate_number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Points
from mcd_exact.basics.errors import InputError, LimitError, warn
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers.base import Mollification, Mollifier
from mcd_exact.value import Value, bits_for, from_ball, from_exact

_FLOAT_RULE = Fraction(1, 2**44)  # the relative accuracy that a float64 rule can be trusted to
_UNDERFLOW = Fraction(1, 2**1800)  # the square of about the least weight that one can hold


class Request(NamedTuple):
    """The kernel of this degree between two functionals, which are one object on the diagonal."""

    left: Mollification
    right: Mollification
    degree: int


class Engine(ABC):
    """Serves one measure, at every degree up to `degree`, and keeps what it has factorised."""

    more_effort = 0  # further doublings of a quadrature in two dimensions, where they are cheap
    length_follows_digits = True  # a value takes more room if more digits are asked for
    fewer_digits_are_cheaper = True  # even once it has been set up for more

    def __init__(self, measure: Measure, degree: int) -> None:
        self.measure, self.degree = measure, degree
        self.size = measure.variety.dimension(degree)
        limits.check_memory(24 * self.size, 64)

    @property
    def slow_per_point(self) -> bool:
        """Whether, as it is set up now, a further point costs more than the float engine would."""
        return False

    def values_at(self, mollifier: Mollifier, points: Points, digits: int) -> list[Value] | None:
        """The support locator at an array of floats, if it need not have them as fractions."""
        return None

    def check_dense(self, bits: int) -> None:
        limits.UNKNOWNS.check(self.size, f"the order of the dense matrix for degree {self.degree}")
        limits.check_memory(4 * self.size**2, bits)

    @classmethod
    def check_results(cls, count: int, digits: int) -> None:
        """Refuse so many values if they would not fit: each is two numbers of these digits."""
        limits.check_memory(2 * count, bits_for(digits) if cls.length_follows_digits else 53)

    @abstractmethod
    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        """The values, with every error accounted for but that of unbounded quadratures."""

    @staticmethod
    def constant(formula: Callable[[Arithmetic], Number], digits: int) -> Value:
        """A number such as the mollifier's norm, to more than `digits` digits."""
        ball = accurate_number(formula, bits_for(digits) + 16)
        return from_ball(ball, digits, "closed form")

    def wanted(self, digits: int) -> int:
        """How many of the digits asked for must be there, not to warn."""
        return digits

    def values(self, requests: Sequence[Request], digits: int) -> list[Value]:
        self.check_results(len(requests), digits)
        rough = bool(self.measure.survey.obstacle)
        groups: dict[str, list[int]] = {"zero": [], "bounded": [], "estimated": []}
        for i, (left, right, _) in enumerate(requests):
            estimated = "estimated" if rough or left.estimated or right.estimated else "bounded"
            groups["zero" if left.vanishes or right.vanishes else estimated].append(i)
        values = [from_exact(0, digits, "off the support")] * len(requests)
        for name, places in groups.items():
            own = [requests[i] for i in places]
            if own and name != "zero":
                found = (
                    self.compute(own, digits, 0)
                    if name == "bounded"
                    else self._refined(own, digits)
                )
                for i, value in zip(places, found):
                    values[i] = value
        self.report([values[i] for i in groups["bounded"] + groups["estimated"]], digits)
        return values

    def _refined(self, requests: Sequence[Request], digits: int) -> list[Value]:
        """Raise the quadratures' order, and estimate their error from the changes."""
        sweeps = self.measure.reference_basis(0).sweeps
        if self.measure.survey.obstacle and sweeps < 3:
            self._require_finite_mass()
        floors = [_FLOAT_RULE * (r.left.estimated or r.right.estimated) for r in requests]
        inner = min(digits, 17) if all(floors) else digits
        latest = self.compute(requests, inner, 0)
        changes, results = [Fraction(0)] * len(requests), list(latest)
        pending = list(range(len(requests)))
        for effort in range(1, {1: 7, 2: 3}.get(sweeps, 2) + self.more_effort * (sweeps == 2) + 1):
            try:
                found = self.compute([requests[i] for i in pending], inner, effort)
            except LimitError:
                if effort == 1:
                    raise
                break
            unsettled = []
            for i, value in zip(pending, found):
                change, size = abs(value.midpoint - latest[i].midpoint), abs(value.midpoint)
                slow = 1000 * change > changes[i]  # then a small change may be luck
                error = 10 * change + changes[i] / 2 * slow
                radius = value.radius + error + floors[i] * (size + _UNDERFLOW)
                route = f"{value.route}, with quadrature"
                results[i] = replace(
                    value, _radius=radius, digits=digits, status="estimate", route=route
                )
                latest[i], changes[i] = value, change
                if error > max(size / 10 ** (digits + 1), floors[i] * size, 10 * value.radius):
                    unsettled.append(i)
            if not (pending := unsettled):
                break
        return results

    def _require_finite_mass(self) -> None:
        """With an infinite mass that no proof has found, the kernel may settle all the same."""
        written = getattr(self.measure, "written_mass", self.measure.mass)
        masses = [float(accurate_number(written, 30, effort)) for effort in range(4)]
        gains = np.diff(masses)
        if gains[0] > masses[0] / 50 and (gains[1:] > 0.95 * gains[:-1]).all():
            raise InputError(
                f"{self.measure.survey.obstacle}, and its integral keeps growing as the quadrature "
                "is refined, so there is no estimate: check that it has a finite mass"
            )

    def report(self, values: Sequence[Value], digits: int) -> None:
        wanted = self.wanted(digits)
        if self.measure.uncertain and any(value.status == "estimate" for value in values):
            warn("this engine leaves the moments' uncertainty out of its radius: arb includes it")
        if self.measure.survey.blind and values:
            warn(
                "a Python callable is known only where it was sampled, so the radius cannot tell "
                "of a peak between the nodes: give the density as an expression, if it has one"
            )
        short = [
            value
            for value in values
            if not value.certified and value._radius * 10**wanted > abs(value._midpoint)
        ]
        if not short:
            return
        worst = min(short, key=lambda own: abs(own.midpoint) / own.radius)
        left = f"{worst.correct_digits} digit{'s' * (worst.correct_digits != 1)}"
        where = f" at {len(short)} of {len(values)} values" if len(values) > 1 else ""
        if worst.route.endswith("quadrature"):
            warn(f"not certified{where}: this needs a quadrature, estimated to give {left}")
        elif self.measure.uncertain and worst.status == "enclosure":
            warn(f"the moments' uncertainty supports {left} at degree {self.degree}{where}")
        elif worst.lower <= 0 <= worst.upper and not isinstance(worst._midpoint, float):
            warn(f"the kernel cannot be told from 0{where}, so it has no significant digits")
        else:
            warn(
                f"float64 has lost its digits{where}: "
                f"an estimated {left} remain. Use the arb engine"
            )


def functionals(
    requests: Sequence[Request],
) -> tuple[list[tuple[Mollification, int]], list[tuple[int, int]]]:
    """The distinct functionals with their degrees, and the places of each request's two."""
    places: dict[tuple[int, int], int] = {}
    distinct: list[tuple[Mollification, int]] = []

    def place(functional: Mollification, degree: int) -> int:
        if places.setdefault((id(functional), degree), len(distinct)) == len(distinct):
            distinct.append((functional, degree))
        return places[id(functional), degree]

    return distinct, [
        (place(left, degree), place(right, degree)) for left, right, degree in requests
    ]
