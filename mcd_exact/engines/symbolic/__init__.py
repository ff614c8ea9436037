"""Moment matrices and polynomials of a measure, as SymPy objects."""
