"""The yardsticks: an honest NumPy projection of the standard job, and the floor."""

import numpy as np

from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.runs import Runs


class Baseline:
    """All runs in one set of arrays, with fleets summed by limit beforehand.

    Only `run` is timed: it is spared the preparation of F, the random draws and the labelling that
    `project` pays for. It returns seasonal SSB and catch by fleet, for a stock like bluefin.
    """

    def __init__(self, assessment, scenario):
        plan = Plan(assessment, scenario)
        rows, replicates = Runs(assessment, scenario).located(slice(None))
        time_block, covers = plan.time_blocks[0], plan.quotas.covers
        f, biology = time_block.f, time_block.biology
        self.shape = len(assessment.bootstraps), scenario.replicates
        self.amount = plan.quotas.amount
        recruit_factors = plan.draws(rows, replicates).recruit_factors
        years = range(len(plan.years))
        recruits = [
            plan.recruitment.recruits(y, rows, 0 * rows + 1.0, recruit_factors[:, y]) for y in years
        ]
        self.recruits = np.reshape(recruits, (-1, *self.shape))
        self.first_numbers = plan.history.numbers

        def by_season(values):
            return np.ascontiguousarray(np.moveaxis(values, 1, 0))

        weighed = f * biology.catch_weight
        free = ~covers.any(axis=0)
        self.fixed_z = by_season(biology.mortality + (f * free).sum(axis=2))[:, :, None]
        self.limit_f = by_season(np.einsum("bsfc,lsfc->bslc", f, covers))
        self.limit_weighed = by_season(np.einsum("bsfc,lsfc->bscl", weighed, covers))
        self.mature = by_season(biology.mature_weight)[..., None]
        # A fleet is split into one column for each limit that it is under, and one for none.
        classes = np.concatenate([covers, free[None]])
        self.column_limit, column_fleet = np.nonzero(classes.any(axis=(1, 3)))
        columns = weighed[:, :, column_fleet] * np.moveaxis(
            classes[self.column_limit, :, column_fleet], 0, 1
        )
        self.column_weighed = by_season(columns.swapaxes(2, 3))
        self.to_fleet = np.eye(f.shape[2])[column_fleet]

    def run(self, tolerance=1e-6):
        seasons, limits = len(self.fixed_z), self.amount.shape[1]
        numbers = np.repeat(self.first_numbers[:, None], self.shape[1], axis=1)
        remaining = np.zeros((*self.shape, limits))
        ssb = np.empty((len(self.recruits), seasons, *self.shape))
        catch = np.zeros((len(self.recruits), *self.shape, self.to_fleet.shape[1]))
        for step, amount in enumerate(self.amount):
            year, season = divmod(step, seasons)
            if season == 0:
                numbers[..., 0] = self.recruits[year]
            opens = ~np.isnan(amount)
            remaining[..., opens] = amount[opens]
            ssb[year, season] = (numbers @ self.mature[season])[..., 0]
            multiplier = (remaining > 0) * 1.0
            while True:
                z = multiplier @ self.limit_f[season]
                z += self.fixed_z[season]
                survival = np.exp(-z)
                exposed = 1 - survival
                exposed /= z
                exposed *= numbers
                full = exposed @ self.limit_weighed[season]
                wanted = np.minimum(1, remaining / np.maximum(full, 1e-200))
                if np.all(np.abs(wanted - multiplier) <= tolerance * wanted):
                    break
                multiplier = wanted
            remaining = np.where(multiplier < 1, 0, np.maximum(remaining - multiplier * full, 0))
            padded = np.concatenate([multiplier, np.ones((*self.shape, 1))], axis=-1)
            columns = (exposed @ self.column_weighed[season]) * padded[..., self.column_limit]
            catch[year] += columns @ self.to_fleet
            numbers *= survival
            if season == seasons - 1:
                numbers[..., -2] += numbers[..., -1]
                numbers = np.roll(numbers, 1, axis=-1)
        return ssb, catch


def floor(runs, steps, ages):
    """A function that takes one np.exp for each run, season and age."""
    z = -np.random.default_rng(0).uniform(0.05, 1, (runs, ages))
    out = np.empty_like(z)

    def run():
        for _ in range(steps):
            np.exp(z, out=out)

    return run
