"""Mollified Christoffel-Darboux kernels, to as many certified digits as you ask for.

>>> from mcd_exact import Kernel, Sphere, Zonal
>>> kernel = Kernel(Sphere(3, density="1 + x1*x2 + x3/3"), degree=2, mollifier=Zonal())
>>> kernel((0, 0, 1), engine="exact").exact
57009/37276

The names in `__all__` are the public interface. `__init__.pyi` lists them, and each is imported
when it is first used.
"""

import lazy_loader

from mcd_exact.basics import errors as _errors
from mcd_exact.basics import pickling as _pickling

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _rebuild(name: str, arguments: dict[str, object]) -> object:
    """Every pickle of a public object calls this, so its name and place are fixed for good.

    It makes an object of the class that has this stored name, from its stored arguments.
    """
    kind = _pickling.class_named(name)
    if kind is None:
        raise _errors.InputError(
            f"the pickle holds a {_errors.quoted(name)}, unknown to this release: upgrade mcd-exact"
        )
    with _errors.collecting():  # its warnings were issued when it was first made
        return kind.from_stored(**arguments)
