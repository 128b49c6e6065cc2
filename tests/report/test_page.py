import html
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from proposals import KEYS, assert_same_bits, command, scenario
from stocks import make_stock

import fishcast
from fishcast import FishcastError, FishcastWarning
from fishcast.report.tables import chance

AWKWARD = ["<script>", "$x_1$", "=1+1"]
NAMES = [
    *AWKWARD,
    '</svg><img src=x onerror="alert(1)"> id="a" d="1.23456"',
    "クロマグロ",
    "w" * 90,
]


@pytest.fixture(scope="module")
def stock():
    return fishcast.Assessment(make_stock().data.assign_coords(fleet_name=("fleet", AWKWARD)))


@pytest.fixture(scope="module")
def written(stock, tmp_path_factory):
    """A folder with a report, and its tables, on scenarios with awkward names."""
    folder = tmp_path_factory.mktemp("report")
    limits = [{"name": name, "fleets": i + 1, "tonnes": 200} for i, name in enumerate(NAMES[1:4])]
    rule = {"shape": "ramp", "limit_point": 500, "trigger": 3000}
    scenarios = [
        scenario(name=name, seed=i, limits=limits, rule=rule) for i, name in enumerate(NAMES)
    ]
    fishcast.batch(stock, scenarios, folder / "batch", keep="f_multiplier", kobe=True)
    options = {
        "title": "<b>Title</b>",
        "show": [1, 2, "=1+1"],
        "thresholds": [7500, "20% unfished"],
    }
    fishcast.write_report(
        folder / "batch", folder / "report.html", csv=folder / "tables", **options
    )
    return folder


def visit(browser, file, width=1366):
    """The page, and a list of all that it asks for or complains of."""
    page, events = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
    page.on("request", lambda request: events.append(request.url))
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.goto(file.as_uri())
    return page, events


@pytest.mark.parametrize("width", [1366, 768, 360])
def test_it_opens_alone_and_fits_the_screen(browser, written, width):
    page, events = visit(browser, written / "report.html", width)
    assert events == [(written / "report.html").as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth") == width
    boxes = [one.bounding_box() for one in page.locator("svg:visible").all()]
    assert len(boxes) > 15
    assert all(box["width"] >= 270 and box["x"] + box["width"] <= width for box in boxes)
    assert page.locator('#figures svg[aria-label="Spawning stock"]:visible').count() == 1
    assert page.locator("h2").all_inner_texts()[:2] == ["Decision table", "Figures"]


def test_it_prints_whole(browser, written):
    page, _ = visit(browser, written / "report.html", 688)  # A4, less its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 688
    assert page.pdf(format="A4").count(b"/Type /Page\n") > 2


def test_names_stay_text_in_the_page_and_its_plots(browser, written):
    page, _ = visit(browser, written / "report.html")
    assert page.locator("script, img, h1 b").count() == 0
    assert page.title() == "<b>Title</b>"
    assert page.locator("#decision tbody bdi").all_text_contents() == NAMES
    assert "t each year, for <script>." in page.locator("#scenario-1").inner_text()
    assert {"$x_1$", "=1+1"} <= set(page.locator("svg text").all_text_contents())
    assert (
        page.locator("svg").evaluate_all("all => all.map(svg => svg.ariaLabel)").count(NAMES[3])
        == 2
    )


def test_the_downloads_are_the_csv_files_in_which_names_stay_text(browser, written):
    page, _ = visit(browser, written / "report.html")
    with page.expect_download() as download:
        page.get_by_text("decision.csv").click()
    assert download.value.path().read_bytes() == (written / "tables/decision.csv").read_bytes()
    fleets = pd.read_csv(written / "tables/fleets.csv")
    assert fleets["fleet_name"][:3].tolist() == ["<script>", "$x_1$", "'=1+1"]
    assert fleets["scenario"].unique()[:3].tolist() == ["<script>", "$x_1$", "'=1+1"]


def test_the_decision_table_counts_the_runs(browser, written):
    result = fishcast.open_batch(written / "batch").isel(scenario=1)
    ssb = result["ssb"].values
    above, below = (ssb[:, -1] >= 7500).mean(), (ssb < 7500).any(axis=1).mean()
    catch = result["catch"].sum("fleet").mean().item()
    row = pd.read_csv(written / "tables/decision.csv").iloc[1]
    found = row[["p_above 7500", "p_ever_below 7500", "mean_catch"]].tolist()
    assert found == pytest.approx([above, below, catch])
    assert 0 < above < 1
    page, _ = visit(browser, written / "report.html")
    cells = [
        c.split()[0]
        for c in page.locator("#decision tbody tr").nth(1).locator("td").all_inner_texts()
    ]
    assert [cells[0], cells[2], cells[5]] == [f"{above:.0%}", f"{below:.0%}", f"{catch:.0f}"]


def test_the_scenario_file_in_the_page_reproduces_the_result(stock, written):
    page = (written / "report.html").read_text(encoding="utf-8")
    text = html.unescape(re.findall(r"Scenario file</summary><pre>(.*?)</pre>", page, re.DOTALL)[2])
    again = fishcast.project(stock, fishcast.Scenario(**tomllib.loads(text)))
    assert_same_bits(fishcast.open_batch(written / "batch").isel(scenario=2), again)


def test_files_folders_and_summaries_give_the_same_tables(stock, tmp_path, without_figures):
    fishcast.write_result(fishcast.project(stock, scenario()), tmp_path / "one.nc")
    fishcast.batch(stock, scenario(), tmp_path / "whole")
    options = {"thresholds": [3000, "median", "lowest"], "years": "2012-2015"}
    fishcast.batch(stock, scenario(), tmp_path / "small", summaries_only=True, **options)
    tables = []
    for source in ("one.nc", "whole", "small"):
        words = ["--threshold", "median", "--threshold", "3000", "--years", "2012-2015"]
        outputs = ["-o", tmp_path / "report.html", "--csv", tmp_path / "tables"]
        assert command("report", tmp_path / source, *words, *outputs).exit_code == 0
        tables.append({file.name: file.read_text() for file in (tmp_path / "tables").iterdir()})
    assert tables[0] == tables[1] == tables[2]
    assert len(tables[0]) == 4
    for wanted, cure in (
        ({"thresholds": 1}, '--threshold "1"'),
        ({"years": 2013}, '--years "2013"'),
    ):
        with pytest.raises(FishcastError, match=f"Run the batch again with {cure}"):
            fishcast.write_report(tmp_path / "small", tmp_path / "report.html", **wanted)


def test_failures_warnings_and_unequal_periods_are_on_the_page(stock, tmp_path, without_figures):
    idle = scenario(
        name="idle", last_year=2012, effort=[*KEYS["effort"], {"fleets": 3, "closed": True}]
    )
    wrong = scenario(name="wrong", effort=[{"years": 1950}])
    with pytest.warns(FishcastWarning):
        fishcast.batch(stock, [scenario(), idle, wrong], tmp_path)
        fishcast.write_report(tmp_path, tmp_path / "report.html")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert re.search("wrong</bdi>” is missing from this report: .*1950", page)
    assert re.search('Scenario 2: .*"large"', page)
    assert "<td>2010–2017</td>" in page
    assert "<td>2010–2012</td>" in page


def test_a_stock_with_one_run_one_year_and_no_limits_or_unfished_level(tmp_path):
    bare = fishcast.Assessment(make_stock(bootstraps=1).data.drop_vars(["ssb0", "r0"]))
    keys = {"last_year": 2010, "replicates": 1, "limits": [], "recruitment": []}
    fishcast.write_report(fishcast.project(bare, scenario(**keys)), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "One scenario of 1 run" in page
    assert not re.search(r"\bnan\b", page)


def test_an_ensemble_counts_by_its_weights(tmp_path, without_figures):
    ensemble = fishcast.Ensemble([make_stock(), make_stock(abundance=1e5)], [3, 1], ["few", "many"])
    result = fishcast.project(ensemble, scenario())
    fishcast.write_report(result, tmp_path / "report.html", thresholds=20_000, csv=tmp_path)
    assert pd.read_csv(tmp_path / "decision.csv")["p_above 20000"].item() == pytest.approx(0.25)
    assert "few (75%) and many (25%)" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_folder_of_format_1_makes_a_report(tmp_path, without_figures):
    fishcast.write_report(Path(__file__).parents[1] / "batches/format-1", tmp_path / "report.html")
    assert "“small”: at most 200 t" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.nc"], "no such file"),
        (["."], "not a batch folder"),
        (["one.nc", "-o", "one.nc"], "is an input"),
        (["one.nc", "--show", "bas"], 'Did you mean "base"'),
        (["one.nc", "--years", "1990"], "1990 is not in"),
        (["one.nc", "--threshold", "bmsy"], "--assessment"),
        (["one.nc", "--probability", "60"], "60% is 0.6"),
    ],
)
def test_a_mistake_exits_2_and_leaves_the_earlier_report(
    stock, tmp_path, monkeypatch, words, message
):
    monkeypatch.chdir(tmp_path)
    fishcast.write_result(fishcast.project(stock, scenario()), "one.nc")
    Path("report.html").write_text("earlier")
    done = command("report", *words)
    assert done.exit_code == 2
    assert message in done.stderr
    assert Path("report.html").read_text() == "earlier"


@given(st.integers(0, 6000), st.sampled_from([0.5, 0.6, 0.667, 0.75, 0.95]))
def test_rounding_never_claims_certainty_or_a_goal_that_is_missed(count, goal):
    shown = chance(count / 6000, goal)
    figure = float(shown.strip("<>%")) / 100
    assert abs(figure - count / 6000) <= 0.0101
    assert (shown in ("0%", "100%")) == (count in (0, 6000))
    assert count / 6000 >= goal or figure < goal - 1e-9


def test_a_target_is_reported_by_what_it_misses(tmp_path):
    targets = [{"name": "far", "fleets": 1, "tonnes": 1e9, "max_multiplier": 1}]
    result = fishcast.project(make_stock(), scenario(targets=targets, limits=KEYS["limits"][1:]))
    fishcast.write_report(result, tmp_path / "report.html", csv=tmp_path)
    rows = pd.read_csv(tmp_path / "limits.csv", index_col="limit")
    caught = result["catch"].sel(fleet=1).mean().item()
    assert rows.loc["far", "mean_shortfall"] == pytest.approx(1e9 - caught, rel=1e-12)
    assert rows.loc["far", "p_ever_short"] == 1
    assert rows["p_binds"].isna().to_dict() == {"large": False, "far": True}
    assert "How far each target is missed" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:the assessment has no stock-recruit curve")
def test_a_stock_with_no_msy_is_reported_without_kobe_status(tmp_path, without_figures):
    bare = fishcast.Assessment(make_stock().data.drop_vars(["ssb0", "r0"]))
    resampled = scenario(recruitment=[{"model": "resample"}])
    options = {"assessment": bare, "thresholds": range(3000, 5000, 1000), "csv": tmp_path}
    with pytest.warns(FishcastWarning, match="no MSY"):
        fishcast.write_report(fishcast.project(bare, resampled), tmp_path / "r.html", **options)
        with pytest.raises(FishcastError, match="Leave out --kobe"):
            fishcast.batch(bare, resampled, tmp_path / "batch", kobe=True)
    years = pd.read_csv(tmp_path / "years.csv")
    assert "p_above 4000" in years
    assert "p_kobe green" not in years


def test_a_table_left_by_an_earlier_report_is_pointed_out(stock, tmp_path, without_figures):
    (tmp_path / "limits.csv").write_text("earlier")
    result = fishcast.project(stock, scenario(limits=[]))
    with pytest.warns(FishcastWarning, match="not from this report"):
        fishcast.write_report(result, tmp_path / "report.html", csv=tmp_path)


@pytest.mark.parametrize("name", ["report.pdf", "other.nc", "batch.json"])
def test_a_report_is_not_saved_under_the_name_of_another_kind_of_file(tmp_path, name):
    done = command("report", tmp_path / "result.nc", "-o", tmp_path / name)
    assert done.exit_code == 2
    assert "End its name in .html" in done.output


def test_show_may_be_none(stock, tmp_path, without_figures):
    fishcast.write_report(fishcast.project(stock, scenario()), tmp_path / "r.html", show=None)
    assert "One scenario of 15 runs" in (tmp_path / "r.html").read_text(encoding="utf-8")
