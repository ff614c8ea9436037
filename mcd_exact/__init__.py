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


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = found = getattr(import_module(f"mcd_exact.{home}"), name)
            return found
    raise AttributeError(f"module 'mcd_exact' has no attribute {name!r}")
