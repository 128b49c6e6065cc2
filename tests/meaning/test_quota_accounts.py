"""A result's quotas add up, by a ledger kept from its catches alone."""

import numpy as np
from meaning.draws import END, Dice, assert_close, on_random_cases, project, quietly
from meaning.truth import FLEETS, LAST, assessment_of

pytestmark = quietly


def ledger(catch, limits, transfer, seasons):
    """What each of two limits has left as each season begins. All are (step, limit)."""
    opens, block = limits[0]["opens_in_season"], limits[0]["block_years"]
    first = min(limits[0]["tonnes"])

    def amounts(year):
        return np.array(
            [one["tonnes"][max(y for y in one["tonnes"] if y <= year)] for one in limits]
        )

    own = amounts(max(LAST - 1 - (LAST - 1 - first) % block, first))
    left, book = np.maximum(own - [one["already_caught"] for one in limits], 0), []
    for step, caught in enumerate(catch):
        year, season = LAST + step // seasons, step % seasons + 1
        if season == opens and (year - first) % block == 0:
            carried = np.minimum(left, [one["carry_over"] for one in limits] * own) * (step > 0)
            own = amounts(year)
            used = np.array([one["already_caught"] * (step == 0) for one in limits])
            left = own + carried
            moved = min(transfer["share"] * left[0], left[0] - used[0]) * (year >= transfer["from"])
            left = left + moved * np.array([-1, 1 / transfer["conversion_factor"]]) - used
        book.append(left)
        left = np.maximum(left - caught, 0)
    return np.array(book)


@on_random_cases(8)
def test_each_season_takes_what_is_left_or_fishes_in_full(seed):
    dice = Dice(seed)
    structure, block = dice.structure(), dice.whole(1, 3)
    seasons, first = structure.seasons, dice.whole(LAST - 3, LAST)
    calendar = {"opens_in_season": dice.whole(1, seasons), "block_years": block}
    limits = [
        {
            "name": f"fleet {fleet}",
            "fleets": fleet,
            "tonnes": {y: block * dice.number(15, 80) for y in [first, *dice.some(first, END)]},
            "carry_over": dice.pick(0, dice.number(0.1, 0.6)),
            "already_caught": dice.pick(0, dice.number(0, 14)),
            **calendar,
        }
        for fleet in (1, 2)
    ]
    transfer = {"source": "fleet 1", "destination": "fleet 2", "share": dice.number(0, 0.5)}
    transfer |= {"from": dice.whole(LAST, END), "conversion_factor": dice.pick(1, 0.7)}
    keys = {"limits": limits, "transfers": [transfer], "recruitment": dice.recruitment()}
    both = project(assessment_of(structure), keys, keep=["catch_by_season", "f_multiplier"])
    result = both.isel(run=1)
    catch = result["catch_by_season"].values.reshape(-1, FLEETS)[:, :2]
    lowered = result["f_multiplier"].values.reshape(-1, 2) < 1
    left = ledger(catch, limits, transfer, seasons)
    assert_close(catch[lowered], left[lowered])
    assert (catch <= left + 1e-6).all()

    opening = calendar["opens_in_season"] - 1
    assert_close(result["limit_available"], left[opening::seasons])
    whole = len(catch[opening:]) // seasons
    by_year = [x[opening:][: whole * seasons].reshape(whole, seasons, 2) for x in (catch, lowered)]
    assert_close(result["limit_catch"][:whole], by_year[0].sum(axis=1))
    assert (result["limit_binds"][1:whole] == by_year[1].any(axis=1)[1:]).all()


@on_random_cases(8)
def test_no_limit_is_exceeded_and_a_target_is_taken_or_reported_short(seed):
    dice = Dice(seed)
    structure = dice.structure()
    keys = dice.management(structure, errors=False) | {"recruitment": dice.recruitment()}
    keys["targets"].append(dice.quota(structure, "more", {"opens_in_season": 1}))
    result = project(assessment_of(structure), keys, keep="catch_by_season")
    assert not (result["limit_catch"] > result["limit_available"] * (1 + 1e-9) + 1e-9).any()
    more = result.sel(limit="more")
    wanted = more["limit_available"].where(
        np.isfinite(more["limit_available"]), more["limit_catch"]
    )
    assert_close(more["limit_catch"] + more["target_shortfall"], wanted)
    assert_close(result["catch_by_season"].sum("season"), result["catch"])
