"""Orthonormal polynomial bases, all built the same way: as towers of one-dimensional stages.

Legendre products on boxes, Dubiner's basis on simplices, spherical harmonics, and Zernike's basis
on balls and shells differ only in their stages. `docs/rigour.md` has the construction.
"""
