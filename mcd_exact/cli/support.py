"""`mcd-exact support`."""

from pathlib import Path
from typing import Annotated

import typer

from mcd_exact.basics.errors import InputError, choice
from mcd_exact.cli import advice, sources, terminal
from mcd_exact.cli.overrides import Overrides
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Json, Plot, PointAngles, option

_KEYS_WITH_FLAGS = ("within", "resolution", "level", "coverage", "epsilon", "region")


def support(
    degree: Annotated[
        str | None,
        option(
            "--degree --degrees",
            "D",
            "A degree, or several, such as 4,10,20. At most 10 if left out.",
        ),
    ] = None,
    level: Annotated[
        str | None, option("--level", "T", "The set is where the kernel is at most T.")
    ] = None,
    min_density: Annotated[
        str | None,
        option(
            "--min-density",
            "M",
            "Or it holds each point whose mollifier sees a density of M or more.",
        ),
    ] = None,
    coverage: Annotated[
        str | None, option("--coverage", "C", "Or it holds a new sample with probability C.")
    ] = None,
    within: Annotated[
        str | None,
        option(
            "--within",
            "BOX",
            "LOW:HIGH for each axis, with commas between. By default, a box that holds the set.",
        ),
    ] = None,
    resolution: Annotated[
        str | None,
        option(
            "--resolution",
            "N",
            "Cells along a side: by default 512 in the plane, and fewer in space.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None, option("--at", "POINT", "Say whether it is in the set. May be repeated.")
    ] = None,
    points: Annotated[str | None, option("--points", "FILE", "A table of such points.")] = None,
    extrema: Annotated[
        bool,
        typer.Option("--extrema", help="Enclose the kernel's least and greatest value on the box."),
    ] = False,
    digits: Annotated[str, option("--digits", "N", "Significant digits of ends on a line.")] = "30",
    out: Annotated[
        Path | None, option("--out", "FILE", "Write the outlines in the plane to a .geojson file.")
    ] = None,
    plot: Plot = None,
    point_angles: PointAngles = None,
    *,
    overrides: Overrides,
    source: Source,
    json: Json = False,
) -> None:
    """The set where the kernel is at most a level, with proof of what it holds.

    \b
    Examples:
      mcd-exact support l-shape --degree 4,10,20 --min-density 1 --plot closing.png
      mcd-exact support data.csv --columns a,b --degree 8 --coverage 0.95 --out set.geojson
    """
    with terminal.working():
        from mcd_exact.analysis.extrema import extrema as extrema_of
        from mcd_exact.analysis.support import check_outlines
        from mcd_exact.analysis.support import support as level_set_of
        from mcd_exact.basics.files import check_writable, write_atomically
        from mcd_exact.basics.numbers import degree_list, whole_number
        from mcd_exact.cli.level_sets import SetReport
        from mcd_exact.cli.points import PointReader
        from mcd_exact.recovery.support.levels import default_degree

        if [level, min_density, coverage].count(None) != 2:
            raise InputError(
                "the set needs one level: give just one of --level, --min-density and --coverage"
            )
        problem = overrides.applied_to(sources.load(source, with_points=True))
        advice.use_flags_for(_KEYS_WITH_FLAGS)
        measure = problem.measure
        digit_count = whole_number(digits, "digits", 1)
        degrees = [default_degree(measure)] if degree is None else degree_list(degree)
        kernels = [problem.kernel(d, digits=digit_count) for d in degrees]

        # The outputs are checked before the work starts.
        if out:
            check_writable(out)
            choice("output format", out.suffix[1:], ("geojson", "json"))
            check_outlines(kernels[0])
            if len(kernels) > 1:
                raise InputError("--out writes one set: give one degree")
        if plot:
            from mcd_exact.plots import level_sets

            figure = terminal.new_figure(plot)
            level_sets.check(measure, len(kernels))
        reader = PointReader(measure, point_angles or source.table.angles, digit_count)
        request = reader.requested(at or [], points, None, len(kernels))

        cells = None if resolution is None else whole_number(resolution, "the resolution", 1)
        reports = []
        for kernel in kernels:
            found = level_set_of(
                kernel,
                level,
                min_density=min_density,
                coverage=coverage,
                within=within,
                resolution=cells,
            )
            extremes = extrema_of(kernel, found.within or ()) if extrema else None
            reports.append(SetReport.of(found, request, extremes))
        readings = [*measure.readings, *reader.readings]
        document = {"version": terminal.JSON_VERSION, **reports[-1].document()}
        if len(reports) > 1:
            document["by_degree"] = [report.document() for report in reports]
        outlines = reports[0].level_set.to_geojson() if out else ""
        if plot:
            level_sets.draw(figure, [report.level_set for report in reports], plot)
        if out:
            write_atomically(out, outlines)

    if degree is None:
        terminal.note("chosen, by a heuristic", f"degree {kernels[0].degree}")
    for kernel in kernels if problem.mollifier.automatic else ():
        terminal.note(f"chosen for degree {kernel.degree}, by a heuristic", kernel.mollifier)
    if json:
        print(terminal.json_text(terminal.with_readings(reader.with_remarks(document), readings)))
    else:
        print("\n\n".join(report.text() for report in reports), end="\n\n")
        print("\n".join(dict.fromkeys(report.level_set.guarantee for report in reports)))
        terminal.print_readings(readings)
    reader.note_remarks()
    for path in filter(None, (out, plot)):
        terminal.note("written", path)
