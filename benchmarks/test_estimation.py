"""What a fit of the production model costs, in CPU time and against the standard job."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from timing import report, typical

from fishcast import project, read_assessment
from fishcast.assessment.surveys import observations_of
from fishcast.mse import fit_production_model

DATA = Path(__file__).resolve().parents[2] / "shared/data"


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the real assessments in ../shared")
@pytest.mark.parametrize(
    ("path", "samples"), [("ss3/test-models/simple.sso.xz", 1000), ("bluefin/Report.sso.xz", 10)]
)
def test_a_fit_among_many(benchmark, standard_job, path, samples):
    """Each sample is the fitted indices with fresh errors, and starts from the assessment."""
    assessment = read_assessment(DATA / path)
    own = observations_of(assessment).query("used")
    table = pd.concat([own] * samples).assign(sample=np.arange(samples).repeat(len(own)))
    table["index"] = table["expected"] * np.random.default_rng(0).lognormal(0, table["log_se"])

    def fit():
        return fit_production_model(assessment, table, threads=1)

    (job,) = typical(lambda: project(*standard_job, threads=1), rounds=3)
    converged = float(fit()["converged"].mean())
    start = time.process_time()
    fit()
    each = (time.process_time() - start) / samples
    report(
        benchmark,
        fit,
        cpu_ms_a_fit=1000 * each,
        fit_to_standard_job=each / job,
        converged=converged,
    )
