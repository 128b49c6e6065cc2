"""Every variable of a result, declared once."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, did_you_mean
from fishcast.engine.plan.plan import Plan
from fishcast.engine.results.spr import spr
from fishcast.kernels import arrays

FORMAT_VERSION = 1


class Output(NamedTuple):
    """One variable. `run` comes before its `dims`, and so does `year` if it is `yearly`.

    It is there by default if the projection has `default`: "always", "discards", "areas",
    "targets", "late limits" or "late targets" (which open after season 1), "f rule", "tac rule" or
    "extinction". "overfishing" ones may also be kept by name in any projection. "asked" ones are
    there only when kept, and "never" ones only serve the engine.
    `area` and `sex` drop out of `dims` where the model has just one.

    The kernel records it if `kernels.arrays.Outputs` has a field of its name. Otherwise `derive`
    works it out, from the plan, each run's bootstrap position and the variables in `needs`.
    """

    dims: tuple[str, ...]
    units: str
    long_name: str
    default: str = "asked"
    derive: Callable[[Plan, Integers, dict[str, Floats]], Floats] | None = None
    needs: tuple[str, ...] = ()
    dtype: type = np.float64
    yearly: bool = True


def _target_shortfall(plan: Plan, rows: Integers, out: dict[str, Floats]) -> Floats:
    return plan.quotas.shortfall(out, plan.scenario.tolerance)


def _early_shortfall(plan: Plan, rows: Integers, out: dict[str, Floats]) -> Floats:
    return plan.quotas.early_shortfall(out, plan.scenario.tolerance)


_OF_MSE = "a management procedure"  # which fishcast.mse adds to a result
_AGE = ("area", "sex", "age")

OUTPUTS = {
    "ssb": Output((), "t", "spawning biomass at spawning time", "always"),
    "biomass": Output((), "t", "total biomass at the start of the year", "always"),
    "recruits": Output((), "thousands", "recruits, in the year they enter", "always"),
    "catch": Output(("fleet",), "t", "dead catch", "always"),
    "limit_catch": Output(
        ("limit",), "t", "catch under the limit in the twelve months from its opening", "always"
    ),
    "limit_available": Output(
        ("limit",), "t", "what the limit allows from its opening season on", "always"
    ),
    "limit_binds": Output(
        ("limit",),
        "1",
        "1 if the limit held F back in those twelve months",
        "always",
        dtype=np.int8,
    ),
    "retained": Output(("fleet",), "t", "retained catch", "discards"),
    "ssb_by_area": Output(("area",), "t", "spawning biomass at spawning time", "areas"),
    "target_shortfall": Output(
        ("limit",),
        "t",
        "what a target lacks as its period ends in those twelve months",
        "targets",
        derive=_target_shortfall,
        needs=("limit_available", "limit_catch", "limit_binds"),
    ),
    "early_binds": Output(
        ("limit",),
        "1",
        "1 if the limit held F back before its first opening season",
        "late limits",
        dtype=np.int8,
        yearly=False,
    ),
    "early_shortfall": Output(
        ("limit",),
        "t",
        "what a target lacks if a period ends at its first opening season",
        "late targets",
        derive=_early_shortfall,
        needs=("limit_unused", "early_binds"),
        yearly=False,
    ),
    "rule_multiplier": Output((), "1", "the control rule's multiplier on F", "f rule"),
    "tac": Output((), "t", "the control rule's total allowable catch", "tac rule"),
    "extinct": Output((), "1", "1 if the run has ended by the year's end", "extinction"),
    "ofl": Output((), "t", "overfishing limit: the yield at the F of overfishing", "overfishing"),
    "spr": Output(
        (), "1", "spawning potential ratio of the year's F", derive=spr, needs=("f_by_cell",)
    ),
    "tac_change": Output((), "1", "relative change in the TAC at a decision", _OF_MSE),
    "estimated_ssb": Output((), "t", "the procedure's first estimate of the year's SSB", _OF_MSE),
    "fit_failed": Output((), "1", "1 if the fit at this year's decision failed", _OF_MSE),
    "numbers": Output(_AGE, "thousands", "numbers at the start of the year"),
    "f_multiplier": Output(("season", "limit"), "1", "the limit's multiplier on F"),
    "mean_f": Output((), "1/year", "total F, averaged over the scenario's f_ages"),
    "ssb_by_season": Output(("season",), "t", "mature biomass at the start of the season"),
    "catch_by_season": Output(("season", "fleet"), "t", "dead catch"),
    "catch_at_age": Output((*_AGE, "fleet"), "thousands", "dead catch in numbers"),
    "f_at_age": Output((*_AGE, "fleet"), "1/year", "F summed over the year's seasons"),
    "limit_unused": Output(
        ("limit",), "t", "what is left at the first opening", "never", yearly=False
    ),
    "f_by_cell": Output(("season", "cell"), "1", "F of all fleets over the season", "never"),
    "full_catch": Output(("season", "limit"), "t", "catch at a multiplier of 1", "never"),
}


# The kernel can do without these. It writes the other usual ones regardless, or checks and
# warnings rest on them.
DISPENSABLE = {
    "catch",
    "retained",
    "limit_catch",
    "limit_available",
    "rule_multiplier",
    "tac",
    "ofl",
}


class Only(frozenset[str]):
    """Variables to keep in place of the usual ones."""


def names_in(given: str | Iterable[str] | None, option: str = "keep") -> set[str]:
    """The names of variables that the user gave for an `option`."""
    if not isinstance(given, Iterable | None):
        raise FishcastError(f'{option} is {given!r}. Give names of variables, or "all".')
    words = given.split(",") if isinstance(given, str) else () if given is None else given
    return {str(word).strip().casefold() for word in words} - {""}


def chosen_outputs(keep: str | Iterable[str] | None, features: set[str]) -> list[str]:
    """The variables of a projection with these `features`, when the user asks to `keep` some."""
    asked = names_in(keep)
    features = features | {"overfishing"} if "ofl" in asked else features
    offered = [name for name, out in OUTPUTS.items() if out.default in {"asked", *features}]
    for name in sorted(asked - {"all", *offered}):
        if name in OUTPUTS and OUTPUTS[name].default != "never":
            raise FishcastError(
                f'cannot keep "{name}": it needs a projection with {OUTPUTS[name].default}.'
            )
        raise FishcastError(
            f'cannot keep "{name}": there is no such variable.{did_you_mean(name, offered)}'
            f" Choose all, or from {', '.join(offered)}."
        )
    usual = {"ssb"} if isinstance(keep, Only) else usual_outputs(features)
    return [name for name in offered if name in usual or asked & {name, "all"}]


def usual_outputs(features: set[str]) -> list[str]:
    """The variables that a projection with these `features` has by default."""
    return [name for name, out in OUTPUTS.items() if out.default in features - {"asked", "never"}]


def with_needs(names: Iterable[str]) -> list[str]:
    """The variables to fill so that these can be: each comes after those that it needs."""
    filled: list[str] = []
    for name in names:
        if not OUTPUTS[name].derive and name not in arrays.Outputs._fields:
            raise NotImplementedError(f'nothing fills "{name}": give its Output a `derive`.')
        filled += [*with_needs(OUTPUTS[name].needs), name]
    return list(dict.fromkeys(filled))
