"""Draws the bundled bluefin example under three levels of its limits.

Writes figure.png in the current folder.
"""

import tempfile

import fishcast
from fishcast import example
from fishcast.report import plot_trajectories

levels = {"Limits halved": "x0.5", "Cut by 25%": "x0.75", "Unchanged": "x1"}

with tempfile.TemporaryDirectory() as folder:
    summaries = fishcast.batch(
        example.assessment(),
        example.scenario(),
        folder,
        grid={"limits.tonnes": levels},
        summaries_only=True,
    )
    figure = plot_trajectories(summaries.assign_coords(scenario=list(levels)), ["ssb", "catch"])

figure.set_size_inches(9.4, 3.8)
figure.suptitle(
    "Pacific bluefin under poor recruitment, 6,000 runs a scenario. Assessment by the ISC."
    " The limits are illustrative, and this is not advice.",
    fontsize=8.5,
    color="#5F6B76",
)
figure.savefig("figure.png", dpi=130)
print("Saved figure.png")
