"""The spawning potential ratio of the F that each run really applied in each year."""

from dataclasses import replace

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast.assessment.equilibrium import FishedStock, unfished_ssb_per_recruit
from fishcast.engine.plan.plan import Plan

_CELLS_AT_ONCE = 40_000  # few enough for a season's arrays to stay in the processor's cache


def spr(plan: Plan, rows: Integers, out: dict[str, Floats]) -> Floats:
    """SSB per recruit if a year's F and biology lasted, over that with no fishing."""
    f, own, assessment = out["f_by_cell"], plan.cells.own, plan.assessment
    ratios, step = np.empty(f.shape[:2]), max(_CELLS_AT_ONCE // own, 1)
    for index, time_block in enumerate(plan.time_blocks):
        years = np.flatnonzero(plan.time_block_of_year[: f.shape[1]] == index)
        rates = time_block.biology.take_vital_rates(np.arange(len(time_block.f)), own)
        unfished = unfished_ssb_per_recruit(assessment, rates)
        for first in range(0, len(rows) * len(years), step):
            run, year = np.divmod(
                np.arange(first, min(first + step, len(rows) * len(years))), len(years)
            )
            applied = f[run, years[year], :, None, :own]
            biology = replace(rates.take_vital_rates(rows[run]), catch_weight=applied)
            fished = FishedStock(assessment, biology, applied).per_recruit().ssb
            ratios[run, years[year]] = fished / unfished[rows[run]]
    return ratios
