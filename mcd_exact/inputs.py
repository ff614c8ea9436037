"""What users give for a measure, a problem or a mollifier, as the parts of a kernel.

Whatever has one plain meaning is taken in that meaning. Whatever has two is refused, with the line
to type for each.
"""

import inspect
import os
import re
from collections.abc import Callable, Mapping
from numbers import Number, Real
from typing import Any, NamedTuple, Protocol, get_args, runtime_checkable

import numpy as np

from mcd_exact import problem_files
from mcd_exact.basics.aliases import PathLike, RegionName, RowsLike
from mcd_exact.basics.errors import InputError, choice, quoted, unknown
from mcd_exact.basics.expressions import has_symbols
from mcd_exact.basics.files import as_path
from mcd_exact.basics.numbers import is_sequence
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure, Moments, Samples
from mcd_exact.measures.distributions import Distribution, as_measure, is_distribution
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.mollifiers.resolution import is_auto
from mcd_exact.problem_files import Statement
from mcd_exact.recovery.estimators import Estimator, estimator_named
from mcd_exact.recovery.mollifier_choice import open_mollifier
from mcd_exact.tables.kinds import kind_of_file
from mcd_exact.tables.text import read_text

_MOST_SIDES = 3  # a longer list of ascending pairs is far more likely samples than a box
_SIGNS_OF_A_FORMULA = frozenset("^*+()")
_ADVISED_OPTION = re.compile(r"`(columns|missing|header|skip|variable)\b")


@runtime_checkable
class StatesAProblem(Protocol):
    """A problem, or a kernel, which is a problem and a degree."""

    def _statement(self) -> Statement: ...


# Rows are samples, and text is the path of a table or of a problem file, or an example's name.
ProblemLike = StatesAProblem | Measure | Distribution | RowsLike | PathLike
MollifierLike = Mollifier | str  # text is a kind, such as "bump", or "auto"


class Parts(NamedTuple):
    """A measure, a mollifier, a region and an estimator that go together."""

    measure: Measure
    mollifier: Mollifier
    region: RegionName
    estimator: Estimator


def checked_parts(
    given: object, mollifier: object = None, region: object = None, estimator: object = None
) -> Parts:
    """The parts that `given` states, but for those of the other arguments that are not None."""
    stated = _statement(given)
    measure = stated.measure
    region = stated.region if region is None else region
    region_name: RegionName = choice("region", region, get_args(RegionName))
    if region_name == "support" and measure.support is None:
        raise InputError(
            'region = "support" needs a measure whose support is known, and that of the '
            f'{measure.domain} is not: use region = "ambient"'
        )
    named_estimator = estimator_named(str(stated.estimator if estimator is None else estimator))
    mollifier = stated.mollifier if mollifier is None else mollifier
    if mollifier is None:
        mollifier = "auto" if named_estimator.needs_mollifier else Point()
    checked = as_mollifier(mollifier, measure.variety)
    checked.fitted(measure.variety, 1)  # refuses a variety that it does not fit
    named_estimator.check(checked)
    return Parts(measure, checked, region_name, named_estimator)


def as_mollifier(given: object, variety: Variety) -> Mollifier:
    """A mollifier, or one that is named by its kind, its class, or its table in a problem file."""
    if isinstance(given, Mollifier):
        return given
    if is_auto(given):
        return open_mollifier(variety)
    if isinstance(given, Mapping):
        return problem_files.mollifier_from(dict(given), "the mollifier")
    if isinstance(given, type) and issubclass(given, Mollifier):
        given = getattr(given, "kind", given)
    if isinstance(given, str) and given.strip().isalpha():
        if given.strip().lower() in get_args(RegionName):
            raise InputError(f"{quoted(given)} is a region, not a mollifier: give region={given!r}")
        return problem_files.mollifier_of_kind(given)
    kind = "Cap" if variety.rules else "PolynomialMollifier"
    if isinstance(given, Number | str):
        raise InputError(
            f"the mollifier is given as {quoted(given)}, which names no kind: "
            f"for that width, give {kind}({quoted(given)})"
        )
    raise InputError(f'{quoted(given)} is not a mollifier: give one such as {kind}(0.1), or "auto"')


def _statement(given: object) -> Statement:
    if isinstance(given, StatesAProblem) and not isinstance(given, type):
        stated = given._statement()
        # The classical kernel leaves the mollifier open, for an estimator that needs one.
        return stated._replace(mollifier=None) if stated.mollifier == Point() else stated
    if isinstance(given, str | os.PathLike):
        return _named(given)
    return Statement(_measure(given))


def _named(name: PathLike) -> Statement:
    """What the file of this name holds, or else the example, as on the command line."""
    path = as_path(name)
    if not os.path.exists(path):
        examples = problem_files.examples()
        if str(name) in examples:
            return problem_files.example_statement(str(name))
        if path.stem in examples:
            raise InputError(f"there is no file {name}: for the example, give {path.stem!r}")
        if isinstance(name, str) and _SIGNS_OF_A_FORMULA & set(name):
            raise InputError(
                f"there is no file {quoted(name)}: if it is a density, say where it lives, "
                f"as in Box([-1, 1], density={quoted(name)})"
            )
        if isinstance(name, str) and name == path.stem:
            raise unknown("file or example", name, examples)
    kind = kind_of_file(path)
    if kind == "problem":
        text = read_text(path)
        with problem_files.naming(path):
            return problem_files.statement_in(text, path.parent)
    return Statement(_read(Moments if kind == "moments" else Samples, path))


def _read(kind: Callable[[Any], Measure], data: object) -> Measure:
    """The data as that kind of measure. Advice to set an option also says where that is done."""
    try:
        return kind(data)
    except InputError as error:
        if not _ADVISED_OPTION.search(str(error)):
            raise
        raise InputError(
            f"{error}. That is an argument of {kind.__name__}(data, ...), which you can give in "
            "place of the data"
        ) from None


def _measure(given: Any) -> Measure:
    if isinstance(given, Measure) or is_distribution(given):
        return as_measure(given)
    if isinstance(given, Mapping):
        if any(isinstance(key, str) for key in given):
            raise InputError(
                "a mapping may hold columns of samples, or moments: "
                "give pandas.DataFrame(mapping) or Moments(mapping)"
            )
        return Moments(given)
    if _may_be_bounds(given):
        raise InputError(
            f"{quoted(given)} may be the bounds of a box, or samples: "
            f"give Box({quoted(given)}) or Samples({quoted(given)})"
        )
    if _may_be_a_moment_matrix(given):
        raise InputError(
            "a symmetric matrix may hold moments or samples: "
            'give Moments(matrix, layout="matrix") or Samples(matrix)'
        )
    if is_sequence(given) and not isinstance(given, type):
        return _read(Samples, given)
    if has_symbols(given) or inspect.isroutine(given) or isinstance(given, np.ufunc):
        raise InputError(
            "a formula or a function does not say where the measure lives: "
            "give it as the density of a shape, as in Box([-1, 1], density=f)"
        )
    raise InputError(
        f"{quoted(given)} is not a measure: give one such as Box([0, 1]), samples as an array or "
        "a data frame, or the name of a file or of an example"
    )


def _may_be_bounds(given: object) -> bool:
    """Whether it is typed as `Box` takes its bounds: a pair, or a few pairs, that ascend."""
    if not isinstance(given, list | tuple):
        return False
    return _is_side(given) or (0 < len(given) <= _MOST_SIDES and all(map(_is_side, given)))


def _is_side(given: object) -> bool:
    if not (isinstance(given, list | tuple) and len(given) == 2):
        return False
    low, high = given
    if isinstance(low, Real) and isinstance(high, Real):
        return low < high
    return isinstance(low, str) or isinstance(high, str)  # as "inf" and "pi" are


def _may_be_a_moment_matrix(given: object) -> bool:
    """As samples, its n rows in R^n would serve no degree but 0."""
    shape = getattr(given, "shape", ())
    if not (isinstance(shape, tuple) and len(shape) == 2 and shape[0] == shape[1] > 1):
        return False
    matrix = np.asarray(given)
    return matrix.ndim == 2 and bool((matrix == matrix.T).all())
