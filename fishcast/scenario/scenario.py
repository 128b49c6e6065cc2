"""A scenario: everything about a projection but the assessment."""

import json
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, ValidationError, model_validator

from fishcast._support.display import Rows, Summarised, first_few
from fishcast._support.errors import FishcastError, did_you_mean
from fishcast._support.ranges import check_nesting
from fishcast.scenario.advice import Overfishing
from fishcast.scenario.advice_tables import AdviceTables
from fishcast.scenario.base import Finite, Fleets, Numbers, Positive, Table, Whole, Year
from fishcast.scenario.calendar import Calendar
from fishcast.scenario.effort import BiologyStep, EffortStep, Implementation, Retrospective, Start
from fishcast.scenario.limits import Limit, Target, Transfer
from fishcast.scenario.messages import explain, place_of
from fishcast.scenario.misplaced import CURE, misplaced_groups, with_cures
from fishcast.scenario.options import Options
from fishcast.scenario.recruitment import Phase
from fishcast.scenario.rule import Rule
from fishcast.scenario.variation import Variation

FORMAT_VERSION = 1


def _shorten_description(schema: dict[str, Any]) -> None:
    """An editor shows the first paragraph of the docstring. The rest is about Python."""
    schema["description"] = schema["description"].partition("\n\n")[0]


class Scenario(Summarised, Table):
    """A management proposal, with the assumptions to project it under.

    A scenario cannot be changed, but `replace` makes an altered copy. `read_scenario` reads one
    from a file.

    Parameters
    ----------
    **keys
        The keys of a scenario file, with dictionaries for its tables. `first_year` and `last_year`
        are required. `fishcast schema` describes every key.

    Examples
    --------
    >>> import fishcast
    >>> scenario = fishcast.Scenario(
    ...     first_year=2022,
    ...     last_year=2030,
    ...     recruitment=[{"model": "resample", "years": "1990-2019"}],
    ...     effort=[{"years": "2002-2004"}],
    ...     limits=[{"name": "juveniles", "ages": "0-2", "tonnes": 4000}],
    ... )
    >>> scenario.replace(last_year=2040).to_dict()["last_year"]
    2040
    """

    model_config = ConfigDict(json_schema_extra=_shorten_description)

    format_version: Whole = FORMAT_VERSION
    """The version of the scenario format."""
    name: str = "scenario"
    """Labels the scenario in results; by default the file's name."""
    assessment: Path | list[Path] | None = None
    """Where the assessment is, unless the command line says."""
    draws: Annotated[Whole, Field(ge=1, le=1_000_000)] | None = None
    """Bootstraps to make from a single fit, from its Hessian, MCMC files or state's covariance."""
    calendar: Calendar | None = None
    """Real years, for a model whose "years" are quarters, half-years or months."""
    first_year: Year
    """The projection starts from the assessment's numbers at the start of this year."""
    last_year: Year
    """The last year projected."""
    replicates: Annotated[Whole, Field(ge=1, le=1_000_000_000)] = 1
    """Runs for each bootstrap."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    """Scenarios with one seed use common random numbers."""
    groups: dict[str, Fleets] = Field(default_factory=dict)
    """Names for sets of fleets."""
    start: Start | None = None
    """A start from equilibrium."""
    retrospective: Retrospective | None = None
    """Scales the assessment's numbers at the start, as by Mohn's rho."""
    biology: list[BiologyStep] = Field(default_factory=list)
    """The biology to use; by default the last assessed year's."""
    recruitment: list[Phase] = Field(default_factory=list)
    """Phases of recruitment. Each applies until the next begins."""
    effort: list[EffortStep] = Field(default_factory=list)
    """Steps that set fishing mortality (F), applied in order."""
    limits: list[Limit] = Field(default_factory=list)
    """Catch limits, which all apply at once."""
    targets: list[Target] = Field(default_factory=list)
    """Catches to take, raising F if need be."""
    transfers: list[Transfer] = Field(default_factory=list)
    """Transfers of quota between limits."""
    rule: Rule | None = None
    """A harvest control rule."""
    overfishing: Overfishing | None = None
    """The F of the result's `ofl`; by default the rule's full F, or else FMSY."""
    implementation: Implementation | None = None
    """Implementation error in F and in catch limits."""
    variation: list[Variation] = Field(default_factory=list)
    """Variation in biology and F: random, resampled from assessed years, or given."""
    options: Options | None = None
    """The catch options that `fishcast options` works out."""
    advice: AdviceTables | None = None
    """The tables of US advice that `fishcast advice` works out."""
    extinction: Positive | None = None
    """A run ends, unfished, in the first season that starts with less mature biomass, in t."""
    f_ages: Numbers | None = None
    """The ages that the result's `mean_f` averages over; by default an FLStock's own, or all."""
    solver: Literal["exact", "ssfuture-1.8"] = "exact"
    """How F is adjusted to the limits."""
    tolerance: Annotated[Finite, Field(ge=1e-14, le=0.1)] = 1e-6
    """The relative error within which the exact solver meets a limit."""
    conventions: Literal["standard", "ssfuture-1.4"] = "standard"
    """Whether the plus group and the fleets' shares of F follow SS3 or ssfuture."""

    _origin: str = PrivateAttr("")

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise FishcastError(with_cures(explain(error, keys), Scenario.model_fields)) from None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.__dict__ == other.__dict__

    @property
    def origin(self) -> str:
        """What messages call the scenario: its file, if it has one."""
        return self._origin or f'scenario "{self.name}"'

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, as plain values.

        Returns
        -------
        dict
            Keys from which `Scenario(**keys)` makes an equal scenario.
        """
        keys = self.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
        return dict(json.loads(json.dumps(keys, default=str)))

    def replace(self, **keys: Any) -> "Scenario":
        """A copy with other values for some keys.

        Parameters
        ----------
        **keys
            The new values. Each replaces the whole key, so `limits=[]` removes every limit.

        Returns
        -------
        Scenario
            The copy, checked as a new scenario is.
        """
        changed = Scenario(**{**{key: getattr(self, key) for key in self.model_fields_set}, **keys})
        changed._origin = self._origin
        return changed

    def _summary(self) -> tuple[str, Rows]:
        phases = [
            f"{phase.model} from {self.first_year if phase.start is None else phase.start}"
            for phase in self.recruitment
        ]
        rule = self.rule
        shown = {"name", "first_year", "last_year", "replicates", "seed", "recruitment", "effort"}
        shown |= {"limits", "targets", "rule"}
        return f'Scenario "{self.name}"', [
            ("Years", f"{self.first_year}-{self.last_year}"),
            ("Replicates", self.replicates),
            ("Seed", self.seed),
            ("Recruitment", first_few(phases)),
            ("Effort steps", len(self.effort)),
            ("Limits", first_few([limit.name for limit in self.limits]) or "none"),
            ("Targets", first_few([target.name for target in self.targets])),
            ("Control rule", f"{rule.shape}, sets {rule.sets.upper()}" if rule else ""),
            ("Other keys", ", ".join(sorted(self.model_fields_set - shown))),
        ]

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, keys: Any) -> Any:
        version = keys.get("format_version", 1) if isinstance(keys, dict) else 1
        if isinstance(version, int) and not 1 <= version <= FORMAT_VERSION:
            raise ValueError(
                f"format_version is {version}, but this fishcast reads up to {FORMAT_VERSION}."
                " Upgrade fishcast."
            )
        return keys

    @model_validator(mode="before")
    @classmethod
    def _only_groups_in_groups(cls, keys: Any) -> Any:
        given = keys.items() if isinstance(keys, dict) else ()
        groups = next((value for key, value in given if str(key).casefold() == "groups"), None)
        for name, key in misplaced_groups(groups, cls.model_fields).items():
            raise ValueError(
                f'"{name}" is under [groups], where it would name a group of fleets. The key'
                f" `{key}` {CURE} If it is a group, rename it."
            )
        return keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_nesting(self.groups)
        if self.last_year < self.first_year:
            raise ValueError(f"last_year {self.last_year} is before first_year {self.first_year}.")
        starts = [self.first_year if step.start is None else step.start for step in self.biology]
        if any(later <= earlier for earlier, later in pairwise(starts)):
            raise ValueError("each [[biology]] needs a later `from` year than the one before.")
        if self.calendar and self.conventions != "standard":
            raise ValueError("calendar and conventions exclude each other. Keep one.")
        if self.start and self.retrospective:
            raise ValueError(
                "[retrospective] scales the assessment's numbers, which [start] replaces."
                " Remove one of them."
            )
        _check_quotas(self)
        return self


def recorded_scenario(keys: dict[str, Any]) -> Scenario:
    """The scenario that a result records.

    Earlier releases took a key under [groups] for a group, so it had no effect.
    """
    groups = keys.get("groups", {})
    if idle := misplaced_groups(groups, Scenario.model_fields):
        keys = keys | {"groups": {name: groups[name] for name in groups if name not in idle}}
    return Scenario(**keys)


def check_scenario(scenario: object, hint: str = "") -> None:
    """Refuse a file's name, or anything else, in the place of a scenario."""
    if not isinstance(scenario, Scenario):
        raise FishcastError(
            f"the scenario is a {type(scenario).__name__}. Make a Scenario with"
            f" fishcast.read_scenario(path) or fishcast.Scenario(**keys).{hint}"
        )


def quotas_of(scenario: Scenario) -> list[Limit]:
    """Limits, then targets: the order of a result's `limit` dimension."""
    return [*scenario.limits, *scenario.targets]


def has_unread_files(scenario: Scenario) -> bool:
    """Whether it names a file without holding its table, as one built in Python may."""
    return any(phase.file and phase.table is None for phase in scenario.recruitment)


def label(quota: Limit) -> str:
    """How a message refers to a limit or target."""
    return place_of("targets" if isinstance(quota, Target) else "limits", 0, quota.name)


def _check_quotas(scenario: Scenario) -> None:
    quotas = {quota.name: quota for quota in quotas_of(scenario)}
    for name, count in Counter(quota.name for quota in quotas_of(scenario)).items():
        if count > 1:
            raise ValueError(f'{count} limits or targets are called "{name}". Rename one.')
    allocation = scenario.rule.shares if scenario.rule else {}
    key = "segments" if scenario.rule and scenario.rule.segments else "allocation"
    named = [(f"rule: {key}", name) for name in allocation]
    for index, transfer in enumerate(scenario.transfers):
        named += [(place_of("transfers", index), transfer.source)]
        named += [(place_of("transfers", index), transfer.destination)]
        if transfer.source == transfer.destination:
            raise ValueError(f"{named[-1][0]}: source and destination are the same limit.")
        if sum(t.share for t in scenario.transfers if t.source == transfer.source) > 1 + 1e-9:
            raise ValueError(f'the transfers from "{transfer.source}" add up to more than 1.')
    for place, name in named:
        if name not in quotas:
            raise ValueError(f'{place}: there is no limit "{name}".{did_you_mean(name, quotas)}')
    for name, quota in quotas.items():
        if name in allocation and quota.measure != "dead":
            raise ValueError(f"{label(quota)}: a share of the TAC is in tonnes of dead catch.")
        if name not in allocation and not quota.given("tonnes", "thousands"):
            raise ValueError(f"{label(quota)}: tonnes is missing. Give it, or inf for no limit.")
    if scenario.solver != "exact" and scenario.targets:
        raise ValueError('targets need solver = "exact".')
