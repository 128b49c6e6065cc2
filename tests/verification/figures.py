"""The figures kept in this folder, and the scenarios that go with them. See README.md."""

from functools import cache
from pathlib import Path

import pandas as pd

from fishcast import Scenario, read_assessment, read_scenario

FOLDER = Path(__file__).parent
WESTERN_BLUEFIN = FOLDER / "western-bluefin.csv"


def bluefin_path(year):
    return FOLDER / f"bluefin-{year}.nc"


@cache
def bluefin(year):
    """The base case of the assessment of 2012 or 2024."""
    return read_assessment(bluefin_path(year))


def ss3(year):
    """SS3's answers for that base case, by year."""
    return pd.read_csv(FOLDER / f"ss3-{year}.csv", index_col="year")


def ssfuture(case):
    """ssfuture's answers, by replicate and year."""
    return pd.read_csv(FOLDER / f"ssfuture-{case}.csv", index_col=["replicate", "year"])


# For each of ssfuture's runs: the assessment, its last year, and the cap in tonnes on each fleet.
SSFUTURE_CASES = {
    "constant-f": (2024, 2022, {}),
    "fleet-caps": (2024, 2022, {8: 2000, 12: 1000, 21: 3300}),
    "2012-caps": (2012, 2010, {2: 5500, 12: 3300}),
}


def calendar_limit(name, fleets, tonnes, **keys):
    """A limit by calendar year. The bluefin's year starts in July."""
    return {"name": name, "fleets": fleets, "tonnes": tonnes, "opens_in_season": 3, **keys}


def ssfuture_job(case):
    """The assessment and the scenario that repeat one of ssfuture's runs, with its recruits."""
    year, first_year, caps = SSFUTURE_CASES[case]
    return bluefin(year), Scenario(
        first_year=first_year,
        last_year=first_year + 29,
        replicates=5,
        conventions="ssfuture-1.4",
        recruitment=[{"model": "given", "table": ssfuture(case)["recruits"].reset_index()}],
        effort=[{"years": "2002-2004", "mean": "geometric"}],
        limits=[calendar_limit(f"fleet {fleet}", fleet, cap) for fleet, cap in caps.items()],
    )


def akita_job():
    """The 2012 assessment, with the fleets, recruitment and effort of Akita et al. 2015."""
    return bluefin(2012), read_scenario(FOLDER / "akita-2015.toml")
