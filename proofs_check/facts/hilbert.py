"""Facts about a real Hilbert space, with the inner product <u, v> and the norm |u|."""

from sympy import Eq, Function, Lambda, Sum, symbols

from proofs_check.framework.facts import Fact

_RUDIN = "Rudin, Real and Complex Analysis, chapter 4"
_AXLER = "Axler, Linear Algebra Done Right"

inner, u, v, value, whole, near, distance, rival = symbols(
    "inner u v value whole near distance rival"
)
i, j, N = symbols("i j N", integer=True)
a, b, G = map(Function, "abG")

CAUCHY_SCHWARZ = Fact(
    "The Cauchy-Schwarz inequality",
    _RUDIN,
    inner**2 <= u * v,
    sharp={"inner": 10, "u": 5, "v": 20},  # (1, 2) and (2, 4)
    meanings={"inner": "<u, v>", "u": "|u|^2", "v": "|v|^2"},
)

RIESZ = Fact(
    "Riesz's representation theorem",
    _RUDIN,
    Eq(value, inner),
    sharp={"value": 11, "inner": 11},  # l(u) = u_1 + 2 u_2 at (3, 4), and r = (1, 2)
    meanings={
        "value": "l(u), for a bounded linear functional l and any vector u",
        "inner": "<r, u>, for the one vector r, the representer of l, that serves for every u",
    },
)

PARSEVAL = Fact(
    "Parseval's identity",
    _RUDIN,
    Eq(inner, Sum(a(j) * b(j), (j, 1, N))),
    sharp={"inner": 11, "a": Lambda(j, j), "b": Lambda(j, j + 2), "N": 2},  # (1, 2) and (3, 4)
    meanings={
        "inner": "<u, v>",
        "a": "j -> <u, q_j>, for an orthonormal basis q_1, ..., q_N",
        "b": "j -> <v, q_j>",
    },
)

LINEAR_FUNCTIONAL = Fact(
    "A linear functional in coordinates",
    _AXLER,
    Eq(value, Sum(a(i) * b(i), (i, 1, N))),
    sharp={"value": 11, "a": Lambda(i, i + 2), "b": Lambda(i, i), "N": 2},  # as for RIESZ
    meanings={
        "value": "l(u), for a linear functional l",
        "a": "i -> the coordinate of u on e_i, for a basis e_1, ..., e_N",
        "b": "i -> l(e_i)",
    },
)

GRAM = Fact(
    "An inner product in coordinates",
    _AXLER,
    Eq(inner, Sum(a(i) * Sum(G(i, j) * b(j), (j, 1, N)), (i, 1, N))),
    # The basis is (1, 0) and (1, 1), and the vectors are (3, 2) and (7, 4).
    sharp={
        "inner": 29,
        "a": Lambda(i, i),
        "b": Lambda(j, j + 2),
        "G": Lambda((i, j), 1 + (i - 1) * (j - 1)),
        "N": 2,
    },
    meanings={
        "inner": "<u, v>",
        "a": "i -> the coordinate of u on e_i, for a basis e_1, ..., e_N",
        "b": "the same for v",
        "G": "(i, j) -> <e_i, e_j>",
    },
)

WEIGHTED_PRODUCT = Fact(
    "The inner product of L2(mu), for a measure with a density",
    "Rudin, Real and Complex Analysis, chapter 1",
    Eq(inner, value),
    sharp={"inner": "1/2", "value": "1/2"},  # u = 1, v = t and f = 2t on [0, 1]
    meanings={
        "inner": "<u / f, v> in L2(mu), where mu has the density f > 0 against lambda",
        "value": "the integral of u v against lambda",
    },
)

# In the instances below, u = (3, 4) is projected onto the first axis.
PROJECTION = Fact(
    "The residual of a projection is orthogonal to the subspace",
    _RUDIN,
    Eq(whole, near),
    sharp={"whole": 6, "near": 6},  # v = (2, 0)
    meanings={
        "whole": "<u, v>, for v in a closed subspace",
        "near": "<Pu, v>, for the orthogonal projection P onto it",
    },
)

PYTHAGORAS = Fact(
    "Pythagoras's theorem",
    _RUDIN,
    Eq(whole, near + distance),
    sharp={"whole": 25, "near": 9, "distance": 16},
    meanings={
        "whole": "|u|^2",
        "near": "|Pu|^2, for an orthogonal projection P",
        "distance": "|u - Pu|^2",
    },
)

BEST_APPROXIMATION = Fact(
    "A projection is a best approximation",
    _RUDIN,
    distance <= rival,
    sharp={"distance": 16, "rival": 16},  # v = (3, 0)
    meanings={
        "distance": "|u - Pu|^2, for the orthogonal projection P onto a closed subspace",
        "rival": "|u - v|^2, for any v in that subspace",
    },
)
