"""Four engines, one interface: each computes l^T M^-1 l in its own arithmetic."""

from mcd_exact.basics.aliases import EngineName
from mcd_exact.engines.arb_engine import ArbEngine
from mcd_exact.engines.base import Engine, Request
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.engines.mpmath_engine import MpmathEngine

ENGINES: dict[EngineName, type[Engine]] = {
    "arb": ArbEngine,
    "mpmath": MpmathEngine,
    "exact": ExactEngine,
    "float": FloatEngine,
}

__all__ = ["ENGINES", "Engine", "Request"]
