"""Classical weights: Jacobi's, Dirichlet's, a ball's, Gauss's and the Gamma weight.

A density that is singular at an edge, or lives on an unbounded side, is taken apart into pieces.
Each is a classical weight, whose moments and orthogonal polynomials are known, times a factor that
is a polynomial or analytic. For example, sqrt(x) cos(x) on [0, 1] is the weight sqrt(x) times the
factor cos(x).

`decompose` is the way in. It cuts the shape at the density's kinks (`roots`), expands the density
into `terms` on each part, and has that part's `Domain` turn each term into one of the `pieces`.

On a line, a term that is no classical weight may be in the table of `families`, as x/(exp(x) - 1)
is. `recognition` puts it in a normal form (`forms`), and looks it up there.
"""
