"""A plan's tables in full: a row for each year, period or decision."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishcast._support.ranges import describe
from fishcast.engine.plan.plan import Plan
from fishcast.engine.results.outline import median
from fishcast.explanation import effort, quotas, recruitment, rule, words
from fishcast.explanation.account import Account

Row = tuple[Any, ...]

COLUMNS = {
    "f": ("year", "group", "fleets", "mean_f", "steps", "factor", "source"),
    "periods": (
        "limit", "kind", "first_year", "first_season", "last_year", "last_season", "amount",
        "units", "tac_share", "already_caught", "finished",
    ),
    "recruitment": ("first_year", "last_year", "phase", "description"),
    "biology": ("first_year", "last_year", "description"),
    "decisions": ("year", "ssb_year", "sets", "limit", "from_year", "from_season"),
}  # fmt: skip
_MAY_BE_MISSING = ("phase", "ssb_year", "from_year", "from_season")


def frames_of(plan: Plan, account: Account) -> dict[str, pd.DataFrame]:
    """The tables of `COLUMNS`."""
    rows = {
        "f": sorted(_f(plan, account), key=lambda row: row[0]),
        "periods": _periods(account),
        "recruitment": _recruitment(account),
        "biology": [
            (*years, words.in_real_time(account, said)) for *years, said in words.biology(account)
        ],
        "decisions": sorted(_decisions(account), key=lambda row: row[0]),
    }
    return {
        name: pd.DataFrame(rows[name], columns=list(columns)).astype(
            {column: "Int64" for column in columns if column in _MAY_BE_MISSING}
        )
        for name, columns in COLUMNS.items()
    }


def by_group(source: effort.Source, account: Account) -> dict[str, list[int]]:
    """A source's fleets, each under the smallest group that has it. One group of all is none."""
    groups = sorted(account.fishery.groups.items(), key=lambda group: len(group[1]))
    groups = [group for group in groups if len(group[1]) < len(account.fleets)]
    found: dict[str, list[int]] = {}
    for fleet in source.fleets:
        name = next((name for name, members in groups if fleet in members), "")
        found.setdefault(name, []).append(fleet)
    return found


def _f(plan: Plan, account: Account) -> Iterator[Row]:
    by_fleet = [block.f.sum(axis=1) @ plan.f_weight for block in plan.time_blocks]
    for source in effort.sources(account):
        said, steps = words.in_real_time(account, source.words), effort.step_numbers(source)
        for group, fleets in by_group(source, account).items():
            chosen, figures = np.isin(list(account.fleets), fleets), {}
            for year in range(source.first, source.last + 1):
                if (block := plan.time_block_of_year[year - plan.years[0]]) not in figures:
                    factors = plan.time_blocks[block].factors
                    scaling = [step for step in source.steps if step not in source.held]
                    last = [factors[step] for step in scaling if step in factors][-1:]
                    figures[block] = (
                        median(by_fleet[block][:, chosen].sum(axis=1), plan.assessment),
                        median(last[0], plan.assessment) if last else math.nan,
                    )
                mean_f, factor = figures[block]
                yield year, group, describe(fleets), mean_f, steps, factor, said


def _periods(account: Account) -> Iterator[Row]:
    for quota in quotas.quotas_in(account):
        for step, run in quota.openings():
            stop, share = step + run["length"], run["tac_share"]
            unstated = math.inf if share is None else math.nan
            yield (
                quota.name,
                "target" if quota.is_target else "limit",
                *account.moment(step),
                *account.moment(stop - 1),
                unstated if run["amount"] is None else run["amount"],
                "thousands" if "thousands" in quota.keys else "t",
                math.nan if share is None else share,
                float(quota.keys.get("already_caught", 0) if step <= 0 else 0),
                stop <= account.steps,
            )


def _recruitment(account: Account) -> Iterator[Row]:
    for one in account.outline["recruitment"]:
        said = words.in_real_time(account, recruitment.in_words(account, one))
        yield one["first"], one["last"], None if one["phase"] is None else one["phase"] + 1, said


def _decisions(account: Account) -> Iterator[Row]:
    for year, limit, step in rule.effects(account):
        moment = (None, None) if step is None else account.moment(step)
        yield year, rule.seen_in(account, year), "f" if limit is None else "tac", limit, *moment
