"""The gate: what every command and function passes before it uses an assessment or a scenario."""

from weakref import WeakKeyDictionary

from fishcast._support.errors import collecting, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.assessment_warnings import assessment_warnings
from fishcast.assessment.calendar import as_fitted
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.pacing import pace_targets
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.scenario_warnings import warn_of_scenario
from fishcast.engine.replay import misfit
from fishcast.scenario.scenario import Scenario

_warnings_of: WeakKeyDictionary[Assessment, list[str]] = WeakKeyDictionary()


def admit(stocks: Assessment | Ensemble) -> None:
    """Warn of all that is known against an assessment, or against each model of an ensemble.

    That is each feature that a projection does not reproduce, what its own figures put in doubt,
    and a failure to replay its last years. The replay is made once.
    """
    for assessment in stocks.members if isinstance(stocks, Ensemble) else [as_fitted(stocks)]:
        attrs = assessment.data.attrs
        called = f'model "{attrs["model"]}"' if "model" in attrs else "the assessment"
        for line in caveat_warnings(called, attrs.get("caveats", "")):
            warn(line)
        if assessment not in _warnings_of:
            lines = list(assessment_warnings(assessment, called))
            if found := misfit(assessment):
                lines.append(f"fishcast does not reproduce {called}: {found}")
            _warnings_of[assessment] = lines
        for line in _warnings_of[assessment]:
            warn(line)


def caveat_warnings(called: str, caveats: str) -> list[str]:
    """A warning for each line of `caveats`, about the assessment or model that is so `called`."""
    return [
        f"{called} has a feature that fishcast does not reproduce: {caveat}."
        for caveat in caveats.splitlines()
    ]


def checked_plan(
    assessment: Assessment, scenario: Scenario, threads: int = 1, *, stepped: bool = False
) -> Plan:
    """The plan of a projection, whose `warnings` are all that this gave."""
    with collecting() as warnings:
        plan = Plan(assessment, scenario, threads)
        plan.is_stepped = stepped
        admit(assessment)
        warn_of_scenario(plan)
    pace_targets(plan)
    plan.warnings = [*assessment.data.attrs.get("warnings", "").splitlines(), *warnings]
    return plan
