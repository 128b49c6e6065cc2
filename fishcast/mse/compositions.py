"""Samples of ages and lengths, read from an assessment's files and carried on."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import select, select_fleets
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.surveys import observations_of
from fishcast.engine.observation import multinomial
from fishcast.io.assessments.readers import reader_of
from fishcast.io.paths import locate, report_files
from fishcast.io.ss3.compositions import Design, SampleKeys, read_comp_report
from fishcast.mse.indices import later_years
from fishcast.mse.monitoring import Monitoring, Sample
from fishcast.mse.operating_model import Season, SimulatedRuns
from fishcast.recruits import streams

_ALIKE = ["sexes", "part", "ageing"]  # what the samples of one series share


@dataclass(frozen=True)
class Series:
    """One fleet's samples of one kind. It needs no file, so a worker can have it."""

    name: str
    sample: Sample  # with its size
    fleet: int
    is_asked: bool
    sexes: list[int]
    bins: Floats
    keys: dict[int, tuple[float, Floats]]  # by season from 1: its timing, and (cell, sex, bin)
    past: dict[tuple[int, int], Floats]  # by year and season: counts (sex, bin)

    def expected(self, season: Season) -> Floats:
        """The shares (run, sex, bin) of a sample; all 0 where there is no fish to take."""
        plan, (timing, key) = season.now.plan, self.keys[season.now.season]
        met, fleets = season.met(timing), list(plan.assessment.fleets)
        if self.fleet in fleets:
            met = met * season.f[..., fleets.index(self.fleet)]
        found = np.zeros((len(met), *key.shape[1:]))
        for cell, source in enumerate(plan.cells.source):
            found += met[:, cell, None, None] * key[source]
        total = found.reshape(len(met), -1).sum(axis=1)[:, None, None]
        return np.asarray(found / np.where(total > 0, total, np.inf))


def read_series(assessment: Assessment, monitoring: Monitoring) -> list[Series]:
    """The series that `monitoring` asks for."""
    if not monitoring.samples and monitoring.comp_report is None:
        if monitoring.report:
            raise FishcastError(
                "monitoring: report is for compositions. Add samples or comp_report."
            )
        return []
    keys = SampleKeys(path := monitoring.report or _own_report(assessment))
    table, bins = pd.DataFrame(columns=[*Design._fields, "year"]), None
    if monitoring.comp_report:
        table, bins = read_comp_report(monitoring.comp_report)
    if unknown := set(table["fleet"]) - set(keys.names):
        raise FishcastError(
            f"{monitoring.comp_report} has fleet {min(unknown)}, but {path} does not. Name the"
            " CompReport.sso of the same model."
        )
    asked: dict[tuple[int, str], Sample | None] = dict.fromkeys(
        zip(table["fleet"].tolist(), table["kind"], strict=True)
    )
    for sample in monitoring.samples:
        with located("monitoring: samples"):
            asked |= {(n, sample.of): sample for n in select_fleets(sample.fleet, keys.names)}
    found = []
    for (fleet, kind), given in sorted(asked.items(), key=lambda item: item[0]):
        own = table[(table["fleet"] == fleet) & (table["kind"] == kind)]
        with located(f"monitoring: the {kind} of {keys.names[fleet]}"):
            found.append(_series(assessment, keys, Design(fleet, kind, 1), given, own, bins))
            if any(len(key) != assessment.data.sizes["cell"] for _, key in found[-1].keys.values()):
                raise FishcastError(f"{path} is not the assessment's report. Name its own.")
    return found


def _own_report(assessment: Assessment) -> Path:
    paths = json.loads(assessment.data.attrs.get("origin", "{}")).get("paths")
    if not paths or reader_of((places := locate(paths))[0]):
        raise FishcastError(
            "monitoring: compositions need the age-length key of a Stock Synthesis report, which an"
            " imported assessment does not hold. Name its Report.sso as `report`."
        )
    return report_files(places)[0]


def _series(
    assessment: Assessment,
    keys: SampleKeys,
    design: Design,
    given: Sample | None,
    own: pd.DataFrame,
    length_bins: Floats | None,
) -> Series:
    """`own` has its rows of the CompReport, of which those count that are like the last."""
    sample = given or Sample.model_validate({"fleet": design.fleet, "of": design.kind})
    seasons = assessment.data["season"].values
    months = dict.fromkeys(seasons.tolist(), np.nan)
    if len(own):
        last = own.sort_values("year", kind="stable").iloc[-1]
        own = own[(own[_ALIKE] == last[_ALIKE]).all(axis=1)]
        design = design._replace(
            sexes=int(last["sexes"]), part=int(last["part"]), ageing=int(last["ageing"])
        )
        months = own[own["year"] >= last["year"] - 1].groupby("season")["month"].last().to_dict()
        sample = sample.model_copy(update={"size": sample.size or max(round(last["size"]), 1)})
    elif sample.size is None:
        raise FishcastError("there are no earlier samples to take a size from. Give size.")
    elif design.fleet in assessment.data.coords.get("survey", []):
        seen = observations_of(assessment)
        latest = seen[seen["fleet"] == design.fleet].iloc[-1]
        if design.fleet not in assessment.fleets:  # it samples when it counts
            lengths = assessment.data["season_length"].values[: latest["season"]]
            passed = lengths.sum() - (1 - latest["timing"]) * lengths[-1]
            months = {int(latest["season"]): 1 + 12 * passed}
    if sample.ageing_error is not None:
        if sample.of != "ages":
            raise FishcastError('ageing_error needs of = "ages".')
        design = design._replace(ageing=sample.ageing_error)
    chosen = months if sample.seasons is None else select(sample.seasons, seasons, "season")
    by_season, bins = {}, np.empty(0)
    for season in chosen:
        then = design._replace(season=season, month=months.get(season, np.nan))
        key, bins = keys.key(
            then, length_bins if length_bins is not None and len(length_bins) else None
        )
        by_season[season] = keys.timing(then), key
    sexes, past = keys.sexes(design), {}
    for (year, season), rows in own.groupby(["year", "season"]):
        sex = (rows["sex"].to_numpy() == 2) * (len(sexes) - 1)
        at = (np.searchsorted(bins, rows["bin"], "right") - 1).clip(0)
        past[year, season] = np.zeros((len(sexes), len(bins)))
        np.add.at(past[year, season], (sex, at), rows["observed"] * rows["size"])
    name = f"{keys.names[design.fleet]} {design.kind}"
    return Series(name, sample, design.fleet, given is not None, sexes, bins, by_season, past)


class Compositions:
    """One series in one simulation. `counts` is (run, year, season, sex, bin), NaN if unsampled."""

    def __init__(
        self, simulated: SimulatedRuns, series: Series, years: Integers, exact: bool
    ) -> None:
        self.series, self._simulated, self._years, self._exact = series, simulated, years, exact
        plan, seen = simulated.plan, [year for year, _ in series.past]
        assessed, every = plan.assessment.last_year, series.sample.every
        if not seen:
            assessed = plan.scenario.first_year - 1
        self._due = {
            *seen,
            *later_years(seen, assessed, years[-1], every, series.is_asked).tolist(),
        }
        shape = len(years), plan.timing.seasons, len(series.sexes), len(series.bins)
        self.counts = np.full((len(simulated.rows), *shape), np.nan)
        for (year, season), counts in series.past.items():
            if years[0] <= year < plan.scenario.first_year:
                self.counts[:, year - years[0], season - 1] = counts

    def observe(self, season: Season) -> None:
        """Take the season's sample, if one is due."""
        now, series = season.now, self.series
        if now.year not in self._due or now.season not in series.keys:
            return
        shares, size = series.expected(season), series.sample.size or 0
        counts = flat = shares.reshape(len(shares), -1)
        purpose = f"{series.sample.of} {series.fleet} season {now.season}"
        if self._exact:
            counts = size * flat
        else:
            if theta := series.sample.theta:
                flat = _dirichlet(now.plan.scenario.seed, purpose, now.keys, theta * size * flat)
            counts = multinomial(now, purpose, flat, size).astype(float)
        self.counts[:, now.year - self._years[0], now.season - 1] = counts.reshape(shares.shape)

    def before(self, year: int) -> xr.DataArray:
        """The samples up to the year before."""
        series, known = self.series, self._years < year
        name = series.sample.of.removesuffix("s")
        coords = {
            "year": self._years[known],
            "season": np.arange(1, self.counts.shape[2] + 1),
            "sex": series.sexes,
            name: series.bins,
        }
        counts = xr.DataArray(self.counts[:, known], self._simulated.coords, ("run", *coords))
        return counts.assign_coords(coords).rename(series.name)


def _dirichlet(
    seed: int, purpose: str, keys: tuple[Integers, Integers, int], alpha: Floats
) -> Floats:
    """Gamma draws (run, bin), whose shares are Dirichlet with the parameters `alpha`."""
    from scipy.special import gammaincinv

    draws = [streams.uniform(seed, f"{purpose} spread {at}", *keys) for at in range(alpha.shape[1])]
    found = np.where(alpha > 0, gammaincinv(np.maximum(alpha, 1e-300), np.transpose(draws)), 0)
    return np.where(found.any(axis=1, keepdims=True), found, alpha)  # all may round to 0
