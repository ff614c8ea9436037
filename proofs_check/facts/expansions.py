"""What an orthogonal expansion leaves out. The first eigenfunction left out gives equality."""

from sympy import factorial, symbols

from proofs_check.framework.facts import Fact

distance, energy, n = symbols("distance energy n")
d, k, s = symbols("d k s", integer=True)

LEGENDRE_TAIL = Fact(
    "The tail of a Legendre series",
    "Schwab, p- and hp-Finite Element Methods",
    distance * factorial(d + 1 + k) / factorial(d + 1 - k) <= energy,
    given=[k >= 0, k <= d + 1],
    sharp={"distance": "2/9", "energy": 80, "d": 3, "k": 2},  # Legendre's P_4
    meanings={
        "distance": "the squared distance in L2[-1, 1] from u in H^k to the polynomials of "
        "degree d",
        "energy": "the integral of (1 - t^2)^k times the square of u^(k)",
    },
)

HARMONIC_TAIL = Fact(
    "The tail of a series of spherical harmonics",
    "Dai and Xu, Approximation Theory and Harmonic Analysis on Spheres and Balls",
    distance * ((d + 1) * (d + n - 1)) ** s <= energy,
    given=[d >= 0, n >= 2, s >= 1],
    sharp={"distance": "1/9", "energy": "400/9", "d": 3, "n": 3, "s": 2},  # P_4(x3)
    meanings={
        "distance": "the squared distance in L2 of the sphere in R^n from u in H^s to V_d",
        "energy": "the squared norm of (-Laplacian)^(s/2) u, which for s = 1 is that of grad u",
    },
)
