"""Measures, a file for each family. A measure gives the moment matrix M."""

from mcd_exact.measures.ball import Ball
from mcd_exact.measures.base import Measure
from mcd_exact.measures.box import Box
from mcd_exact.measures.mixture import Mixture
from mcd_exact.measures.moments import Moments
from mcd_exact.measures.polygon import Polygon
from mcd_exact.measures.product import Product
from mcd_exact.measures.samples import Samples
from mcd_exact.measures.simplex import Simplex
from mcd_exact.measures.sphere import Sphere
from mcd_exact.measures.union import Union

__all__ = [
    "Ball",
    "Box",
    "Measure",
    "Mixture",
    "Moments",
    "Polygon",
    "Product",
    "Samples",
    "Simplex",
    "Sphere",
    "Union",
]
