"""The estimators of the density, a file for each."""

from mcd_exact.basics.aliases import EstimatorName
from mcd_exact.basics.errors import choice
from mcd_exact.recovery.estimators.base import Estimator
from mcd_exact.recovery.estimators.diagonal import Diagonal
from mcd_exact.recovery.estimators.mixed import Mixed

DEFAULT_ESTIMATOR: Estimator = Diagonal()
ESTIMATORS: dict[EstimatorName, Estimator] = {
    estimator.name: estimator for estimator in (DEFAULT_ESTIMATOR, Mixed())
}


def estimator_named(name: str) -> Estimator:
    """The estimator that a user's word stands for, in any letter case."""
    return ESTIMATORS[choice("estimator", name, ESTIMATORS)]


__all__ = ["DEFAULT_ESTIMATOR", "ESTIMATORS", "Estimator", "estimator_named"]
