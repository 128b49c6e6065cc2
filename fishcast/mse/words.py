"""A procedure and its data in words, for a result to record and a report to show."""

from collections.abc import Iterator
from typing import Any

from fishcast._support.display import plural
from fishcast._support.model_year import ModelYear
from fishcast._support.ranges import describe
from fishcast.engine.plan.plan import Plan
from fishcast.explanation.account import Account
from fishcast.explanation.earlier import presumed_outline
from fishcast.explanation.phrases import listed, number, percent
from fishcast.explanation.rule import paragraphs
from fishcast.mse.data import Records
from fishcast.mse.monitoring import Monitoring
from fishcast.mse.procedure import timetable_of
from fishcast.scenario.rule import Rule


def in_words(procedure: Any, monitoring: Monitoring, records: Records) -> Iterator[str]:
    """A paragraph on the procedure, and one on its data."""
    when, first = timetable_of(procedure), records.simulated.plan.scenario.first_year
    period = getattr(getattr(procedure, "rule", None), "period", when.period)
    every = "every year" if period == 1 else f"every {period} years"
    yield (
        f"The procedure “{when.name}” decides {every} from {when.start or first}, on data that end"
        f" {when.lag + 1} {plural('year', when.lag + 1)} before."
        f" {getattr(procedure, 'description', '')}"
    ).strip()
    if isinstance(rule := getattr(procedure, "rule", None), Rule):
        yield _rule(rule, records.simulated.plan)
    yield " ".join(_data(monitoring, records, first))


def _rule(rule: Rule, plan: Plan) -> str:
    scenario, stock = plan.scenario.replace(rule=rule), plan.assessment
    outline = presumed_outline(scenario, stock.fleets, plan.timing.seasons)
    outline["ssb_units"] = stock.data.attrs["ssb_units"]
    return paragraphs(Account(scenario.to_dict(), outline, ModelYear(stock.year_length)))[0]


def _data(monitoring: Monitoring, records: Records, first: int) -> Iterator[str]:
    table, ended = records.indices.table, []
    for fleet, name in records.indices.names.items():
        coming = table[(table["fleet"] == fleet) & (table["year"] >= first)]
        if not len(coming):
            ended.append(name)
            continue
        error = (
            "no error" if monitoring.exact else f"a log error of {coming['log_se'].iloc[-1]:.2g}"
        )
        years = describe(coming["year"])
        years = years if len(years) < 30 else f"{coming['year'].nunique()} of the years"
        yield f"The index {name} is observed in {years}, with {error}."
    if ended:
        yield f"Only the past values are known of {listed(ended)}."
    if monitoring.redraw_past and not monitoring.exact:
        yield "Each run draws its own past indices, around those that the assessment expected."
    for one in records.compositions:
        yield f"Each sample of {one.series.name} has {one.series.sample.size:,} fish."
    if bias := monitoring.catch_bias:
        yield f"The reported catch is {percent(abs(bias))} too {'low' if bias < 0 else 'high'}."
    if monitoring.catch_sigma:
        yield f"The reported catch has a log error of {number(monitoring.catch_sigma)}."
    if not bias and not monitoring.catch_sigma:
        yield "The catch is known exactly."
