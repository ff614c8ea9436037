"""Monomials, and linear functionals on polynomials given by their moments."""
