"""Classical weights: Jacobi's, Dirichlet's, a ball's, Gauss's and the Gamma weight.

A density that is singular at an edge, or lives on an unbounded side, is taken apart into pieces.
Each is a classical weight, whose moments and orthogonal polynomials are known, times a factor that
is a polynomial or analytic.
"""
