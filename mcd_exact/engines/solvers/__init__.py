"""Solving with M in float64, for the float engine and for the routes' first guesses."""
