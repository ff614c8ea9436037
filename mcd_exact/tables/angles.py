"""Whether the columns of samples on a sphere are angles: which is which, and in what unit."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import Array
from mcd_exact.basics.errors import warn


class Angles(NamedTuple):
    columns: tuple[int, ...]  # the longitude's, then on the 2-sphere the latitude's
    radians: bool

    def __str__(self) -> str:
        order = {(0,): "an angle", (0, 1): "longitude, latitude", (1, 0): "latitude, longitude"}
        return f"as {order[self.columns]}, in {'radians' if self.radians else 'degrees'}"


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def named(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns whose names speak of longitude, and those that speak of latitude."""

    def find(full: str, short: set[str]) -> list[int]:
        plain = {
            prefix + word + suffix
            for word in short
            for prefix in ("", "dec", "geo", "gps", "x")
            for suffix in ("", "s", "deg", "rad", "dd")
        }
        return [i for i, name in enumerate(names) if full in name.lower() or _words(name) & plain]

    return find("longitud", {"lon", "lng", "long"}), find("latitud", {"lat"})


def angles_in(names: Sequence[str], x: Array, unit: str | None, label: str | None) -> Angles | None:
    """From the first rows `x`. A guess at the order is said only of a file, with its `label`."""
    if len(x) == 1 and unit:
        return Angles((0,), unit == "radians")
    if len(x) != 2:
        return None
    longitudes, latitudes = named(names)
    known = longitudes != latitudes
    if not (known or unit) and (np.abs(np.hypot(*x) - 1) < 0.05).all():
        return None
    swapped = known and (latitudes == [0] or longitudes == [1])
    longitude, latitude = np.abs(x[::-1] if swapped else x).max(axis=1)
    words = set().union(*map(_words, names))
    said = unit or next((own for own in ("radians", "degrees") if words & {own, own[:3]}), None)
    if (
        not said
        and longitude <= 2 * math.pi + 1e-3
        and min(longitude, latitude) <= math.pi / 2 + 1e-3
        and latitude <= 2 * math.pi + 1e-3
    ):
        warn(
            "the angles are taken for degrees, though they are as small as radians: "
            'set `angles = "radians"` or `"degrees"`'
        )
    if label and not (known or unit) and max(longitude, latitude) <= 90:
        warn(
            f"{label} is taken to have longitude first, though either column could be the "
            f"latitude: name them lon and lat, or set `angles`"
        )
    return Angles((1, 0) if swapped else (0, 1), said == "radians")
