"""The bundled case: 300 bootstraps of Pacific bluefin tuna, under seven catch limits.

The assessment is the ISC Pacific Bluefin Tuna Working Group's of 2024, refitted. It shows how
fishcast works, and is not fit for advice on the stock. README.md, beside this file, says more.
"""

from pathlib import Path

from fishcast.assessment.assessment import Assessment
from fishcast.io.assessments.reading import read_assessment
from fishcast.io.paths import EXAMPLE_ASSESSMENT
from fishcast.io.scenarios import read_scenario
from fishcast.scenario.scenario import Scenario

__all__ = ["agepro_input", "assessment", "base_case", "mse_scenario", "scenario"]

CREDIT = (
    "The example rests on the ISC Pacific Bluefin Tuna Working Group's 2024 assessment."
    " Its limits are illustrative, and it is not fit for advice on the stock."
)


def assessment() -> Assessment:
    """The bundled assessment of Pacific bluefin tuna.

    Returns
    -------
    Assessment
        Its 300 bootstraps, with F for 2002-2004 and 2022.

    Examples
    --------
    >>> import fishcast
    >>> len(fishcast.example.assessment().bootstraps)
    300
    """
    return read_assessment(EXAMPLE_ASSESSMENT)


def scenario() -> Scenario:
    """The bundled scenario: low recruitment, and catch limits by fleet group and age.

    Returns
    -------
    Scenario
        The scenario, for 2022-2051 with 20 replicates.

    Examples
    --------
    >>> import fishcast
    >>> len(fishcast.example.scenario().limits)
    7
    """
    return read_scenario(Path(__file__).with_name("limits.toml"))


def base_case() -> Assessment:
    """The one fit that the bundled bootstraps were made from, with all its years and its indices.

    Returns
    -------
    Assessment
        The base case, which a management strategy evaluation can carry on.

    Examples
    --------
    >>> import fishcast
    >>> fishcast.example.base_case().data.sizes["survey"]
    14
    """
    return read_assessment(Path(__file__).with_name("bluefin-base.nc"))


def mse_scenario() -> Scenario:
    """An operating model for `base_case`, with a catch target for each of three segments.

    Returns
    -------
    Scenario
        The scenario, for 2023-2046 with 100 replicates.

    Examples
    --------
    >>> import fishcast
    >>> [target.name for target in fishcast.example.mse_scenario().targets]
    ['western small', 'western large', 'eastern']
    """
    return read_scenario(Path(__file__).with_name("mse.toml"))


def agepro_input() -> Path:
    """The path of a small AGEPRO input, for a made-up stock with a rebuilding target.

    Returns
    -------
    pathlib.Path
        The .inp file. Its bootstrap file lies beside it.

    Examples
    --------
    >>> import fishcast
    >>> fishcast.example.agepro_input().name
    'rebuilding.inp'
    """
    return Path(__file__).with_name("rebuilding.inp")
