"""Recruitment that has no effect, or that looks like a slip, is named."""

import numpy as np
import pytest
from stocks import make_stock

from fishcast import FishcastError, FishcastWarning, Scenario, fit, project
from fishcast._support.errors import collecting

STOCK = make_stock(seasons=1, lag=1, bootstraps=2)  # with about 1,000 thousand recruits a year
CURVE = {"model": "assessment"}
YEARS = np.arange(2001, 2016)
ANOMALIES = np.sin(YEARS)


def warnings_of(*phases):
    scenario = Scenario(
        first_year=2008, last_year=2015, recruitment=list(phases), effort=[{"years": 2005}]
    )
    with collecting(silently=True) as found:
        project(STOCK, scenario)
    return [line for line in found if "does not reproduce" not in line]


def given(recruits, **keys):
    table = {"replicate": [1] * 15, "year": YEARS, "recruits": [recruits] * 15}
    return {"model": "given", "table": table, **keys}


def climate(values, effect=-0.5, **keys):
    table = {"year": YEARS, "environment": values}
    return CURVE | {"table": table, "environment_effect": effect, **keys}


def with_value(year, value):
    return np.where(year == YEARS, value, ANOMALIES)


@pytest.mark.parametrize(
    ("phases", "words"),
    [
        ([CURVE | {"from": 2005}], ["no effect in 2005-2007", "move first_year to 2005"]),
        ([CURVE | {"from": 2005}, CURVE], ["phase 1: it has no effect", "phase 2 takes over"]),
        ([CURVE, CURVE | {"from": 2016}], ["phase 2: it has no effect", "after last_year"]),
        ([CURVE | {"multiplier": {2016: 0.5}}], ["of 2016 has no effect", "after last_year"]),
        ([CURVE | {"multiplier": {2005: 0.5, 2008: 2}}], ["of 2005 has no effect", "that of 2008"]),
        ([CURVE | {"multiplier": {2005: 0.5}}], ["only from 2008", "Move first_year to 2005"]),
        ([CURVE | {"from": 2011, "multiplier": {2009: 0.5}}], ["only from 2011", "Move `from`"]),
        ([CURVE | {"multiplier": {2013: 0.5}}, CURVE | {"from": 2012}], ["phase 2 takes over"]),
        ([CURVE | {"regimes": [1, 0.5], "switch_probability": [0, 0.3]}], ["only regime 1"]),
        ([given(1.2e6)], ["1,200,000", "single fish"]),
        ([given(1.2)], ["millions"]),
        ([{"model": "beverton-holt", "r0": 1e6}], ["r0 is 1,000,000", "single fish"]),
        ([{"model": "beverton-holt", "r0": 6.9}], ["logarithm"]),
        ([{"model": "beverton-holt", "a": 900, "k": 2000}], ["`a` and `k`", "single fish"]),
        ([climate(with_value(2012, -9.99))], ["-9.99 in 2012", "missing value"]),
        ([climate(with_value(2004, 999), "fit")], ["999 in 2004", "missing value"]),
        ([climate(18 + ANOMALIES)], ["raw measurements"]),
        ([climate(18 + ANOMALIES, 0.02)], ["raw measurements"]),
        ([climate(with_value(2012, -8))], ["recruits of 2012 by 54.6"]),
    ],
)
def test_each_is_named_once_with_its_cure(phases, words):
    (warning,) = warnings_of(*phases)
    assert all(word in warning for word in words), warning


@pytest.mark.parametrize(
    "phases",
    [
        [CURVE | {"multiplier": {2008: 0.5, 2011: 1}}, CURVE | {"from": 2015}],
        [CURVE | {"regimes": [1, 0.5], "switch_probability": [0.3, 0]}],
        [given(0)],
        [given(50)],
        [given(1.2e6, multiplier=0.001)],
        [climate(np.ones(15))],
        [climate(with_value(2004, -9.99))],  # in a year that nothing reads
        [climate(np.where(YEARS == 2012, 9, 8 * ANOMALIES), 0.1)],
    ],
)
def test_sound_phases_raise_no_warning(phases):
    assert warnings_of(*phases) == []


def test_a_code_that_would_swamp_recruitment_is_refused():
    with pytest.raises(FishcastError, match=r"in 2012.*missing"):
        warnings_of(climate(with_value(2012, -999)))


def test_a_fit_looks_at_its_environment_too():
    with pytest.warns(FishcastWarning, match="missing value"):
        fit(STOCK, "constant", environment={"year": YEARS, "environment": with_value(2004, -99)})
