"""Orthonormal polynomial bases, all built the same way: as towers of one-dimensional stages.

Four words are this project's, and are used throughout it.

A *stage* sweeps one variable t over an interval. It sets one new coordinate to t, and shrinks the
coordinates that were built before it, its *inner* coordinates, by a factor B(t).

A *tower* is a sequence of stages, which together sweep out a standard shape. The stages that shrink
each other's coordinates form a *block*. A triangle or a sphere is one block, a box has a block for
each side, and a product of shapes has the blocks of all its factors.

A polynomial of the basis is a product with one factor for each stage, and is named by the indices
of those factors. It enters a stage at a *level*: the sum of its indices in the earlier stages of
the block, which is the degree that it has so far. Shrinking multiplies that part by B(t)^level. So
the stage's factor is taken from the polynomials in t that are orthonormal for the stage's weight
times B(t)^(2 level), and the products are then orthonormal on the shape.

A *frame* is the affine map x = origin + L y that carries the standard shape, with the *standard
coordinates* y, to the user's shape, with the coordinates x.

Take the triangle y1, y2 >= 0, y1 + y2 <= 1. Its first stage sweeps s over [0, 1]. Its second sweeps
t over [0, 1], and shrinks the first coordinate by B(t) = 1 - t, so that y = (s (1 - t), t). The
uniform probability becomes 2 (1 - t) ds dt. The polynomial with the indices (j, k) enters the
second stage at level j, and is

    p_j(s) (1 - t)^j q_k(t),

where the p_j are orthonormal for ds, and the q_k for 2 (1 - t)^(1 + 2j) dt. Since s = y1 / (1 - t),
the power of 1 - t clears every denominator, and this is a polynomial in y of degree j + k. That is
Dubiner's basis. For the triangle with the vertices v0, v1 and v2, the frame has the origin v0, and
the columns of L are v1 - v0 and v2 - v0.

Other shapes differ only in their stages:

    shape           B(t)            basis
    box             1               products of Legendre's polynomials
    simplex         1 - t           Dubiner's
    sphere, cap     sqrt(1 - t^2)   spherical harmonics, on the whole sphere
    ball, shell     the radius      Zernike's, on the ball

`weights`, `recurrences` and `stages` describe one stage, `frames` the frame, and `basis` the tower.
`grid` has quadrature rules on a tower, and `transform` goes between coefficients and values there.
"""
