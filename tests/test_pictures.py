"""Plots, figures and the report."""

import csv
import html.parser
import json
import os
import re
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from mcd_exact import (
    Box,
    DensityWarning,
    Kernel,
    PolynomialMollifier,
    Samples,
    example,
    plot,
)
from mcd_exact.plots import panels
from proofs_check import claim, verify, write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def test_a_plot_takes_and_returns_axes_and_shows_the_kernel():
    ax = Figure().subplots()
    assert plot(Kernel(Box([[-1, 1]]), 1), ax, bounds=[[0, 2]], resolution=4) is ax
    x, y = ax.lines[0].get_data()
    assert (
        y == pytest.approx(np.log10(0.5 + 1.5 * x**2)) and x[0] == 0.25 and ax.get_xlabel() == "x1"
    )


@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_a_map_has_its_axes_the_right_way_round():
    kernel = example("sphere-zonal").kernel(4)
    image = (
        plot(kernel, Figure().subplots(), quantity="density", resolution=4).images[0].get_array()
    )
    angle = np.arcsin(-0.75)  # Mollweide's, at the point (1/2, -3/4) of the map
    lon, lat = np.pi / 4 / np.cos(angle), np.arcsin((2 * angle + np.sin(2 * angle)) / np.pi)
    assert image[0, 2] == pytest.approx(
        float(
            kernel.density(
                np.array([np.cos(lon) * np.cos(lat), np.sin(lon) * np.cos(lat), np.sin(lat)])
            )
        )
    )


def test_an_estimate_is_masked_where_the_mollifier_leaves_the_support():
    kernel = example("interval-box-support").kernel(10)
    with pytest.warns(DensityWarning, match="reaches past the support"):
        ax = plot(kernel, Figure().subplots(), quantity="density")
    x, y = next(line for line in ax.lines if line.get_label() == "degree 10").get_data()
    at_an_edge = (np.abs(x - 0.5) > 0.4) & (np.abs(x - 0.5) < 0.5)
    assert (np.isnan(y) == at_an_edge).all() and ax.get_ylim()[1] < 5
    assert any("meaningless" in text.get_text() for text in ax.get_legend().get_texts())


def test_a_map_has_every_degree_and_the_error(run, monkeypatch):
    figures = []
    monkeypatch.setattr(panels, "save", lambda figure, _: figures.append(figure))
    run("eval annulus-polynomial --degree 2,4 --mollifier box --epsilon 0.1 --plot a.png")
    maps = [ax for ax in figures[0].axes if ax.images]
    assert [ax.get_title()[-1] for ax in maps] == list("22h244h4")
    estimate, truth, error = (ax.images[0].get_array() for ax in maps[5:])
    assert np.ma.allclose(estimate - truth, error) and all(len(ax.lines) == 2 for ax in maps)
    for first_row, second_row in zip(maps[:4], maps[4:]):
        assert first_row.images[0].get_clim() == second_row.images[0].get_clim()
    assert maps[1].images[0].get_clim() == maps[2].images[0].get_clim()
    assert [ax.images[0].cmap.name for ax in maps[:4]] == ["kernel", "density", "density", "error"]


NORMAL = np.random.default_rng(0).normal(size=(1500, 2))


def test_a_map_of_a_mixed_estimate_has_no_holes_and_no_poles():
    kernel = Kernel(Samples(NORMAL), 8, PolynomialMollifier("2.2", 4), estimator="mixed")
    ax = plot(kernel, Figure().subplots(), quantity="density", resolution=40)
    drawn = ax.images[0].get_array()
    assert not np.ma.is_masked(drawn) and -0.05 < drawn.min() < 0 < 0.12 < drawn.max() < 0.2
    assert not any(region.hatches[0] for region in ax.collections)
    assert "poles" in ax.get_legend().get_texts()[-1].get_text()


@pytest.mark.parametrize("columns", [1, 2])
def test_a_picture_of_a_bad_estimate_says_so(columns):
    kernel = Kernel(Samples(NORMAL[:, :columns]), 6, PolynomialMollifier("0.1", 2))
    with pytest.warns(DensityWarning, match="times the mass"):
        ax = plot(kernel, Figure().subplots(), quantity="density", resolution=24)
    assert "times the mass" in ax.get_legend().get_title().get_text()


def test_a_measure_is_drawn_as_its_density():
    x, y = plot(Box([0, 2], density="x"), Figure().subplots()).lines[0].get_data()
    assert y == pytest.approx(np.where(np.abs(x - 1) < 1, x, 0))
    x, y = plot(Samples(NORMAL[:, 0]), Figure().subplots(), resolution=50).lines[0].get_data()
    assert y == pytest.approx(np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), abs=0.05)
    assert plot(example("f3"), Figure().subplots(), resolution=8).get_title() == "the truth"


def test_a_plot_turns_to_arb_where_float64_overflows():
    (line,) = plot(
        Kernel(Box([[-1, 1]]), 200), Figure().subplots(), bounds=[[9, 13]], resolution=2
    ).lines
    assert line.get_ydata()[0] == pytest.approx(
        float(f"{Kernel(Box([[-1, 1]]), 200)(10):e}".split("e")[1]), abs=1
    )


def test_samples_on_a_curve_are_drawn_along_it():
    curve = Samples([[Fraction(t, 9), Fraction(t * t, 81)] for t in range(-9, 10)], ideal="y - x^2")
    assert len(plot(Kernel(curve, 2), Figure().subplots()).collections[0].get_array()) == 19


@pytest.mark.parametrize(
    "name", ["interval-box-support", "triangle-box", "circle-zonal", "hemisphere-cap", "cylinder"]
)
def test_eval_draws_each_kind_of_domain(run, name):
    run(f"eval {name} --degree 4 --plot picture.png")
    assert imread("picture.png").std() > 0.05


def test_the_figures_and_their_data(run, tmp_path):
    written = run("figures --out new/figures").out.split()
    assert len(written) == 21 and all((tmp_path / name).stat().st_size > 300 for name in written)

    def columns(name):
        rows = list(
            csv.DictReader((tmp_path / "new/figures" / f"{name}.csv").read_text().splitlines())
        )
        return {key: np.array([float(row[key] or "nan") for row in rows]) for key in rows[0]}

    for data in map(columns, ("dichotomy", "hemisphere-dichotomy")):
        assert (data["inside_mollified"] <= data["inside_bound"]).all() and data[
            "inside_classical"
        ][-1] > data["inside_bound"][-1]
        assert (data["outside_mollified"] >= data["outside_bound"]).all()
    recovery = columns("euclidean-recovery")
    assert (
        np.nanmax(abs(recovery["mollified_degree_320"] - recovery["density"]))
        < 0.01
        < 0.2
        < abs(recovery["classical_degree_320"] - recovery["density"]).max()
    )
    assert columns("f3-errors")["total"][0] == pytest.approx(1.1220, rel=1e-4)


HOSTILE = '<script>alert(1)</script><img src=x onerror="alert(2)"> $\\nothing$ {{ 7 * 7 }}'


@claim('mine"><b>', HOSTILE, source=HOSTILE, latex=HOSTILE)
def hostile(check):
    check.uses(HOSTILE)
    check.at_most(HOSTILE, 2, 1, reproduce=HOSTILE)
    check.rate(HOSTILE, [1, 2, 4], [4, 2, 1], -1, variable=HOSTILE)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(
        verify(["lemma-4", "lemma-6.hessian", "theorem-1.growth-as-printed", hostile], examples=3),
        path,
    )
    return path


def test_the_report_is_self_contained_and_keeps_text_as_text(page):
    tags, texts, parser = [], [], html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(page.read_text(encoding="utf-8"))
    assert HOSTILE in texts and not {"script", "link"} & {tag for tag, _ in tags}
    assert not any(name.startswith("on") for _, attributes in tags for name in attributes)
    links = [own[key] for _, own in tags for key in ("src", "href") if key in own]
    assert all(link.startswith(("#", "data:")) for link in links) and len(links) > 100
    assert all(word in "".join(texts) for word in ("Errata", "python-flint", "seed 0"))


def test_every_statement_of_the_paper_is_typeset():
    from proofs_check import paper_claims
    from proofs_check.framework.typeset import Typesetter

    assert [
        own.id
        for own in paper_claims()
        if own.latex and "<svg" not in Typesetter().formula(own.latex, "")
    ] == []


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.parametrize("width", [360, 1280])
def test_the_report_fits_the_window_in_chromium(page, tmp_path, width):
    frame = tmp_path / "frame.html"
    frame.write_text(
        f'<iframe src="{page.as_uri()}" width="{width}" onload="const d = this.contentDocument;'
        "d.querySelectorAll('details').forEach(e => e.open = true);"
        "document.title = JSON.stringify([d.documentElement.scrollWidth, "
        "[...d.images].map(i => i.naturalWidth),"
        "[...d.querySelectorAll('.math')].map(m => m.getBBox().width)])\"></iframe>"
    )
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        CHROMIUM,
        *flags,
        "--allow-file-access-from-files",
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
        frame.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    scrolled, images, formulas = json.loads(re.search("<title>(.*)</title>", dom)[1])
    assert scrolled <= width and min(images) > 0 and min(formulas) > 0


def test_the_command_writes_the_report(run, tmp_path):
    run("verify lemma-7 --report out.html")
    assert "arccos" in (tmp_path / "out.html").read_text(encoding="utf-8")
