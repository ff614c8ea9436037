"""`mcd-exact gauss`."""

from typing import Annotated, cast

from mcd_exact.cli import sources, terminal
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Json, option


def gauss(
    source: Source,
    nodes: Annotated[str, option("--nodes", "N", "The number of nodes.")],
    digits: Annotated[str, option("--digits", "N", "Significant digits.")] = "30",
    fix: Annotated[
        str | None,
        option("--fix", "END", "Put a node at the low or high end (Radau), or at both (Lobatto)."),
    ] = None,
    ends: Annotated[
        str | None,
        option("--ends", "LOW:HIGH", "The ends for --fix, if they are not the support's."),
    ] = None,
    json: Json = False,
) -> None:
    """The Gauss, Radau or Lobatto rule, and the recurrence, of a measure on a line.

    \b
    Examples:
      mcd-exact gauss line-normal --nodes 5
      mcd-exact gauss interval-classical --nodes 5 --fix both
    """
    with terminal.working():
        from mcd_exact.analysis.gauss import gauss
        from mcd_exact.basics.aliases import FixName
        from mcd_exact.basics.numbers import whole_number

        measure = sources.load(source).measure
        digit_count = whole_number(digits, "digits", 1)
        rule = gauss(
            measure,
            whole_number(nodes, "the number of nodes", 1),
            digits=digit_count,
            fix=cast(FixName | None, fix),  # `gauss` checks it
            ends=None if ends is None else ends.split(":"),
        )
        readings = measure.readings
    if json:
        summary = {
            "version": terminal.JSON_VERSION,
            "digits": digit_count,
            "certified": rule.certified,
        }
        document = terminal.with_readings(summary, readings)
        for name, values in vars(rule).items():
            document[name] = [value.as_json() for value in values]
        print(terminal.json_text(document))
        return
    indices = range(len(rule.nodes))
    quadrature = zip(indices, rule.nodes, rule.weights)
    recurrence = zip(indices, rule.alpha, rule.beta)
    print(terminal.table([("j", "nodes", "weights"), *quadrature]), end="\n\n")
    print(terminal.table([("j", "alpha", "beta"), *recurrence]), end="\n\n")
    accuracy = f", with {digit_count} certified digits" if rule.certified else ""
    if measure.survey.obstacle:
        print("Every number is an estimate, and so is its radius.")
    else:
        print(f"Every number is enclosed{accuracy}.")
    terminal.print_readings(readings)
