"""Warnings of phases, and of their keys, that do less than they say."""

from collections.abc import Sequence

from fishcast._support.errors import warn
from fishcast._support.ranges import describe
from fishcast.scenario.recruitment import Phase


def warn_of_idle_parts(phases: Sequence[Phase], first_year: int, last_year: int) -> None:
    """Name each phase, entry of a multiplier and regime that is overridden or never reached."""
    starts = [first_year if phase.start is None else phase.start for phase in phases]
    for number, (phase, start) in enumerate(zip(phases, starts, strict=True), 1):
        stop = min((other for other in starts if other > start), default=None)
        following = "" if stop is None else f"phase {starts.index(stop) + 1}"
        if start > last_year:
            found = [
                f"it has no effect, since it begins in {start}, after last_year. Move last_year"
                " or `from`, or remove the phase."
            ]
        elif stop is not None and stop <= first_year:
            found = [
                f"it has no effect, since {following} takes over in {stop} and the projection"
                f" begins in {first_year}. Move first_year to {start}, or remove the phase."
            ]
        else:
            found = [
                *_early_years(start, first_year),
                *_idle_entries(phase, start, first_year, last_year, stop, following),
                *_idle_regimes(phase),
            ]
        for fault in found:
            warn(f"recruitment phase {number}: {fault}")


def _early_years(start: int, first_year: int) -> list[str]:
    if start >= first_year:
        return []
    return [
        f"it has no effect in {describe(range(start, first_year))}, before first_year: those"
        f" recruits are already in the numbers that the projection starts from. To replace them,"
        f" move first_year to {start}; otherwise write from = {first_year}."
    ]


def _idle_entries(
    phase: Phase, start: int, first_year: int, last_year: int, stop: int | None, following: str
) -> list[str]:
    if not isinstance(phase.multiplier, dict):
        return []
    found, years, begins = [], sorted(phase.multiplier), max(start, first_year)
    key = "`from`" if start > first_year else "first_year"
    for year, after in zip(years, [*years[1:], None], strict=True):
        entry = f"the multiplier of {year}"
        if stop is not None and stop <= year <= last_year:
            found.append(
                f"{entry} has no effect, since {following} takes over in {stop}. Move the entry"
                " to the phase that holds then, or remove it."
            )
        elif year > last_year:
            found.append(f"{entry} has no effect, since it is after last_year. Move one of them.")
        elif after is not None and after <= begins:
            found.append(
                f"{entry} has no effect, since that of {after} overrides it by {begins}, when the"
                f" phase takes hold. Move {key} to {year}, or remove the entry."
            )
        elif year < begins and year != start and phase.multiplier[year] != 1:
            found.append(
                f"{entry} applies only from {begins}, when the phase takes hold. Move {key} to"
                f" {year}, or the entry to {begins}."
            )
    return found


def _idle_regimes(phase: Phase) -> list[str]:
    if phase.regimes is None:
        return []
    first, leaving = phase.first_regime or 1, phase.switch_probability
    if (leaving[first - 1] if isinstance(leaving, list) else leaving) != 0:
        return []
    return [
        f"only regime {first} has an effect, since every run starts in it and its"
        " switch_probability is 0. Raise that, or use `multiplier` in place of the regimes."
    ]
