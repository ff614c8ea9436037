"""Mollifiers, a file for each family. A mollifier and a point give the vector l."""

from mcd_exact.mollifiers.base import Mollifier
from mcd_exact.mollifiers.box import BoxMollifier
from mcd_exact.mollifiers.bump import Bump
from mcd_exact.mollifiers.cap import Cap
from mcd_exact.mollifiers.custom import CustomMollifier
from mcd_exact.mollifiers.point import Point
from mcd_exact.mollifiers.polynomial import PolynomialMollifier
from mcd_exact.mollifiers.product import ProductMollifier
from mcd_exact.mollifiers.zonal import Zonal

__all__ = [
    "BoxMollifier",
    "Bump",
    "Cap",
    "CustomMollifier",
    "Mollifier",
    "Point",
    "PolynomialMollifier",
    "ProductMollifier",
    "Zonal",
]
