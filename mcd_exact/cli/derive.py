"""`mcd-exact derive`."""

from typing import TYPE_CHECKING, Annotated

import typer

from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import Json, Latex, option

if TYPE_CHECKING:
    from mcd_exact import Derivation


def derive(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Without one, the names are listed.")
    ] = None,
    n: Annotated[str | None, option("--n", "N", "The ambient dimension.")] = None,
    k: Annotated[
        str | None,
        option("--k", "K", "The zonal mollifier's degree, or the polynomial one's power."),
    ] = None,
    l: Annotated[str | None, option("--l", "L", "The degree of the harmonics.")] = None,
    s: Annotated[str | None, option("--s", "S", "The Sobolev order.")] = None,
    profile: Annotated[
        str | None, option("--profile", "G", "A polynomial in t, in place of ((1 + t)/2)^k.")
    ] = None,
    expand: Annotated[int | None, option("--expand", "TERMS", "Expand for large k.")] = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show each step.")] = False,
    latex: Latex = False,
    json: Json = False,
) -> None:
    """Derive a closed form from its defining integral. What is left out stays symbolic.

    \b
    Example:
      mcd-exact derive R_k --steps
    """
    with terminal.working():
        from mcd_exact import closed_forms

        if name is None and json:
            text = terminal.json_text({"names": closed_forms.CATALOGUE})
        elif name is None:
            text = terminal.table(closed_forms.CATALOGUE.items())
        else:
            derivation = closed_forms.derive(name, n=n, k=k, l=l, s=s, profile=profile)
            if expand is not None:
                derivation = derivation.expansion(expand)
            if json:
                text = terminal.json_text(_document(derivation, steps, latex))
            else:
                text = derivation.latex(steps) if latex else derivation.text(steps)
    print(text)


def _document(derivation: "Derivation", with_steps: bool, with_latex: bool) -> terminal.Document:
    remainder = derivation.remainder
    document: terminal.Document = {
        "name": derivation.name,
        "expression": str(derivation.expression),
        "meaning": derivation.meaning,
        "conditions": [str(condition) for condition in derivation.conditions],
        "remainder": None if remainder is None else str(remainder),
        "decimal": derivation.decimal,
        "notes": list(derivation.notes),
    }
    if with_steps:
        records = []
        for step in derivation.steps:
            record = {"action": step.action, "expression": str(step.expression)}
            if step.defines is not None:
                record["defines"] = str(step.defines)
            records.append(record)
        document["steps"] = records
    if with_latex:
        document["latex"] = derivation.latex(with_steps)
    return document
