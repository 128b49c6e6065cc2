"""Made-up stocks with surveys, whose true indices come from arithmetic of the tests' own."""

from functools import cache

import numpy as np
import pandas as pd
from meaning.truth import LAST, YEARS, Stock, Structure, assess

from fishcast import Assessment, Scenario, mse

EXACT = 1e-5  # a log SE so small that the penalty on deviations does not count


def surveyed(stock, timing=0.4):
    """The stock's assessment, with surveys 4 (biomass) and 5 (young fish) in season 1."""
    data, seasons = assess([stock]).data, stock.structure.seasons
    counts = np.array([stock.today["weight"][0] * (stock.age > 1), stock.age == 1])
    fleet, year = np.repeat([4, 5], len(YEARS)), np.tile(YEARS, 2)
    ones = np.ones((1, len(year)))
    by_observation = dict.fromkeys(["index", "index_log_se", "index_catchability"], ones)
    data = data.assign(
        **{name: (("bootstrap", "observation"), x) for name, x in by_observation.items()},
        index_expected=(("bootstrap", "observation"), ones),
        survey_power=(("bootstrap", "survey"), [[1.0, 0.7]]),
        survey_misfit=(("bootstrap", "survey"), [[0.0, 0.0]]),
        survey_emphasis=(("bootstrap", "survey"), [[1.0, 1.0]]),
        survey_selectivity=(
            ("bootstrap", "biology_year", "season", "survey", "cell"),
            np.tile(counts, (1, len(YEARS), seasons, 1, 1)),
        ),
    ).assign_coords(
        survey=[4, 5],
        survey_name=("survey", ["acoustic", "young"]),
        survey_units=("survey", ["biomass", "numbers"]),
        index_survey=("observation", fleet),
        index_year=("observation", year),
        index_season=("observation", 0 * year + 1),
        index_timing=("observation", 0 * year + timing),
        index_used=("observation", 0 * year + 1),
    )

    def indices(years, f):
        rows = []
        for year, one in years.items():
            m = stock.biology(year)["natural_mortality"][0] * stock.lengths[0]
            seen = counts @ (one.numbers * np.exp(-timing * (m + f[year][0].sum(axis=0))))
            rows += [(4, year, 3 * seen[0], EXACT), (5, year, 0.1 * seen[1] ** 0.7, EXACT)]
        return pd.DataFrame(rows, columns=["fleet", "year", "index", "log_se"])

    return Assessment(data), indices


@cache
def observed(structure=Structure(seed=3)):  # noqa: B008
    """An assessment whose past indices are the true ones, with a stated log error of 0.2."""
    stock = Stock(structure)
    assessment, indices = surveyed(stock)
    true = indices(stock.history, stock.f).sort_values(["fleet", "year"])
    data = assessment.data.copy(deep=True)
    data["index"].values[:] = data["index_expected"].values[:] = true["index"]
    data["index_catchability"].values[:] = np.where(true["fleet"] == 4, 3, 0.1)
    data["index_log_se"].values[:] = 0.2
    return Assessment(data)


def future(years=6, **keys):
    """From the last assessed year, with the limits "a" and "b", unless `keys` say otherwise."""
    defaults = {
        "first_year": LAST,
        "last_year": LAST + years,
        "effort": [{"years": LAST}],
        "recruitment": [{"from": LAST + 1, "model": "assessment"}],
        "limits": [
            {"name": "a", "fleets": 1, "tonnes": 20},
            {"name": "b", "fleets": "2-3", "tonnes": 40},
        ],
        "replicates": 3,
    }
    return Scenario(**defaults | keys)


def last_data(assessment, scenario, **options):
    """The data that a procedure gets in the scenario's last year, if it never acts."""
    seen = []
    watch = mse.Procedure(lambda data: seen.append(data) or {}, start=scenario.last_year)
    return mse.simulate(assessment, scenario, watch, **options), seen[0]
