"""Monte Carlo errors where a table gives every bootstrap the same recruits."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from stocks import make_stock
from toys import scenario

import fishcast
from fishcast.analysis.runs import Runs

GIVEN = {"scenario": json.dumps({"recruitment": [{"model": "given"}]})}


def runs_of(bootstraps, replicates, attrs=GIVEN, **more):
    coords = {
        "bootstrap": ("run", np.repeat(np.arange(1, bootstraps + 1), replicates)),
        "replicate": ("run", np.tile(np.arange(1, replicates + 1), bootstraps)),
        "year": [2020],
    } | {name: ("run", np.repeat(values, replicates)) for name, values in more.items()}
    ssb = np.ones((bootstraps * replicates, 1))
    return Runs(xr.Dataset({"ssb": (("run", "year"), ssb)}, coords, attrs))


def test_additive_effects_have_the_sum_of_their_errors():
    of_bootstrap, of_replicate = np.array([1.0, 2, 6]), np.array([0.0, 10, 20, 50])
    found = runs_of(3, 4).estimate((of_bootstrap[:, None] + of_replicate).ravel())
    assert found.error**2 == pytest.approx(
        of_bootstrap.var(ddof=1) / 3 + of_replicate.var(ddof=1) / 4
    )


@pytest.mark.parametrize(
    "design",
    [{}, {"weight": [1, 2, 1, 1, 2, 1] * 2}, {"model": list("aaaaaaabbbbb")}],
    ids=["plain", "weighted", "ensemble"],
)
def test_the_stated_error_is_the_spread_over_fresh_samples(design):
    normal = np.random.default_rng(0).normal
    values = normal(size=(12, 1, 4000)) + normal(size=(8, 4000)) + normal(size=(12, 8, 4000))
    mean, error = runs_of(12, 8, **design).estimate(values.reshape(96, -1))
    assert (error**2).mean() ** 0.5 == pytest.approx(mean.std(), rel=0.04)


def test_models_of_one_bootstrap_share_their_replicates_too():
    values = np.array([0.0, 10, 20, 50])
    found = runs_of(3, 4, model=list("abc")).estimate(np.r_[values, values + 7, values - 90])
    assert found.error == pytest.approx(values.std(ddof=1) / 2)


def test_a_single_series_of_recruits_adds_no_error():
    values = np.array([1.0, 2, 6])
    assert runs_of(3, 1).estimate(values).error == pytest.approx(values.std(ddof=1) / 3**0.5)


def test_copies_of_a_bootstrap_do_not_shrink_the_error_of_given_recruits():
    one = make_stock(bootstraps=1)
    copies = one.data.isel(bootstrap=[0] * 5).assign_coords(bootstrap=np.arange(1, 6))
    rows = [(r, year, 200.0 * r) for r in range(1, 11) for year in range(2010, 2016)]
    table = pd.DataFrame(rows, columns=["replicate", "year", "recruits"])
    plan = scenario(6, replicates=10, recruitment=[{"model": "Given", "table": table}])
    result = fishcast.project(fishcast.Assessment(copies), plan)
    half = float(result["ssb"][:, -1].median())
    found = fishcast.analysis.probability(result, above=half, years=2015)
    assert found["error"].item() == pytest.approx((0.5 * 0.5 / 9) ** 0.5)
