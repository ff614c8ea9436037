"""Finding the paper's claims, and running claims."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from importlib import import_module

from mcd_exact import InputError
from proofs_check.framework.claim import EXAMPLES, Claim, Outcome

_FILES = (  # in the paper's order
    "introduction",
    "definition_1",
    "lemma_1",
    "remark_2",
    "theorem_1",
    "theorem_2",
    "equation_4_1",
    "lemma_2",
    "theorem_3",
    "lemma_3",
    "theorem_4",
    "lemma_4",
    "lemma_5",
    "lemma_6",
    "theorem_5",
    "section_5",
    "lemma_7",
    "theorem_6",
)


@cache
def paper_claims() -> tuple[Claim, ...]:
    """Every claim about the paper, in its order."""
    modules = (vars(import_module(f"proofs_check.{name}")) for name in _FILES)
    return tuple(item for module in modules for item in module.values() if isinstance(item, Claim))


def selected(claims: Iterable[Claim | str] | Claim | str | None) -> list[Claim]:
    """An id names one claim. Failing that, what comes before a dot names a group."""
    if claims is None:
        return list(paper_claims())
    found: list[Claim] = []
    for wanted in [claims] if isinstance(claims, Claim | str) else claims:
        if isinstance(wanted, Claim):
            found.append(wanted)
            continue
        name = "-".join(str(wanted).lower().split())
        own = [claim for claim in paper_claims() if claim.id == name]
        own = own or [claim for claim in paper_claims() if claim.id.startswith(f"{name}.")]
        if not own:
            names = {
                part for claim in paper_claims() for part in (claim.id, claim.id.rsplit(".", 1)[0])
            }
            close = difflib.get_close_matches(name, sorted(names), n=1, cutoff=0.5)
            remedy = (
                f"did you mean {close[0]!r}?" if close else "`mcd-exact verify --list` has them all"
            )
            raise InputError(f"unknown claim {str(wanted)[:60]!r}: {remedy}")
        found += [claim for claim in own if claim not in found]
    return found


def _run(claim: Claim, examples: int, seed: int) -> Outcome:
    return claim.run(examples=examples, seed=seed)


def outcomes(
    claims: list[Claim], examples: int, seed: int, executor: Executor | None
) -> Iterator[Outcome]:
    if not (isinstance(examples, int) and examples > 0 and isinstance(seed, int)):
        raise InputError(
            "the number of examples and the seed must be whole numbers: give at least 1 example"
        )
    mapped: Callable[..., Iterator[Outcome]] = map if executor is None else executor.map
    bare = [replace(claim, false_variants=()) for claim in claims]  # variants need not pickle
    found = mapped(_run, bare, [examples] * len(claims), [seed] * len(claims))
    return (replace(outcome, claim=claim) for outcome, claim in zip(found, claims))


def verify(
    claims: Iterable[Claim | str] | Claim | str | None = None,
    *,
    examples: int = EXAMPLES,
    seed: int = 0,
    executor: Executor | None = None,
) -> list[Outcome]:
    """Check claims, given as objects, ids or groups such as "lemma-4"; by default, all the paper's.

    Each random search tries `examples` cases, from `seed`.
    """
    return list(outcomes(selected(claims), examples, seed, executor))
