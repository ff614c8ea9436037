"""Closed forms, derived by SymPy from their defining integrals."""

from mcd_exact.closed_forms.catalogue import CATALOGUE, derive
from mcd_exact.closed_forms.derivation import Derivation

__all__ = ["CATALOGUE", "Derivation", "derive"]
