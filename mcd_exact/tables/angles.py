"""Whether the columns of samples on a sphere are angles: which is which, and in what unit."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.errors import warn

_ROUGHLY_UNIT = 0.05  # pairs whose lengths are all this near to 1 are points of the circle
_ROUNDED_UP = 1e-3  # lets 3.142 pass for pi, where angles are judged by their size
_PREFIXES = ("", "dec", "geo", "gps", "x")  # that are joined to lon and lat, as in declat
_SUFFIXES = ("", "s", "deg", "rad", "dd")


class Angles(NamedTuple):
    """Its `repr` is part of the identity of samples, which checkpoints hold."""

    columns: tuple[int, ...]  # the longitude's, then on the 2-sphere the latitude's
    radians: bool

    def __str__(self) -> str:
        order = {(0,): "an angle", (0, 1): "longitude, latitude", (1, 0): "latitude, longitude"}
        return f"as {order[self.columns]}, in {'radians' if self.radians else 'degrees'}"


def geographic_columns(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns whose names speak of longitude, and those that speak of latitude."""
    longitudes = _columns_named(names, "longitud", ("lon", "lng", "long"))
    latitudes = _columns_named(names, "latitud", ("lat",))
    return longitudes, latitudes


def angles_in(
    names: Sequence[str], x: FloatArray, unit: str | None, label: str | None
) -> Angles | None:
    """How to read the columns as angles, or None if they are the coordinates of vectors.

    `x` holds the first samples, with a row for each column. `unit` is the one that the user set,
    if any. A guess at the order is warned of only for a file, which `label` names.
    """
    if len(x) == 1 and unit:
        return Angles((0,), unit == "radians")
    if len(x) != 2:
        return None
    longitudes, latitudes = geographic_columns(names)
    named = longitudes != latitudes
    declared = named or bool(unit)
    if not declared and (np.abs(np.hypot(*x) - 1) < _ROUGHLY_UNIT).all():
        return None

    swapped = named and (latitudes == [0] or longitudes == [1])
    largest_angles = np.abs(x).max(axis=1)
    unit = unit or _unit_in(names)
    if not unit and _could_be_radians(largest_angles):
        warn(
            "the angles are taken for degrees, though they are as small as radians: "
            'set `angles = "radians"` or `"degrees"`'
        )
    if label and not declared and largest_angles.max() <= 90:
        warn(
            f"{label} is taken to have longitude first, though either column could be the "
            f"latitude: name them lon and lat, or set `angles`"
        )
    return Angles((1, 0) if swapped else (0, 1), unit == "radians")


def _words(name: str) -> set[str]:
    """The words of a name such as lat_deg or startLat, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return set(re.findall(r"[a-z]+", spaced.lower()))


def _columns_named(names: Sequence[str], stem: str, abbreviations: Sequence[str]) -> list[int]:
    """Those whose name has the `stem` anywhere, or one of the `abbreviations` as a word."""
    spellings = {
        prefix + abbreviation + suffix
        for abbreviation in abbreviations
        for prefix in _PREFIXES
        for suffix in _SUFFIXES
    }
    return [i for i, name in enumerate(names) if stem in name.lower() or _words(name) & spellings]


def _unit_in(names: Sequence[str]) -> str | None:
    words = {word for name in names for word in _words(name)}
    if words & {"radians", "rad"}:
        return "radians"
    return "degrees" if words & {"degrees", "deg"} else None


def _could_be_radians(largest_angles: FloatArray) -> bool:
    """Whether one column stays within a quarter of a turn, and the other within a whole turn."""
    return bool(
        largest_angles.min() <= math.pi / 2 + _ROUNDED_UP
        and largest_angles.max() <= 2 * math.pi + _ROUNDED_UP
    )
