"""ssfuture's `config.list` as a commented scenario."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from fishcast._support.display import printable
from fishcast._support.errors import FishcastError, warn
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.io.commented_tables import Table, scenario_of, text_of
from fishcast.io.ssfuture.configuration import Configuration
from fishcast.io.ssfuture.faults import harvest_faults
from fishcast.io.ssfuture.fishing import fishing_tables
from fishcast.io.ssfuture.recruitment import recruitment_table
from fishcast.io.ssfuture.results import bootstrap_rows
from fishcast.scenario.scenario import Scenario


@dataclass(frozen=True)
class Translation:
    """A scenario's tables, and the faults that ssfuture meets with the same configuration."""

    tables: list[Table]
    faults: list[str]

    @property
    def scenario(self) -> Scenario:
        """The scenario."""
        return scenario_of(self.tables)

    @property
    def text(self) -> str:
        """The scenario's file."""
        return text_of(self.tables)


def translate(
    config: Mapping[str, Any],
    assessment: Assessment,
    *,
    name: str = "ssfuture",
    paths: str | list[str] | None = None,
    result: xr.Dataset | None = None,
) -> Translation:
    """What a `config.list` asks for, with a warning for each of ssfuture's faults that it meets.

    `config` is plain data: a dictionary for a list with names, a list for a vector, and None for
    NULL. `paths` says where the scenario finds the assessment. The `result` that ssfuture made
    with it, if there is one, shows whether the assessment is the same.
    """
    configuration = Configuration(config)
    rows = None if result is None else bootstrap_rows(result, assessment)
    years = configuration.years
    if (seasons := assessment.data.sizes["season"]) != 4 or years[0] not in assessment.years:
        raise FishcastError(
            f"the configuration starts in {years[0]} (initial.year) and goes by quarters, but the"
            f" assessment covers {describe(assessment.years)}, with {seasons} season"
            f"{'s' * (seasons > 1)} a year. Name the report that ssfuture was given."
        )
    phase, faults = recruitment_table(configuration, assessment)
    faults += harvest_faults(configuration)
    remarks = [f"{fault}. This scenario does as the configuration asks." for fault in faults]
    heading = "Translated from ssfuture's config.list. The comments name its options."
    fleets = [f"{number:>3}  {printable(one)}" for number, one in assessment.fleets.items()]
    tables = [
        Table(
            "",
            {"name": name} | ({"assessment": paths} if paths else {}),
            "\n\n".join([heading, *(textwrap.fill(remark, 98) for remark in remarks)]),
        ),
        Table(
            "",
            {"first_year": years[0], "last_year": years[-1]},
            "initial.year and pred.year. ssfuture keeps one quarter of a further year.",
        ),
        Table(
            "",
            {"replicates": _replicates(configuration, assessment, rows is not None)},
            "N: the runs for each bootstrap.",
        ),
        Table(
            "",
            {"conventions": "ssfuture-1.4"},
            "ssfuture's plus group, and its fleets' shares of F. Remove this to follow SS3.",
        ),
    ]
    if configuration.extinction > 0:
        comment = "ex.ssb: a run ends in the first quarter that starts with less SSB than this."
        tables.append(Table("", {"extinction": configuration.extinction}, comment))
    tables += [Table("", {}, "\n".join(["The fleets:", *fleets])), phase]
    tables += fishing_tables(configuration, assessment)
    if configuration.f_sigma:
        keys = {"of": "f", "sigma": configuration.f_sigma, "each": "season", "by": "age"}
        comment = "F.sigma: an error in F for each quarter and age, which all fleets share."
        tables.append(Table("variation", keys, comment))
    translation = Translation(tables, faults)
    _ = translation.scenario  # so that an impossible value is refused here
    for remark in remarks:
        warn(remark)
    return translation


def _replicates(configuration: Configuration, assessment: Assessment, is_matched: bool) -> int:
    """`N`, times the bootstraps if one report stood for them all."""
    first, last = configuration.bootstraps
    wanted, held = last - first + 1, len(assessment.bootstraps)
    if held == 1 and is_matched:
        return configuration.replicates * wanted
    if held != wanted:
        warn(
            f"boot chooses {wanted:,} of the bootstraps ({first} to {last}), but the scenario"
            f" projects all {held:,} of the assessment's. To repeat ssfuture's projection, name"
            " just the reports that it was given."
        )
    return configuration.replicates
