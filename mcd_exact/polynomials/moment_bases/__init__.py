"""The bases that moments may be given in. Each is a `MomentBasis`, and an entry of `BASES`."""

from mcd_exact.basics.errors import choice
from mcd_exact.polynomials.moment_bases.base import Index, MomentBasis, Side
from mcd_exact.polynomials.moment_bases.box import Chebyshev, Legendre, Monomials
from mcd_exact.polynomials.moment_bases.circle import Fourier
from mcd_exact.polynomials.moment_bases.sphere import Harmonics

__all__ = ["BASES", "MONOMIALS", "Index", "MomentBasis", "Side", "moment_basis"]

MONOMIALS = Monomials()
BASES: dict[str, MomentBasis] = {
    basis.name: basis for basis in (MONOMIALS, Chebyshev(), Legendre(), Fourier(), Harmonics())
}


def moment_basis(name: object, bounds: object = None) -> MomentBasis:
    """The basis that a user names, on the user's `bounds` if there are any.

    >>> print(moment_basis("chebyshev", [0, "1/2"]))
    Chebyshev moments on [0, 0.5]
    """
    basis = BASES[choice("basis", name, BASES)]
    return basis if bounds is None else basis.on(bounds)
