"""The paper's lemmas and theorems in the generality in which it states them.

Norms and integrals are quantities, which the checker knows only through textbook facts. A limit
is stated with a tolerance, and with the degree or the width beyond which that is met.
"""
