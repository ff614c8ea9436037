"""`mcd-exact gauss`."""

from typing import Annotated

from mcd_exact.cli import problems, terminal
from mcd_exact.cli.terminal import Json, ProblemFile, option


def gauss(
    problem_file: ProblemFile,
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
        from mcd_exact.basics.numbers import whole

        measure, figures = problems.load(problem_file).measure, whole(digits, "digits", 1)
        rule = gauss(measure, whole(nodes, "the number of nodes", 1), digits=figures)
        columns, readings = vars(rule), measure.readings
    if json:
        document = {"version": 1, "digits": figures, "certified": rule.certified}
        lists = {name: [value.as_json() for value in own] for name, own in columns.items()}
        print(terminal.json_text(terminal.with_readings(document, readings) | lists))
        return
    for names in (("nodes", "weights"), ("alpha", "beta")):
        rows = ([j, *pair] for j, pair in enumerate(zip(*(columns[n] for n in names))))
        print(terminal.table([["j", *names], *rows]), end="\n\n")
    print(f"Every number is enclosed{f', with {figures} certified digits' * rule.certified}.")
    terminal.print_readings(readings)
