"""The symbols that derivations are written in.

Those that can occur in a result carry no assumptions, so that they equal a user's `Symbol("n")`.
"""

from sympy import Symbol

N = Symbol("n")  # the dimension of the ambient space
K = Symbol("k")  # the degree of a zonal mollifier, or the power of a polynomial one
L = Symbol("l")  # the degree of a spherical harmonic
T = Symbol("t")  # <x, y>, for two points of the sphere
ALPHA = Symbol("alpha")  # (n - 2)/2, the parameter of Gegenbauer's polynomials
R = Symbol("r", positive=True)  # runs over [0, 1]: |y| in space, and (1 + t)/2 on the sphere
