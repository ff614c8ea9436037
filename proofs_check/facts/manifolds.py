"""Facts about functions on a Riemannian manifold, and on the 2-sphere in particular.

On the 2-sphere, with its measure of mass 1 and a pole x, let r = (1 + <x, y>) / 2. The circle mean
of a function at r is its mean over the circle on which r has that value.
"""

from sympy import Eq, Rational, exp, symbols

from proofs_check.framework.facts import Fact

_PRODUCT_RULE = (
    "Chavel, Eigenvalues in Riemannian Geometry, with Leibniz's rule for weak derivatives from "
    "Evans, Partial Differential Equations, and Minkowski's inequality"
)

product, U0, U1, U2, v0, v1, v2 = symbols("product U0 U1 U2 v0 v1 v2")
whole, radial, cap, r, slope = symbols("whole radial cap r slope")

# On a short interval, u = exp(2t) and v = exp(3t) make every term of a product rule count.
_LENGTH = Rational(1, 1000)
_NORM_OF_V = ((exp(6 * _LENGTH) - 1) / 6) ** Rational(1, 2)
_NORM_OF_PRODUCT = ((exp(10 * _LENGTH) - 1) / 10) ** Rational(1, 2)
_FIRST_ORDER = {
    "U0": exp(2 * _LENGTH),
    "U1": 2 * exp(2 * _LENGTH),
    "v0": _NORM_OF_V,
    "v1": 3 * _NORM_OF_V,
}
_MEANINGS = {
    "U0": "max |u|",
    "U1": "the essential supremum of |grad u|, a weak gradient",
    "v0": "the norm of a smooth v",
    "v1": "that of grad v",
}

GRADIENT_OF_A_PRODUCT = Fact(
    "The product rule for the gradient in L2",
    _PRODUCT_RULE,
    product <= U0 * v1 + U1 * v0,
    sharp={**_FIRST_ORDER, "product": 5 * _NORM_OF_PRODUCT},
    meanings={**_MEANINGS, "product": "that of grad (u v)"},
)

LAPLACIAN_OF_A_PRODUCT = Fact(
    "The product rule for the Laplacian in L2",
    _PRODUCT_RULE,
    product <= U0 * v2 + 2 * U1 * v1 + U2 * v0,
    sharp={
        **_FIRST_ORDER,
        "U2": 4 * exp(2 * _LENGTH),
        "v2": 9 * _NORM_OF_V,
        "product": 25 * _NORM_OF_PRODUCT,
    },
    meanings={
        **_MEANINGS,
        "v2": "that of the Laplacian of v",
        "product": "that of the Laplacian of u v",
        "U2": "the essential supremum of the size of the weak Laplacian of u",
    },
)

ARCHIMEDES = Fact(
    "Archimedes' theorem that r is uniform on the 2-sphere",
    "Archimedes, On the Sphere and Cylinder",
    Eq(whole, radial),
    sharp={"whole": "1/3", "radial": "1/3"},  # <x, y>^2 = (2r - 1)^2
    meanings={
        "whole": "the mean of u over the sphere",
        "radial": "the integral of its circle mean over 0 <= r <= 1, where r = (1 + <x, y>) / 2",
    },
)

DIVERGENCE = Fact(
    "The divergence theorem on a cap of the 2-sphere",
    "Lee, Introduction to Smooth Manifolds",
    Eq(cap, -r * (1 - r) * slope),
    given=[r > 0, r < 1],
    sharp={"cap": "-4/9", "r": "1/3", "slope": 2},  # u = <x, y>, whose Laplacian is -2u
    meanings={
        "cap": "the integral, against the measure of mass 1, of the Laplacian of u in C^2 over "
        "the cap (1 + <x, y>) / 2 >= r",
        "slope": "the derivative in r of the mean of u over the cap's rim",
    },
)
