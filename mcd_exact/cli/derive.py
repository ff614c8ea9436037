"""`mcd-exact derive`."""

from typing import Annotated, Any

import typer

from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import Json, Latex, option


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

        if name is None:
            text = (
                terminal.json_text({"names": closed_forms.CATALOGUE})
                if json
                else terminal.table(closed_forms.CATALOGUE.items())
            )
        else:
            found = closed_forms.derive(name, n=n, k=k, l=l, s=s, profile=profile)
            found = found if expand is None else found.expansion(expand)
            document: dict[str, Any] = {
                "name": found.name,
                "expression": str(found.expression),
                "meaning": found.meaning,
                "conditions": list(map(str, found.conditions)),
                "remainder": found.remainder and str(found.remainder),
                "decimal": found.decimal,
                "notes": list(found.notes),
            }
            if json and steps:
                document["steps"] = [
                    {"action": own.action, "expression": str(own.expression)}
                    | ({} if own.defines is None else {"defines": str(own.defines)})
                    for own in found.steps
                ]
            if json and latex:
                document["latex"] = found.latex(steps)
            text = (
                terminal.json_text(document)
                if json
                else found.latex(steps)
                if latex
                else found.text(steps)
            )
    print(text)
