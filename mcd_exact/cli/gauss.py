"""`mcd-exact gauss`."""

from typing import Annotated

from mcd_exact.cli import sources, terminal
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Json, option


def gauss(
    source: Source,
    nodes: Annotated[str, option("--nodes", "N", "The number of nodes.")],
    digits: Annotated[str, option("--digits", "N", "Significant digits.")] = "30",
    json: Json = False,
) -> None:
    """The Gauss rule and the recurrence coefficients of a measure on a line.

    \b
    Example:
      mcd-exact gauss line-normal --nodes 5
    """
    with terminal.working():
        from mcd_exact.analysis.gauss import gauss
        from mcd_exact.basics.numbers import whole_number

        measure = sources.load(source).measure
        digit_count = whole_number(digits, "digits", 1)
        rule = gauss(measure, whole_number(nodes, "the number of nodes", 1), digits=digit_count)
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
    print(f"Every number is enclosed{accuracy}.")
    terminal.print_readings(readings)
