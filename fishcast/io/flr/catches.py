"""An FLStock's F, and the weights of the fish that it kills and lands."""

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, warn
from fishcast._support.ranges import describe
from fishcast.assessment.catch_equation import solve_f
from fishcast.io.flr.slots import Slots

_RECENT = 3  # years
_SLIGHT = 0.01  # a share of the catch in numbers
_APART = 0.2  # between the catch that F gives and the catch that was reported


def fishing_mortality(slots: Slots, notes: list[str]) -> Floats:
    """`harvest`, if that is F. Else it is solved from the catch in numbers."""
    harvest, empty = slots["harvest"], np.isnan(slots["harvest"]).all()
    if slots.units["harvest"] != "hr" and not empty:
        if slots.units["harvest"] != "f":
            notes.append(
                f'harvest has the units "{slots.units["harvest"] or "NA"}", and is read as F'
            )
        return harvest
    why = "harvest is empty" if empty else "harvest holds harvest rates"
    f = solve_f(slots["stock.n"], slots["catch.n"], slots["m"])
    if (too_many := np.isnan(f) & (slots["catch.n"] > slots["stock.n"])).any():
        raise FishcastError(
            f"{why}, and {slots.place('catch.n', too_many)} is above stock.n, so F cannot be"
            " worked out. Give both in the same units."
        )
    warn(f"{why}, so F is solved from catch.n, stock.n and m by Baranov's equation.")
    return f


def fish_caught(slots: Slots) -> Floats:
    """Baranov's catch in numbers."""
    z = np.maximum(slots["harvest"] + slots["m"], 1e-300)
    return np.asarray(slots["stock.n"] * slots["harvest"] * -np.expm1(-z) / z)


def catch_weights(slots: Slots, notes: list[str]) -> tuple[Floats, Floats]:
    """For each fish killed: its weight, and the weight landed. NaN where a catch has no weight."""
    parts = _landed_and_discarded(slots, notes)
    landed, discarded = (
        np.where(count > 0, count * slots[f"{part}.wt"], 0.0)
        for count, part in zip(parts, ("landings", "discards"), strict=True)
    )
    weight = slots["catch.wt"]
    # Discards that were inferred, or have no weight, weigh what is left of the catch.
    rest = np.maximum(sum(parts) * weight - landed, 0)
    unstated = (parts[1] != slots["discards.n"]) | ~(discarded > 0)
    discarded = np.where(unstated & (parts[1] > 0) & (weight > 0), rest, discarded)
    if not (weight > 0).all():
        weight = np.where(weight > 0, weight, (landed + discarded) / sum(parts))
        # Where none were caught, none could be weighed. A projection may still catch some.
        unweighed = ~(weight > 0) & (~(slots["catch.n"] > 0) | (slots["catch.wt"] == 0))
        weight = np.where(weight > 0, weight, np.nan)
        nearest = _from_other_years(weight)
        weight = np.where(
            unweighed, np.where(np.isnan(nearest), slots["stock.wt"], nearest), weight
        )
        if len(years := slots.years[_by_year(unweighed & (slots["harvest"] > 0))]):
            notes.append(
                f"some ages have F but no catch.wt in {describe(years)}. They take that of the"
                " latest year that has one, or else stock.wt"
            )
    share = np.where((landed >= 0) & (discarded >= 0), landed / (landed + discarded), np.nan)
    if not (discarded > 0).any() or not (landed > 0).any():
        if (parts[1] > 0).any() or (discarded > 0).any():
            notes.append("landings and discards are not both given at age, so all counts as landed")
        return weight, weight
    if len(years := slots.years[_by_year(np.isnan(share) & (slots["catch.n"] > 0))]):
        notes.append(
            f"the catch of some ages is not split into landings and discards in {describe(years)}."
            " They take the split of the latest year that has one"
        )
    return weight, weight * np.nan_to_num(_from_other_years(share), nan=1)


def _landed_and_discarded(slots: Slots, notes: list[str]) -> list[Floats]:
    """In numbers. Where only one of the two is missing, it is the rest of the catch."""
    landed, discarded, caught = (slots[f"{part}.n"] for part in ("landings", "discards", "catch"))
    if (unstated := _lacks_its_discards(landed, discarded, caught)).any():
        discarded = np.where(unstated, caught - landed, discarded)
        notes.append(
            f"discards.n is empty in {describe(slots.years[_by_year(unstated)])}, but landings.n is"
            " only part of catch.n. The rest is read as discards"
        )
    if (discarded > 0).any():  # else NA is how the stock says that it has none
        landed, discarded = (
            np.where(np.isnan(landed), caught - discarded, landed),
            np.where(np.isnan(discarded), caught - landed, discarded),
        )
        _warn_of_other_sum(slots, landed + discarded)
    return [np.fmax(landed, 0), np.fmax(discarded, 0)]


def _lacks_its_discards(landed: Floats, discarded: Floats, caught: Floats) -> Flags:
    """By iter and year. Empty discards may be NA, 0, or a token such as 0.001.

    Landings that were observed, beside a catch that was fitted, exceed it at some age.
    """

    def total(values: Floats) -> Floats:
        return np.asarray(np.nansum(values, axis=(2, 3, 4), keepdims=True))

    rest = total(caught - landed)
    return np.asarray(
        (rest > _SLIGHT * total(caught))
        & (total(discarded) < _SLIGHT * rest)
        & (total(landed) > _SLIGHT * total(caught))  # or its units differ
        & (total(np.fmax(landed - caught, 0)) < _SLIGHT**2 * total(caught))
    )


def _warn_of_other_sum(slots: Slots, both: Floats) -> None:
    both, caught = np.broadcast_arrays(both, slots["catch.n"])
    known = (both > 0) & (caught > 0)
    if len(rows := np.flatnonzero(_by_year(known))[-_RECENT:]):
        ratio = both[:, rows][known[:, rows]].sum() / caught[:, rows][known[:, rows]].sum()
        if abs(ratio - 1) > _APART:
            warn(
                f"in {describe(slots.years[rows])}, landings.n and discards.n add up to"
                f" {ratio:.0%} of catch.n. The catch is split as they are, so check their units."
            )


def _by_year(flags: Flags) -> Flags:
    return np.asarray(flags.any(axis=(0, 2, 3, 4)))


def _from_other_years(values: Floats) -> Floats:
    """Each NaN takes the latest value before it, or else the first after it."""
    known = ~np.isnan(values)
    rows = np.arange(values.shape[1]).reshape(1, -1, 1, 1, 1)
    latest = np.maximum.accumulate(np.where(known, rows, -1), axis=1)
    source = np.where(latest < 0, known.argmax(axis=1, keepdims=True), latest)
    return np.take_along_axis(values, source, axis=1)


def warn_of_other_catch(slots: Slots, tonnes: Floats) -> None:
    """Compare the catch that F gives, (iter, year), with the total that the stock reports."""
    reported = np.nansum(slots["catch"], axis=(2, 3, 4)).mean(axis=0)
    rows = np.flatnonzero((reported > 0) & np.isfinite(tonnes).all(axis=0))[-_RECENT:]
    if (
        len(rows)
        and abs((ratio := tonnes.mean(axis=0)[rows].sum() / reported[rows].sum()) - 1) > _APART
    ):
        warn(
            f"in {describe(slots.years[rows])}, stock.n, harvest and catch.wt give {ratio:.0%} of"
            " the slot catch. Projected catches are on that scale, so check that a TAC is too."
        )
