"""`us_advice`: the tables that a scenario's [advice] asks for."""

import pandas as pd

from fishcast._support.errors import joined_warnings, located
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import select
from fishcast.analysis.advice.basis import AdviceBasis, median, total_catch
from fishcast.analysis.advice.decisions import decision_table
from fishcast.analysis.advice.overfishing import p_star_table, yearly_table
from fishcast.analysis.advice.rebuilding import rebuilding_table
from fishcast.analysis.carried_warnings import WarningOnce, warnings_of
from fishcast.analysis.solving.scaling import first_unassessed
from fishcast.analysis.stocks import members_of
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.calendar import last_begun
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.project import check_stocks
from fishcast.scenario.advice_tables import AdviceTables
from fishcast.scenario.scenario import Scenario, check_scenario


def us_advice(
    assessment: Assessment | Ensemble, scenario: Scenario, *, threads: int | None = None
) -> dict[str, pd.DataFrame]:
    """The tables of US catch advice: OFL and ABC, P* catches, rebuilding, and a decision table.

    The scenario's `advice` table says which to work out, and from which year.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The projection's assumptions. Its management holds until the advice begins.
    threads : int, optional
        The number of cores to use; by default all. It does not change the result.

    Returns
    -------
    dict of pandas.DataFrame
        `years` has the scenario's median `catch`, `ssb` and `spr` by year, with any `ofl` and
        `abc`. `p_star` has the `catch` at each probability of overfishing. `rebuilding` has a row
        for each way of fishing, and `tmin`, `generation_time` and `tmax` in its `attrs`.
        `decision` has the `ssb` and `depletion` of each catch `stream`, `state` of nature and
        `year`, and the share of runs that fall `short` of the catch. Each table's `attrs` has its
        `notes` and the `warnings`.

    Examples
    --------
    >>> import fishcast
    >>> advice = {"p_star": [0.25, 0.5], "catches": {"low": 10000, "high": 30000}}
    >>> scenario = fishcast.example.scenario().replace(
    ...     last_year=2030, replicates=1, overfishing={"spr": 0.2}, advice=advice
    ... )
    >>> tables = fishcast.us_advice(fishcast.example.assessment(), scenario)
    >>> list(tables)
    ['years', 'p_star', 'decision']
    >>> tables["decision"]["state"].unique().tolist()
    ['low', 'base', 'high']
    """
    check_stocks(assessment)
    check_scenario(scenario)
    wanted = scenario.advice or AdviceTables()
    if (year := wanted.year) is None:
        last = max(map(last_begun, members_of(assessment, scenario)))
        year = first_unassessed(scenario, last)
    # The OFL may need an FMSY, which should not stand in the way of the other tables.
    needs_ofl = bool(wanted.p_star or not wanted.given("rebuilding", "catches"))
    with WarningOnce() as warnings:
        with located(scenario.origin), located("advice"):
            select(year, range(scenario.first_year, scenario.last_year + 1), "year", "the scenario")
        basis = AdviceBasis(assessment, scenario, year, ["spr", *["ofl"] * needs_ofl], threads)
        runs = basis.given
        medians = {"catch": median(runs, total_catch(runs))} | {
            name: median(runs, runs.values(name, "year"))
            for name in ("ofl", "ssb", "spr")
            if name in runs.result
        }
        tables = {"years": yearly_table(scenario, runs.years, medians)}
        with located(scenario.origin), located("advice"):
            if wanted.p_star:
                tables["p_star"] = p_star_table(basis, wanted.p_star)
            if wanted.rebuilding:
                with located("rebuilding"):
                    tables["rebuilding"] = rebuilding_table(basis, wanted.rebuilding)
            if wanted.catches:
                with located("catches"):
                    tables["decision"] = decision_table(basis, wanted.catches)
    for table in tables.values():
        table.attrs["notes"] = f"{table.attrs['notes']}\n{ModelYear.of(runs.result).note}".strip()
        table.attrs["ssb_units"] = runs.ssb_units
        table.attrs["warnings"] = joined_warnings(*warnings_of(runs.result), *warnings)
    return tables
