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
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from mcd_exact import InputError
from proofs_check.framework.claim import EXAMPLES, Claim, Outcome

_FILES = (  # in the paper's order
    "introduction",
    "definition_1",
    "example_1",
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
    "beyond_rates",
    "beyond_mixed",
)


@cache
def paper_claims() -> tuple[Claim, ...]:
    """Every claim about the paper, in its order, and then ours that go beyond it."""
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
        lines = [
            own.lineno
            for own in traceback.extract_tb(error.__traceback__)
            if own.filename == str(path)
        ]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(
            f"{file}, line {line}: {type(error).__name__}: {error}. Correct the file"
        ) from None
    listed = (own for item in found for own in (item if isinstance(item, list | tuple) else [item]))
    claims = [own for own in listed if isinstance(own, Claim) and not own.is_built_in]
    distinct = list({id(own): own for own in claims}.values())
    if not distinct:
        raise InputError(f"{file} defines no claim: decorate a function with proofs_check.claim")
    for repeated, count in Counter(own.id for own in distinct).most_common(1):
        if count > 1:
            raise InputError(f"{file} has two claims with the id {repeated!r}: rename one")
    return tuple(replace(own, file=file) for own in distinct)


def selected(
    claims: Iterable[Claim | str] | Claim | str | None, among: Sequence[Claim] | None = None
) -> list[Claim]:
    """An id names one claim. Failing that, what comes before a dot names a group."""
    known = paper_claims() if among is None else among
    if claims is None:
        return list(known)
    found: list[Claim] = []
    for wanted in [claims] if isinstance(claims, Claim | str) else claims:
        if isinstance(wanted, Claim):
            found.append(wanted)
            continue
        name = "-".join(str(wanted).lower().split())
        own = [claim for claim in known if claim.id in (wanted, name)]
        own = own or [claim for claim in known if claim.id.lower().startswith(f"{name}.")]
        if not own:
            names = {part for claim in known for part in (claim.id, claim.id.rsplit(".", 1)[0])}
            close = difflib.get_close_matches(name, sorted(names), n=1, cutoff=0.5)
            remedy = f"did you mean {close[0]!r}?" if close else "`--list` has them all"
            raise InputError(f"unknown claim {str(wanted)[:60]!r}: {remedy}")
        found += [claim for claim in own if claim not in found]
    return found


def _run(task: Claim | tuple[str, str], examples: int, seed: int) -> dict[str, Any]:
    """A claim from a file travels as its place, and an outcome without its claim."""
    own = task if isinstance(task, Claim) else selected(task[1], claims_in(task[0]))[0]
    with redirect_stdout(sys.stderr) if own.file else nullcontext():
        fields = vars(own.run(examples=examples, seed=seed))
    return {name: value for name, value in fields.items() if name != "claim"}


def outcomes(
    claims: list[Claim], examples: int, seed: int, executor: Executor | None
) -> Iterator[Outcome]:
    if not (isinstance(examples, int) and examples > 0 and isinstance(seed, int)):
        raise InputError(
            "the number of examples and the seed must be whole numbers: give at least 1 example"
        )
    mapped: Callable[..., Iterator[dict[str, Any]]] = map if executor is None else executor.map
    tasks = [
        (own.file, own.id)
        if own.file and executor
        else replace(own, false_variants=())  # variants need not pickle
        for own in claims
    ]
    found = mapped(_run, tasks, [examples] * len(claims), [seed] * len(claims))
    return (Outcome(claim, **fields) for fields, claim in zip(found, claims))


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
