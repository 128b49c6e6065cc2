"""forecast.ss as a commented scenario."""

from pathlib import Path
from typing import Any

import numpy as np

from fishcast._support.charsets import read_text
from fishcast._support.errors import FishcastError, collecting, located, warn
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.plan import Plan
from fishcast.io.commented_tables import Table, scenario_of
from fishcast.io.ss3.forecast.checks import warn_of_benchmark, warn_of_difference
from fishcast.io.ss3.forecast.fishing import effort_tables, growth_moves_selectivity, target_tables
from fishcast.io.ss3.forecast.rule import rule_tables
from fishcast.io.ss3.forecast.settings import LAST_F, SELECTIVITY, Model, Settings, parse
from fishcast.io.ss3.forecast.stock import biology_tables, recruitment_tables
from fishcast.scenario.advice import in_year
from fishcast.scenario.scenario import Scenario

_UNSTATED = "3.30.22"  # the version whose layout is taken if the assessment names none


def read_forecast(path: AnyPath, assessment: Assessment) -> Scenario:
    """Read Stock Synthesis's forecast.ss as a scenario.

    A setting that fishcast does not follow is refused by name. There is a warning if the scenario
    does not give the forecast that is in the report.

    Parameters
    ----------
    path : str or path
        A forecast.ss or forecast.ss_new of SS3 3.24 or 3.30.
    assessment : Assessment
        The report of the same model, as `read_assessment` returns it.

    Returns
    -------
    Scenario
        One run without chance, whose result has `ofl`.

    Examples
    --------
    >>> import fishcast
    >>> with open("forecast.ss", "w") as file:  # Forecast = 0: one year at the last year's F
    ...     print("1 2 0.3 0.4   0 0 0 0 0 0 0 0 0 0   1 0", file=file)
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.read_forecast("forecast.ss", assessment)
    >>> fishcast.project(assessment, scenario)["ofl"].shape
    (300, 1)
    """
    return scenario_of(translate(path, assessment))


def translate(
    path: AnyPath, assessment: Assessment, paths: str | list[str] | None = None
) -> list[Table]:
    """The scenario's tables. `paths` says where it finds the assessment."""
    model = _model(assessment)
    text = read_text(path)
    with located(str(path)):
        found = parse(text, model)
        if "ss3_version" not in assessment.data.attrs and found.forecast != LAST_F:
            raise FishcastError(
                "this forecast needs a Stock Synthesis report. If an earlier release imported the"
                " assessment, import the reports again."
            )
        _settle(found, model, str(path))
        if growth_moves_selectivity(found, assessment):
            warn(
                f"{path}: growth has changed since {describe(found.averaged.pop(SELECTIVITY))}, the"
                " years of selectivity, which SS3 averages by length. So selectivity is that of the"
                " report's own forecast. If SS3 made that with other years, run it with this file."
            )
        keys: dict[str, Any] = {"name": "SS3 forecast"} | ({"assessment": paths} if paths else {})
        keys |= {"first_year": model.last_year + 1, "last_year": model.last_year + found.years}
        tables = [
            Table("", keys | {"replicates": 1}, f"The forecast that {Path(path).name} asks for."),
            *recruitment_tables(found, assessment),
            *biology_tables(found, assessment),
            *effort_tables(found, assessment),
            *rule_tables(found, assessment),
        ]
        if found.fixed:
            with collecting(silently=True):
                blocks = Plan(assessment, scenario_of(tables)).time_blocks
            peak_f = np.array([block.peak_f.max(axis=-1) for block in blocks])
            tables += target_tables(found.fixed, assessment, peak_f, keys["last_year"])
        if any(table.keys.get("benchmark") for table in tables):
            warn_of_benchmark(found, assessment, str(path))
        if "ss3_version" in assessment.data.attrs:
            warn_of_difference(scenario_of(tables), assessment, str(path))
    return tables


def _model(assessment: Assessment) -> Model:
    if not isinstance(assessment, Assessment):
        raise FishcastError("a forecast file goes with one Assessment. Use read_assessment.")
    data = assessment.data
    version = data.attrs.get("ss3_version") or _UNSTATED
    if version < "3.24":
        raise FishcastError(
            f"SS3 {version} wrote the report, and fishcast follows the forecast.ss of 3.24 and"
            " 3.30 only. Run the model with one of those."
        )
    years, areas = (int(assessment.years[0]), assessment.last_year), len(np.unique(data["area"]))
    return Model(*years, data.sizes["season"], areas, list(assessment.fleets), version)


def _settle(found: Settings, model: Model, path: str) -> None:
    """Refuse what is not followed, and take out or adjust what SS3 itself would."""
    if found.implementation_error > 0:
        raise FishcastError(
            "stddev of log(realized catch/target catch), SS3's implementation error, is not"
            " followed. Set it to 0, which changes only the variance of SS3's forecast, and add"
            " [implementation] to the scenario."
        )
    if model.seasons > 1 and "3.30.16" <= model.version < "3.30.19":
        warn(
            f"{path}: the OFLCatch of SS3 {model.version} holds only the year's last season."
            " fishcast's ofl is for the whole year, as in other versions of SS3."
        )
    if found.rebuilder:
        warn(f"{path}: it asks for rebuilder output, which fishcast does not write.")
    years = range(model.last_year + 1, model.last_year + found.years + 1)
    if outside := {one.year for one in found.fixed + found.fixed_f} - set(years):
        warn(f"{path}: the catches of {describe(outside)} are outside the forecast, and unused.")
        found.fixed = [one for one in found.fixed if one.year in years]
        found.fixed_f = [one for one in found.fixed_f if one.year in years]
    if found.loops == 1:
        warn(f"{path}: with 1 forecast loop, no rule, cap, allocation or fixed catch applies.")
        found.rule, found.fixed, found.fixed_f, found.caps_from = 0, [], [], years.stop
    if found.rule > 2:  # SS3's buffer on catch lowers a fixed catch too
        buffers = [in_year(found.buffer, one.year) or 0 for one in found.fixed]
        if lowered := {one.year for one, by in zip(found.fixed, buffers, strict=True) if by != 1}:
            warn(f"{path}: as in SS3, the buffer scales the fixed catches of {describe(lowered)}.")
        found.fixed = [
            one._replace(amount=round(one.amount * by, 9))
            for one, by in zip(found.fixed, buffers, strict=True)
        ]
