"""The results of `support`, as text and JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mcd_exact.analysis.extrema import Extremum
from mcd_exact.analysis.support import LevelSet, verdicts
from mcd_exact.basics.decimals import decimal_text, number_text
from mcd_exact.basics.errors import warn
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.cli import terminal
from mcd_exact.cli.points import Point
from mcd_exact.measures.capabilities import ridge_of
from mcd_exact.recovery.support.squares import Sides

_VOLUME_NAMES = {1: "length", 2: "area"}
_ANSWERS = {True: "inside", False: "outside", None: "undecided"}
_EXTREME_NAMES = ("least", "greatest")
_POINT_DIGITS = 6  # of a place in the text. JSON has an extreme's point exactly.


@dataclass(frozen=True)
class SetReport:
    level_set: LevelSet
    answers: list[tuple[Point, bool | None]]  # whether each is in the set, if that can be told
    extrema: dict[str, Extremum]

    @staticmethod
    def of(
        level_set: LevelSet, points: list[Point], extrema: Sequence[Extremum] | None
    ) -> "SetReport":
        volume = level_set.volume
        if level_set.resolution and volume is not None and 2 * volume.lower < volume.upper:
            cause = "more accurate moments, " if level_set.kernel.measure.uncertain else ""
            warn(
                f"at degree {level_set.kernel.degree}, over half of the outer set is undecided: "
                f"give {cause}a smaller --within or a higher --resolution"
            )
        answers = verdicts(level_set, [point.vector for point in points])
        named_extrema = dict(zip(_EXTREME_NAMES, extrema or ()))
        return SetReport(level_set, list(zip(points, answers)), named_extrema)

    @property
    def _is_on_a_line(self) -> bool:
        return len(self.level_set.within or ()) == 1

    def document(self) -> terminal.Document:
        found = self.level_set
        document: terminal.Document = {
            "degree": found.kernel.degree,
            "mollifier": as_problem_data(found.kernel.mollifier),
            "ridge": str(ridge_of(found.kernel.measure)),
            "level": found.level.as_json(),
            "guarantee": found.guarantee,
            "within": None if found.within is None else _box_texts(found.within),
            "resolution": found.resolution,
            "volume": None if found.volume is None else found.volume.as_json(),
            "components": found.components,
            "component_range": list(found.component_range),
        }
        if self._is_on_a_line:
            document["intervals"] = [[end.as_json() for end in ends] for ends in found.intervals]
        if self.answers:
            document["points"] = [
                {"point": point.coordinates, "inside": answer} for point, answer in self.answers
            ]
        for name, extremum in self.extrema.items():
            document[name] = {
                "kernel": extremum.value.as_json(),
                "point": list(map(number_text, extremum.point)),
                "places": list(map(_box_texts, extremum.places)),
            }
        return document

    def text(self) -> str:
        return terminal.table(self._rows())

    def _rows(self) -> Iterator[tuple[str, object]]:
        found = self.level_set
        yield "degree", found.kernel.degree
        yield "level", found.level.exact_text or found.level
        if found.within is not None:
            origin = "" if found.stated_box else ", which holds the whole set"
            sides = (f"[{low}, {high}]" for low, high in _box_texts(found.within))
            yield "within", " x ".join(sides) + origin
        if found.resolution is not None:
            yield "resolution", found.resolution
        if found.volume is None:
            remedy = "" if found.within is None else "give --resolution, or "
            yield "volume", f"not enclosed: {remedy}test points with --at"
        else:
            yield _VOLUME_NAMES.get(found.kernel.measure.n, "volume"), found.volume
            yield "components", self._components()
        if self._is_on_a_line:
            yield from self._interval_rows()
        for name, extremum in self.extrema.items():
            count = len(extremum.places)
            others = f", one of {count} possible places" if count > 1 else ""
            yield name, f"{extremum.value} near ({_point_text(extremum.point)}){others}"
        for point, answer in self.answers:
            yield f"at {point}", _ANSWERS[answer]

    def _interval_rows(self) -> Iterator[tuple[str, object]]:
        """The intervals, and then the places where the set may have further ones."""
        found = self.level_set
        doubt = ", perhaps with gaps" if found.components is None else ""
        for first, last in found.intervals:
            yield "interval", f"{first} to {last}{doubt}"
        for low, high in found.outer:
            if not any(low <= start <= high for start, _ in found.inner):
                yield "undecided", f"near {_point_text([(low + high) / 2])}"

    def _components(self) -> str:
        least, greatest = self.level_set.component_range
        if least == greatest:
            return f"{least}, proved"
        known = f"at least {least}" if greatest is None else f"from {least} to {greatest}"
        return f"{known}: the {'precision' if self._is_on_a_line else 'resolution'} cannot tell"


def _point_text(point: Sequence[Fraction]) -> str:
    return ", ".join(decimal_text(x, _POINT_DIGITS)[0] for x in point)


def _box_texts(box: Sides) -> list[list[str]]:
    return [list(map(number_text, side)) for side in box]
