"""The standard job with [[variation]], against itself without."""

from functools import partial

import pytest
from timing import report, typical

from fishcast import project

BIOLOGY = [
    {"of": "natural_mortality", "cv": 0.2, "autocorrelation": 0.5, "age_correlation": 0.7},
    {"of": "weight", "cv": 0.1},
    {"of": "maturity", "cv": 0.1},
    {"of": "survival", "sigma": 0.1, "ages": "1+"},
]
FISHING = [
    {"of": "selectivity", "cv": 0.2},
    {"of": "discarded", "cv": 0.2},
    {"of": "f", "sigma": 0.1, "random_walk": True, "by": "fleet"},
]
CASES = {
    "biology": BIOLOGY,
    "f_by_season_and_age": [{"of": "f", "sigma": 0.2, "each": "season", "by": "age"}],
    "resampled_selectivity": [{"of": "selectivity", "resample": "2002-2004"}],
    "everything": BIOLOGY + FISHING,
}


@pytest.mark.parametrize("name", CASES)
def test_variation(benchmark, standard_job, name):
    assessment, scenario = standard_job
    work = partial(project, assessment, scenario.replace(variation=CASES[name]), threads=1)
    varied, plain = typical(work, partial(project, assessment, scenario, threads=1), rounds=7)
    report(benchmark, work, **{f"{name}_over_standard_job": varied / plain})
