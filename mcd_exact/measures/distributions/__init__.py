"""SciPy's distributions, as measures. Their parameters are taken exactly as given.

A family in the table of `continuous` becomes a box with its density written out, and one in that
of `discrete` is given by its recurrence. Both are certified. Any other gets an estimate.
"""

import inspect
import math
from contextlib import suppress
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from mcd_exact.basics.errors import InputError, LimitError, quoted
from mcd_exact.basics.numbers import is_sequence, positive, rational
from mcd_exact.measures.base import Measure
from mcd_exact.measures.box import Box
from mcd_exact.measures.classical_weights.sides import End
from mcd_exact.measures.distributions.continuous import CONTINUOUS, written_out
from mcd_exact.measures.distributions.discrete import DiscreteLaw
from mcd_exact.measures.distributions.histogram import Histogram
from mcd_exact.measures.distributions.multivariate import multivariate_normal
from mcd_exact.measures.samples import Samples
from mcd_exact.measures.tabulated.frozen import FrozenDensity, scipy_family


class Distribution(Protocol):
    """A frozen distribution of `scipy.stats`, such as `beta(2, 3)` or `poisson(4)`."""

    def entropy(self) -> object: ...


def is_distribution(given: object) -> bool:
    """Whether it is of a class of `scipy.stats`, or of one that a user has derived from those."""
    return any(kind.__module__.startswith("scipy.stats") for kind in type(given).__mro__)


def as_measure(given: object, role: str = "the measure") -> Measure:
    """A user's measure, or that of their SciPy distribution, or of their array or data frame.

    `role` names it in errors.
    """
    if isinstance(given, Measure):
        return given
    if hasattr(given, "shape") and is_sequence(given):
        return Samples(given)  # type: ignore[arg-type]
    if not is_distribution(given):
        raise InputError(
            f"{role} is given as {quoted(given)}: give a measure, such as Box([0, 1]) or "
            "Samples(rows)"
        )
    return _from_scipy(given, role)


def _from_scipy(distribution: Any, role: str) -> Measure:
    from scipy import stats

    if type(distribution) is type(stats.multivariate_normal()):
        return multivariate_normal(distribution)
    generators = stats.rv_continuous | stats.rv_discrete
    if isinstance(distribution, generators):
        if distribution.numargs:
            raise InputError(
                f"{role} is a family of SciPy without its parameters, {distribution.shapes}: "
                "give them, as in beta(2, 3)"
            )
        return _of_generator(distribution, (), {})
    if isinstance(getattr(distribution, "dist", None), generators):
        if distribution.dist.name == "poisson_binom":  # its one parameter is a list
            return DiscreteLaw(FrozenDensity(distribution))
        return _of_generator(distribution.dist, distribution.args, distribution.kwds)
    if all(hasattr(distribution, method) for method in ("icdf", "logpdf", "support")):
        return _of_random_variable(distribution)
    raise InputError(
        f"{role} is SciPy's {type(distribution).__name__}: give a distribution on a line, a frozen "
        "multivariate_normal, a Product of distributions, or a shape with the density written out"
    )


def _of_generator(generator: Any, args: tuple[object, ...], keywords: dict[str, object]) -> Measure:
    """From an `rv_continuous` or an `rv_discrete`, and the arguments that it was frozen with."""
    from scipy import stats

    names = (generator.shapes or "").replace(",", " ").split()
    parameters = dict(zip([*names, "loc", "scale"], args)) | keywords
    frozen = FrozenDensity(
        _own_name(generator) or generator,
        tuple(_shape(parameters[name], name) for name in names),
        rational(_scalar(parameters.get("loc", 0)), "loc"),
        positive(_scalar(parameters.get("scale", 1)), "scale"),
    )
    if hasattr(generator, "xk"):  # from rv_discrete(values=...)
        points = [[frozen.loc + rational(x, "a value")] for x in generator.xk]
        return Samples(points, weights=list(generator.pk))
    if type(generator) is stats.rv_histogram and hasattr(generator, "_histogram"):
        return _of_histogram(generator, frozen)
    if isinstance(generator, stats.rv_discrete):
        return DiscreteLaw(frozen)
    return _continuous(frozen)


def _own_name(generator: Any) -> str | None:
    """The name of SciPy's own family that this is. A user's class may bear any name."""
    family = scipy_family(generator.name)
    is_same = type(generator) is type(family) and (generator.a, generator.b) == (family.a, family.b)
    return generator.name if is_same else None


def _scalar(parameter: object) -> object:
    """A parameter, taken out of an array of no dimensions."""
    return parameter[()] if isinstance(parameter, np.ndarray) else parameter


def _shape(parameter: object, name: str) -> End:
    """A shape parameter. It may be infinite, as where a normal distribution is cut on one side."""
    value = _scalar(parameter)
    if isinstance(value, float | np.floating) and math.isinf(value):
        return float(value)
    return rational(value, f"the parameter {name}")


def _continuous(frozen: FrozenDensity) -> Box:
    side = frozen.side()
    if isinstance(frozen.family, str) and frozen.family in CONTINUOUS:
        with suppress(LimitError):  # an exponent as huge as a fitted t's may be gets an estimate
            return written_out(frozen)
    return Box([side], density=frozen, normalize=True)


def _of_histogram(histogram: Any, frozen: FrozenDensity) -> Histogram:
    """From the numbers that it was made of, which have no public name. Its `pdf` is rounded."""
    contents, bins = map(np.asarray, histogram._histogram)
    edges = [frozen.loc + frozen.scale * rational(edge, "an edge of a bin") for edge in bins]
    heights = [rational(content, "the content of a bin") for content in contents]
    are_counts = not histogram._density
    if histogram._density is None:  # SciPy then goes by whether the bins are about equal
        are_counts = np.allclose(np.diff(bins), bins[1] - bins[0])
    return Histogram.of_counts(edges, heights) if are_counts else Histogram(edges, heights)


def _of_random_variable(variable: Any) -> Measure:
    """From SciPy's newer classes, such as `Normal(mu=1, sigma=2)`."""
    from scipy import stats

    def parameter(name: str) -> Fraction:
        return rational(_scalar(getattr(variable, name)), f"the parameter {name}")

    kind = type(variable)
    if np.isnan(variable.support()).any():  # SciPy has then replaced every parameter by NaN
        raise InputError(
            f"this {kind.__name__} is no distribution: give parameters in SciPy's range"
        )
    if kind is type(stats.Normal()):
        return _continuous(FrozenDensity("norm"))
    if kind is stats.Normal:
        return _continuous(FrozenDensity("norm", (), parameter("mu"), parameter("sigma")))
    if kind is stats.Uniform:
        width = parameter("b") - parameter("a")
        return _continuous(FrozenDensity("uniform", (), parameter("a"), width))
    if kind is getattr(stats, "Binomial", None):
        return DiscreteLaw(FrozenDensity("binom", (parameter("n"), parameter("p"))))
    if any(base.__name__ == "DiscreteDistribution" for base in inspect.getmro(kind)):
        return DiscreteLaw(FrozenDensity(variable))
    return _continuous(FrozenDensity(variable))
