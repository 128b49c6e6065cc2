"""What selectivity and retention do to the weight of a fish in the catch, year by year."""

import math
import re
from functools import cached_property
from itertools import pairwise

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.io.ss3.contents import Contents
from fishcast.io.ss3.fields import Fields
from fishcast.io.ss3.layout import positions

_BY_LENGTH, _BY_AGE = "LEN_SELEX", "AGE_SELEX"
_FOLLOWED_BY = {_BY_LENGTH: _BY_AGE, _BY_AGE: "NUMBERS_AT_AGE"}
_ROWS = {
    _BY_LENGTH: rb"\n[ \t]*(Lsel|Keep|Dead) +(\d+) +(\d+) +(\d+) +\S+ +(.*)",
    _BY_AGE: rb"\n[ \t]*(Asel|Aret|Amort) +(\d+) +(\d+) +\d+ +(\d+) +\d+ +\S+ +(.*)",
}


class Selectivity:
    """The curves of selectivity and retention. SS3 prints them in the years that they change.

    They are those of the fleets that fish, or all the curves of the `fleets` with these numbers.
    """

    def __init__(self, report: Contents, fleets: Integers | None = None) -> None:
        self._report, self._layout = report, report.layout
        self._fleets = self._layout.fleets if fleets is None else fleets
        # By factor, fleet's position and sex from 0: each stated year's row, as it is written.
        self._rows: dict[tuple[str, int, int], dict[int, bytes]] = {}
        self._read(_BY_LENGTH)
        if report.series.discards.any() or fleets is not None:
            self._read(_BY_AGE)

    @property
    def by_length(self) -> bool:
        """Whether the report has the curves by length."""
        return any(factor == "Lsel" for factor, _, _ in self._rows)

    def changes(self) -> Flags:
        """Where a fleet's curves are not those of the year before, as (year, fleet)."""
        changed = np.zeros((len(self._layout.years), len(self._layout.fleets)), bool)
        for (factor, fleet, _), rows in self._rows.items():
            years = [] if factor == "Asel" else sorted(rows)
            for before, year in pairwise(years):
                changed[year, fleet] |= rows[year] != rows[before]
        return changed

    def for_each_death(self, fleet: int) -> tuple[Floats, Floats] | None:
        """The weight killed and the weight landed for each fish that a fleet kills.

        Both are over the mean weight of the fish selected, as (year, season, morph, age).
        """
        kept, dying = self.curves("Aret", fleet), self.curves("Amort", fleet)
        if kept is not None and dying is not None and kept.shape[-1] == self._layout.ages:
            landed = (kept / (kept + (1 - kept) * dying))[:, None]
            return np.ones_like(landed), landed
        curves = [self.curves(factor, fleet) for factor in ("Lsel", "Dead", "Keep")]
        selected, dead, kept = curves
        if selected is None or dead is None or kept is None or self._lengths is None:
            return None
        shares, weight = self._lengths
        if not selected.shape == dead.shape == kept.shape == (len(dead), *weight.shape):
            return None

        def at_age(curve: Floats) -> Floats:
            return np.einsum("smal,yml->ysma", shares, curve)

        each = at_age(dead) * at_age(selected * weight) / at_age(selected)
        return at_age(dead * weight) / each, at_age(kept * weight) / each

    def _read(self, title: str) -> None:
        sections, layout = self._report.sections, self._layout
        if (start := sections.start(title)) is None:
            return
        end = sections.start(_FOLLOWED_BY[title]) or len(sections.text)
        fleets = {fleet: at for at, fleet in enumerate(self._fleets.tolist())}
        for factor, *labels, row in re.compile(_ROWS[title]).findall(sections.text, start, end):
            fleet, year, sex = map(int, labels)
            if fleet in fleets and layout.years[0] <= year <= layout.years[-1]:
                rows = self._rows.setdefault((factor.decode(), fleets[fleet], sex - 1), {})
                rows[year - int(layout.years[0])] = row.rstrip()

    def curves(self, factor: str, fleet: int) -> Floats | None:
        """(year, morph, length or age), if the report has them from the first year."""
        layout, by_sex = self._layout, []
        for sex in range(layout.sex.max()):
            rows = self._rows.get((factor, fleet, sex), {})
            fields = Fields(b"\n".join(rows[year] for year in sorted(rows)))
            if 0 not in rows or len(fields.widths) != len(rows) or np.ptp(fields.widths):
                return None
            # What is no plain decimal is too small to tell from 0, or not a number at all.
            curves = np.nan_to_num(fields.numbers(fields.first[:, None] + range(fields.widths[0])))
            latest = np.searchsorted(sorted(rows), np.arange(len(layout.years)), "right") - 1
            by_sex.append(curves[latest])
        if by_sex[0].shape != by_sex[-1].shape:
            return None
        return np.stack([by_sex[sex - 1] for sex in layout.sex], axis=1)

    @cached_property
    def _lengths(self) -> tuple[Floats, Floats] | None:
        """Shares at length in mid-season (season, morph, age, length); weights (morph, length)."""
        return None if self.bins is None else (self.age_length_key(0.5), self.bins[1])

    def age_length_key(self, timing: float) -> Floats:
        """Shares at length (season, morph, age, length), once that share of a season has passed."""
        assert self.bins is not None
        edges, _, first, middle = self.bins
        # Growth slows, so follow a parabola to the next season's start, except into the plus group.
        last = 2 * middle - first
        last[:, :-1], last[:, -1, :, :-2] = first[:, 1:], first[:, 0, :, 1:-1]
        bend = timing * (2 * timing - 1) * (first - 2 * middle + last)
        mean, spread = middle + (2 * timing - 1) * (middle - first) + np.nan_to_num(bend)
        # The first and the last bin take the tails.
        scores = (edges[1:] - mean[..., None]) / spread[..., None]
        below = np.vectorize(math.erfc)(-scores / math.sqrt(2)) / 2
        return np.diff(below, prepend=0, append=1)

    @cached_property
    def bins(self) -> tuple[Floats, Floats, Floats, Floats] | None:
        """Lower edges; weights (morph, length); and `length_at` a season's start and middle."""
        report, layout = self._report, self._layout
        if report.biology_at_age is None or "BIOLOGY" not in report.sections:
            return None
        try:
            table = report.sections.table("BIOLOGY", "bin")
            weights = [name for name in table.columns if name.startswith("wt_")]
            low = "len_lo" if "len_lo" in table.columns else "low"
            edges, *by_sex = table.numbers([low, *weights])
            pattern = np.ones(len(table))
            if "bio_pattern" in table.columns:
                pattern = table.numbers(["bio_pattern"])[0]
            first, middle = map(report.biology_at_age.length_at, ("beg", "mid"))
        except FishcastError:  # a version with other columns
            return None
        patterns, counts = np.unique(pattern.astype(int), return_counts=True)
        at = positions(layout.pattern, patterns) if len(patterns) else np.array([-1])
        if len(by_sex) < layout.sex.max() or at.min() < 0 or np.ptp(counts):
            return None
        weight = np.reshape(by_sex, (len(by_sex), len(patterns), -1))[layout.sex - 1, at]
        return edges[: counts[0]], weight, first, middle
