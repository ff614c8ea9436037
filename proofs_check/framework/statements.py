"""Each part of the paper in words, and how it stands after its claims are checked."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from proofs_check.framework.claim import Outcome
from proofs_check.framework.evidence import VERDICTS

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
    "log d / d^2, and the mixed estimator has no error from averaging at all.",
}


@dataclass(frozen=True)
class Part:
    """One numbered statement of the paper, with the outcomes of its claims."""

    title: str
    words: str
    outcomes: tuple[Outcome, ...]

    @property
    def counts(self) -> list[tuple[str, int]]:
        found = Counter(outcome.verdict for outcome in self.outcomes)
        return [(verdict, found[verdict]) for verdict in VERDICTS if found[verdict]]

    @property
    def standing(self) -> str:
        if not all(outcome.passed for outcome in self.outcomes):
            return "Some check did not get its recorded verdict."
        kinds = Counter(
            outcome.claim.erratum for outcome in self.outcomes if outcome.verdict == "refuted"
        )
        if kinds["statement"]:
            return "False in a detail as printed, with a short repair."
        if slips := kinds["slip"]:
            return (
                f"Stands; {'a step' if slips == 1 else f'{slips} steps'} of the argument to repair."
            )
        if {outcome.verdict for outcome in self.outcomes} == {"supported"}:
            return "Agrees with numerical evidence."
        return "No fault was found."


def parts(outcomes: Sequence[Outcome]) -> list[Part]:
    """The built-in claims among them, by group."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.claim.is_built_in:
            groups.setdefault(outcome.claim.id.split(".")[0], []).append(outcome)
    return [Part(_title(name), IN_WORDS[name], tuple(members)) for name, members in groups.items()]


def _title(group: str) -> str:
    special = {"equation-4-1": "Equation (4.1)", "beyond": "Beyond the paper"}
    return special.get(group, group.replace("-", " ").capitalize())
