"""Samples on a sphere, as unit vectors. A row is a vector of any length, or one or two angles."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from flint import arb, fmpq

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Number, accurately
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.errors import warn
from mcd_exact.geometry.varieties import TOLERANCE
from mcd_exact.polynomials.orthogonal.frames import direction
from mcd_exact.tables.angles import Angles
from mcd_exact.tables.sources import Chunk
from mcd_exact.tables.table import Ratio


def check_directions(chunks: Iterable[Chunk], angles: Angles | None) -> None:
    """Refuse a row that is no point of the sphere, and warn of vectors that are not of length 1."""
    stretched_count = 0
    for chunk in chunks:
        columns = chunk.floats()
        if angles and angles.colatitude:
            south_pole = math.pi + TOLERANCE if angles.radians else 180  # pi may be rounded up
            colatitudes = columns[angles.columns[1]]
            chunk.refuse(
                (colatitudes < 0) | (colatitudes > south_pole),
                "the colatitude is not between 0 and 180 degrees: "
                "give colatitude, then azimuth, in the unit that `angles` names",
            )
        elif angles:
            pole = math.pi / 2 + TOLERANCE if angles.radians else 90  # pi / 2 may be rounded up
            latitudes = columns[list(angles.columns[1:])]  # none, on a circle
            chunk.refuse(
                (np.abs(latitudes) > pole).any(axis=0),
                "the latitude is beyond 90 degrees: "
                "give longitude, then latitude, or name the columns lon and lat; "
                'for a colatitude, set `angles = "colatitude-degrees"` or `"colatitude-radians"`',
            )
        else:
            chunk.refuse(~columns.any(axis=0), "0 has no direction: give a unit vector")
            lengths = np.hypot.reduce(columns)
            stretched_count += int((np.abs(lengths - 1) > TOLERANCE).sum())
    if stretched_count:
        warn(f"{stretched_count} of the samples are not of length 1: their directions are used")


def directions(chunk: Chunk, angles: Angles | None, bits: int) -> list[list[Ratio]]:
    """The chunk's unit vectors, with a list for each coordinate.

    They are exact if `bits` is 0. Otherwise each coordinate is within 2^(1 - bits).
    """
    if angles and not bits:
        raise not_exact("longitudes and latitudes have irrational coordinates")
    rows = list(zip(*chunk.columns))

    def unit_vectors(ctx: Arithmetic) -> Array:
        return np.array([_unit_vector(row, angles, ctx) for row in rows], dtype=object).T

    if not bits:
        return [[(int(x.p), int(x.q)) for x in column] for column in unit_vectors(RATIONALS)]
    # No coordinate is above 1 in size, so each radius is below 2^-bits. Rounding the midpoint down
    # to a multiple of 2^-bits loses less than as much again.
    columns = accurately(unit_vectors, bits + 2)
    denominator = 1 << bits
    return [
        [(math.floor(to_fraction(x.mid()) * denominator), denominator) for x in column]
        for column in columns
    ]


def _unit_vector(row: tuple[Ratio, ...], angles: Angles | None, ctx: Arithmetic) -> list[Number]:
    if not angles:
        return direction(tuple(Fraction(*cell) for cell in row), ctx)
    sine, cosine = _sine_and_cosine(row[angles.columns[0]], angles.radians)
    if len(angles.columns) == 1:
        return [cosine, sine]
    height, ring_radius = _sine_and_cosine(row[angles.columns[1]], angles.radians)
    if angles.colatitude:  # it is a right angle less the latitude
        height, ring_radius = ring_radius, height
    return [ring_radius * cosine, ring_radius * sine, height]


def _sine_and_cosine(angle: Ratio, in_radians: bool) -> tuple[arb, arb]:
    if in_radians:
        return arb(fmpq(*angle)).sin_cos()
    return arb.sin_cos_pi_fmpq(fmpq(*angle) / 180)
