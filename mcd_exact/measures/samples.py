"""The empirical measure of samples. Its moments are exact, and accumulate in a stream."""

import hashlib
import itertools
import math
import os
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from flint import arb, fmpq

from mcd_exact.arithmetic import FLOATS, RATIONALS, Arithmetic, Array, accurately
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    NumberLike,
    PathLike,
    RowsLike,
    VectorLike,
)
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, SingularError, choice, warn
from mcd_exact.geometry.shapes import Cuboid
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import TOLERANCE, IdealVariety, UnitSphere, Variety, recognised
from mcd_exact.measures.data import DataMeasure
from mcd_exact.measures.nodes import Nodes
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.power_sums import MAX_POINTS, power_sums
from mcd_exact.tables.angles import angles_in
from mcd_exact.tables.layout import Options
from mcd_exact.tables.sources import Chunk, SampleSource, file_hash
from mcd_exact.tables.table import NamedRows, Ratio, Reading
from mcd_exact.tables.text import as_path


class Samples(DataMeasure):
    """The probability that gives each sample its share of the weights.

    The samples are the rows of `points`, or of a table or `.npy` `file`. `columns` chooses columns,
    by name or by number from 1. `weights` is a column, or a list of numbers. With `sphere`, rows
    are unit vectors, or longitude and latitude in the unit `angles`; `ideal` lists the equations of
    any other variety. `ridge` is added to the diagonal of the moment matrix in monomials. `header`,
    `skip` and `variable` settle what a file leaves open.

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
        header: bool | None = None,
        skip: int | None = None,
        variable: str | None = None,
        angles: Literal["degrees", "radians"] | None = None,
    ) -> None:
        self.angles = angles and choice("unit of angles", angles, ("degrees", "radians"))
        self._set_options(sphere or bool(angles), ideal, ridge)
        if file is None and isinstance(points, str | os.PathLike):
            points, file = None, points
        self.source = SampleSource(
            points, file, columns, weights, Options.of(header, skip, variable), self.sphere
        )
        self._sums: dict[int, Functional] = {}  # by the bits of the rounding; 0 for none
        self._distinct = [0]
        n = self.source.width
        limits.DIMENSION.check(n, "the number of columns")
        label = None if columns or not self.source.path else str(self.source.path)
        self._angles = (
            angles_in(self.source.names, next(self._floats())[1], self.angles, label)
            if self.sphere
            else None
        )
        if self.angles and not self._angles:
            raise InputError(
                f"`angles` is given, and there are {n} columns: choose 1 or 2 in `columns`"
            )
        self.names = () if self._angles else tuple(self.source.names)
        if self.sphere:
            if n < 2 and not self._angles:
                raise InputError(
                    "samples on a sphere have one column: give two or more, or set `angles`"
                )
            self.variety = UnitSphere(n + bool(self._angles))
            self._check_sphere()
        elif self.ideal:
            sizes = [(x.min(axis=1), x.max(axis=1)) for _, x in self._floats()]
            scale = float((np.max(sizes, axis=(0, 1)) - np.min(sizes, axis=(0, 1))).max())
            variety = IdealVariety(n, self.ideal, scale / 2 or 1.0)
            variety.dimension(0)  # refuses equations that contradict each other
            self._check_ideal(variety)
            self.variety = recognised(variety)
        else:
            self.variety = Variety(n)

    def arguments(self) -> dict[str, Any]:
        given, angles = self.source.arguments(), self._angles
        points = given.get("points")
        if angles and isinstance(points, list):  # written without their names
            given["points"] = [[row[i] for i in angles.columns] for row in points]
        unit = "radians" if angles and angles.radians else self.angles
        return given | self._options() | {"angles": unit}

    def stored_arguments(self) -> dict[str, Any]:
        options = self._options() | {"angles": self.angles}
        given = {key: value for key, value in options.items() if value is not None}
        return self.source.stored_arguments() | given

    @classmethod
    def from_stored(cls, **arguments: Any) -> "Samples":
        if "points" in arguments:
            rows: Any = NamedRows(arguments.pop("points"), arguments.pop("names"))
            return cls(rows, **arguments)
        file, digest = as_path(arguments["file"]), arguments.pop("digest")
        if file_hash(file) != arguments.pop("sha256"):
            raise InputError(f"{file} has changed since its samples were pickled: load it again")
        samples = cls(**arguments)
        if samples.source.digest != digest:
            raise InputError(
                f"the pickled samples took other columns of {file} than this release does: "
                "load it again, with `columns`"
            )
        return samples

    def first_identity(self) -> str:
        return f"Samples({self.source.digest}, {self._options()})"

    def identity(self) -> str:
        own = self.source.options
        how = (self.source.names, self._angles, own.header, own.skip, own.variable)
        return self.first_identity() + hashlib.sha256(repr(how).encode()).hexdigest()

    @property
    def readings(self) -> tuple[Reading, ...]:
        return (self.source.reading(str(self._angles or "")),) if self.source.path else ()

    def some(self, most: int) -> Array:
        """For a picture: evenly spaced rows, as columns of floats."""
        step, parts = self.source.count() // most + 1, []
        for chunk, x in self._floats():
            if self.sphere:
                x = np.array([FLOATS.ratios(own) for own in self._directions(chunk, 56)])
            parts.append(x[:, ::step])
        return np.hstack(parts)

    def atoms(self) -> Shapes | None:
        """The points, as boxes of no width, if they are in R^n and no more than a thousand."""
        first, *more = itertools.islice(self.source.chunks(1000), 2)
        if more or self.variety.rules:
            return None
        rows = itertools.compress(zip(*first.columns), (top for top, _ in first.weights))
        return Shapes(
            tuple(Cuboid(tuple((Fraction(*x), Fraction(*x)) for x in row)) for row in rows)
        )

    def _floats(self) -> Iterator[tuple[Chunk, Array]]:
        return ((chunk, chunk.floats()) for chunk in self.source.chunks())

    def _check_sphere(self) -> None:
        stretched = 0
        for chunk, x in self._floats():
            if self._angles:
                pole = math.pi / 2 + TOLERANCE if self._angles.radians else 90
                chunk.refuse(
                    (np.abs(x[list(self._angles.columns[1:])]) > pole).any(axis=0),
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

    def node_count(self, degree: int, bits: int) -> int | None:
        """Samples that are only near their variety do not serve, and nor does a ridge."""
        return None if self.ridge or self.ideal else self.source.count()

    def nodes(self, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
        plain = None if ctx.rigorous or self.sphere else self.source.plain_floats()
        if plain is not None:  # the same numbers, without a fraction for each
            head, tail = FLOATS.array([origin, [c - Fraction(float(c)) for c in origin]])[..., None]
            return Nodes(plain - head - tail, np.full(plain.shape[1], 1 / plain.shape[1]))
        offsets, weights = [], []
        for chunk in self.source.chunks():
            columns = self._directions(chunk, ctx.bits + 32) if self.sphere else chunk.columns
            pairs = zip(columns, (x.as_integer_ratio() for x in origin))
            offsets.append(
                [ctx.ratios((a * q - p * b, b * q) for a, b in own) for own, (p, q) in pairs]
            )
            weights.append(ctx.ratios(chunk.weights))
        x, shares = np.hstack(offsets), np.concatenate(weights)
        if self.sphere and ctx.rigorous:
            x = ctx.widened(x, ctx.number(Fraction(1, 2**ctx.bits)))
        return Nodes(x, shares / shares.sum())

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
        rows, unit = list(zip(*chunk.columns)), 1 << bits

        def vectors(ctx: Arithmetic) -> Array:
            return np.array([self._direction(row, ctx) for row in rows], dtype=object).T

        if not bits:
            return [[(int(x.p), int(x.q)) for x in column] for column in vectors(RATIONALS)]
        # No coordinate is above 1 in size, so each radius is below 2^-bits.
        columns = accurately(vectors, bits + 2)
        return [[(math.floor(to_fraction(x.mid()) * unit), unit) for x in own] for own in columns]

    def _direction(self, row: tuple[Ratio, ...], ctx: Arithmetic) -> list[Any]:
        if not self._angles:
            return self.variety.locate(tuple(Fraction(*cell) for cell in row), ctx)
        (sine, cosine), *latitude = (
            arb(fmpq(*row[i])).sin_cos()
            if self._angles.radians
            else arb.sin_cos_pi_fmpq(fmpq(*row[i]) / 180)
            for i in self._angles.columns
        )
        return [
            x for height, width in latitude for x in (width * cosine, width * sine, height)
        ] or [cosine, sine]


def _over_one_denominator(column: list[Ratio]) -> tuple[list[int], int]:
    denominators = {bottom for _, bottom in column}
    common = math.lcm(*denominators)
    factors = {bottom: common // bottom for bottom in denominators}
    return [factors[bottom] * top for top, bottom in column], common
