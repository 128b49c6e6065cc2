"""The part of [[variation]] that a manager knows: given values, and means of resampled years."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import Ranges, describe, select, spans
from fishcast._support.reuse import reused
from fishcast.assessment.assessment import Assessment, ages_of_mean_f
from fishcast.assessment.biology import Biology, biology_of
from fishcast.engine.plan.cells import Cells
from fishcast.engine.plan.reference_years import chosen_years, yearly_f
from fishcast.engine.plan.variation.quantities import Quantities, annual_f, quotient
from fishcast.scenario.effort import EffortStep
from fishcast.scenario.messages import place_of
from fishcast.scenario.scenario import Scenario
from fishcast.scenario.variation import OF_F

# Where both are resampled, the first's mean is weighted by the second. Their product then has the
# mean of the years' products.
_WEIGHTED_BY = {"spawning_weight": "maturity", "discarded": "catch_weight"}
_UNFISHED = 1e-9  # a fleet with less F in a year shows no selectivity


class Varying:
    """One [[variation]] table, checked against an assessment. Axes are as in `Quantities`."""

    def __init__(
        self, assessment: Assessment, scenario: Scenario, cells: Cells, index: int, cover: Flags
    ) -> None:
        self.table = table = scenario.variation[index]
        self.earlier = scenario.variation[:index]
        self.assessment, self.cells, self.cover = assessment, cells, cover
        self.place, self.quantities = place_of("variation", index), Quantities(assessment, cells)
        self.f_weight = cells.f_weight(ages_of_mean_f(assessment, scenario.f_ages))
        last = scenario.last_year if table.until is None else min(table.until, scenario.last_year)
        self.years = range(max(table.start or 0, scenario.first_year), last + 1)
        self.values, self.factors = self._by_year("values"), self._by_year("factors")
        self.sigma = np.sqrt(np.log1p(self._by_age("cv", table.cv or 0) ** 2))
        if table.sigma is not None:
            self.sigma = self._by_age("sigma", table.sigma)
        has_discards = "retained_weight" in assessment.data
        if self.values and table.quantities == ["discarded"] and not has_discards:
            raise FishcastError(
                "the assessment has no discards to change. Give it a retained_weight, which may"
                " equal its catch_weight."
            )
        is_of_discards = set(table.quantities) <= {"discarded", "discard_weight"}
        self.is_of_no_discards = is_of_discards and not has_discards
        self._resampled: dict[str, tuple[Floats, Floats]] = {}  # each year's values, and the mean
        if key := table.past_key:
            with located(key):
                self._resample(getattr(table, key))

    def _by_age(self, key: str, values: Any) -> Floats:
        """A number, or one for each of the table's ages, as one for each cell."""
        if not isinstance(values, list):
            return np.full(len(self.cells), float(values))
        ages = self._ages_as_written()
        if len(values) != len(ages):
            raise FishcastError(
                f"{key} has {len(values)} numbers for the {len(ages)} ages {describe(ages)}. Give"
                " one for each age, or choose others with `ages`."
            )
        order = np.argsort(ages)
        return np.interp(self.cells.age, np.take(ages, order), np.take(values, order))

    def _ages_as_written(self) -> list[int]:
        known = select(self.table.ages, self.cells.age.tolist(), "age")
        written = [(0, None)] if self.table.ages is None else spans(self.table.ages)
        ages = [
            age
            for first, last in written
            for age in known
            if first <= age and (last is None or age <= last)
        ]
        return list(dict.fromkeys(ages))

    def _by_year(self, key: str) -> dict[int, Floats]:
        given = getattr(self.table, key)
        entries = {} if given is None else given if isinstance(given, Mapping) else {0: given}
        return {year: self._by_age(key, entries[year]) for year in sorted(entries)}

    def _resample(self, ranges: Ranges) -> None:
        assessment, names = self.assessment, self.table.quantities
        if of_biology := [name for name in names if name not in OF_F]:
            known, last = assessment.data.variables["biology_year"].values, assessment.last_year
            years = select(ranges, known, "year", "the assessment's biology", open_end=last)
            yearly = _yearly(assessment, self.cells, of_biology, years)
            each = dict(zip(of_biology, yearly, strict=True))
            for name, values in each.items():
                mean = values.mean(axis=1)
                if (weights := each.get(_WEIGHTED_BY.get(name, ""))) is not None:
                    mean = quotient((values * weights).sum(axis=1), weights.sum(axis=1), mean)
                self._resampled[name] = values, mean
        else:
            years = chosen_years(assessment, ranges)
        if "f" in names:
            f = yearly_f(assessment, years)[..., self.cells.source]
            self._resampled["f"] = f, f.mean(axis=1)
        if "selectivity" in names:
            f = annual_f(yearly_f(assessment, years))[..., self.cells.source]
            level = self._level(f)
            fished = level > _UNFISHED
            patterns = quotient(f, level * fished, 0)
            mean = quotient(patterns.sum(axis=1), fished.sum(axis=1), 0)
            self._resampled["selectivity"] = np.where(fished, patterns, mean[:, None]), mean

    def ratios(self, name: str) -> Floats:
        """Each resampled year's values over their mean: (bootstrap, year, season, fleet, cell)."""
        values, mean = self._resampled[name]
        return quotient(values, mean[:, None], 1)

    def expected(self, name: str, year: int) -> Floats | None:
        """What the table has a manager expect in `year`, if it says."""
        if year not in self.years:
            return None
        if name in self._resampled:
            return self._resampled[name][1]
        return next((self.values[one] for one in reversed(self.values) if one <= year), None)

    @cached_property
    def sets_expectations(self) -> bool:
        """Whether it has values, or resampled years whose mean replaces what was planned."""
        return bool(self.values or self._resampled.keys() - {"f"})

    def _level(self, f: Floats) -> Floats:
        """What selectivity leaves as it is. A fleet with no F in `f_ages` keeps that of all."""
        if self.table.rescale == "max":
            return np.asarray(f.max(axis=-1, keepdims=True))
        return np.asarray((f * self.level_weights(f)).sum(axis=-1, keepdims=True))

    def level_weights(self, f: Floats) -> Floats:
        """Each cell's weight in a fleet's mean of the annual `f`."""
        is_fished = (f @ self.f_weight > 0)[..., None]
        return np.where(is_fished, self.f_weight, self.cells.f_weight(self.cells.age.tolist()))

    def reshaped(self, f: Floats, pattern: Floats, fleets: Flags) -> Floats:
        """`f` with that selectivity in those fleets. Each keeps its level, seasons and areas."""
        annual, area = annual_f(f), self.cells.area
        if self.values:
            pattern = pattern * ((annual > 0) @ (area[:, None] == area))
        by_season = f.sum(axis=-1, keepdims=True)
        seasons = quotient(f, annual, quotient(by_season, by_season.sum(1, keepdims=True), 0))
        level = self._level(pattern)
        new = seasons * pattern * quotient(self._level(annual), level, 0)
        return np.where(fleets[:, None] & ((level > 0) | bool(self.values)), new, f)


@reused
def _yearly(
    assessment: Assessment, cells: Cells, names: list[str], years: list[int]
) -> tuple[Floats, ...]:
    """Each quantity of biology in each year: (bootstrap, year, season, fleet, cell)."""
    read, biologies = Quantities(assessment, cells).read, [biology_of(assessment, y) for y in years]
    return tuple(np.stack([read(name, one) for one in biologies], axis=1) for name in names)


def changes(variation: Sequence[Varying]) -> list[int]:
    """The years in which what is expected may change."""
    return [
        year
        for one in variation
        if one.sets_expectations and one.years
        for year in (one.years.start, one.years.stop, *(y for y in one.values if y in one.years))
    ]


def expected_biology(variation: Sequence[Varying], year: int, biology: Biology) -> Biology:
    """The biology, with what the tables set in `year`."""
    for one in variation:
        # Maturity comes first, since a spawning weight is kept only where some fish are mature.
        for name in sorted(one.table.quantities):
            if name not in OF_F and (values := one.expected(name, year)) is not None:
                biology = one.quantities.write(
                    name, biology, values[..., : one.cells.own], one.cover
                )
    return biology


def takes_selectivity(step: EffortStep) -> bool:
    """Whether a step sets F at all ages, which a table's selectivity then reshapes."""
    is_whole = step.years is not None or (step.f is not None and step.seasons is None)
    return is_whole and step.ages is None


def expected_f(variation: Sequence[Varying], year: int, f: Floats, cover: Flags) -> Floats:
    """The F that a step has set in `cover`, with the selectivity that the tables set in `year`."""
    for one in variation:
        if "selectivity" in one.table.quantities:
            pattern = one.expected("selectivity", year)
            fleets = np.asarray((cover & one.cover).any(axis=(0, 2)))
            if pattern is not None and fleets.any():
                f = one.reshaped(f, pattern, fleets)
    return f
