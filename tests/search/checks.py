"""One problem, put to every route in several requests, and judged against the reference.

All requests and both views of a problem have the same true values. So a value that depends on its
neighbours, their order, the rows' order or the data's place and scale is found as a wrong one.
"""

import math
import random
import signal
import traceback
import warnings
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction

from flint import arb, ctx, fmpq

from mcd_exact import LimitError, SingularError
from search.forcing import WAYS, Declined, Query
from search.measures import View
from search.problems import drawn
from search.reference import Reference, ball

MARGIN = 2**32  # how much narrower the reference is than the radius that it judges
EXACT_BITS = 400  # to which a value without a radius is checked
FEW = 4  # points in the requests beside the first
IN_DOUBT = "within the uncertainty it may be singular"  # how uncertain moments are refused

COLUMNS = (
    "certified",
    "distinct",  # certified values, counted once however often they were asked for
    "wide",  # enclosures without the digits, in bulk or of uncertain moments; they are judged too
    "wrong",
    "declined",  # views of a problem for which the route's condition fails
    "gave up",  # those that are beyond a limit of the package, or the search's patience
    "failed",  # those that end in a traceback or a warning
)


@dataclass
class Report:
    counts: Counter = field(default_factory=Counter)  # by way and column
    faults: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)

    def add(self, other):
        self.counts += other.counts
        self.faults += other.faults
        self.refusals += other.refusals

    def short_of(self, least):
        """The ways that certified fewer values than this."""
        return [way for way in WAYS if self.counts[way, "certified"] < least]

    def table(self):
        rows = {way: [self.counts[way, column] for column in COLUMNS] for way in WAYS}
        rows = {"route": COLUMNS, **rows, "all": list(map(sum, zip(*rows.values())))}
        return "\n".join(
            f"{name:18}" + "".join(f"{cell:>10}" for cell in cells) for name, cells in rows.items()
        )


class OutOfPatience(BaseException):
    """No `Exception`, so that the package cannot take it for a failure of its own."""


@contextmanager
def _within(seconds):
    if seconds is None:
        yield
        return

    def interrupt(*_):
        raise OutOfPatience(f"unfinished after {seconds} s")

    signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _rational(exact_ball):
    mantissa, exponent = exact_ball.man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def miss(enclosure, reference, query):
    """The true value, if the enclosure does not hold it."""
    midpoint, radius, _ = enclosure
    if radius < 0 or (isinstance(midpoint, float) and not math.isfinite(midpoint)):
        return reference.value(*query, tolerance=arb(1))
    with ctx.workprec(53):
        tolerance = ball(radius) / MARGIN if radius else abs(ball(midpoint or 1)) / 2**EXACT_BITS
    truth = reference.value(*query, tolerance=tolerance)
    midpoint, radius = (fmpq(*Fraction(x).as_integer_ratio()) for x in (midpoint, radius))
    held = abs(midpoint - _rational(truth.mid())) <= radius + _rational(truth.rad())
    return None if held else truth


def requests(problem, draw):
    """For each view, its requests: a name, the queries by the points' places, and the digits."""
    places = range(len(problem.points))
    degree = problem.degree
    digits = problem.digits
    diagonal = [(i, i, degree) for i in places]
    few = draw.sample(places, FEW)
    partners = draw.sample(places, FEW) if problem.off_diagonal else few
    pairs = [(i, j, degree) for i, j in zip(few, partners)]
    lower_degrees = [0, draw.randrange(degree), degree - 1, degree]
    mixed = [(few[0], j, k) for j in {few[0], partners[0]} for k in lower_degrees]
    as_drawn = [
        ("all points", diagonal * problem.copies, digits),
        ("a few points", [diagonal[i] for i in few], digits),
        ("one point", [diagonal[few[0]]], digits),
        ("pairs", pairs, digits),
        ("several degrees", mixed, digits),
    ]
    moved = [
        ("moved, one point", [diagonal[few[1]]], digits),
        ("moved, in another order", draw.sample(diagonal, len(diagonal)), digits),
        ("moved, more digits", [diagonal[few[2]], pairs[0]], digits + 15),
    ]
    return {View((0,) * problem.measure.n): as_drawn, problem.view: moved}


class Trial:
    """`patience` is the seconds of processor time for one route on one view, or None."""

    def __init__(self, family, seed, patience=None):
        self.patience = patience
        self.name = f"{family}:{seed}"
        self.problem = problem = drawn(family, seed)
        self.reference = Reference(
            problem.measure, problem.degree, problem.smoothing, problem.points
        )
        self.report = Report()
        self.certified = set()

    def run(self, ways=WAYS):
        for view, asked in requests(self.problem, random.Random(self.name)).items():
            measure = self.problem.measure.build(view)
            for way in ways:
                if way.removesuffix("InLimbs") not in self.problem.too_slow:
                    self._attempt(way, measure, view, asked)
        self.report.counts.update((way, "distinct") for way, _ in self.certified)
        return self.report

    def _attempt(self, way, measure, view, asked):
        try:
            with warnings.catch_warnings(), _within(self.patience):
                warnings.simplefilter("error")  # such as that of a failed spot check
                warnings.filterwarnings("ignore", "the moments' uncertainty supports")
                self._ask(way, measure, view, asked)
        except Declined:
            self.report.counts[way, "declined"] += 1
        except (LimitError, OutOfPatience) as error:
            self.report.counts[way, "gave up"] += 1
            self.report.refusals.append(f"{self.name}, {way}: {error}")
        except Exception as error:
            # Every problem has a true measure, so no refusal may say more than that it is in doubt.
            if isinstance(error, SingularError) and IN_DOUBT in str(error):
                self.report.counts[way, "declined"] += 1
            else:
                self.report.counts[way, "failed"] += 1
                self.report.faults.append(f"{self.name}, {way}: {traceback.format_exc()}")

    def _ask(self, way, measure, view, asked):
        points = [view.moved(point) for point in self.problem.points]
        route = WAYS[way](measure, self.problem.degree, self.problem.smoothing.build(view.scale))
        for label, queries, digits in asked:
            found = route.ask([Query(points[i], points[j], k) for i, j, k in queries], digits)
            answers = dict.fromkeys(zip(queries, found, strict=True))
            self._judge(way, label, [pair for pair in answers if pair[1] is not None])

    def _judge(self, way, label, answers):
        kinds = {query: "certified" if found.certified else "wide" for query, found in answers}
        self.report.counts.update((way, kind) for kind in kinds.values())  # copies count once
        wrong = []
        for query, enclosure in answers:
            if enclosure.certified:
                self.certified.add((way, query))
            if (truth := miss(enclosure, self.reference, query)) is not None:
                wrong.append((query, enclosure, truth))
        if wrong:
            (x, y, degree), enclosure, truth = wrong[0]
            self.report.counts[way, "wrong"] += len(wrong)
            self.report.faults.append(
                f"{self.name}, {way}, {label}: {len(wrong)} wrong. Between the points {x} and {y}, "
                f"at degree {degree}, {_text(enclosure.midpoint)} +/- {_text(enclosure.radius, 2)} "
                f"should be {truth.str(20, radius=False)}. The problem: {self.problem}"
            )


def _text(number, digits=20):
    with ctx.workprec(4 * digits + 16):
        return repr(number) if isinstance(number, float) else ball(number).str(digits, radius=False)
