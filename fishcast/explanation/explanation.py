"""`explain`: the plan of a projection, as the engine will run it."""

import json
import math
import shutil
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from fishcast._support.display import plural
from fishcast._support.errors import collecting
from fishcast._support.model_year import ModelYear
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.plan.plan import Plan
from fishcast.engine.project import prepare
from fishcast.engine.results.outline import outline_of
from fishcast.explanation import display
from fishcast.explanation.account import Account
from fishcast.explanation.frames import COLUMNS, frames_of
from fishcast.explanation.phrases import listed
from fishcast.explanation.sections import Section, sections_of
from fishcast.scenario.scenario import Scenario

FORMAT_VERSION = 1


def explain(assessment: Assessment | Ensemble, scenario: Scenario) -> "Explanation":
    """Show what `project` would run, without running it.

    The scenario is checked as `project` checks it, and gives the same errors and warnings.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The proposal.

    Returns
    -------
    Explanation
        It prints as short tables, and holds the full ones as DataFrames.

    Examples
    --------
    >>> import fishcast
    >>> plan = fishcast.explain(fishcast.example.assessment(), fishcast.example.scenario())
    >>> plan.recruitment["first_year"].tolist()
    [2022, 2024, 2025]
    """
    with collecting() as given:
        plans = prepare(assessment, scenario).plans
    recorded = [line for plan in plans for line in plan.warnings]
    return Explanation(plans, list(dict.fromkeys([*recorded, *given])))


class Explanation:
    """The plan of a projection, as `explain` returns it.

    A figure that differs between bootstraps is their median. For an ensemble, each table has a
    first column `model`.

    Attributes
    ----------
    f : pandas.DataFrame
        For each `year` and set of `fleets`: their `group`, their `mean_f` before any limit or
        rule, the [[effort]] `steps` that shape it, the `factor` that the last `spr`, `fmsy` or
        `match_years` among them gave, and the `source` in words.
    periods : pandas.DataFrame
        For each period of each limit or target: its first and last year and season, its `amount`
        or else its `tac_share`, what is `already_caught`, and whether it is `finished` by the end.
    recruitment : pandas.DataFrame
        The years in which each `phase` gives the recruits, and its `description`.
    biology : pandas.DataFrame
        The years in which each biology is in force, and its `description`.
    decisions : pandas.DataFrame
        For each `year` in which the rule decides, and each `limit` that shares its TAC: the
        `ssb_year` that it sees, and the year and season from which it holds, if it ever does.
    warnings : list of str
        All that is known against the assessment and the scenario.

    Examples
    --------
    >>> import fishcast
    >>> plan = fishcast.explain(fishcast.example.assessment(), fishcast.example.scenario())
    >>> plan.periods.loc[1, ["first_year", "first_season", "last_year", "last_season"]].tolist()
    [2022, 3, 2023, 2]
    >>> "Quota periods" in plan.to_text(width=100)
    True
    >>> plan.to_dict()["periods"][1]["amount"]
    1317.0
    """

    def __init__(self, plans: Sequence[Plan], warnings: list[str]) -> None:
        scenario, keys = plans[0].scenario, plans[0].scenario.to_dict()
        self._name, self.warnings = scenario.name, warnings
        self._bootstraps = sum(len(plan.assessment.bootstraps) for plan in plans)
        self._accounts = [
            Account(keys, outline_of(plan), ModelYear(plan.assessment.year_length))
            for plan in plans
        ]
        self._frames = [frames_of(*pair) for pair in zip(plans, self._accounts, strict=True)]
        self._unsaid = f"{scenario.origin}: "
        self.f, self.periods, self.recruitment, self.biology, self.decisions = map(
            self._joined, COLUMNS
        )

    def to_text(self, width: int | None = None) -> str:
        """What `fishcast explain` prints.

        Parameters
        ----------
        width : int, optional
            The length of the longest line; by default the terminal's, or 100.

        Returns
        -------
        str
            The tables, with like years folded together.
        """
        width = max(width or shutil.get_terminal_size((100, 24)).columns, 40)
        return display.as_text(self._title, list(self._sections()), width)

    def to_dict(self) -> dict[str, Any]:
        """What `fishcast explain --json` prints.

        Returns
        -------
        dict
            Each table as a list of rows, and the warnings. A value that is missing is None, and
            so is the amount of a period that has no limit.
        """
        tables = {
            name: getattr(self, name)
            .replace(math.inf, math.nan)
            .to_json(orient="records", double_precision=15)
            for name in COLUMNS
        }
        return {
            "format_version": FORMAT_VERSION,
            "name": self._name,
            "year_length": self._accounts[0].model_year.length,
            **{name: json.loads(text) for name, text in tables.items()},
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return display.as_html(self._title, list(self._sections()))

    @property
    def _title(self) -> str:
        models = f" of {len(self._accounts)} models" if len(self._accounts) > 1 else ""
        bootstraps = f"{self._bootstraps:,} {plural('bootstrap', self._bootstraps)}"
        return f"{self._name} ({bootstraps}{models})"

    def _joined(self, name: str) -> pd.DataFrame:
        models = [account.outline["model"] for account in self._accounts]
        if not any(models):
            return self._frames[0][name]
        parts = {model: frames[name] for model, frames in zip(models, self._frames, strict=True)}
        return pd.concat(parts, names=["model"]).reset_index("model").reset_index(drop=True)

    def _sections(self) -> Iterator[Section]:
        """A section that all models share is given once."""
        models = [account.outline["model"] for account in self._accounts]
        each = [sections_of(a, f["f"]) for a, f in zip(self._accounts, self._frames, strict=True)]
        for alike in zip(*each, strict=True):
            owners: dict[Section, list[str]] = {}
            for model, section in zip(models, alike, strict=True):
                owners.setdefault(section, []).append(f"“{model}”")
            for section, names in owners.items():
                title = section.title
                if len(owners) > 1:
                    title += f" in {plural('model', len(names))} {listed(names)}"
                yield section._replace(title=title)
        said = tuple(f"- {line.removeprefix(self._unsaid)}" for line in self.warnings)
        yield Section("Warnings", said or ("None.",))
