"""The example that reruns Akita 2016, on a stock as depleted as the paper's."""

import runpy
from pathlib import Path

import numpy as np
from verification.figures import akita_job

import fishcast

EXAMPLE = Path(__file__).parents[3] / "examples/steepness.py"


def test_the_papers_findings_hold_on_the_2012_assessment():
    example = runpy.run_path(str(EXAMPLE))
    assessment, scenario = akita_job()
    steepnesses = example["PROJECTED"]

    figure = example["draw_residuals"](
        {h: fishcast.fit(assessment, steepness=h) for h in steepnesses}
    )
    means = [axes.lines[1].get_ydata()[0] for axes in figure.axes]
    np.testing.assert_allclose(means, [0, 0.03, 0.07, 0.13], atol=0.015)  # its Figure 2

    results = [example["project"](assessment, scenario, h) for h in steepnesses]
    ssb = np.array([result["ssb"].median("run").sel(year=[2024, 2041]) for result in results])
    assert (np.diff(ssb[:, 0]) < 0).all() and (np.diff(ssb[:, 1]) > 0).all()  # Figure 3
    risk = [(one["ssb"][:, 1:11] < one["past_ssb"].min()).any("year").mean() for one in results]
    assert (np.diff(risk) > 0).all()  # Table 2
