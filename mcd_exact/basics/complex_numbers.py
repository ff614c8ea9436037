"""Complex numbers as programs hold and print them. Only moments may be complex."""

import re
from numbers import Complex, Real

from flint import acb

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import is_sympy

_UNSIGNED = r"(?=[.,]?\d)[\d.,]+(?:[eEdD][-+\u2212]?\d+)?(?:/\d+)?"
_UNIT = r"\*?(?:im|[ijIJ])"  # of Julia, MATLAB and R, Python, and Mathematica
IMAGINARY = _UNSIGNED + _UNIT
# Older versions of NumPy write 1+-2j.
COMPLEX = re.compile(
    rf"(?P<bracket>\( *)?(?:(?P<real>[-+\u2212]?{_UNSIGNED}) *(?=[-+\u2212]))?"
    rf"(?:\+ *)?(?P<sign>[-\u2212])? *(?P<imaginary>{_UNSIGNED}){_UNIT}(?(bracket) *\))"
)


def complex_parts(value: object) -> tuple[object, object] | None:
    """The real and the imaginary part, still to be read as numbers. None if it is not complex.

    >>> complex_parts("(1/2-3e-2j)"), complex_parts("2i"), complex_parts(1 + 2j), complex_parts(1)
    (('1/2', '-3e-2'), ('0', '2'), (1.0, 2.0), None)
    """
    if isinstance(value, str):
        match = COMPLEX.fullmatch(value.strip())
        if not match:
            return None
        return match["real"] or "0", ("-" if match["sign"] else "") + match["imaginary"]
    if isinstance(value, acb) or (isinstance(value, Complex) and not isinstance(value, Real)):
        return value.real, value.imag
    is_constant = is_sympy(value) and getattr(value, "is_number", False)
    if is_constant and getattr(value, "is_complex", False) and not getattr(value, "is_real", True):
        real, imaginary = value.as_real_imag()  # type: ignore[attr-defined]
        return real, imaginary
    return None


def refuse_complex(value: object, name: str) -> None:
    """If it is complex, say that it may not be."""
    if complex_parts(value):
        raise InputError(
            f"{name} is {quoted(value)}: give a real number. Complex variables (Bergman kernels) "
            "are not supported; a point x + iy can be given as (x, y)"
        )
