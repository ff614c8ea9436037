"""Deciding one relation: by SymPy, by Z3, by subdivision in Arb, or by a counterexample.

Every symbol is real and known by its name. A relation is true only where both sides are defined.
"""
