"""What a notebook shows."""

import xml.etree.ElementTree as ET

import pandas as pd
from IPython.lib.pretty import pretty

import mcd_exact as mcd

HOSTILE = "<b>$x$ & \x1b</b>"


def parsed(shown):
    return ET.fromstring(shown._repr_html_())


def rows_of(shown):
    return [[cell.text for cell in row] for row in parsed(shown).iter("tr")]


def test_users_text_stays_text():
    frame = pd.DataFrame({HOSTILE: [1.5, 2, 4, 9]})
    kernel = mcd.Kernel(frame, 1)
    for shown in (kernel, kernel.measure, mcd.outliers(frame, coverage="1/2")):
        card = parsed(shown)
        assert "<b>$x$ & \\x1b</b>" in "".join(card.itertext())
        assert "mathjax_ignore" in card.get("class")


def test_a_long_table_shows_its_ends_and_counts_the_rest():
    report = mcd.audit(mcd.Kernel(mcd.Box([-1, 1]), 0), range(100), [0.5] * 99 + [1])
    headings, *rows = rows_of(report)
    assert [row[0] for row in rows[9:12]] == ["(9)", "\N{HORIZONTAL ELLIPSIS} 80 more rows", "(90)"]
    assert (headings[-1], rows[0][-1], rows[-1][-1]) == ("verdict", "pass", "FAIL")


def test_a_list_of_results_has_a_line_for_each():
    results = mcd.Kernel(mcd.Box([-1, 1]), 1).evaluate([0, "1/2"], engine="exact")
    first, second = pretty(results).splitlines()
    assert first == f"[<Result at (0): degree 1, kernel {results[0].kernel}, status exact>,"
    assert second.startswith(" <Result at (0.5): degree 1, kernel [0.875")


def test_a_level_set_shows_its_volume_once_that_is_known():
    level_set = mcd.support(mcd.Kernel(mcd.Box([-1, 1]), 1), 2)
    assert "volume" not in dict(rows_of(level_set))
    assert level_set.volume.contains(2)
    assert dict(rows_of(level_set))["volume"] == repr(level_set.volume)


def test_floats_are_shown_as_they_were_typed():
    assert dict(rows_of(mcd.Box([0.1, "1/3"])))["bounds"] == "[[0.1, 1/3]]"
