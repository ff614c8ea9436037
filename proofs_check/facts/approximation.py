"""Facts about approximation by polynomials, in R^n and on spheres."""

from flint import arb
from sympy import Eq, gamma, pi, sqrt, symbols

from proofs_check.framework.facts import Fact

distance, tolerance, norm, c = symbols("distance tolerance norm c")
mean, radial, Y = symbols("mean radial Y")
d, k, n = symbols("d k n", integer=True)

POLYNOMIALS_ARE_DENSE = Fact(
    "Polynomials are dense in L2",
    "the Stone-Weierstrass theorem, with Rudin, Real and Complex Analysis, chapter 3",
    distance <= tolerance,
    given=[tolerance > 0],
    sharp={"distance": "1/6", "tolerance": "1/6"},  # |t| on [-1, 1], and the constant 1/2
    meanings={
        "distance": "the squared distance from u to a polynomial that is chosen for u and the "
        "tolerance, in L2 of a finite Borel measure with compact support in R^n"
    },
)


def _wave_packet(degree: int, terms: int) -> dict[str, arb]:
    """A function on [-1, 1] that nearly attains Theorem 3's constant, which is 1 for k = 1.

    Its derivative is the alternating sum of Legendre's P_m over `terms` indices m = degree + 2,
    degree + 4, and so on. Since (P_(m+1) - P_(m-1)) / (2m + 1) is a primitive of P_m, the function
    is orthogonal to the polynomials of that degree, and its distance from them is its norm.
    """
    indices = range(degree + 2, degree + 2 + 2 * terms, 2)
    coefficients = {m: arb(0) for m in range(indices[0] - 1, indices[-1] + 2, 2)}
    for position, m in enumerate(indices):
        share = arb((-1) ** position) / (2 * m + 1)
        coefficients[m + 1] += share
        coefficients[m - 1] -= share
    of_function = sum((2 * a * a / (2 * m + 1) for m, a in coefficients.items()), arb(0))
    of_derivative = sum((arb(2) / (2 * m + 1) for m in indices), arb(0))
    return {"distance": of_function, "norm": of_function + of_derivative}


_HIGH_DEGREE = 10**6  # the packet falls short by about 1 / (2 terms) + 2 terms / degree

LI_XU = Fact(
    "Theorem 3",
    "Li and Xu, Spectral approximation on the unit ball, Theorem 1.1, as the paper quotes it",
    distance * d ** (2 * k) <= c**2 * norm,
    given=[d >= 1, k >= 1],
    sharp={**_wave_packet(_HIGH_DEGREE, terms=100), "d": _HIGH_DEGREE, "k": 1, "c": 1},
    meanings={
        "distance": "the squared distance in L2 of a ball from u to the polynomials of degree d",
        "norm": "the squared norm of u in H^k of that ball",
        "c": "a constant that depends only on k and the ball",
    },
)

FUNK_HECKE = Fact(
    "Theorem 6",
    "Müller, Spherical Harmonics, as the paper quotes it but with alpha = (n - 2)/2",
    Eq(mean, gamma(n / 2) / (sqrt(pi) * gamma((n - 1) / 2)) * radial * Y),
    given=[n >= 2],
    sharp={"mean": "1/4", "radial": pi / 8, "Y": 1, "n": 4},  # F(t) = t, and Y(y) = <x, y>
    meanings={
        "mean": "the mean of F(<x, y>) Y(y) over the unit sphere of R^n, for a spherical harmonic",
        "radial": "the integral over [-1, 1] of F(t) (1 - t^2)^(alpha - 1/2) times Gegenbauer's "
        "polynomial of the harmonic's degree, or Chebyshev's for n = 2, scaled to be 1 at 1",
        "Y": "the harmonic's value at x",
    },
)
