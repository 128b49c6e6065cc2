"""The dataset of some draws: the fit's variables for each, with those that differ replaced."""

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.memory import empty, require_room
from fishcast.assessment.draws.years import Deaths, Lived, Years
from fishcast.assessment.fields import FIELDS
from fishcast.assessment.surveys import refitted

_HISTORY = ("numbers", "recruits", "ssb", "biomass", "catch")


class Recording:
    """Each draw's history and F. `fit` has one bootstrap, and F for the years that are wanted."""

    def __init__(self, fit: xr.Dataset, years: Years, count: int) -> None:
        self._years = years
        own = {name: fit.variables[name].values[0] for name in (*_HISTORY, "f") if name in fit}
        cure = "Ask for fewer, or keep F for fewer years with `fishcast import --years`."
        needed = count * sum(one.nbytes for one in own.values())
        require_room(needed, f"an assessment of {count:,} draws", cure)
        self.values = {name: empty((count, *one.shape), np.float64) for name, one in own.items()}
        rows = (fit["f_year"].values - fit["year"].values[0]).tolist()
        self._f_rows = {row: at for at, row in enumerate(rows)}
        for name in own.keys() - {"f"}:
            self.values[name][:, : years.first] = own[name][: years.first]
            self.values[name][:, years.rows.stop :] = np.nan
        for row, at in self._f_rows.items():
            if row not in years.rows:
                self.values["f"][:, at] = own["f"][at]

    def add(
        self, draws: slice, row: int, lived: Lived, recruits: Floats, deaths: list[Deaths]
    ) -> None:
        """One year of a block of draws, of which those beyond the last are only padding."""
        years, count = self._years, len(self.values["ssb"][draws])
        is_fished = row < years.unfished
        found = {
            "numbers": lived.numbers,
            "recruits": recruits[row],
            "ssb": lived.ssb if is_fished or years.spawns_first else np.nan * lived.ssb,
            "biomass": years.biology(row).weight[0, 0] @ lived.numbers,
            "catch": lived.catch if is_fished else np.nan * lived.catch,
        }
        for name in found.keys() & self.values.keys():
            self.values[name][draws, row] = found[name].T[:count]
        if row in self._f_rows:
            effort = np.stack([season.effort.T[:count] for season in deaths], axis=1)
            np.multiply(effort[..., None], years.f(row), self.values["f"][draws, self._f_rows[row]])


def dataset_of(
    fit: xr.Dataset, drawn: dict[str, Floats], numbers: Integers, origin: str
) -> xr.Dataset:
    """The bootstraps with these `numbers`. What is not `drawn` is a view of the fit's."""
    variables = {}
    if "index" in fit and "numbers" in drawn:
        drawn = drawn | refitted(fit, drawn["numbers"])
    for name in FIELDS.keys() & fit.keys() - {"gradient", "state_covariance"}:
        own = fit.variables[name]
        values = np.broadcast_to(drawn.get(name, own.values), (len(numbers), *own.shape[1:]))
        variables[name] = xr.Variable(own.dims, values, own.attrs)
    coords = {
        name: one for name, one in fit.coords.variables.items() if "bootstrap" not in one.dims
    }
    coords["bootstrap"] = xr.Variable("bootstrap", numbers)
    for name in ("source", "checksum"):
        coords[name] = xr.Variable("bootstrap", np.repeat(fit[name].values, len(numbers)))
    ordered = {name: variables[name] for name in FIELDS if name in variables}
    return xr.Dataset(ordered, coords, fit.attrs | {"bootstraps_from": origin})
