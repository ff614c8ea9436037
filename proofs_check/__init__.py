"""The claims of Bentancur, Henrion and Velasco (arXiv:2603.09462), each with a check.

There is a file for each lemma or theorem, and they use only the public interface of `mcd_exact`.

>>> from proofs_check import verify
>>> [outcome.verdict for outcome in verify(["lemma-4.ratio", "theorem-6.alpha-as-printed"])]
['proved', 'refuted']
"""

from proofs_check.framework.check import Case, Check, Evidence
from proofs_check.framework.claim import Claim, Outcome, claim
from proofs_check.framework.report import write_report
from proofs_check.framework.runner import paper_claims, verify

__all__ = [
    "Case",
    "Check",
    "Claim",
    "Evidence",
    "Outcome",
    "claim",
    "paper_claims",
    "verify",
    "write_report",
]
