"""Whether the columns of samples on a sphere are angles: which is which, and in what unit.

A point of the 2-sphere has a longitude, also called its azimuth, and either a latitude, which is
measured from the equator, or a colatitude, which is measured from the north pole.
"""

import math
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.errors import warn

AngleUnit = Literal["degrees", "radians", "colatitude-degrees", "colatitude-radians"]
ANGLE_UNITS: tuple[AngleUnit, ...] = get_args(AngleUnit)

_ROUGHLY_UNIT = 0.05  # pairs whose lengths are all this near to 1 are points of the circle
_ROUNDED_UP = 1e-3  # lets 3.142 pass for pi, where angles are judged by their size
_PREFIXES = ("", "dec", "geo", "gps", "x")  # that are joined to lon and lat, as in declat
_SUFFIXES = ("", "s", "deg", "rad", "dd")
_THETA = re.compile(r"theta|θ|ϑ", re.IGNORECASE)
_PHI = re.compile(r"(?<![a-z])(var)?phi|φ|ϕ", re.IGNORECASE)
_FROM_THE_POLE = re.compile(r"polar|zenith|inclination", re.IGNORECASE)
_COLATITUDE = re.compile(r"(?<![a-z])co[-_ ]?lat", re.IGNORECASE)
_COLATITUDE_ADVICE = '`angles = "colatitude-radians"` or `"colatitude-degrees"`'


class Angles(NamedTuple):
    columns: tuple[int, ...]  # the longitude's, then on the 2-sphere the latitude's or colatitude's
    radians: bool
    colatitude: bool = False

    @property
    def unit(self) -> str:
        """The value of `angles` that asks for these."""
        unit = "radians" if self.radians else "degrees"
        return f"colatitude-{unit}" if self.colatitude else unit

    @property
    def unnamed_order(self) -> tuple[int, ...]:
        """The columns, in the order in which they are read if they have no names."""
        return self.columns[::-1] if self.colatitude else self.columns

    def __repr__(self) -> str:
        """It is part of the identity of samples, which checkpoints hold, so it must not change."""
        colatitude = ", colatitude=True" if self.colatitude else ""
        return f"Angles(columns={self.columns}, radians={self.radians}{colatitude})"

    def __str__(self) -> str:
        meanings = ("azimuth", "colatitude") if self.colatitude else ("longitude", "latitude")
        order = ", ".join(meanings[i] for i in self.columns) if self.columns[1:] else "an angle"
        return f"as {order}, in {'radians' if self.radians else 'degrees'}"


def geographic_columns(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns whose names speak of longitude, and those that speak of either latitude."""
    longitudes = _columns_named(names, "longitud", ("lon", "lng", "long"))
    colatitudes = _columns_matching(names, _COLATITUDE)
    if colatitudes:
        return longitudes or _azimuth_columns(names), colatitudes
    return longitudes, _columns_named(names, "latitud", ("lat",))


def angles_in(
    names: Sequence[str], x: FloatArray, unit: str | None, label: str | None
) -> Angles | None:
    """How to read the columns as angles, or None if they are the coordinates of vectors.

    `x` holds the first samples, with a row for each column. `unit` is the value of `angles` that
    the user set, if any. A guess at the order is warned of only for a file, which `label` names.
    """
    if len(x) == 1 and unit in ("degrees", "radians"):
        return Angles((0,), unit == "radians")
    if len(x) != 2:
        return None
    if _columns_matching(names, _COLATITUDE) or (unit and unit.startswith("colatitude")):
        return _colatitude_and_azimuth(names, x, unit, label)
    longitudes, latitudes = geographic_columns(names)
    named = longitudes != latitudes
    declared = named or bool(unit)
    if not declared and (np.abs(np.hypot(*x) - 1) < _ROUGHLY_UNIT).all():
        return None

    swapped = named and (latitudes == [0] or longitudes == [1])
    largest_angles = np.abs(x).max(axis=1)
    unit = unit or _unit_in(names)
    may_be_colatitude = not latitudes and suggest_colatitude(names)
    if may_be_colatitude:
        warn(
            f"{names[0]} and {names[1]} are taken for longitude and latitude, in "
            f"{unit or 'degrees'}: for colatitude and azimuth, set {_COLATITUDE_ADVICE}, and "
            "otherwise name them lon and lat"
        )
    elif not unit and _could_be_radians(largest_angles):
        advice = "" if named else f", or for colatitude and azimuth {_COLATITUDE_ADVICE}"
        warn(
            "the angles are taken for degrees, though they are as small as radians: "
            f'set `angles = "radians"` or `"degrees"`{advice}'
        )
    if label and not declared and not may_be_colatitude and largest_angles.max() <= 90:
        warn(
            f"{label} is taken to have longitude first, though either column could be the "
            f"latitude: name them lon and lat, or set `angles`"
        )
    return Angles((1, 0) if swapped else (0, 1), unit == "radians")


def _colatitude_and_azimuth(
    names: Sequence[str], x: FloatArray, unit: str | None, label: str | None
) -> Angles:
    """The colatitude comes first, unless the names say otherwise."""
    longitudes, _ = geographic_columns(names)
    colatitudes = _columns_matching(names, _COLATITUDE) or _columns_matching(names, _FROM_THE_POLE)
    swapped = colatitudes == [1] or (longitudes or _azimuth_columns(names)) == [0]
    if label and not swapped and _columns_matching(names, _THETA) == [1]:
        warn(
            f"in {label}, {names[0]} is taken for the colatitude and {names[1]} for the azimuth: "
            "list them in `columns`, the colatitude first"
        )
    unit = unit or _unit_in(names)
    if not unit and _could_be_radians(np.abs(x).max(axis=1)):
        warn(
            "the angles are taken for degrees, though they are as small as radians: "
            f"set {_COLATITUDE_ADVICE}"
        )
    in_radians = unit is not None and unit.endswith("radians")
    return Angles((0, 1) if swapped else (1, 0), in_radians, colatitude=True)


def suggest_colatitude(names: Sequence[str]) -> bool:
    """Whether the names are those of spherical coordinates, whose conventions vary."""
    return any(_columns_matching(names, pattern) for pattern in (_THETA, _PHI, _FROM_THE_POLE))


def _columns_matching(names: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(names) if pattern.search(name)]


def _azimuth_columns(names: Sequence[str]) -> list[int]:
    return _columns_named(names, "azimut", ("az", "azi", "azim"))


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
    """Whether one column stays within half a turn, and the other within a whole turn."""
    return bool(
        largest_angles.min() <= math.pi + _ROUNDED_UP
        and largest_angles.max() <= 2 * math.pi + _ROUNDED_UP
    )
