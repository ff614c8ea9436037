"""The empirical measure of samples. Its moments are exact, and accumulate in a stream."""

import hashlib
import itertools
import math
import os
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
from flint import fmpq

from mcd_exact.arithmetic import FLOATS, RATIONALS, Arithmetic, FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import NumberLike, PathLike, RowsLike, Vector, VectorLike
from mcd_exact.basics.errors import InputError, SingularError, choice
from mcd_exact.basics.files import as_path
from mcd_exact.basics.numbers import is_sequence
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.ideals import IdealVariety, recognised
from mcd_exact.geometry.shapes import Cuboid, Side
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import TOLERANCE, UnitSphere, Variety
from mcd_exact.measures.data import DataMeasure
from mcd_exact.measures.directions import check_directions, directions
from mcd_exact.measures.nodes import Nodes
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.power_sums import MAX_POINTS, power_sums
from mcd_exact.tables.angles import ANGLE_UNITS, Angles, AngleUnit, angles_in
from mcd_exact.tables.options import Options
from mcd_exact.tables.sources import Chunk, SampleSource, file_hash
from mcd_exact.tables.table import NamedRows, Ratio, Reading

_MOST_ATOMS = 1000  # more points than this are not listed as a support
_MOST_NUMBERS_SHOWN = 12  # in a notebook; of more, only the number of rows is given

# A chunk's sums hold a number for each sample and each monomial in all coordinates but the last.
# Chunks are cut to about this many numbers, but not to so few samples that overhead dominates.
_NUMBERS_PER_CHUNK = 10**6
_FEWEST_SAMPLES_PER_CHUNK = 16

# On a sphere the coordinates are irrational, and are rounded.
_PICTURE_BITS = 56  # a little more than a float holds
_NODE_GUARD_BITS = 32  # beyond the working precision
_BITS_STEP = 256  # sums are made at multiples of this, so that nearby precisions share them

# Rounded directions can never prove a matrix singular, so the precision must stop somewhere. These
# are heuristics.
_SPHERE_USEFUL_BITS = 1500
_SPHERE_USEFUL_BITS_PER_DEGREE = 32

_NO_WEIGHT = "every weight is 0: give some sample a positive weight"


class Samples(DataMeasure):
    """The probability that gives each sample an equal share of the mass, or its share by weight.

    Every number is read exactly, so the data needs no scaling or centring. :doc:`/docs/data`
    describes the file formats.

    Parameters
    ----------
    points : array, data frame or path
        A row for each sample. A flat list is samples on a line, and a path stands for `file`.
    file : path, optional
        A table of samples, in place of `points`.
    columns : sequence of str or int, optional
        The coordinates, by name or by number from 1. By default they are all but the weights.
    weights : str, int or sequence of numbers, optional
        The column of the weights, or the weights themselves. They are scaled to sum to 1.
    sphere : bool, default False
        Whether the samples are on a sphere. The rows are then unit vectors, or angles.
    ideal : str or sequence of str, optional
        Polynomials that are 0 at every sample, such as `"x2 - x1^2"`. Samples on a curve or a
        surface need them, or the moment matrix is singular.
    ridge : number, default 0
        It is added to the diagonal of the moment matrix in monomials, to make that invertible.
    header : bool, optional
        Whether the file's first line has the names of the columns. By default that is guessed.
    skip : int, optional
        The number of lines to leave out at the top of the file.
    variable : str, optional
        Which table to read of a file that has several, such as a sheet or an array.
    angles : str, optional
        With `"degrees"` or `"radians"`, a row is one angle on the circle, or a longitude and a
        latitude. With `"colatitude-degrees"` or `"colatitude-radians"`, it is a colatitude and an
        azimuth. This implies `sphere`.
    missing : {"refuse", "drop"}, default "refuse"
        What to do about a row that lacks a number.

    Raises
    ------
    InputError
        If the table cannot be read, if a cell is no number, or if a sample is off the zeros of
        `ideal`. A long file is streamed, so a bad row may be found only when the kernel is
        computed.

    Examples
    --------
    Where the polynomials can take any values at the samples, the kernel at a sample is 1 over its
    share of the mass:

    >>> from mcd_exact import Kernel
    >>> Kernel(Samples([0, 1, 3]), degree=2)(1, engine="exact").exact
    3
    >>> Kernel(Samples([0, 1, 3], weights=[1, 8, 1]), degree=2)(1, engine="exact").exact
    5/4
    """

    domain = "samples"

    @called_as("Samples([[0, 1], [2, 3], [4, 7]], weights=[1, 1, 2])")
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
        angles: AngleUnit | None = None,
        missing: Literal["refuse", "drop"] | None = None,
    ) -> None:
        self.angles = (
            choice("unit of angles", angles, ANGLE_UNITS)
            if is_sequence(angles) or angles
            else angles
        )
        treatment = choice("value of missing", missing or "refuse", ("refuse", "drop"))
        self.missing = "drop" if treatment == "drop" else None
        self._set_options(sphere or bool(angles), ideal, ridge)
        if file is None and isinstance(points, str | os.PathLike):
            file = points
            points = None
        options = Options.of(header, skip, variable)
        self.source = SampleSource(
            points, file, columns, weights, options, self.sphere, drops_missing=bool(self.missing)
        )
        limits.DIMENSION.check(self.source.width, "the number of columns")

        # Caches. They are containers, because an attribute can be set only once.
        self._moments_by_bits: dict[int, Functional] = {}  # of the rounding; 0 for none
        self._distinct_seen = [0]  # there are at least so many distinct points

        columns_are_chosen = columns is not None
        # How the columns are read, which may be a guess. `angles` is only what the user set.
        self.angles_read = self._find_angles(columns_are_chosen) if self.sphere else None
        self.names = () if self.angles_read else tuple(self.source.names)
        if self.sphere:
            self.variety = self._checked_sphere()
        elif self.ideal:
            self.variety = self._checked_ideal()
        else:
            self.variety = Variety(self.source.width)

    def _find_angles(self, columns_are_chosen: bool) -> Angles | None:
        """Which columns are angles, if the rows are not vectors."""
        # A guess at their order is worth a warning only for a file whose columns were not chosen.
        label = str(self.source.path) if self.source.path and not columns_are_chosen else None
        first_rows = next(self.source.chunks()).floats()
        angles = angles_in(self.source.names, first_rows, self.angles, label)
        if self.angles and not angles:
            raise InputError(
                f"`angles` is given, and there are {self.source.width} columns: "
                f"choose {'2' if 'colatitude' in self.angles else '1 or 2'} in `columns`"
            )
        return angles

    def _checked_sphere(self) -> UnitSphere:
        """The sphere of the samples, once each has been found to give a point of it."""
        n = self.source.width + 1 if self.angles_read else self.source.width
        if n < 2:
            raise InputError(
                "the samples have one column, too few for points on a sphere: give two or more, "
                "or set `angles`"
            )
        check_directions(self.source.chunks(), self.angles_read)
        return UnitSphere(n)

    def _checked_ideal(self) -> Variety:
        """The variety of `ideal`, once each sample has been found to lie on it."""
        variety = IdealVariety(self.source.width, self.ideal, self._half_range() or 1.0)
        variety.dimension(0)  # refuses equations that contradict each other
        for chunk in self.source.chunks():
            columns = chunk.floats()
            with np.errstate(all="ignore"):
                distances = variety.distances(columns)
            is_off = ~(distances <= TOLERANCE)  # NaN too
            chunk.refuse(
                is_off,
                f"the sample is off {variety} by about {distances[is_off.argmax()]:.1g} of the "
                f"data's size, beyond the tolerance {TOLERANCE:g}: correct the sample or the ideal",
            )
        return recognised(variety)

    def _half_range(self) -> float:
        """Half of the longest side of the box around the samples."""
        extremes = []
        for chunk in self.source.chunks():
            columns = chunk.floats()
            extremes += [columns.min(axis=1), columns.max(axis=1)]
        return float(np.ptp(extremes, axis=0).max()) / 2

    def arguments(self) -> dict[str, object]:
        arguments = self.source.arguments()
        rows = arguments.get("points")
        if self.angles_read and isinstance(rows, list):  # they are listed without their names
            arguments["points"] = [[row[i] for i in self.angles_read.unnamed_order] for row in rows]
        unit: str | None = self.angles
        if self.angles_read and self.angles_read.unit != "degrees":
            unit = self.angles_read.unit
        return arguments | self._options() | {"angles": unit, "missing": self.missing}

    def _shown_arguments(self) -> dict[str, object]:
        arguments = self.arguments()
        rows = arguments.get("points")
        if isinstance(rows, list) and len(rows) * self.source.width > _MOST_NUMBERS_SHOWN:
            weights = arguments["weights"] and "<given>"
            return arguments | {"points": f"<{len(rows)} rows>", "weights": weights}
        return arguments

    def stored_arguments(self) -> dict[str, object]:
        options = self._options() | {"angles": self.angles, "missing": self.missing}
        set_options = {key: value for key, value in options.items() if value is not None}
        return self.source.stored_arguments() | set_options

    @classmethod
    def from_stored(cls, **arguments: Any) -> "Samples":
        """A pickle holds the rows, or else a file's path and what shows that it is unchanged."""
        if "points" in arguments:
            arguments["points"] = NamedRows(arguments["points"], arguments.pop("names"))
            return cls(**arguments)
        file = as_path(arguments["file"])
        digest = arguments.pop("digest")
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
        options = self.source.options
        how_read = (
            self.source.names,
            self.angles_read,
            options.header,
            options.skip,
            options.variable,
        )
        recipe = repr(how_read) + (self.missing or "")
        return self.first_identity() + hashlib.sha256(recipe.encode()).hexdigest()

    @property
    def readings(self) -> tuple[Reading, ...]:
        if not self.source.path:
            return ()
        note = str(self.angles_read) if self.angles_read else ""
        return (self.source.reading(note),)

    @property
    def files(self) -> list[str]:
        return [str(self.source.path)] if self.source.path else []

    def _coordinates(self, chunk: Chunk, bits: int) -> list[list[Ratio]]:
        """A list for each coordinate: exact, or on a sphere as `directions` rounds them."""
        return directions(chunk, self.angles_read, bits) if self.sphere else chunk.columns

    def thinned(self, most: int) -> FloatArray:
        """For a picture: up to about `most` evenly spaced samples, each a column of floats."""
        step = self.source.count() // most + 1
        blocks = []
        for chunk in self.source.chunks():
            coordinates = self._coordinates(chunk, _PICTURE_BITS)
            floats = np.array([FLOATS.ratios(column) for column in coordinates])
            blocks.append(floats[:, ::step])
        return np.hstack(blocks)

    def atoms(self) -> Shapes | None:
        """The points of positive weight, as boxes of no width, if they are few and in R^n."""
        first_chunk, *more_chunks = itertools.islice(self.source.chunks(_MOST_ATOMS), 2)
        if more_chunks or self.variety.rules:
            return None
        boxes = [Cuboid(tuple((x, x) for x in point)) for point in _weighted_points(first_chunk)]
        return Shapes(tuple(boxes))

    def ends(self) -> Side:
        values = {x for chunk in self.source.chunks() for (x,) in _weighted_points(chunk)}
        return min(values), max(values)

    def check_degree(self, degree: int) -> None:
        """Without a ridge, M is singular if there are fewer distinct points than it has rows."""
        needed = self.variety.dimension(degree)
        if self.ridge or needed <= self._distinct_seen[0]:
            return
        distinct: set[Vector] = set()
        for chunk in self.source.chunks():
            for point in _weighted_points(chunk):
                distinct.add(point)
                if len(distinct) >= needed:
                    self._distinct_seen[0] = needed
                    return
        count = len(distinct)
        if not count:
            raise InputError(_NO_WEIGHT)
        first_too_high = next(d for d in range(degree + 1) if self.variety.dimension(d) > count)
        raise SingularError(
            f"too few distinct points: degree {degree} needs {needed}, and there are {count}. "
            f"Give more samples, or use degree {first_too_high - 1} or less"
        )

    def useful_bits(self, degree: int) -> float:
        if not self.sphere:
            return math.inf
        return _SPHERE_USEFUL_BITS + _SPHERE_USEFUL_BITS_PER_DEGREE * degree

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        bits = math.ceil(ctx.bits / _BITS_STEP) * _BITS_STEP if self.sphere else 0
        moments = self._moments_by_bits.get(bits)
        if moments is None or moments.degree < degree:
            moments = self._accumulate(degree, bits)
            self._moments_by_bits[bits] = moments
        values = ctx.array(moments.truncated(degree).values)
        if bits:
            # Each coordinate is at most 1 in size, and was moved by at most h = 2^(1 - bits). That
            # moves a monomial, and so its mean, by at most (1 + h)^degree - 1 <= 2 h degree.
            rounding_error = Fraction(4 * degree, 2**bits)
            values = ctx.widened(values, ctx.number(rounding_error))
        return Functional(self.n, degree, values)

    def _accumulate(self, degree: int, bits: int) -> Functional:
        """The exact moments of the `_coordinates`, summed in integers a chunk at a time."""
        exponents = monomials.exponents(self.n, degree)
        total = RATIONALS.full(len(exponents), 0)
        affordable_size = _NUMBERS_PER_CHUNK // monomials.count(self.n - 1, degree)
        chunk_size = max(_FEWEST_SAMPLES_PER_CHUNK, min(MAX_POINTS, affordable_size))
        for chunk in self.source.chunks(chunk_size, "summing the samples"):
            columns = [_over_one_denominator(column) for column in self._coordinates(chunk, bits)]
            weights = _over_one_denominator(chunk.weights)
            numerators = [column.numerators for column in columns]
            integer_sums = np.fromiter(power_sums(numerators, weights.numerators, degree), object)
            units = [fmpq(1, column.denominator) for column in columns]
            monomial_units = monomials.values(exponents, units, RATIONALS)
            total += integer_sums * monomial_units / weights.denominator
        mass = total[0]
        if mass == 0:
            raise InputError(_NO_WEIGHT)
        return Functional(self.n, degree, total / mass)

    def node_count(self, degree: int, bits: int) -> int | None:
        """Samples that are only near their variety do not serve, and nor does a ridge."""
        return None if self.ridge or self.ideal else self.source.count()

    def nodes(self, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
        """The samples themselves. They are the measure, so there is no error of quadrature."""
        if not ctx.rigorous and not self.sphere:
            float_columns = self.source.plain_floats()
            if float_columns is not None:
                return _float_nodes(float_columns, origin)
        offset_blocks = []
        weight_blocks = []
        for chunk in self.source.chunks():
            columns = self._coordinates(chunk, ctx.bits + _NODE_GUARD_BITS)
            offset_blocks.append(
                [ctx.ratios(_minus(column, start)) for column, start in zip(columns, origin)]
            )
            weight_blocks.append(ctx.ratios(chunk.weights))
        offsets = np.hstack(offset_blocks)
        weights = np.concatenate(weight_blocks)
        if self.sphere and ctx.rigorous:
            # The directions were rounded by at most 2^(1 - bits - guard bits), which is below this.
            rounding_error = Fraction(1, 2**ctx.bits)
            offsets = ctx.widened(offsets, ctx.number(rounding_error))
        return Nodes(offsets, weights / weights.sum())


def _weighted_points(chunk: Chunk) -> Iterator[Vector]:
    """The chunk's rows whose weight is not 0."""
    for row, (weight_numerator, _) in zip(zip(*chunk.columns), chunk.weights):
        if weight_numerator:
            yield tuple(Fraction(*cell) for cell in row)


def _float_nodes(columns: FloatArray, origin: Vector) -> Nodes:
    """Equally weighted samples that are floats already, without making a fraction of each.

    The origin is taken off as a float and then its remainder, so that its rounding is not felt.
    """
    remainders = [x - Fraction(float(x)) for x in origin]
    rounded_origin, remainder = FLOATS.array([origin, remainders])[..., None]
    count = columns.shape[1]
    return Nodes(columns - rounded_origin - remainder, np.full(count, 1 / count))


def _minus(column: list[Ratio], start: Fraction) -> Iterator[Ratio]:
    """Each ratio less `start`, exactly. Not reducing the results is what makes this quick."""
    start_top, start_bottom = start.as_integer_ratio()
    return (
        (top * start_bottom - start_top * bottom, bottom * start_bottom) for top, bottom in column
    )


class _IntegerColumn(NamedTuple):
    numerators: list[int]
    denominator: int


def _over_one_denominator(column: list[Ratio]) -> _IntegerColumn:
    denominators = {bottom for _, bottom in column}
    common = math.lcm(*denominators)
    factors = {bottom: common // bottom for bottom in denominators}
    return _IntegerColumn([factors[bottom] * top for top, bottom in column], common)
