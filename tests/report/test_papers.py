"""The manual's page of the papers' figures runs, and its output has the papers' numbers."""

import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from verification import figures

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def blocks():
    return runpy.run_path(str(DOCS / "site/blocks.py"))


@pytest.fixture(scope="module")
def page(blocks):
    """What the blocks under a heading give, by the heading's words."""
    text = (DOCS / "papers.md").read_text("utf-8")
    outputs, found = iter(blocks["run"](text)), {}
    for section in re.split(r"^##+ ", text, flags=re.MULTILINE):
        found[section.partition("\n")[0]] = [
            next(outputs) for _ in blocks["BLOCK"].findall(section)
        ]
    return found


def test_a_page_gets_each_blocks_output_below_it(blocks):
    code = "```python\nx = 6\n```\n\n```python\nx * 7\n```\n\n```python\nFigure()\n```"
    text, images = blocks["illustrated"](
        f"```python\nfrom matplotlib.figure import Figure\n```\n\n{code}", "here"
    )
    assert "x * 7\n```\n\n```text\n42\n```" in text and text.endswith("(here/1.png)")
    assert images["here/1.png"].startswith(b"\x89PNG")


def test_every_heading_of_a_figure_gives_figures(page):
    shown = [one for heading in page if heading.startswith("Figure") for one in page[heading]]
    assert len(shown) == 17 and all(isinstance(one, Figure) for one in shown)


def test_akitas_two_versions_are_almost_identical(page):
    (figure,) = page["Figure 1: the old and the new version"]
    old, new = (line.get_ydata() for line in figure.axes[0].lines)
    assert 0 < np.abs(new / old - 1).max() < 0.01


def test_akitas_ssb_med_is_that_of_ss3s_own_series(page):
    (figure,) = page["Figure 3: recruitment and SSB"]
    level = figure.axes[1].lines[-1].get_ydata()[0]
    assert level == pytest.approx(figures.ss3(2012)["ssb"].loc[:2010].median(), rel=1e-5)


def test_akitas_findings_on_steepness_hold_on_the_2012_assessment(page):
    (table,) = page["Table 1: steepness and R0"]
    r0 = table.set_index("steepness")["r0"][[1, 0.95, 0.9, 0.85]]
    np.testing.assert_allclose(r0, [15_337, 18_225, 22_380, 28_957], rtol=0.035)
    (figure,) = page["Figure 2: residuals"]
    means = [axes.lines[-1].get_ydata()[0] for axes in figure.axes]
    np.testing.assert_allclose(means, [0, 0.03, 0.07, 0.13], atol=0.015)
    (figure,) = page["Figure 3: median projections"]
    ssb = np.array([np.interp([2024, 2041], *line.get_data()) for line in figure.axes[0].lines])
    assert (np.diff(ssb[:, 0]) < 0).all() and (np.diff(ssb[:, 1]) > 0).all()
    (risk,) = page["Table 2: the chance of a new lowest SSB"]
    assert len(risk) == 4 and (np.diff(risk) > 0).all()


def test_cookes_table_has_his_rows(page):
    table = page["Table 1: the models"][0].set_index(["model", "period"])
    his = {
        ("beverton-holt", "1970-2009"): [8.1, 42_480, 344_689, 0.32, 25.07, 3, -43.47],
        ("beverton-holt, k changes", "1970-1975"): [np.inf, 0, 227_977, 0.26, 33.72, 4, -58.30],
        ("beverton-holt, k changes", "1976-2009"): [np.inf, 0, 95_597, 0.26, 33.72, 4, -58.30],
    }
    for row, expected in his.items():
        np.testing.assert_allclose(table.loc[row], expected, rtol=1e-4, atol=0.011)
    assert table.loc[["beverton-holt, a varies", "beverton-holt, k varies"], "sigma"].eq(0.22).all()


def test_cookes_three_lines_show_both_regimes(page):
    by_ssb, by_year = (figure.axes[0] for figure in page["Figure 2: fitted values"])
    later, earlier = (line.get_ydata()[-1] for line in by_ssb.lines[:2])
    assert earlier == pytest.approx(227_977, rel=1e-4)
    assert later == pytest.approx(95_597, rel=0.011)  # his has no hinge among the data
    years, fitted = by_year.lines[0].get_data()
    np.testing.assert_allclose(fitted[years < 1977], earlier)
    series = pd.read_csv(figures.WESTERN_BLUEFIN)
    ssb, process = next(line for line in by_ssb.lines if line.get_marker() == "s").get_data()
    np.testing.assert_array_equal(ssb, series["ssb"].dropna())
    assert np.log(series["recruits"].dropna() / process).std(ddof=0) == pytest.approx(
        0.22, abs=5e-3
    )


def test_cookes_stock_stays_above_only_its_floating_bmsy(page):
    (figure,) = page["Figure 3: floating and pseudo-constant BMSY"]
    lines = [[line.get_ydata() for line in axes.lines] for axes in figure.axes]
    ssb, floating, pseudo_constant = np.swapaxes(lines, 0, 1)
    assert (ssb[:, 1:] > floating[:, 1:]).all() and (ssb < pseudo_constant).any(axis=1).all()


def test_gullages_shares_of_msy_are_ours(page):
    (ours,) = page["Tables 3 and 4: reference points"]
    for table in (ours, pd.read_csv(figures.FOLDER / "gullage-2024.csv")):
        assert len(table) == 12
        np.testing.assert_allclose(table["blim"], 0.3 * table["ssb_msy"], atol=1)
        np.testing.assert_allclose(table["btrigger"], 0.75 * table["ssb_msy"], atol=1)
        np.testing.assert_allclose(table["ftarget"], 0.85 * table["fmsy"], atol=1e-3)


def test_gullages_leaves_go_by_curve_and_steepness(page):
    fixed, _ = page["Figures 15 and 16: the leaves"]
    titles = [axes.get_title("left") for axes in fixed.axes]
    assert titles[:3] == ["Beverton–Holt, h = 0.9", "Ricker, h = 0.9", "Beverton–Holt, h = 0.75"]
    upper, _, lower, *marks = fixed.axes[1].lines
    blim, btrigger, ftarget = 13_405, 33_512, 0.246
    for edge, x50 in ((upper, 0.25), (lower, 0.75)):
        at = [5000, blim, blim + x50 * (btrigger - blim), btrigger, 50_000]
        np.testing.assert_allclose(np.interp(at, *edge.get_data()) / ftarget, [0, 0, 0.5, 1, 1])
    assert [line.get_xdata()[0] for line in marks] == [14_564, 29_545]
