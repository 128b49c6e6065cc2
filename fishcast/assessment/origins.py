"""Where an assessment's bootstraps came from, and so which of its uncertainty they hold."""

import xarray as xr

from fishcast._support.errors import FishcastError

# Each value of `bootstraps_from`, and what to call it in a sentence.
ORIGINS = {
    "single": "a single estimate",
    "draw": "one random draw",
    "bootstraps": "bootstraps",
    "hessian": "draws from the Hessian",
    "mcmc": "MCMC draws",
    "covariance": "draws from the last state's covariance",
    "cv": "draws from a CV on the starting numbers",
}


def origin_of(data: xr.Dataset) -> str:
    """One of `ORIGINS`. Only draws that fishcast made state it: the rest show it."""
    stated = data.attrs.get("bootstraps_from")
    if stated is not None and stated not in ORIGINS:
        raise FishcastError(f'bootstraps_from is "{stated}". Write one of {", ".join(ORIGINS)}.')
    if not stated:
        sources = data.variables["source"].values.tolist()
        stated = "mcmc" if all("_mce_" in str(name).lower() for name in sources) else "bootstraps"
    if data.sizes["bootstrap"] == 1:
        return "single" if stated in ("single", "bootstraps") else "draw"
    return str(stated)
