"""Each option of a `config.list` means what it does in ssfuture, or is refused by name.

The expected figures are from runs of ssfuture 1.4 on the 2012 bluefin assessment.
"""

import tomllib

import numpy as np
import pytest
import xarray as xr

import fishcast
from fishcast import FishcastError, FishcastWarning
from fishcast.engine.plan.plan import Plan
from fishcast.io.ssfuture.translation import translate

pytestmark = pytest.mark.filterwarnings("error::fishcast.FishcastWarning")

HARVEST = {
    "CES0": None,
    "CES.multi": 1,
    "start.regulation": 2010,
    "Fyear1": [2002, 2004],
    "Fyear2": [2002, 2004],
}
FLEETS = [1, 0.5, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1.4, 1, 1]
RECENT, QUARTERLY = [2007, 2009], {"CHS.qt": [3000, 2000, 1000, 5000]}
RESAMPLING = {"year.lim": [1999, 1999], "qt": 4, "recruit.qt": 1}


def config(harvest=(), **options):
    """Seven years with the recruits of 1999. An underscore in a keyword stands for a full stop."""
    return {
        "boot": [1, 1], "pred.year": 7, "N": 2, "initial.year": 2010, "ex.ssb": 0, "gm": True,
        "MP": "MP.CESqt3", "args.mp": HARVEST | dict(harvest),
        "Rec.fun": "REC.resample", "args.R": RESAMPLING,
    } | {name.replace("_", "."): value for name, value in options.items()}  # fmt: skip


def caps(fleets, tonnes, resets=None):
    return {"catch.capping": {"reg.fleet": fleets, "upper.catch": tonnes, "reset.timing": resets}}


def curve(**arguments):
    return config(
        Rec_fun="REC.beverton.ss", args_R={"recruit.qt": 1, "resampled": False} | arguments
    )


def hybrid(*parts):
    return config(
        MP="MP.hybrid",
        args_mp=[HARVEST | {"MP": mp, "years": years} | more for mp, years, more in parts],
    )


@pytest.fixture(scope="module")
def stock(shared):
    return fishcast.read_assessment(shared / "data/bluefin-2012/Report.sso.xz")


def projected(stock, options):
    translation = translate(options, stock)
    assert fishcast.Scenario(**tomllib.loads(translation.text)) == translation.scenario
    return fishcast.project(stock, translation.scenario)


# The last SSB, and the whole catches of fleets 2 and 12.
CASES = {
    "a later regulation, and every multiplier": (
        config({"start.regulation": 2012, "Fyear1": RECENT, "CES.multi": 0.8, "CES.plus": 0.1,
                "CES.multi.year": [1, 1, 0.9, 0.9, 0.5, 1.2, 1.2], "fleet.multi2": FLEETS}),
        43987.1, 33322.1, 66023.1,
    ),
    "arithmetic means, and a regulation from mid-year": (
        config({"start.regulation": 2010.5, "Fyear1": RECENT, "fleet.multi1": FLEETS,
                "CES.multi": 0.9}, gm=False, initial_year=2008),
        44047.5, 44151.9, 61663.2,
    ),
    "a cap that starts before its first reset": (
        config({"start.regulation": 2012, "Fyear1": RECENT} | caps(2, 3000, 3)),
        36114.2, 30503.5, 51429.9,
    ),
    "two resets a year": (
        config({"start.regulation": 2010.5} | caps([2, 12], [2000, 2500], [[2, 4], 1])),
        72673.1, 25652.6, 17797.9,
    ),
    "caps from long ago that reset in quarter 1": (
        config({"start.regulation": 2000} | caps([2, 3], [4000, 0], [1, 1])),
        51365.1, 24000.2, 58676.6,
    ),
    "one fleet's catch by quarter": (
        config({"start.regulation": 2011} | caps(2, 600), MP="MP.CESqt4"),
        49333.3, 18180.9, 62737.7,
    ),
    "a later total catch by quarter": (
        config({"start.regulation": 2012, "Fyear2": RECENT, "CES.multi": 0.7,
                "CHS.qt": [3000, 2000, 0, 5000]}, MP="MP.CHSfleet"),
        100611.9, 21666.4, 22738.3,
    ),
    "a hybrid": (
        hybrid(("MP.CESqt3", [2010, 2011], {}), ("MP.CHSfleet", [2012, 2013], QUARTERLY),
               ("MP.CESqt3", np.arange(2014, 2031), {"CES.multi": 0.6})),
        67685.0, 35757.2, 39949.5,
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_fishing_is_as_in_ssfuture(stock, case):
    options, *expected = CASES[case]
    run = projected(stock, options).isel(run=0)
    found = [run["ssb"].values[-1], *run["catch"].sel(fleet=[2, 12]).values.sum(axis=0)]
    assert found == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize(
    ("arguments", "ssb"), [({}, 33744.7), ({"steepness": 0.8, "R0": 2e7, "B0": 3e5}, 30729.4)]
)
def test_the_curve_is_as_in_ssfuture(stock, arguments, ssb):
    result = projected(stock, curve(Rsigma=0, **arguments))
    assert result["ssb"].values[0, -1] == pytest.approx(ssb, rel=1e-4)


def test_resampled_deviations_are_the_assessments_own(stock):
    options = curve(steepness=0.9, R0=2e7, Rsigma=0.4, resampled=True, **{"year.lim": [1990, 1994]})
    drawn = np.unique(projected(stock, options | {"N": 100})["recruits"].values[:, 0])
    assert len(drawn) == 5
    assert drawn[:2] == pytest.approx([3088.44, 3921.74], rel=1e-4)


def test_each_bootstrap_has_its_own_hockey_stick(stock):
    twice = xr.concat([stock.data] * 2, "bootstrap", data_vars="minimal", coords="minimal")
    twice = fishcast.Assessment(twice.assign_coords(bootstrap=[1, 2]))
    result = projected(twice, config({"CES.multi": 1.7}, boot=[1, 2], HSlimit_tmp=[22_000, 20_000]))
    assert result["ssb"].values[::2, -1] == pytest.approx([14568.6, 14612.7], rel=1e-4)


def test_strong_year_classes_are_left_out_of_the_pool(stock):
    arguments = RESAMPLING | {"year.lim": [2007, 2010], "high.limit": 1700, "high.time": 0}
    scenario = translate(config(Rec_fun="REC.highlow", args_R=arguments), stock).scenario
    assert scenario.recruitment[0].years == "2009-2010"


def test_ssfuture_ends_a_run_at_150_t_unless_told_otherwise(stock):
    assert translate(config(ex_ssb=None), stock).scenario.extinction == 150


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        (config({"CES.plus": 0.2}, MP="MP.CESqt4"), "ignores CES.plus"),
        (config({"start.regulation": 2012, "Fyear1": RECENT}, MP="MP.CESqt4"), "divides the catch"),
        (config({"CES.multi.year": [1, 1, 1, 2, 2, 2]} | caps(2, 9, 1)), "ignores the multiplier"),
        (config(boot=[1, 300]), "boot chooses 300"),
    ],
)
def test_a_departure_from_ssfuture_is_warned_of(stock, options, warning):
    with pytest.warns(FishcastWarning, match=warning):
        translate(options, stock)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (config(F_sigma=-0.2), "F.sigma must"),
        (config(MP="MP.CHS"), '"MP.CHS" cannot'),
        (config(MP="MP.mine"), '"MP.mine" cannot'),
        (config(Rec_fun="REC.twophase"), '"REC.twophase" cannot'),
        (config({"CES.mutli": 1}), r'args.mp\$CES.mutli .* mean "CES.multi"'),
        (config(extra=1), "extra is no option"),
        (config(args_R=RESAMPLING | {"recruit.qt": 2}), "recruit.qt is 2"),
        (config(Rec_fun="REC.highlow", args_R=RESAMPLING | {"high.time": 1}), "high.time cannot"),
        (curve() | {"HSlimit": 9}, "HSlimit cannot"),
        (config({"fleet.multi1": [1, 2]}), "fleet.multi1 has 2 values"),
        (config({"Fyear2": [2015, 2017]}), "Fyear2 is 2015-2017"),
        (config({"Fyear2": None}), "Fyear2 is missing"),
        (config({"CES.multi": float("nan")}), "CES.multi must"),
        (config({"CES.multi.year": [1, 1]}), "CES.multi.year ends"),
        (config(caps(15, 9, 1)), "reg.fleet names fleet 15"),
        (config(caps(2, 9, 5)), "reset.timing needs"),
        (config(initial_year=2022), "initial.year"),
        (hybrid(("MP.CESqt3", [2010], {})), "no element for 2011"),
        (hybrid(("MP.CESqt3", range(2010, 2020), caps(2, 9, 1))), "within MP.hybrid"),
    ],
)
def test_what_cannot_be_translated_is_refused_by_name(stock, options, message):
    with pytest.raises(FishcastError, match=message):
        translate(options, stock)


def test_f_sigma_is_an_error_for_each_quarter_and_age(stock):
    def f_of(**options):
        made = translate(config(N=4000, pred_year=2, **options), stock)
        scenario = fishcast.Scenario(**tomllib.loads(made.text))
        return fishcast.project(stock, scenario, keep="f_at_age")["f_at_age"].sum("fleet")

    plain, varied = f_of(), f_of(F_sigma=0.2)
    scenario = translate(config(), stock).scenario
    by_quarter = Plan(stock, scenario).time_blocks[0].f[0, :, :, :10].sum(axis=1)
    ratio = (varied / plain).values[:, 0, :10]
    spread = np.sqrt(np.expm1(0.04) * (by_quarter**2).sum(axis=0)) / by_quarter.sum(axis=0)
    np.testing.assert_allclose(ratio.mean(axis=0), 1, atol=0.01)
    np.testing.assert_allclose(ratio.std(axis=0), spread, rtol=0.05)
    with pytest.warns(FishcastWarning, match="applies F.sigma after"):
        translate(config(caps(2, 9, 1), F_sigma=0.2), stock)
