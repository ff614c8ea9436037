"""Finding the paper's claims or a file's, and running them."""

import difflib
import runpy
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from mcd_exact import InputError
from proofs_check.framework.claim import EXAMPLES, Claim, Outcome

_FILES = (  # in the paper's order
    "introduction",
    "definition_1",
    "example_1",
    "general.lemma_1",
    "lemma_1",
    "remark_2",
    "general.theorem_1",
    "theorem_1",
    "general.theorem_2",
    "theorem_2",
    "equation_4_1",
    "general.lemma_2",
    "lemma_2",
    "theorem_3",
    "general.lemma_3",
    "lemma_3",
    "general.theorem_4",
    "theorem_4",
    "lemma_4",
    "lemma_5",
    "lemma_6",
    "theorem_5",
    "section_5",
    "lemma_7",
    "theorem_6",
    "beyond_rates",
    "beyond_mixed",
    "beyond_support",
)


@cache
def paper_claims() -> tuple[Claim, ...]:
    """List every claim about the paper, in its order, and then ours that go beyond it.

    Returns
    -------
    tuple of Claim
        None of them has been checked yet: `verify` does that.

    Examples
    --------
    >>> [claim.expected for claim in paper_claims() if claim.id == "lemma-4.ratio"]
    ['proved']
    """
    modules = (vars(import_module(f"proofs_check.{name}")) for name in _FILES)
    return tuple(item for module in modules for item in module.values() if isinstance(item, Claim))


def claims_in(file: str) -> tuple[Claim, ...]:
    """The claims that a Python file defines. This executes the file, as a script would be."""
    path = Path(file).resolve()
    if not path.is_file():
        raise InputError(f"cannot read {file}: there is no such file. Check the path")
    name = f"claims_in_{path.stem}"
    sys.path.insert(0, str(path.parent))
    try:
        with redirect_stdout(sys.stderr):
            found = runpy.run_path(str(path), run_name=name).values()
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(
            f"{file}, line {line}: {type(error).__name__}: {error}. Correct the file"
        ) from None
    groups = (value if isinstance(value, list | tuple) else [value] for value in found)
    claims = [item for group in groups for item in group if isinstance(item, Claim)]
    distinct = list({id(claim): claim for claim in claims if not claim.is_built_in}.values())
    if not distinct:
        raise InputError(f"{file} defines no claim: decorate a function with proofs_check.claim")
    for repeated, count in Counter(claim.id for claim in distinct).most_common(1):
        if count > 1:
            raise InputError(f"{file} has two claims with the id {repeated!r}: rename one")
    return tuple(replace(claim, file=file) for claim in distinct)


def selected(
    claims: Iterable[Claim | str] | Claim | str | None, among: Sequence[Claim] | None = None
) -> list[Claim]:
    """The claims that are asked for, as objects or by name; by default, all of them."""
    known = paper_claims() if among is None else among
    if claims is None:
        return list(known)
    found: list[Claim] = []
    for wanted in [claims] if isinstance(claims, Claim | str) else claims:
        if isinstance(wanted, Claim):
            found.append(wanted)
        else:
            found += [claim for claim in _named(str(wanted), known) if claim not in found]
    return found


def _named(wanted: str, known: Sequence[Claim]) -> list[Claim]:
    """An id names one claim. Failing that, what comes before a dot names a group."""
    name = "-".join(wanted.lower().split())
    by_id = [claim for claim in known if claim.id in (wanted, name)]
    by_group = [claim for claim in known if claim.id.lower().startswith(f"{name}.")]
    if by_id or by_group:
        return by_id or by_group
    names = {part for claim in known for part in (claim.id, claim.id.rsplit(".", 1)[0])}
    close = difflib.get_close_matches(name, sorted(names), n=1, cutoff=0.5)
    remedy = f"did you mean {close[0]!r}?" if close else "`--list` has them all"
    raise InputError(f"unknown claim {wanted[:60]!r}: {remedy}")


class _Place(NamedTuple):
    """Where another process finds a claim from a file, which cannot be pickled."""

    file: str
    id: str


def _run(task: Claim | _Place, examples: int, seed: int) -> Callable[[Claim], Outcome]:
    """The outcome without its claim, which the caller has and puts back."""
    claim = task if isinstance(task, Claim) else selected(task.id, claims_in(task.file))[0]
    with redirect_stdout(sys.stderr) if claim.file else nullcontext():
        fields = vars(claim.run(examples=examples, seed=seed))
    return partial(Outcome, **{name: value for name, value in fields.items() if name != "claim"})


def outcomes(
    claims: list[Claim], examples: int, seed: int, executor: Executor | None
) -> Iterator[Outcome]:
    """Each claim's outcome, in their order, as it becomes known."""
    if not (isinstance(examples, int) and examples > 0 and isinstance(seed, int)):
        raise InputError(
            "the number of examples and the seed must be whole numbers, with at least 1 example: "
            "correct them"
        )
    tasks = [
        _Place(claim.file, claim.id)
        if claim.file and executor
        else replace(claim, false_variants=())  # so that the variants need not be pickled
        for claim in claims
    ]
    run = partial(_run, examples=examples, seed=seed)
    found = map(run, tasks) if executor is None else executor.map(run, tasks)
    return (with_claim(claim) for with_claim, claim in zip(found, claims))


def verify(
    claims: Iterable[Claim | str] | Claim | str | None = None,
    *,
    examples: int = EXAMPLES,
    seed: int = 0,
    executor: Executor | None = None,
) -> list[Outcome]:
    """Check claims, and give each its verdict.

    Parameters
    ----------
    claims : Claim, str or an iterable of those, optional
        Text is the id of a built-in claim, or a group of them such as `"lemma-4"`. By default all
        of `paper_claims` are checked, which takes minutes.
    examples : int, default 25
        The number of cases that each random search tries.
    seed : int, default 0
        The seed of those searches.
    executor : concurrent.futures.Executor, optional
        It shares out the claims.

    Returns
    -------
    list of Outcome
        One for each claim, in order. A claim that fails, or whose check crashes, raises nothing.

    Raises
    ------
    InputError
        If an id is unknown, or if `examples` is below 1.

    Examples
    --------
    >>> [outcome.verdict for outcome in verify("lemma-4.ratio")]
    ['proved']
    """
    return list(outcomes(selected(claims), examples, seed, executor))
