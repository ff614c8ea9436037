"""Densities, and what can be proved about them: sign, analyticity, and approximability."""
