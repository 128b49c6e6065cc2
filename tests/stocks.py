"""Made-up stocks for tests that need no real assessment."""

import numpy as np
import xarray as xr

from fishcast.assessment.assessment import Assessment
from fishcast.assessment.fields import FIELDS


def make_stock(
    *,
    seed=0,
    bootstraps=3,
    seasons=4,
    ages=6,
    fleets=3,
    sexes=1,
    areas=1,
    settlements=((1, 0),),
    settlement_age=0,
    spawning_season=1,
    spawning_time=0.0,
    lag=0,
    catch_equation="baranov",
    discards=False,
    sex_change=0.0,
    f=0.3,
    m=0.25,
    abundance=1000.0,
):
    """A random stock assessed for 2001-2010, with F of about `f` a year.

    `settlements` holds a (season, delay) for each settlement event. The history is plausible, but
    is not a solution of the dynamics.
    """
    random = np.random.default_rng(seed)
    years = np.arange(2001, 2011)
    area, sex, event, age = np.indices((areas, sexes, len(settlements), ages)).reshape(4, -1)
    cells = len(age)

    def noise(*shape, spread=0.2):
        return np.exp(random.normal(0, spread, (bootstraps, *shape)))

    lengths = random.uniform(0.7, 1.3, seasons)
    lengths /= lengths.sum()
    elapsed = np.cumsum(lengths) - lengths
    weight = 20 * (1 - np.exp(-0.3 * (age + 0.5 + elapsed[:, None]))) ** 3 * (1 - 0.1 * sex)
    weight = weight * noise(1, 1, spread=0.05)
    maturity = np.clip(age / max(ages - 2, 1), 0, 1) * (sex == 0)
    maturity = maturity * (age > settlement_age) if ages > settlement_age + 1 else maturity
    season_of, delay = np.array(settlements)[event].T
    settlement = (age == settlement_age) * (season_of == np.arange(1, seasons + 1)[:, None])
    settlement = settlement * noise(1, cells)
    settlement /= settlement.sum(axis=(1, 2), keepdims=True)

    recruits = abundance * noise(len(years), spread=0.5)
    numbers = abundance * np.exp(-(m + min(f, 0.5)) * age) * noise(len(years), cells)
    numbers *= (age > settlement_age) * ages / cells
    numbers += recruits[..., None] * settlement[:, None, 0]
    fishes = area == (np.arange(fleets) % areas)[:, None]
    selected = random.uniform(0.2, 1, (seasons, fleets, cells)) * fishes
    selected *= random.random(selected.shape) < 0.8
    fishing = 2 * f / seasons / fleets * selected * noise(len(years), seasons, fleets, 1)

    biology = {
        "natural_mortality": m * (1 + 1 / (1 + age)) * noise(1, 1) * np.ones((seasons, 1)),
        "weight": weight,
        "mature_weight": weight * maturity,
        "fecundity": weight[:, spawning_season - 1] * maturity,
        "maturity": np.tile(np.clip(age / max(ages - 2, 1), 0, 1), (bootstraps, 1)),
        "catch_weight": weight[:, :, None] * noise(1, fleets, 1, spread=0.1),
        "settlement": settlement,
    }
    if discards:
        biology["retained_weight"] = biology["catch_weight"] * np.minimum(1, 0.3 + 0.2 * age)
    if areas > 1:
        movement = noise(seasons, cells, areas) + 4 * (area[:, None] == np.arange(areas))
        biology["movement"] = movement / movement.sum(axis=-1, keepdims=True)
    if sex_change:  # the most that changes in a season, in either direction
        biology["sex_change"] = sex_change * random.random((bootstraps, seasons, cells))
    ssb = (numbers * biology["fecundity"][:, None]).sum(axis=-1)
    values = {
        "numbers": numbers,
        "recruits": recruits,
        "ssb": ssb,
        "f": fishing,
        "r0": np.full(bootstraps, abundance),
        "ssb0": 3 * ssb.mean(axis=1),
        "curve_parameter_2": np.full(bootstraps, 0.8),
        "sigma_r": np.full(bootstraps, 0.5),
        "autocorrelation": np.zeros(bootstraps),
        **{name: array[:, None] for name, array in biology.items()},
    }
    data = xr.Dataset(
        {
            name: (("bootstrap", *FIELDS[name].dims), array, {"units": FIELDS[name].units})
            for name, array in values.items()
        },
        coords={
            "bootstrap": np.arange(1, bootstraps + 1),
            "source": ("bootstrap", [f"made-up {n + 1}" for n in range(bootstraps)]),
            "checksum": ("bootstrap", [""] * bootstraps),
            "year": years,
            "f_year": years,
            "biology_year": years[-1:],
            "season": np.arange(1, seasons + 1),
            "season_length": ("season", lengths),
            "fleet": np.arange(1, fleets + 1),
            "fleet_name": ("fleet", [f"fleet_{n + 1}" for n in range(fleets)]),
            "area": ("cell", area + 1),
            "morph": ("cell", sex * len(settlements) + event + 1),
            "sex": ("cell", sex + 1),
            "age": ("cell", age),
            "settlement_delay": ("cell", delay),
        },
        attrs={
            "last_year": int(years[-1]),
            "spawning_season": spawning_season,
            "spawning_time": spawning_time,
            "recruitment_lag": lag,
            "catch_equation": catch_equation,
            "ssb_units": "t",
            "curve": "beverton-holt",
            "caveats": "",
            "skipped": "",
        },
    )
    return Assessment(data)


def with_yearly_biology(stock, seed=0):
    """The stock, with M, weights, maturity and discards that differ between its years."""
    random, years = np.random.default_rng(seed), stock.data["year"].values
    data = stock.data.isel(biology_year=[0] * len(years)).assign_coords(biology_year=years)
    data = data.copy(deep=True)

    def factors(low, high):
        shape = len(years), data.sizes["cell"]
        return xr.DataArray(random.uniform(low, high, shape), dims=("biology_year", "cell"))

    weight, maturity, caught = factors(0.8, 1.2), factors(0.7, 1), factors(0.8, 1.2)
    for name, factor in {
        "natural_mortality": factors(0.7, 1.3),
        "weight": weight,
        "maturity": maturity,
        "mature_weight": weight * maturity,
        "fecundity": weight * maturity,
        "catch_weight": caught,
        "retained_weight": caught * factors(0.6, 1),
    }.items():
        if name in data:
            data[name].values[...] = (data[name] * factor).transpose(*data[name].dims).values
    return Assessment(data)
