"""The note on what intervals hold, and the split of variance, in a stock with closed forms."""

import html

import numpy as np
import pytest
import xarray as xr
from proposals import command, save_inputs

import fishcast
from fishcast import Assessment, FishcastError, FishcastWarning
from fishcast.analysis import variance_by_source

POOL = [600, 1400]  # with a variance of 400²
LEFT_OUT = "The assessment's own uncertainty is left out"
pytestmark = pytest.mark.filterwarnings("error::fishcast.FishcastWarning")


def stock(adults=(1000,)):
    """Fish of 1 kg that hardly die, so that SSB is the adults and the earlier years' recruits."""
    numbers = [[[1000, count]] for count in adults]
    variables = {
        "numbers": (("bootstrap", "year", "age"), numbers),
        "f": (("year", "age"), [[1e-6, 1e-6]]),
        "natural_mortality": 1e-6,
        "weight": 1.0,
        "maturity": ("age", [0, 1]),
    }
    return Assessment(xr.Dataset(variables, {"year": [2020], "age": [1, 2]}))


def scenario(phase=None, **keys):
    usual = {"first_year": 2020, "last_year": 2024, "replicates": 2000, "effort": [{"years": 2020}]}
    phase = {"from": 2021} | (phase or {"model": "resample", "pool": POOL})
    return fishcast.Scenario(**usual | {"recruitment": [phase]} | keys)


def note(assessment, plan, **keys):
    result = fishcast.project(assessment, plan.replace(replicates=2), **keys)
    return fishcast.summary(result).attrs["uncertainty"]


def assert_parts(split, year, expected):
    found, total = split.sel(year=year), sum(expected.values())
    assert found["source"].values.tolist() == list(expected)
    assert found["share"].values == pytest.approx(np.divide([*expected.values()], total), abs=0.03)
    assert found["variance"].sum().item() == pytest.approx(total, rel=0.06)
    assert (found["error"] < 0.5).all()


def test_independent_sources_add_up():
    split = variance_by_source(stock([700, 1300]), scenario(replicates=5000))
    for year, cohorts in ((2020, 0), (2021, 0), (2022, 1), (2024, 3)):
        assert_parts(split, year, {"assessment": 300**2, "recruitment": cohorts * 400**2})
    ssb = fishcast.project(stock([700, 1300]), scenario(replicates=5000))["ssb"]
    assert split["variance"].sum("source").values == pytest.approx(ssb.var("run").values)


def test_what_two_sources_cause_together_counts_for_the_later():
    varied = [{"of": "spawning_weight", "cv": 0.15}, {"of": "catch_weight", "cv": 0.3}]
    split = variance_by_source(stock(), scenario(variation=varied, replicates=10_000))
    weight = 0.15**2 * (3000**2 + 400**2)
    assert_parts(split, 2022, {"recruitment": 400**2, "spawning weight": weight, "catch weight": 0})
    assert not split["variance"].sel(source="catch weight").any()


def test_a_mixtures_choice_is_apart_from_its_models_draws():
    models = [{"model": "resample", "pool": np.add(POOL, by).tolist()} for by in (0, 600)]
    split = variance_by_source(
        stock(), scenario({"model": "mixture", "models": models}, replicates=10_000)
    )
    assert_parts(split, 2022, {"recruitment's model": 300**2, "recruitment": 400**2})
    assert split["share"].sel(year=2020).isnull().all()


def test_an_ensembles_models_are_a_source():
    models = fishcast.Ensemble([stock([700, 1300]), stock([2000])], weights=[3, 1])
    expected = {"choice of model": 1000**2 * 3 / 16, "assessment": 0.75 * 300**2}
    split = variance_by_source(models, scenario(replicates=5000))
    assert_parts(split, 2022, expected | {"recruitment": 400**2})
    assert f"{LEFT_OUT} in 1 of the 2 models" in split.attrs["uncertainty"]


def test_given_recruits_are_not_taken_for_the_assessments():
    count = 4000
    recruits = np.random.default_rng(0).choice(POOL, count)
    table = {"replicate": range(1, count + 1), "year": [2021] * count, "recruits": recruits}
    phases = [
        {"from": 2021, "model": "given", "table": table},
        {"from": 2022, "model": "resample", "pool": [1000]},
    ]
    split = variance_by_source(stock([700, 1300]), scenario(recruitment=phases, replicates=count))
    assert_parts(split, 2024, {"assessment": 300**2, "recruitment": 400**2})


def test_every_random_stream_belongs_to_a_named_source():
    phase = {"from": 2023, "model": "beverton-holt", "r0": "fit", "steepness": 0.9}
    phase |= {"bootstrap_fit": True, "regimes": [1, 0.5], "switch_probability": 0.3}
    plan = fishcast.example.scenario().replace(
        last_year=2032,
        replicates=1,
        recruitment=[phase],
        variation=[
            {"of": "natural_mortality", "cv": 0.2},
            {"of": ["maturity", "weight"], "sigma": 0.1},
            {"of": "selectivity", "resample": "2002-2004"},
        ],
        rule={"shape": "table", "points": [[0, 0], [400_000, 1]], "observation": {"sigma": 0.5}},
        implementation={"f_sigma": 0.3, "catch_sigma": 0.2},
    )
    with pytest.warns(FishcastWarning, match="from only 40 runs"):
        forty = Assessment(fishcast.example.assessment().data.isel(bootstrap=slice(40)))
        split = variance_by_source(forty, plan)
    assert split["source"].values.tolist() == [
        "assessment", "recruitment's model", "recruitment's regimes", "recruitment",
        "natural mortality", "weight with maturity", "selectivity", "observation error",
        "implementation error",
    ]  # fmt: skip
    assert (split["error"].sel(year=2032) > 0).all()
    assert split["share"].sum("source").values == pytest.approx(1)


def test_the_note_names_only_what_varies():
    assert note(stock([700, 1300]), scenario()) == (
        "The intervals hold uncertainty from the assessment (bootstraps) and recruitment."
    )
    assert note(stock(), scenario()).startswith(
        f"The intervals hold uncertainty from recruitment. {LEFT_OUT}"
    )
    assert "these runs are of one bootstrap" in note(stock([700, 1300]), scenario(), runs="1-2")
    assert "(draws from a CV" in note(fishcast.draw_states(stock(), 3, cv=0.1), scenario())
    settled = scenario({"from": 2020, "model": "resample", "pool": POOL}, start={"equilibrium": 1})
    assert LEFT_OUT in note(fishcast.draw_states(stock(), 3, cv=0.1), settled)
    known = [{"of": "weight", "values": 2}, {"of": "natural_mortality", "factors": 1.1}]
    for phase in (
        {"model": "resample", "pool": [900]},
        {"model": "resample", "years": 2020},
        {
            "model": "mixture",
            "models": [{"model": "resample", "pool": [count]} for count in (800, 900)],
            "probabilities": {2021: [1, 0], 2023: [0, 1]},
        },
        {"model": "constant", "r0": 1000, "sigma_r": 0},
        {"model": "constant", "r0": 1000, "deviations": "none"},
    ):
        still = scenario(phase, variation=known)
        assert note(stock(), still).startswith("The intervals hold no uncertainty.")
    with pytest.raises(FishcastError, match="no variance to split"):
        variance_by_source(stock(), still)
    with pytest.warns(FishcastWarning, match="discard nothing"):
        assert "discarded" not in note(stock(), scenario(variation=[{"of": "discarded", "cv": 1}]))


@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
def test_run_summary_batch_and_report_give_the_note(tmp_path):
    plan, result, folder = save_inputs(tmp_path), tmp_path / "r.nc", tmp_path / "batch"
    line = "The intervals hold uncertainty from the assessment (bootstraps) and recruitment."
    assert line in " ".join(command("run", plan, "-o", result).stdout.split())
    assert line in command("summary", result, "--json").stdout
    grid = {"implementation": [{"f_sigma": 0}, {"f_sigma": 0.2}]}
    fishcast.batch(fishcast.read_assessment(tmp_path / "stock.nc"), plan, folder, grid=grid)
    for saved in (result, folder):
        fishcast.write_report(saved, tmp_path / "r.html")
        page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
        for text in (" ".join(command("summary", saved).stdout.split()), page):
            assert text.count(line) == 1
            assert text.count("recruitment and implementation error.") == (saved == folder)
