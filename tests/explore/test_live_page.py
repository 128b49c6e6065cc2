"""The live page in a browser, and its server's guards."""

import http.client
import json
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest
from click.testing import CliRunner

import fishcast
from fishcast._support.threads import checking
from fishcast.cli import main
from fishcast.explore.meeting import OvertakenError

HOSTILE = '<img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def bluefin():
    return fishcast.example.assessment()


@pytest.fixture(scope="module")
def scenario():
    given = fishcast.example.scenario()
    limits = [*given.limits[:-1], given.limits[-1].model_copy(update={"name": HOSTILE})]
    return given.replace(last_year=2034, replicates=1, limits=limits, name=f"</script>{HOSTILE}")


@pytest.fixture
def live(bluefin, scenario):
    yield (page := fishcast.LivePage(bluefin, scenario, thresholds=[60_000, "20% unfished"]))
    page.close()


def ask(address, path="/", keys=None, token=None, **headers):
    url = urlsplit(address)
    connection = http.client.HTTPConnection(url.netloc, timeout=200)
    body = keys if isinstance(keys, str | None) else json.dumps(keys)
    query = url.query if token is None else token
    connection.request("GET" if keys is None else "POST", f"{path}?{query}", body, headers)
    with connection.getresponse() as response:
        text = response.read().decode()
        return response.status, json.loads(text) if text.startswith("{") else text


def projected(live, changes, turn=1, thresholds=None):
    keys = {"changes": changes, "thresholds": thresholds, "page": "a", "turn": turn}
    return ask(live.address, "/project", keys)[1]


def opened(browser, live, width=1366):
    page, events = browser.new_page(viewport={"width": width, "height": 800}), []
    page.set_default_timeout(120_000)
    own = live.address.partition("?")[0]
    page.on("request", lambda sent: sent.url.startswith(own) or events.append(sent.url))
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.goto(live.address)
    settle(page)
    return page, events


def settle(page):
    page.wait_for_selector("body:not(.stale)")


def row(page, selector):
    return page.locator(f"{selector} td").all_inner_texts()[:4]


def test_move_pin_solve_download_and_run(browser, live, tmp_path):
    page, events = opened(browser, live)
    assert page.inner_text("h1") == f"</script>{HOSTILE}"
    slider = page.get_by_role("slider", name="purse seine small")
    slider.focus()
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    settle(page)
    assert page.get_by_role("spinbutton", name="purse seine small").input_value() == "10"
    page.fill("#name", HOSTILE)
    page.keyboard.press("Enter")
    page.wait_for_selector("#pins tr")
    assert row(page, "#pins") == row(page, "#current")

    page.select_option("#year", "2034")
    page.select_option("#solved", "limits/1/tonnes")
    page.fill("#goal-chance", "70")
    page.click("#solve")
    page.wait_for_selector("#solution:has-text('largest')")
    settle(page)
    figures, pinned = row(page, "#current"), row(page, "#pins")
    page.reload()
    settle(page)
    assert (row(page, "#current"), row(page, "#pins")) == (figures, pinned)

    for button, name in (("#download", "solved.toml"), ("#report", "report.html")):
        with page.expect_download() as download:
            page.click(button)
        download.value.save_as(tmp_path / name)
    assert "&lt;img src=x" in (tmp_path / "report.html").read_text("utf-8")
    arguments = ["run", str(tmp_path / "solved.toml"), "-o", str(tmp_path / "result.nc")]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    with fishcast.open_result(tmp_path / "result.nc") as result:
        ssb, catch = result["ssb"].sel(year=2034).values, result["catch"].sum("fleet").mean().item()
    low, middle, high = np.quantile(ssb, [0.05, 0.5, 0.95])
    assert figures[0].startswith(f"{catch:,.0f} ± ")
    assert figures[1] == f"{middle:,.0f} ({low:,.0f}–{high:,.0f})"
    assert figures[2].startswith("70.0% ± 2.")
    assert (ssb >= 60_000).mean() == pytest.approx(0.7)
    assert events == []


def test_a_bad_value_is_named_beside_its_control_and_nothing_looks_current(browser, live):
    page, events = opened(browser, live, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    field = page.get_by_role("spinbutton", name="coastal large")
    field.fill("-5")
    page.get_by_role("spinbutton", name="coastal small").fill("5")
    page.wait_for_selector(
        ".control:has([aria-label*='coastal large']) .fault:has-text('negative')"
    )
    assert page.locator(".fault:not(:empty)").count() == 1
    assert page.locator("body.stale").count() == 1
    field.fill("")
    field.press_sequentially("1e")
    page.wait_for_selector(".fault:has-text('not a number')")
    field.fill("5")
    settle(page)
    assert page.locator(".fault:not(:empty)").count() == 0
    assert events == []
    live.close()
    field.fill("6")
    page.wait_for_selector("body.stale #status:has-text('stopped')")


def test_what_is_typed_is_never_taken_for_something_else(browser, live):
    page, events = opened(browser, live)
    field = page.get_by_role("spinbutton", name="F multiplier")
    field.fill("")
    field.press_sequentially("0,5")
    page.wait_for_selector("body.stale .fault:has-text('no comma')")
    field.fill("0.5")
    field.press("ArrowUp")
    settle(page)
    assert "= 0.51 (was 1)" in page.inner_text("#current")
    amount = page.get_by_role("spinbutton", name="coastal large")
    amount.fill("1500000")
    assert amount.evaluate("field => field.scrollWidth <= field.clientWidth")
    page.fill("#thresholds", "lowest")
    page.wait_for_selector("body.stale #status:has-text('press Enter')")
    page.keyboard.press("Enter")
    settle(page)
    assert page.inner_text("#chances").startswith("lowest")
    assert events == []


def test_a_pin_and_the_report_follow_their_own_window(browser, live):
    page, events = opened(browser, live)
    projected(live, {}, thresholds=["54321"])
    page.click("#pin")
    page.wait_for_selector("#pins tr")
    assert row(page, "#pins") == row(page, "#current")
    ask(live.address, "/pin", {"changes": {"f": 2}, "name": "", "thresholds": ["54321"]})
    page.click("#report")
    page.wait_for_selector("#pin-fault:has-text('have changed')")
    settle(page)
    assert row(page, "#pins") == row(page, "#current")
    projected(live, {}, 2, ["54321"])
    with page.expect_download() as download:
        page.click("#report")
    text = download.value.path().read_text("utf-8")
    assert "60,000" in text and "54,321" not in text
    assert events == []


def test_the_figures_are_the_summarys(live, bluefin, scenario):
    figures = projected(live, {}, thresholds=["median"])["figures"]
    result = fishcast.project(bluefin, scenario)
    measures = fishcast.summary(result, thresholds="median")
    assert figures["thresholds"][0]["error"] == measures["p_above_error"][0].values.tolist()
    assert [limit["p"] for limit in figures["limits"]] == measures["p_binds"].values.tolist()
    mean = result["limit_catch"].sel(limit="coastal small", year=2030).mean().item()
    assert figures["limits"][3]["catch"][8] == pytest.approx(mean)


def test_warnings_and_faults_come_from_the_gate(live, bluefin, scenario):
    sport = fishcast.LivePage(
        bluefin, scenario.replace(targets=[{"name": "sport", "fleets": 23, "tonnes": 1}])
    )
    assert projected(sport, {})["figures"]["warnings"] == []
    figures = projected(sport, {"targets/0/tonnes": 1e6}, 2)["figures"]
    assert 'target "sport" is not always taken' in figures["warnings"][0]
    assert figures["limits"][-1]["p"] == 1
    sport.close()
    answer = projected(live, {"recruitment/1/years": "1893", "f": 2}, 2)
    assert list(answer["faults"]) == ["recruitment/1/years"]
    assert "thresholds" in projected(live, {}, 3, ["unfishd"])["faults"]


def test_an_older_change_is_overtaken(live, bluefin, scenario):
    assert "figures" in projected(live, {"f": 2}, turn=5)
    assert projected(live, {"f": 3}, turn=4) == {"overtaken": True}
    assert ask(live.address, "/state", {})[1]["changes"] == {"f": 2}

    def overtaken():
        raise OvertakenError

    with checking(overtaken), pytest.raises(OvertakenError):
        fishcast.project(bluefin, scenario)


def test_only_its_own_page_is_answered(live):
    address = live.address
    assert ask(address)[0] == 200
    for keys, path in ((None, "/"), ({}, "/state")):
        assert ask(address, path, keys, token="")[0] == 403
        assert ask(address, path, keys, token="token=%C3%A9")[0] == 403
        assert ask(address, path, keys, Host="example.org")[0] == 403
        assert ask(address, path, keys, Origin="http://example.org")[0] == 403
        assert ask(address, path, keys, Origin="null")[0] == 403
    assert ask(address, "/../pyproject.toml")[0] == 404
    assert ask(address, "/state", "[" * 5000)[0] == 400
    assert ask(address, "/state", {"path": "x"})[0] == 400
    assert ask(address, "/state", " " * 70_000)[0] == 413
    assert "no control" in projected(live, {"assessment": "other.nc"})["refused"]


def test_too_large_a_job_and_a_port_in_use_are_refused(live, bluefin, scenario):
    with pytest.raises(fishcast.FishcastError, match="Lower `replicates`"):
        fishcast.LivePage(bluefin, scenario.replace(replicates=10_000))
    with pytest.raises(fishcast.FishcastError, match="in use"):
        fishcast.LivePage(bluefin, scenario, port=urlsplit(live.address).port)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_command_prints_its_address_first_and_stops_at_ctrl_c():
    command = [sys.executable, "-m", "fishcast", "explore", "--example", "--no-browser"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            assert ask(address)[0] == 200
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 0
            assert "Traceback" not in process.stdout.read()
        finally:
            process.kill()
