"""The claims of Bentancur, Henrion and Velasco (arXiv:2603.09462), each with a check.

There is a file for each lemma or theorem, and they use only the public interface of `mcd_exact`.

>>> from proofs_check import verify
>>> [outcome.verdict for outcome in verify(["lemma-4.ratio", "theorem-6.alpha-as-printed"])]
['proved', 'refuted']
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
