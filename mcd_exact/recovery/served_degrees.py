"""Whether a measure has the moments, or the points, that a degree needs."""

from mcd_exact.basics.errors import McdError
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import FromData


def require_data(measure: Measure, degree: int) -> None:
    """Refuse a degree that is beyond the measure's tails, its table or its points."""
    measure.require_moments(2 * degree)
    if isinstance(measure, FromData):
        measure.check_degree(degree)


def lacks_data(measure: Measure, degree: int) -> bool:
    try:
        require_data(measure, degree)
    except McdError:
        return True
    return False
