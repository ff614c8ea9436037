"""`Value`, a computed number that knows its error, and the ways in which engines make one.

`interval` has the data. The other modules work on that, each for one job, and `core` joins them
to Python's operators and to the hooks of NumPy, mpmath and SymPy.
"""

from mcd_exact.value.core import ONE, Operand, Value, from_ball, from_exact, proved, quotient
from mcd_exact.value.interval import Status, bits_for, to_ball

__all__ = [
    "ONE",
    "Operand",
    "Status",
    "Value",
    "bits_for",
    "from_ball",
    "from_exact",
    "proved",
    "quotient",
    "to_ball",
]
