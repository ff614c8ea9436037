"""Mollified Christoffel-Darboux kernels, to as many certified digits as you ask for.

>>> from mcd_exact import Kernel, Sphere, Zonal
>>> kernel = Kernel(Sphere(3, density="1 + x1*x2 + x3/3"), degree=2, mollifier=Zonal())
>>> kernel((0, 0, 1), engine="exact").exact
57009/37276

The names in `__all__` are the public interface. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "analysis.audit": ["Audit", "assert_kernel_close", "audit"],
    "analysis.conditioning": ["Conditioning", "conditioning"],
    "analysis.decomposition": ["Decomposition", "errors_at"],
    "analysis.error_norms": ["ErrorNorms", "error_norms"],
    "analysis.sweep": ["sweep"],
    "closed_forms": ["Derivation", "derive"],
    "errors": [
        "InputError",
        "LimitError",
        "McdError",
        "McdWarning",
        "NotExactError",
        "SingularError",
    ],
    "files.problem_files": ["example", "load_problem", "parse_problem"],
    "kernel": ["Kernel", "Result"],
    "measures": [
        "Ball",
        "Box",
        "Measure",
        "Moments",
        "Product",
        "Samples",
        "Simplex",
        "Sphere",
        "Union",
    ],
    "mollifiers": [
        "BoxMollifier",
        "Bump",
        "Cap",
        "CustomMollifier",
        "Mollifier",
        "Point",
        "PolynomialMollifier",
        "ProductMollifier",
        "Zonal",
    ],
    "problem": ["Problem"],
    "report.plots": ["plot", "plot_conditioning", "plot_errors"],
    "value": ["Value"],
}

__all__ = [
    "Audit",
    "Ball",
    "Box",
    "BoxMollifier",
    "Bump",
    "Cap",
    "Conditioning",
    "CustomMollifier",
    "Decomposition",
    "Derivation",
    "ErrorNorms",
    "InputError",
    "Kernel",
    "LimitError",
    "McdError",
    "McdWarning",
    "Measure",
    "Mollifier",
    "Moments",
    "NotExactError",
    "Point",
    "PolynomialMollifier",
    "Problem",
    "Product",
    "ProductMollifier",
    "Result",
    "Samples",
    "Simplex",
    "SingularError",
    "Sphere",
    "Union",
    "Value",
    "Zonal",
    "assert_kernel_close",
    "audit",
    "conditioning",
    "derive",
    "error_norms",
    "errors_at",
    "example",
    "load_problem",
    "parse_problem",
    "plot",
    "plot_conditioning",
    "plot_errors",
    "sweep",
]

if TYPE_CHECKING:
    from mcd_exact.analysis.audit import Audit, assert_kernel_close, audit
    from mcd_exact.analysis.conditioning import Conditioning, conditioning
    from mcd_exact.analysis.decomposition import Decomposition, errors_at
    from mcd_exact.analysis.error_norms import ErrorNorms, error_norms
    from mcd_exact.analysis.sweep import sweep
    from mcd_exact.closed_forms import Derivation, derive
    from mcd_exact.errors import (
        InputError,
        LimitError,
        McdError,
        McdWarning,
        NotExactError,
        SingularError,
    )
    from mcd_exact.files.problem_files import example, load_problem, parse_problem
    from mcd_exact.kernel import Kernel, Result
    from mcd_exact.measures import (
        Ball,
        Box,
        Measure,
        Moments,
        Product,
        Samples,
        Simplex,
        Sphere,
        Union,
    )
    from mcd_exact.mollifiers import (
        BoxMollifier,
        Bump,
        Cap,
        CustomMollifier,
        Mollifier,
        Point,
        PolynomialMollifier,
        ProductMollifier,
        Zonal,
    )
    from mcd_exact.problem import Problem
    from mcd_exact.report.plots import plot, plot_conditioning, plot_errors
    from mcd_exact.value import Value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = found = getattr(import_module(f"mcd_exact.{home}"), name)
            return found
    raise AttributeError(f"module 'mcd_exact' has no attribute {name!r}")
