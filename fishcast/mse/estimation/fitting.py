"""`fit_production_model`: from a table of indices to a labelled dataset."""

from os import PathLike

import numpy as np
import pandas as pd
import xarray as xr

from fishcast._support.errors import FishcastError, did_you_mean, located, warn
from fishcast._support.headings import fold
from fishcast._support.ranges import describe
from fishcast._support.text import read_table
from fishcast.analysis.carried_warnings import WarningOnce, with_warnings
from fishcast.analysis.variables import described
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.surveys import observations_of, select_surveys, surveys_of, warn_of_surveys
from fishcast.engine.gate import admit
from fishcast.mse.estimation.model import Estimate, ProductionModel

_NEEDED, _OPTIONAL = ("fleet", "year", "index", "log_se"), ("sample", "season")


def fit_production_model(
    assessment: Assessment,
    indices: pd.DataFrame | str | PathLike[str] | None = None,
    *,
    start: xr.Dataset | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """Fit an age-structured production model with recruitment deviations to samples of indices.

    It estimates R0, the recruitment deviations and each series' catchability. Catch, selectivity,
    biology, steepness and σR stay as they are in the assessment.

    Parameters
    ----------
    assessment : Assessment
        The stock, with its surveys. Of several bootstraps, the first is used.
    indices : pandas.DataFrame or path, optional
        One row for each observation, with the columns `fleet`, `year`, `index` and `log_se`. Each
        value of the column `sample` is fitted by itself. A series that is observed several times a
        year needs `season`. By default they are the indices that the assessment fitted.
    start : xarray.Dataset, optional
        An earlier fit. The samples that converged in it start from there, and any others from the
        assessment's estimates.
    threads : int, optional
        How many threads to use. The default is all cores. The answer does not depend on it.

    Returns
    -------
    xarray.Dataset
        By sample: `converged`, `r0`, `unfished_ssb`, `objective` and `steps`; `ssb` and `recruits`
        by year; and `deviation` by year of spawning. `attrs["warnings"]` has one warning a line.

    Examples
    --------
    >>> import fishcast.mse
    >>> fit = fishcast.mse.fit_production_model(fishcast.example.base_case())
    >>> fit["ssb"].dims
    ('sample', 'year')
    >>> bool(fit["converged"].all())
    True
    """
    if not isinstance(assessment, Assessment):
        raise FishcastError(
            "fit_production_model takes one Assessment, as fishcast.read_assessment returns it."
            " Fit an ensemble's members one by one."
        )
    with WarningOnce() as warnings:
        if len(assessment.bootstraps) > 1:
            warn("the assessment has several bootstraps. The fixed values are those of the first.")
            assessment = Assessment(assessment.data.isel(bootstrap=[0]))
        admit(assessment)
        model = ProductionModel(assessment)
        is_own = indices is None
        if isinstance(indices, str | PathLike):
            place = str(indices)
            indices = read_table(
                indices, _NEEDED, optional=_OPTIONAL, text=["fleet"], blank=["index", "log_se"]
            )
        else:
            place, indices = "indices", _own(model) if indices is None else indices
        with located(place):
            table = _checked(assessment, indices)
            warn_of_surveys(assessment, set(table["fleet"]), omitted=is_own)
            keys = [name for name in ("fleet", "year", "season") if name in table]
            samples = pd.factorize(table["sample"], sort=True)[1]
            table = table[table["index"].notna()]
            grouped = table.groupby(keys)
            observations = grouped.size().reset_index()
            index, log_se = np.full((2, len(samples), len(observations)), np.nan)
            at = samples.get_indexer(table["sample"]), grouped.ngroup().to_numpy()
            index[at], log_se[at] = table["index"], table["log_se"]
            earlier = None if start is None else _earlier(start, samples)
            found = model.fit(None, observations, index, log_se, start=earlier, threads=threads)
        if not found.converged.all():
            failed = [str(sample) for sample in samples[~found.converged]]
            warn(
                f"{len(failed)} of {len(samples)} fits did not converge: sample"
                f" {', '.join(failed[:10])}{' and more' * (len(failed) > 10)}. Their figures are"
                ' where the search stopped; leave them out with fit["converged"].'
            )
    return with_warnings(_labelled(assessment, found, np.asarray(samples)), warnings)


def _own(model: ProductionModel) -> pd.DataFrame:
    """The indices that the assessment fitted, each series' emphasis being taken into its errors."""
    table, data = observations_of(model.assumed), model.assumed.data
    table = table[table["used"] & table["year"].isin(model.years)]
    emphasis = data["survey_emphasis"].sel(survey=table["fleet"].to_numpy()).values[0]
    # Several observations in one season weigh as their weighted mean does.
    weight = emphasis / table["log_se"] ** 2
    table = table.assign(weight=weight, logs=weight * np.log(table["index"]))
    sums = table.groupby(["fleet", "year", "season"])[["weight", "logs"]].sum().reset_index()
    return sums.assign(index=np.exp(sums["logs"] / sums["weight"]), log_se=sums["weight"] ** -0.5)


def _checked(assessment: Assessment, given: pd.DataFrame) -> pd.DataFrame:
    """The table with our column names, fleets by number, and a sample for each row."""
    if not isinstance(given, pd.DataFrame):
        raise FishcastError(f"give a DataFrame or a file's path, not a {type(given).__name__}.")
    names = {fold(name): name for name in (*_NEEDED, *_OPTIONAL)}
    if any(
        fold(str(name)) in names.keys() - map(fold, map(str, given)) for name in given.index.names
    ):
        given = given.reset_index()
    table = given.rename(columns=lambda name: names.get(fold(str(name)), name))
    for name in _NEEDED:
        if name not in table:
            raise FishcastError(
                f'there is no column "{name}".{did_you_mean(name, map(str, given))} The table needs'
                f" {', '.join(_NEEDED)}."
            )
    table = table[[name for name in names.values() if name in table]]
    if table.columns.has_duplicates:
        raise FishcastError(
            f'there are two columns "{table.columns[table.columns.duplicated()][0]}".'
        )
    if not table["index"].notna().any():
        raise FishcastError("there are no observations.")

    def require(good: pd.Series, name: str, wanted: str) -> None:
        if not good.all():
            at = int(np.argmin(good.to_numpy(bool)))
            raise FishcastError(
                f"in row {table.index[at]}, {name} is {written[name].iloc[at]}. Give {wanted}."
            )

    has_samples = "sample" in table
    written = table = table.assign(sample=table.get("sample", 0))
    require(table["sample"].notna(), "sample", "each row a sample")
    for name in table.columns.drop(["fleet", "sample"]):
        values = pd.to_numeric(table[name], errors="coerce").astype(float)
        if name in ("year", "season"):
            require((values % 1 == 0) & (values.abs() < 1e6), name, "a whole number")
        else:
            good = table["index"].isna() | (np.isfinite(values) & (values > 0))
            require(good, name, "a number above 0, or leave the row out")
        table = table.assign(**{name: values})
    require(table["fleet"].notna(), "fleet", "a fleet's number or name")
    surveys = surveys_of(assessment)
    fleets = {one: _fleet(one, surveys) for one in table["fleet"].unique()}
    table = table.assign(fleet=table["fleet"].map(fleets).astype(int))
    if "season" not in table:
        own = observations_of(assessment)
        own = own[own["fleet"].isin(table["fleet"]) & own["used"]]
        if len(seasonal := own[own.duplicated(["fleet", "year"])]):
            raise FishcastError(
                f"fleet {describe(seasonal['fleet'])} is observed several times a year. Add the"
                ' column "season".'
            )
    repeated = table.duplicated([name for name in table if name not in ("index", "log_se")])
    wanted = "one row for each sample, fleet, year and season; this is a second"
    require(~repeated, "year", wanted if has_samples else f'{wanted}, and no column is "sample"')
    return table


def _fleet(written: object, surveys: dict[int, str]) -> int:
    """A series' number, from that number or its name."""
    try:
        if (number := float(str(written))) % 1 == 0:
            return int(number)
    except ValueError:
        if len(chosen := select_surveys(str(written), surveys)) == 1:
            return chosen[0]
    raise FishcastError(f'fleet is "{written}". Give one number or name.')


def _earlier(start: xr.Dataset, samples: pd.Index) -> Estimate:
    """What a search reads of an earlier fit."""
    if not isinstance(start, xr.Dataset) or not {"converged", "r0", "deviation"} <= set(start):
        raise FishcastError("start must be what fit_production_model returned.")
    if "sample" not in start.dims:  # one fit, for all samples
        start = start.drop_vars("sample", errors="ignore").expand_dims(sample=samples)
    start = start.reindex(sample=np.asarray(samples), fill_value=0)
    return Estimate._make([np.empty(0)] * len(Estimate._fields))._replace(
        deviation_years=start["deviation_year"].values,
        converged=start["converged"].values.astype(bool),
        r0=start["r0"].values,
        deviations=start["deviation"].transpose("sample", ...).values,
    )


def _labelled(assessment: Assessment, found: Estimate, samples: np.ndarray) -> xr.Dataset:
    units, known = assessment.data.attrs.get("ssb_units", "t"), ~np.isnan(found.ssb).all(axis=0)
    each, yearly = ["sample"], ["sample", "year"]
    return xr.Dataset(
        {
            "ssb": described(yearly, found.ssb[:, known], units, "estimated spawning biomass"),
            "recruits": described(yearly, found.recruits[:, known], "thousands", "recruits"),
            "deviation": described(
                ["sample", "deviation_year"], found.deviations, "1", "log recruitment deviation"
            ),
            "r0": described(each, found.r0, "thousands", "unfished recruits"),
            "unfished_ssb": described(each, found.unfished_ssb, units, "virgin SSB"),
            "converged": described(each, found.converged, "1", "whether the fit converged"),
            "objective": described(each, found.objective, "1", "half the sum of squares"),
            "steps": described(each, found.steps, "1", "steps of the search"),
        },
        {"sample": samples, "year": found.years[known], "deviation_year": found.deviation_years},
    )
