"""The symbols that several proofs share, and what each quantity among them stands for."""

import sympy

from proofs_check.framework.check import Check

d = sympy.Symbol("d", integer=True)
epsilon = sympy.Symbol("epsilon")
K, H, phi, D, Q, M = sympy.symbols("K H phi D Q M")
g, G0, G1, G2, Lambda = sympy.symbols("g G0 G1 G2 Lambda")

_MEANINGS = {
    K: "the kernel, the squared norm in L2(mu) of the projection of h = phi / f",
    H: "the squared norm of h in L2(mu), which is the integral of phi^2 g",
    phi: "the norm of the mollifier",
    D: "the squared distance of h from its projection, in L2(mu)",
    Q: "the squared distance of h from its best approximation in L2(lambda)",
    M: "the maximum of f",
    g: "1/f(x)",
    G0: "the maximum of g",
    G1: "the Lipschitz constant of g, the essential supremum of |grad g|",
    G2: "the essential supremum of the size of the Laplacian of g",
    Lambda: "the maximum of the norm of the Hessian of g",
}

ERROR = abs(K / phi**2 - g)
APPROXIMATION_ERROR = abs(H / phi**2 - g)


def introduce(check: Check, *symbols: sympy.Symbol) -> None:
    """Make these symbols quantities of the claim, with their usual meanings."""
    check.quantities(**{symbol.name: _MEANINGS[symbol] for symbol in symbols})


def quantity(check: Check, name: str, meaning: str) -> sympy.Symbol:
    """One quantity that belongs to a single proof."""
    return check.quantities(**{name: meaning})[0]
