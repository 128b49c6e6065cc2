"""When each limit opens, with how much, and which part of each age it covers."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError, located
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.engine.plan.cells import Cells
from fishcast.engine.plan.fishing_mortality import coverage
from fishcast.kernels.arrays import SPENT_SHARE, SPENT_TOLERANCES
from fishcast.scenario.limits import Limit, Target
from fishcast.scenario.messages import place_of
from fishcast.scenario.periods import Period, periods_of
from fishcast.scenario.scenario import Scenario, label, quotas_of


class Part(NamedTuple):
    """The fish of each age that lie in the same size classes."""

    share: Floats  # (bootstrap or 1, season, cell)
    inside: tuple[bool, ...]  # for each limit, whether its size class has them


@dataclass(frozen=True)
class Quotas:
    """A scenario's limits and targets, step by step. A step is one season of one year."""

    limits: list[Limit]
    periods: list[list[Period]]  # of each limit
    covers: Flags  # (limit, season, fleet, cell)
    opens: Flags  # (step, limit)
    amount: Floats  # (step, limit): the limit of a period that opens then, or is open at step 0
    tac_share: Floats  # (step, limit): TACs that replace `amount`; NaN where the rule has no say
    steps_left: Integers  # (step, limit): in the period, this one included
    is_target: Flags  # (limit,)
    transfer_ends: Integers  # (transfer, 2): source and destination
    transfer_share: Floats  # (step, transfer): 0 where nothing moves
    transfer_factor: Floats  # (transfer,)

    @property
    def names(self) -> list[str]:
        """The limits' names."""
        return [limit.name for limit in self.limits]

    @property
    def opening_season(self) -> Integers:
        """Each limit's, from 0."""
        return np.array([limit.opens_in_season - 1 for limit in self.limits], dtype=np.int64)

    def shortfall(self, out: dict[str, Floats], tolerance: float) -> Floats:
        """The result's `target_shortfall`, from its `limit_available` and `limit_catch`."""
        available, seasons = out["limit_available"], self.covers.shape[1]
        steps = np.arange(available.shape[1])[:, None] * seasons + self.opening_season
        ends = np.take_along_axis(self.steps_left, steps, axis=0) <= seasons
        lacking = _real(available - out["limit_catch"], available, out["limit_binds"], tolerance)
        return np.multiply(lacking, np.where(self.is_target, ends, np.nan), out=lacking)

    def early_shortfall(self, out: dict[str, Floats], tolerance: float) -> Floats:
        """The result's `early_shortfall`."""
        unused = out["limit_unused"]
        amount = np.broadcast_to(self.amount[0], unused.shape)
        lacking = _real(unused, amount, out["early_binds"], tolerance)
        ends = self.steps_left[0] == self.opening_season
        return np.where(self.is_target, lacking * ends, np.nan)


def _real(lacking: Floats, available: Floats, binds: Floats, tolerance: float) -> Floats:
    """What is `lacking`, unless it is only the solver's error."""
    real = np.where(np.isinf(lacking) | (lacking <= tolerance * available), 0.0, lacking)
    # Few periods lack anything, and the closer look at them is slow.
    short = np.unravel_index(np.unique(np.flatnonzero(real > 0) // real.shape[-1]), real.shape[:-1])
    noise = next_to_nothing(available[short], binds[short] == 1, tolerance)
    real[short] = np.where(real[short] <= noise, 0, real[short])
    return real


def next_to_nothing(available: Floats, full: Flags, tolerance: float) -> Floats:
    """What the solver's error on the `full` limits may leave of each. Limits are the last axis."""
    largest = np.max(available, axis=-1, keepdims=True, where=full, initial=0)
    noise = SPENT_TOLERANCES * tolerance * np.maximum(available, largest)
    return np.asarray(np.minimum(noise, SPENT_SHARE * available))


def plan_quotas(assessment: Assessment, scenario: Scenario, cells: Cells) -> Quotas:
    """Check the scenario's limits against the assessment, and lay out their periods."""
    limits = quotas_of(scenario)
    seasons = assessment.data.sizes["season"]
    steps = (scenario.last_year - scenario.first_year + 1) * seasons
    covers = np.zeros((len(limits), seasons, len(assessment.fleets), len(cells)), dtype=bool)
    opens, stops = np.zeros((steps, len(limits)), bool), np.zeros((steps, len(limits)), int)
    amount, tac_share = np.full((2, steps, len(limits)), np.nan)
    periods = []
    for index, limit in enumerate(limits):
        with located(label(limit)):
            covers[index] = coverage(assessment, scenario, cells, limit)
            if limit.opens_in_season > seasons:
                raise FishcastError(
                    f"opens_in_season is {limit.opens_in_season}, but the assessment's year has"
                    f" {seasons}. Choose from 1 to {seasons}."
                )
        periods.append(periods_of(limit, scenario, seasons))
        _, firsts, ends_at, amounts, _, shares = zip(*periods[-1], strict=True)
        begins = np.maximum(firsts, 0)
        opens[begins, index] = True
        opens[0, index] = periods[-1][0].opens
        amount[begins, index], tac_share[begins, index] = amounts, np.array(shares, float)
        stops[:, index] = np.repeat(ends_at, np.diff(begins, append=steps))
    names = [limit.name for limit in limits]
    ends = [(names.index(t.source), names.index(t.destination)) for t in scenario.transfers]
    return Quotas(
        limits=limits,
        periods=periods,
        covers=covers,
        opens=opens,
        amount=amount,
        tac_share=tac_share,
        steps_left=stops - np.arange(steps)[:, None],
        is_target=np.array([isinstance(limit, Target) for limit in limits], dtype=bool),
        transfer_ends=np.array(ends, dtype=np.int64).reshape(-1, 2),
        transfer_share=_transfer_shares(scenario, ends, opens, seasons),
        transfer_factor=np.array([t.conversion_factor for t in scenario.transfers], dtype=float),
    )


def without_amounts(scenario: Scenario) -> dict[str, Any]:
    """All that a scenario holds but its name. Of an amount, only whether it is 0 or infinite."""

    def kind(amount: Any) -> Any:
        if isinstance(amount, dict):
            return {year: kind(one) for year, one in amount.items()}
        return "some" if isinstance(amount, float) and 0 < amount < np.inf else amount

    def bare(limit: Limit) -> Any:
        amounts = {key: kind(getattr(limit, key)) for key in ("tonnes", "thousands")}
        return vars(limit) | amounts, sorted(limit.model_fields_set)

    quotas = {key: [*map(bare, getattr(scenario, key))] for key in ("limits", "targets")}
    return vars(scenario) | quotas | {"name": sorted(scenario.model_fields_set - {"name"})}


def _transfer_shares(
    scenario: Scenario, ends: list[tuple[int, int]], opens: Flags, seasons: int
) -> Floats:
    year = scenario.first_year + np.arange(len(opens)) // seasons
    shares = np.zeros((len(opens), len(ends)))
    for index, (transfer, pair) in enumerate(zip(scenario.transfers, ends, strict=True)):
        in_numbers = [quotas_of(scenario)[end].measure == "numbers" for end in pair]
        if in_numbers[0] != in_numbers[1] and "conversion_factor" not in transfer.model_fields_set:
            units = ["thousands of fish" if one else "tonnes" for one in in_numbers]
            raise FishcastError(
                f'{place_of("transfers", index)}: "{transfer.source}" counts {units[0]}, and'
                f' "{transfer.destination}" {units[1]}. Give conversion_factor: the {units[0]} that'
                " make one of the other. For fish of 4 kg it is"
                f" {0.25 if in_numbers[0] else 4}."
            )
        source, destination = opens[:, pair].T
        # Until both limits have begun there is nothing to move, or nothing to gain.
        begun = (np.cumsum(source) > 0) & (np.cumsum(destination) > 0)
        due = year >= (transfer.start or 0)
        if np.any((source != destination) & due & begun):
            raise FishcastError(
                f'{place_of("transfers", index)}: "{transfer.source}" and "{transfer.destination}"'
                " do not open together. Give them the same opens_in_season and block_years."
            )
        shares[:, index] = transfer.share * (source & destination & due)
    return shares


def split_ages(
    limits: list[Limit], cells: Cells, biology: Biology, season_length: Floats, broods: int = 1
) -> list[Part]:
    """Cut each age where the limits' size classes do.

    The fish of an age are thought of as lined up from 0 (smallest) to 1 (largest). A class is a
    stretch of that line, so "immature" and "mature" never share a fish.
    """
    stretches = {}
    for index, limit in enumerate(limits):
        if limit.given("lighter_than", "heavier_than", "maturity"):
            with located(label(limit)):
                stretches[index] = _stretch(limit, cells, biology, season_length, broods)
    if not stretches:
        return [Part(np.ones((1, *biology.weight.shape[1:])), (True,) * len(limits))]
    lows, highs = np.array(list(stretches.values())).swapaxes(0, 1)
    edges = np.sort([np.zeros_like(lows[0]), np.ones_like(lows[0]), *lows, *highs], axis=0)
    shares: dict[tuple[bool, ...], Floats] = {}
    for low, high in pairwise(edges):
        within = np.moveaxis((lows <= low) & (high <= highs), 0, -1)
        for classes in np.unique(within[high > low], axis=0):
            inside = np.ones(len(limits), dtype=bool)
            inside[list(stretches)] = classes
            key = tuple(inside.tolist())
            shares[key] = shares.get(key, 0) + (high - low) * (within == classes).all(axis=-1)
    return [Part(share, inside) for inside, share in sorted(shares.items())]


def _stretch(
    limit: Limit, cells: Cells, biology: Biology, season_length: Floats, broods: int
) -> tuple[Floats, Floats]:
    low, high = np.zeros(biology.weight.shape), np.ones(biology.weight.shape)
    if limit.lighter_than:
        high = _share_below(limit.lighter_than, cells, biology.weight, season_length, broods)
    if limit.heavier_than:
        low = _share_below(limit.heavier_than, cells, biology.weight, season_length, broods)
    if limit.maturity == "immature":
        high = np.minimum(high, 1 - _maturity(limit, cells, biology))
    if limit.maturity == "mature":
        low = np.maximum(low, 1 - _maturity(limit, cells, biology))
    return low, high


def _share_below(
    kilograms: float, cells: Cells, weight: Floats, season_length: Floats, broods: int
) -> Floats:
    """The share of each season that mean weight, growing linearly, spends below `kilograms`."""
    if broods > 1:  # the fish age in every season
        at_end = weight[..., cells.older]
    else:
        next_year = weight[:, :1, cells.older]
        # With one weight for the whole year, growth to the next age's is spread over the seasons.
        elapsed = (np.cumsum(season_length) - season_length)[:, None] / season_length.sum()
        is_yearly = (weight == weight[:, :1]).all(axis=(1, 2), keepdims=True)
        weight = np.where(is_yearly, weight + elapsed * (next_year - weight), weight)
        at_end = np.concatenate([weight[:, 1:], next_year], axis=1)
    growth = at_end - weight
    growing = np.clip((kilograms - weight) / np.where(growth > 0, growth, 1), 0, 1)
    return np.where(growth > 0, growing, weight < kilograms)


def _maturity(limit: Limit, cells: Cells, biology: Biology) -> Floats:
    """(bootstrap or 1, 1, cell)"""
    if limit.maturity_at_age:
        ages = sorted(limit.maturity_at_age)
        shares = np.array([0, *(limit.maturity_at_age[age] for age in ages)], dtype=float)
        return shares[np.searchsorted(ages, cells.age, "right")][None, None]
    if biology.maturity is None or not np.all((biology.maturity >= 0) & (biology.maturity <= 1)):
        raise FishcastError(
            "the assessment does not say what share of each age is mature."
            " Give maturity_at_age, such as { 3 = 0.2, 4 = 0.5, 5 = 1 }."
        )
    if cells.sex.any() and not biology.maturity[:, cells.sex > 0].any():
        raise FishcastError(
            "the assessment gives maturity for females only."
            " Give maturity_at_age, such as { 3 = 0.2, 4 = 0.5, 5 = 1 }."
        )
    return biology.maturity[:, None]
