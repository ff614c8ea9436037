"""A few problems of the search, and proof that its reference and its judgement can be relied on."""

import warnings
from fractions import Fraction
from functools import cache

import pytest
from search import forcing, measures, smoothing
from search.checks import Report, Trial
from search.reference import Reference, ball

from mcd_exact import McdWarning

QUICK = [
    *(("point_counts", seed) for seed in (0, 1, 2, 3, 4, 5, 7, 9, 11)),
    ("range_of_floats", 3),
    ("samples", 1),
    ("samples", 2),
    ("directions", 1),
    ("heavy_tails", 0),
    ("sentinels", 0),
    ("sentinels", 2),
    ("far_bands", 0),
    ("row_counts", 1),
    ("uniform", 1),
    ("uniform", 3),
    ("polynomial", 1),
    ("polynomial", 2),
    ("polynomial", 3),
    ("analytic", 1),
    ("unions", 0),
    ("unions", 1),
    ("mixtures", 0),
    ("mixtures", 1),
    ("tables_on_a_box", 14),
    ("tables_on_a_sphere", 11),
    ("tables_on_a_sphere", 12),
    ("tables_of_monomials", 9),
    ("high_degree", 6),
]


@cache
def report_on(family, seed):
    return Trial(family, seed).run()


@pytest.mark.parametrize(("family", "seed"), QUICK)
def test_every_route_encloses_the_true_values(family, seed):
    report = report_on(family, seed)
    assert not report.faults + report.refusals, "\n".join(report.faults + report.refusals)
    assert report.counts["Kernel", "certified"]


def test_every_route_is_reached():
    total = Report()
    for case in QUICK:
        total.add(report_on(*case))
        if not total.short_of(1):
            break
    assert not total.short_of(1)


def test_a_grid_towards_an_outlier_in_bulk():
    report = Trial("outlier", 0).run(["ArnoldiInFloats"])
    assert not report.faults, "\n".join(report.faults)
    assert report.counts["ArnoldiInFloats", "certified"]


INTERVAL = measures.Density(measures.Box(((-1, 1),)))
SPHERE = measures.Density(measures.Sphere(3))
THREE_ROWS = measures.Samples([(0, 0), (1, 0), (999999, 1)], weights=[1, 2, 4])


@pytest.mark.parametrize(
    ("measure", "degree", "mollifier", "point", "known"),
    [
        (INTERVAL, 150, smoothing.Evaluation(), (1,), Fraction(151**2, 2)),
        (INTERVAL, 20, smoothing.Cube(Fraction(1)), (0,), Fraction(1, 2)),
        (INTERVAL, 20, smoothing.Dome(Fraction(1), Fraction(1)), (0,), Fraction(3, 5)),
        (SPHERE, 5, smoothing.Evaluation(), (Fraction(3, 5), 0, Fraction(4, 5)), 36),
        (SPHERE, 5, smoothing.Zonal(2), (0, 0, 1), Fraction(9, 5)),
        (THREE_ROWS, 1, smoothing.Evaluation(), (1, 0), Fraction(7, 2)),
    ],
)
def test_the_reference_meets_closed_forms(measure, degree, mollifier, point, known):
    tolerance = ball(Fraction(1, 2**300))
    value = Reference(measure, degree, mollifier, [point]).value(0, 0, degree, tolerance)
    error = value * known.denominator - known.numerator
    assert value.rad() <= tolerance and error.contains(0) and abs(error) < 1e-10


def spoilt(monkeypatch, spoil):
    """The report on a route that passes each of the kernel's enclosures through `spoil`."""

    class Spoilt(forcing.Chosen):
        def ask(self, queries, digits):
            return [found and spoil(found) for found in super().ask(queries, digits)]

    monkeypatch.setitem(forcing.WAYS, "spoilt", Spoilt)
    return Trial("point_counts", 0).run(["spoilt"])


def test_a_narrow_miss_is_counted(monkeypatch):
    def displaced(found):
        step = 3 * found.radius or found.midpoint / 10**100
        return found._replace(midpoint=found.midpoint + step)

    report = spoilt(monkeypatch, displaced)
    assert report.faults
    assert report.counts["spoilt", "wrong"] == report.counts["spoilt", "certified"]


@pytest.mark.filterwarnings("ignore")
def test_a_warning_is_a_fault(monkeypatch):
    report = spoilt(monkeypatch, lambda _: warnings.warn("they differ", McdWarning, stacklevel=1))
    assert "they differ" in report.faults[0]
