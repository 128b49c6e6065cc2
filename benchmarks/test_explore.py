"""The live page: from a change to the redrawn page, and memory over many changes."""

import itertools
import time
from statistics import median

import psutil
from browsers import chromium
from timing import report

import fishcast

# Moves a slider, and gives the milliseconds until the page that shows the answer has been laid out.
CHANGE = """value => new Promise(done => {
  const slider = document.querySelectorAll("input[type=range]")[1];
  const start = performance.now();
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
  const watcher = new MutationObserver(() => {
    if (document.body.classList.contains("stale")) return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
  });
  watcher.observe(document.body, {attributes: true});
})"""


def test_a_change(benchmark, standard_job):
    live, amounts = fishcast.LivePage(*standard_job), itertools.cycle(range(1500, 4000, 10))
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(live.address)
        page.wait_for_selector("body:not(.stale)", timeout=120_000)
        changes, projections, memory = [], [], []
        for count in range(520):
            changes.append(page.evaluate(CHANGE, next(amounts)) / 1000)
            if count < 40:
                start = time.perf_counter()
                fishcast.project(*standard_job)
                projections.append(time.perf_counter() - start)
            memory.append(psutil.Process().memory_info().rss)
        report(
            benchmark,
            lambda: page.evaluate(CHANGE, next(amounts)),
            change_over_project=median(changes[:40]) / median(projections),
            memory_at_the_end_over_the_start=median(memory[-20:]) / median(memory[45:65]),
        )
    live.close()
