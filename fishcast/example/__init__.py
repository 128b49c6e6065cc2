"""The bundled case: 300 bootstraps of Pacific bluefin tuna, under seven catch limits.

The assessment is the ISC Pacific Bluefin Tuna Working Group's of 2024, refitted. It shows how
fishcast works, and is not fit for advice on the stock. README.md, beside this file, says more.
"""

from pathlib import Path

from fishcast.assessment.assessment import Assessment
from fishcast.io.assessments import read_assessment
from fishcast.io.paths import EXAMPLE_ASSESSMENT
from fishcast.io.scenarios import read_scenario
from fishcast.scenario.scenario import Scenario

__all__ = ["assessment", "scenario"]

CREDIT = (
    "The example rests on the ISC Pacific Bluefin Tuna Working Group's 2024 assessment."
    " Its limits are illustrative, and it is not fit for advice on the stock."
)


def assessment() -> Assessment:
    """The bootstraps, with F for 2002-2004 and 2022."""
    return read_assessment(EXAMPLE_ASSESSMENT)


def scenario() -> Scenario:
    """Low recruitment and limits by fleet group and age, for 2022-2051 with 20 replicates."""
    return read_scenario(Path(__file__).with_name("limits.toml"))
