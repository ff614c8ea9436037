"""The map of the paper: each numbered statement, how far it is established, and what it rests on.

Only each statement's paraphrase is written here. The rest is read off the outcomes of its claims.
"""

import pkgutil
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from proofs_check.framework.claim import Outcome
from proofs_check.framework.evidence import VERDICTS
from proofs_check.framework.facts import Fact
from proofs_check.framework.runner import paper_claims
from proofs_check.framework.wording import counted

# The claim that states the whole of a lemma or theorem has the first of these endings that exists.
_WHOLE_ENDINGS = (".general", ".explicit", ".bound", "")
_OTHER_HALF = "-c1"  # ends the id of its case of one derivative, where that is a claim apart
# Claims that turn the constants of such a claim into the orders that the paper states.
_ORDERS = {"lemma-6": ("lemma-6.hessian", "lemma-6.growth")}
_MENTION = re.compile(r"(?:Definition|Assumption|Lemma|Theorem|Remark) \d+|Equation \(\d\.\d\)")
_NO_SOURCE = (
    "stated in the claim, or used by derive"  # heads the facts that are not from the library
)
_REACH = {  # of a part that no one claim states whole, by the best verdict among its claims
    "proved": "Proved in the cases that its claims state",
    "certified": "Certified on instances",
    "supported": "Supported by numerical evidence",
}

NOTATION = (
    "A measure mu has the support X, and the density f against a reference measure lambda; g is "
    "1/f. A mollifier phi is a probability density around a point x: of width epsilon in R^n, and "
    "of degree k on the sphere. The kernel of degree d is the largest squared mean under phi of a "
    "polynomial of degree d and of norm 1 in L2(mu). The kernel over |phi|^2 estimates g."
)
IN_WORDS = {  # by the group of a claim's id
    "introduction": "The classical kernel, over the dimension, tends to the equilibrium density of "
    "the support over f. So it does not give f by itself.",
    "definition-1": "Mollifiers are probability densities in L2 that close in on their point, and "
    "so do their squares.",
    "example-1": "In R^n, scaling one profile gives mollifiers with local support.",
    "example-2": "On the sphere, powers of (1 + <x, y>)/2 give polynomial mollifiers.",
    "lemma-1": "The kernel is l^T M^-1 l for the moment matrix M, and it solves an optimisation "
    "over polynomials.",
    "remark-2": "A support with interior is Zariski dense, so M has an inverse.",
    "theorem-1": "As d grows, the kernel grows exponentially off the support and stays bounded "
    "inside it.",
    "theorem-2": "As d grows and then epsilon shrinks, the kernel over |phi|^2 tends to 1/f inside "
    "the support, and to 0 outside.",
    "equation-4-1": "The kernel is the squared norm of the projection of phi/f onto the "
    "polynomials.",
    "lemma-2": "In R^n, averaging over the mollifier costs an error of order epsilon^2.",
    "remark-3": "That order is attained, and is set by the variance of phi^2.",
    "theorem-3": "Smooth functions on a ball have good polynomial approximations. The paper quotes "
    "this from Li and Xu.",
    "assumption-1": "The rates in R^n assume a smooth mollifier.",
    "lemma-3": "In R^n, stopping at degree d costs an error of order (epsilon d)^(-2k), where f "
    "has k derivatives.",
    "remark-5": "The mollifier's squared norm grows like epsilon^-n.",
    "theorem-4": "In R^n, epsilon = d^(-k/(k+1)) balances the two errors, at d^(-2k/(k+1)).",
    "lemma-4": "On the sphere, averaging costs an error of order k^(-1/2) if g is Lipschitz.",
    "lemma-5": "It costs an error of order 1/k if g has two derivatives.",
    "lemma-6": "On the sphere, stopping at degree d costs an error of order k/d^2, or k^2/d^4 if g "
    "has two derivatives.",
    "theorem-5": "On the sphere, k = d^(4/3) gives an error of order d^(-2/3), or d^(-4/3) if g "
    "has two derivatives.",
    "section-5": "For the test density f_3, the error is seen to fall like d^(-4/3).",
    "lemma-7": "An angle is at most pi/2 times its chord.",
    "theorem-6": "Funk and Hecke's formula: a zonal average multiplies each spherical harmonic by "
    "a number.",
    "beyond": "Ours, not the paper's: on the 2-sphere a larger k gives an error of order "
    "log d / d^2; the mixed estimator has no error from averaging at all; and the kernel is at "
    "most |phi|^2 / m wherever the density is at least m on all of the mollifier's support.",
}


@cache
def _library() -> tuple[Fact, ...]:
    package = import_module("proofs_check.facts")
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    modules = (vars(import_module(f"{package.__name__}.{name}")) for name in names)
    return tuple(fact for module in modules for fact in module.values() if isinstance(fact, Fact))


@dataclass(frozen=True)
class Part:
    """One numbered statement of the paper, with the outcomes of the claims in its `group`."""

    group: str
    outcomes: tuple[Outcome, ...]

    @property
    def title(self) -> str:
        return _title(self.group)

    @property
    def words(self) -> str:
        return IN_WORDS[self.group]

    @property
    def is_result(self) -> bool:
        """Whether it is a lemma or a theorem."""
        return self.group.startswith(("lemma", "theorem"))

    @property
    def counts(self) -> list[tuple[str, int]]:
        tally = Counter(outcome.verdict for outcome in self.outcomes)
        return [(verdict, tally[verdict]) for verdict in VERDICTS if tally[verdict]]

    @property
    def proof(self) -> list[Outcome]:
        """The outcomes of the claims that state it whole, if all were checked and are proved."""
        known = {claim.id for claim in paper_claims()}
        candidates = (self.group + ending for ending in _WHOLE_ENDINGS if self.is_result)
        whole = next((name for name in candidates if name in known), None)
        needed = known & {whole, f"{whole}{_OTHER_HALF}", *_ORDERS.get(self.group, ())}
        proved = [
            outcome
            for outcome in self.outcomes
            if outcome.claim.id in needed and outcome.verdict == "proved"
        ]
        return proved if len(proved) == len(needed) else []

    @property
    def quotation(self) -> Fact | None:
        """The library's fact of its name, if the paper only quotes it."""
        return next((fact for fact in _library() if fact.name == self.title), None)

    @property
    def reach(self) -> str:
        """How far it is established."""
        if not all(outcome.passed for outcome in self.outcomes):
            return "Some check did not get its recorded verdict"
        if self.proof:
            return "Proved in the paper's generality"
        if self.quotation:
            return "Quoted, and taken as a fact"
        verdicts = (verdict for verdict, _ in self.counts if verdict in _REACH)
        return _REACH.get(next(verdicts, ""), "Only its errata were checked")

    @property
    def repairs(self) -> str:
        """What the errata change in it, if anything."""
        kinds = Counter(
            outcome.claim.erratum for outcome in self.outcomes if outcome.verdict == "refuted"
        )
        sentences = []
        if kinds["statement"]:
            sentences.append("As printed it is false in a detail, which is repaired.")
        if kinds["slip"]:
            sentences.append(f"The paper's argument has {counted(kinds['slip'], 'slip')}.")
        return " ".join(sentences)

    @property
    def _arguments(self) -> Sequence[Outcome]:
        """What it rests on is read off its proof, or without one, off all its claims."""
        return self.proof or self.outcomes

    @property
    def facts(self) -> dict[str, list[str]]:
        """The names of the facts that it rests on, under their sources."""
        library = {str(fact): fact for fact in _library()}
        listed = [text for outcome in self._arguments for text in outcome.facts]
        if self.quotation:
            listed.insert(0, str(self.quotation))
        by_source: dict[str, list[str]] = {}
        for text in listed:
            fact = library.get(text)
            name = fact.name if fact else text.split(": ")[0]
            names = by_source.setdefault(fact.source if fact else _NO_SOURCE, [])
            if name not in names:
                names.append(name)
        return by_source

    @property
    def statements(self) -> list[str]:
        """The paper's other statements that the steps and quantities of its proofs name."""
        texts = []
        for outcome in self._arguments:
            if outcome.verdict == "proved":
                texts += [evidence.text for evidence in outcome.evidence]
                texts += outcome.quantities.values()
        return sorted(set(_MENTION.findall(" ".join(texts))) - {self.title})

    @property
    def closed_forms(self) -> str:
        """The results of `derive` that it takes on trust, in words. Empty if there is none."""
        names = dict.fromkeys(
            evidence.text.partition(":")[0]
            for outcome in self._arguments
            for evidence in outcome.evidence
            if evidence.role == "derivation"
        )
        if not names:
            return ""
        return f"{counted(len(names), 'closed form')} from computer algebra ({', '.join(names)})"

    @property
    def by_hand(self) -> str:
        """How many steps by hand it rests on, in words."""
        count = len({step for outcome in self._arguments for step in outcome.by_hand})
        return f"{counted(count, 'step')} by hand" if count else "No step by hand"


def parts(outcomes: Sequence[Outcome]) -> list[Part]:
    """The built-in claims among them, by group."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.claim.is_built_in:
            groups.setdefault(outcome.claim.id.split(".")[0], []).append(outcome)
    return [Part(group, tuple(members)) for group, members in groups.items()]


def _title(group: str) -> str:
    special = {"equation-4-1": "Equation (4.1)", "beyond": "Beyond the paper"}
    return special.get(group, group.replace("-", " ").capitalize())
