"""The empirical measure of samples. Its moments are exact, and accumulate in a stream."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, balls
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    NumberLike,
    PathLike,
    RowsLike,
    VectorLike,
)
from mcd_exact.basics.errors import InputError, SingularError, warn
from mcd_exact.geometry.varieties import TOLERANCE, IdealVariety, UnitSphere, Variety
from mcd_exact.measures.data import DataMeasure
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.power_sums import MAX_POINTS, power_sums
from mcd_exact.tables.sources import Chunk, Ratio, SampleSource

_LONGITUDE, _LATITUDE = ("lon", "lng", "long", "longitude"), ("lat", "latitude")


class Samples(DataMeasure):
    """The probability that gives each sample its share of the weights.

    The samples are the rows of `points`, or of a table or `.npy` `file`. `columns` chooses columns,
    by name or by number from 1. `weights` is a column, or a list of numbers. With `sphere`, rows
    are unit vectors, or longitude and latitude in degrees; `ideal` lists the equations of any
    other variety. `ridge` is added to the diagonal of the moment matrix in monomials.

    >>> from mcd_exact import Kernel
    >>> Kernel(Samples([[0], [1], [3]]), degree=2)(1, engine="exact").exact
    3
    """

    domain = "samples"

    def __init__(
        self,
        points: RowsLike | PathLike | None = None,
        *,
        file: PathLike | None = None,
        columns: Sequence[str | int] | str | int | None = None,
        weights: str | int | VectorLike | None = None,
        sphere: bool = False,
        ideal: str | Sequence[str] | None = None,
        ridge: NumberLike = 0,
    ) -> None:
        self._set_options(sphere, ideal, ridge)
        if file is None and isinstance(points, str | os.PathLike):
            points, file = None, points
        self.source = SampleSource(points, file, columns, weights)
        self._sums: dict[int, Functional] = {}  # by the bits of the rounding; 0 for none
        self._distinct = [0]
        n = self.source.width
        limits.DIMENSION.check(n, "the number of columns")
        self._angles = self._angle_columns() if self.sphere else None
        self.names = () if self._angles else tuple(self.source.names)
        if self.sphere:
            if n < 2:
                raise InputError("samples on a sphere have one column: give two or more")
            self.variety = UnitSphere(3 if self._angles else n)
            self._check_sphere()
        elif self.ideal:
            sizes = [(x.min(axis=1), x.max(axis=1)) for _, x in self._floats()]
            scale = float((np.max(sizes, axis=(0, 1)) - np.min(sizes, axis=(0, 1))).max())
            self.variety = variety = IdealVariety(n, self.ideal, scale / 2 or 1.0)
            variety.dimension(0)  # refuses equations that contradict each other
            self._check_ideal(variety)
        else:
            self.variety = Variety(n)

    def arguments(self) -> dict[str, Any]:
        return self.source.arguments() | self._options()

    def identity(self) -> str:
        return f"Samples({self.source.digest}, {self._options()})"

    def _floats(self) -> Iterator[tuple[Chunk, Array]]:
        return ((chunk, chunk.floats()) for chunk in self.source.chunks())

    def _angle_columns(self) -> tuple[int, int] | None:
        """Where the longitude and the latitude are, unless the rows are vectors."""
        if self.source.width != 2:
            return None
        names = ["".join(name.replace("_", " ").split()[:1]).lower() for name in self.source.names]
        for order in ((0, 1), (1, 0)):
            if names and names[order[0]] in _LONGITUDE and names[order[1]] in _LATITUDE:
                return order
        lengths = np.hypot(*next(self._floats())[1])
        return None if (np.abs(lengths - 1) < 0.05).all() else (0, 1)

    def _check_sphere(self) -> None:
        stretched = 0
        for chunk, x in self._floats():
            if self._angles:
                chunk.refuse(
                    np.abs(x[self._angles[1]]) > 90,
                    "the latitude is beyond 90 degrees: "
                    "give longitude, then latitude, or name the columns lon and lat",
                )
            else:
                chunk.refuse(~x.any(axis=0), "0 has no direction: give a unit vector")
                stretched += int((np.abs(np.hypot.reduce(x) - 1) > TOLERANCE).sum())
        if stretched:
            warn(f"{stretched} of the samples are not of length 1: their directions are used")

    def _check_ideal(self, variety: IdealVariety) -> None:
        for chunk, x in self._floats():
            with np.errstate(all="ignore"):
                distances = variety.distances(x)
            off = ~(distances <= TOLERANCE)
            chunk.refuse(
                off,
                f"the sample is off {variety} by about {distances[off.argmax()]:.1g} of the data's "
                f"size, beyond the tolerance {TOLERANCE:g}: correct the sample or the ideal",
            )

    def check_degree(self, degree: int) -> None:
        needed, seen = self.variety.dimension(degree), set[tuple[Fraction, ...]]()
        if self.ridge or needed <= self._distinct[0]:
            return
        for chunk in self.source.chunks():
            for row, weight in zip(zip(*chunk.columns), chunk.weights):
                if weight[0]:
                    seen.add(tuple(Fraction(*cell) for cell in row))
                if len(seen) >= needed:
                    self._distinct[0] = needed
                    return
        if not seen:
            raise InputError("every weight is 0: give some sample a positive weight")
        highest = next(d for d in range(degree + 1) if self.variety.dimension(d) > len(seen)) - 1
        raise SingularError(
            f"too few distinct points: degree {degree} needs {needed}, and there are {len(seen)}. "
            f"Give more samples, or use degree {highest} or less"
        )

    def useful_bits(self, degree: int) -> float:
        return 1500 + 32 * degree if self.sphere else math.inf

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        # Directions are irrational: they are rounded, and that error is added to the moments.
        bits = ctx.bits + -ctx.bits % 256 if self.sphere else 0
        known = self._sums.get(bits)
        if known is None or known.degree < degree:
            known = self._sums[bits] = self._accumulate(degree, bits)
        values = ctx.array(known.truncated(degree).values)
        if bits:
            values = ctx.widened(values, ctx.number(Fraction(4 * degree, 2**bits)))
        return Functional(self.n, degree, values)

    def _accumulate(self, degree: int, bits: int) -> Functional:
        rows = monomials.exponents(self.n, degree)
        total = RATIONALS.full(len(rows), 0)
        size = max(16, min(MAX_POINTS, 10**6 // monomials.count(self.n - 1, degree)))
        for chunk in self.source.chunks(size, "summing the samples"):
            columns = self._directions(chunk, bits) if self.sphere else chunk.columns
            *x, (weights, unit) = map(_over_one_denominator, [*columns, chunk.weights])
            sums = RATIONALS.pack(power_sums([tops for tops, _ in x], weights, degree))
            total += sums * monomials.values(rows, [fmpq(1, own) for _, own in x], RATIONALS) / unit
        if total[0] == 0:
            raise InputError("every weight is 0: give some sample a positive weight")
        return Functional(self.n, degree, total / total[0])

    def _directions(self, chunk: Chunk, bits: int) -> list[list[Ratio]]:
        """Unit vectors: exact if `bits` is 0, else each coordinate within 2^(1 - bits)."""
        if self._angles and not bits:
            raise not_exact("longitudes and latitudes have irrational coordinates")
        with balls(bits + 32) as wide:
            ctx, unit = wide if bits else RATIONALS, 1 << bits
            rounded: Callable[[Any], Ratio] = lambda x: (  # noqa: E731
                (int((x * unit).mid().floor().unique_fmpz()), unit)
                if bits
                else (int(x.p), int(x.q))
            )
            vectors = []
            for row in zip(*chunk.columns):
                if self._angles:
                    turns = (fmpq(*row[i]) / 180 for i in self._angles)
                    (sine, cosine), (height, width) = map(arb.sin_cos_pi_fmpq, turns)
                    vector = [width * cosine, width * sine, height]
                else:
                    vector = self.variety.locate(tuple(Fraction(*cell) for cell in row), ctx)
                vectors.append(list(map(rounded, vector)))
        return [list(column) for column in zip(*vectors)]


def _over_one_denominator(column: list[Ratio]) -> tuple[list[int], int]:
    denominators = {bottom for _, bottom in column}
    common = math.lcm(*denominators)
    factors = {bottom: common // bottom for bottom in denominators}
    return [factors[bottom] * top for top, bottom in column], common
