"""Draws from covar.sso and from MCMC's files, against Stock Synthesis's own figures."""

import lzma
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from proposals import command

import fishcast
from fishcast import FishcastError, FishcastWarning, read_assessment

FORECAST = fishcast.Scenario(
    first_year=2002,
    last_year=2005,
    recruitment=[{"model": "assessment"}],
    effort=[{"years": 2001}],
    targets=[{"name": "all", "tonnes": 2500}],
)


@pytest.fixture(scope="module")
def cases(shared):
    return shared / "data/ss3-cases/uncertainty"


def unpacked(source, folder, *names):
    for name in names:
        text = lzma.decompress((source / f"{name}.sso.xz").read_bytes())
        (folder / f"{name}.sso").write_bytes(text)
    return folder


@pytest.fixture
def fit(cases, tmp_path):
    return unpacked(cases / "hessian", tmp_path, "Report", "covar")


@pytest.fixture
def chain(cases, tmp_path):
    return unpacked(cases / "mcmc", tmp_path, "Report", "posteriors", "derived_posteriors")


def edit(path, change):
    path.write_text(change(path.read_text("latin-1")), "latin-1")


@pytest.fixture(scope="module")
def stated(cases):
    """SS3's estimate and standard deviation of each derived quantity."""
    text = lzma.decompress((cases / "hessian/Report.sso.xz").read_bytes()).decode("latin-1")
    rows = re.findall(r"^\s*((?:SSB|Recr)_(?:\d+|Virgin)) (\S+) (\S+)", text, re.MULTILINE)
    return {label: (float(value), float(sd)) for label, value, sd in rows}


@pytest.fixture(scope="module")
def drawn(cases):
    return read_assessment(cases / "hessian", draws=2000, years=FORECAST)


@pytest.fixture(scope="module")
def posterior(cases):
    return pd.read_csv(cases / "mcmc/derived_posteriors.sso.xz", sep=r"\s+")


@pytest.mark.parametrize("year", [1971, 1985, 1995, 2001, 2002])
def test_ssb_has_the_hessians_median_and_spread(drawn, stated, year):
    ssb, (value, sd) = drawn.data["ssb"].sel(year=year).values, stated[f"SSB_{year}"]
    assert np.median(ssb) == pytest.approx(value, rel=0.03)
    assert ssb.std() == pytest.approx(sd, rel=0.1)


def test_recruits_and_unfished_ssb_have_the_hessians_spread(drawn, stated):
    found = {f"Recr_{year}": drawn.data["recruits"].sel(year=year) for year in range(1996, 2002)}
    for label, values in (found | {"SSB_Virgin": drawn.data["ssb0"]}).items():
        value, sd = stated[label]
        assert np.log(values.values).std() == pytest.approx(sd / value, rel=0.1), label


@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
def test_the_forecast_has_mcmcs_interval(drawn):
    ssb = fishcast.project(drawn, FORECAST)["ssb"]
    assert ssb.sel(year=2002).values == pytest.approx(drawn.data["ssb"].sel(year=2002).values)
    assert ssb.sel(year=2005).quantile([0.05, 0.95]).values == pytest.approx([3435, 9988], rel=0.15)


def test_each_draw_is_a_whole_assessment(cases, drawn):
    few = read_assessment(cases / "hessian", draws=5)
    assert few.bootstraps_from == "hessian"
    assert fishcast.check(few).attrs["reproduced"]
    assert drawn.data["catch"].sel(year=2001).values == pytest.approx(3000, rel=1e-4)
    for name in ("r0", "ssb0", "curve_parameter_2"):
        assert len(np.unique(few.data[name])) == 5
    assert np.array_equal(few.data["ssb"].sel(year=2002), drawn.data["ssb"].sel(year=2002)[:5])
    other = read_assessment(cases / "hessian", draws=5, seed=1)
    assert not np.isin(other.data["ssb0"], few.data["ssb0"]).any()


def test_an_unfished_draw_stays_at_its_own_unfished_ssb(cases):
    few = read_assessment(cases / "hessian", draws=5)
    scenario = fishcast.Scenario(
        first_year=2002,
        last_year=2400,
        recruitment=[{"model": "assessment", "deviations": "none"}],
        effort=[{"closed": True}],
    )
    ssb = fishcast.project(few, scenario)["ssb"].sel(year=2400)
    assert ssb.values == pytest.approx(few.data["ssb0"].values, rel=1e-3)


@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
def test_posterior_files_give_each_draws_ssb(cases, posterior):
    sample = read_assessment(cases / "mcmc", draws=200, years=FORECAST)
    assert sample.bootstraps_from == "mcmc"
    ssb = fishcast.project(sample, FORECAST.replace(replicates=10))["ssb"]
    assert ssb.sel(year=2002).values[::10] == pytest.approx(posterior["SSB_2002"], rel=0.01)
    assert ssb.sel(year=2005).quantile([0.05, 0.95]).values == pytest.approx([3435, 9988], rel=0.15)
    # SS3's own report of draw 50 has what the posterior files lack.
    own = read_assessment(cases / "mcmc/Report_mce_0050.sso.xz").data.isel(bootstrap=0)
    ours = sample.data.sel(bootstrap=50)
    assert ours["ssb0"].item() == pytest.approx(own["ssb0"].item(), rel=1e-4)
    assert ours["curve_parameter_2"].item() == pytest.approx(own["curve_parameter_2"].item(), 1e-4)
    apart = ours["numbers"].sel(year=2002) / own["numbers"].sel(year=2002) - 1
    assert np.median(np.abs(apart)) < 0.05


def test_reports_for_each_draw_are_thinned_evenly(cases, posterior):
    sample = read_assessment(cases / "mcmc-reduced", draws=5, years=FORECAST)
    assert (sample.bootstraps_from, list(sample.bootstraps)) == ("mcmc", [2, 4, 6, 8, 10])
    ssb = sample.data["ssb"].sel(year=2002).values
    assert ssb == pytest.approx(posterior["SSB_2002"][39::40], rel=1e-3)


def test_a_chain_gives_no_more_draws_than_it_has(chain):
    with pytest.warns(FishcastWarning, match="holds 200 MCMC draws, so there are that many"):
        assert len(read_assessment(chain, draws=500, years=[2001]).bootstraps) == 200


def test_the_report_of_an_mcmc_run_serves_without_its_derived_quantities(chain, posterior):
    data = read_assessment(chain, draws=200, years=[2001]).data
    assert data["ssb0"].values == pytest.approx(posterior["SSB_Virgin"], rel=1e-4)
    assert np.median(np.abs(data["r0"].values / posterior["Recr_Virgin"] - 1)) < 0.01
    assert data["ssb"].sel(year=2002).values == pytest.approx(posterior["SSB_2002"], rel=0.01)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda text: "", "is empty"),
        (lambda text: text[:200] + "Variances are 0.0 for first two", "holds no covariances"),
        (lambda text: text[: len(text) // 2], "is cut short"),
        (lambda text: re.sub(r"(Std SSB_2001 +_ +)", r"\g<1>9", text), "is from another fit"),
        (lambda text: text.replace("SSB_2011", "SSB_2012"), "is from another fit"),
        (lambda text: re.sub(r"(SSB_2001 SSB_2000) \S+", r"\1 nan", text), "is damaged"),
        (lambda text: re.sub(r"(SSB_2001 SSB_2000) \S+", r"\1 -0.9", text), "contradict"),
    ],
)
def test_a_bad_covar_is_refused_by_name(fit, change, fault):
    edit(fit / "covar.sso", change)
    with pytest.raises(FishcastError, match=rf"covar\.sso.* {fault}"):
        read_assessment(fit, draws=10)


def test_posterior_files_beside_another_models_report_are_named(chain, cases):
    other = lzma.decompress((cases.parent / "variants/base.sso.xz").read_bytes())
    (chain / "Report.sso").write_bytes(other)
    with pytest.warns(FishcastWarning, match="LnQ_base_SURVEY1.* of the same model"):
        read_assessment(chain, draws=3)


def test_a_report_far_outside_its_posterior_is_named(chain, posterior):
    larger = posterior.assign(SSB_1980=1.5 * posterior["SSB_1980"])
    larger.to_csv(chain / "derived_posteriors.sso", sep=" ", index=False, na_rep="nan")
    with pytest.warns(FishcastWarning, match="SSB in 1980 is about .* of the same model"):
        read_assessment(chain, draws=3)


def test_bad_posterior_files_are_refused_by_name(chain):
    edit(chain / "derived_posteriors.sso", lambda text: text[:-300])
    with pytest.raises(FishcastError, match=r"derived_posteriors\.sso is cut short"):
        read_assessment(chain, draws=10)
    edit(chain / "derived_posteriors.sso", lambda text: text[: len(text) // 2])
    with pytest.raises(FishcastError, match="cut short or from another run"):
        read_assessment(chain, draws=10)
    (chain / "derived_posteriors.sso").unlink()
    with pytest.raises(FishcastError, match=r"also need derived_posteriors\.sso"):
        read_assessment(chain, draws=10)


def widen(folder, factor):
    def times(match):
        return f"{match[1]}{float(match[2]) * factor:g}"

    labels = r"(?:SSB|Recr)_(?:19|20)\d\d"
    edit(folder / "covar.sso", lambda text: re.sub(rf"(Std {labels} +_ +)(\S+)", times, text))
    edit(folder / "Report.sso", lambda text: re.sub(rf"(\n *{labels} \S+ )(\S+)", times, text))


def test_too_large_an_uncertainty_is_warned_of_and_impossible_draws_are_counted(fit):
    widen(fit, 12)
    with pytest.warns(FishcastWarning) as caught:
        wide = read_assessment(fit, draws=200, years=[2001])
    lost = 200 - len(wide.bootstraps)
    assert 0 < lost == len(wide.data.attrs["skipped"].splitlines())
    fishcast.write_assessment(wide, fit / "wide.nc")
    with pytest.warns(FishcastWarning) as again:
        read_assessment(fit / "wide.nc")
    for said in (" ".join(str(one.message) for one in some) for some in (caught, again)):
        assert "Hessian are unreliable" in said
        assert f"left out {lost} of 200 draws" in said


def test_draws_do_not_hide_that_their_fit_is_not_reproduced(fit):
    one_year_olds = r"( 2001 1 2001 B TIME +\S+ +)\S+"
    edit(fit / "Report.sso", lambda text: re.sub(one_year_olds, r"\g<1>2000", text))
    assert not fishcast.check(read_assessment(fit)).attrs["reproduced"]
    with pytest.warns(
        FishcastWarning, match="does not reproduce the fit that the draws are made from"
    ):
        read_assessment(fit, draws=2)


def test_what_cannot_give_draws_is_refused(fit):
    for keys, fault in (({"draws": 0}, "whole number"), ({"seed": 1}, "Say how many")):
        with pytest.raises(FishcastError, match=fault):
            read_assessment(fit, **keys)
    (fit / "covar.sso").unlink()
    with pytest.raises(FishcastError, match=r"no covar\.sso beside"):
        read_assessment(fit, draws=5)
    shutil.copy(fit / "Report.sso", fit / "Report_2.sso")
    with pytest.raises(FishcastError, match="made from one fit"):
        read_assessment(fit, draws=5)


def test_init_uses_the_hessian_and_every_command_makes_the_same_draws(fit, tmp_path):
    scenario, result = tmp_path / "s.toml", tmp_path / "r.nc"
    assert command("init", fit / "Report.sso", "-o", scenario).exit_code == 0
    assert fishcast.read_scenario(scenario).draws == 1000
    scenario.write_text(scenario.read_text("utf-8").replace("= 1000", "= 20"), "utf-8")
    assert command("run", scenario, "-o", result).exit_code == 0
    assert command("rerun", result).exit_code == 0
    assert "Kobe" in command("summary", result, "--assessment", fit / "Report.sso").stdout
    saved = command("import", fit / "Report.sso", "--draws", 20, "-o", tmp_path / "a.nc")
    assert "20 bootstraps (draws from the Hessian)" in " ".join(saved.stdout.split())
    again = fishcast.project(read_assessment(tmp_path / "a.nc"), fishcast.read_scenario(scenario))
    with fishcast.open_result(result) as first:
        assert np.array_equal(first["ssb"], again["ssb"])


def test_init_uses_a_chain(chain, tmp_path):
    assert command("init", chain, "-o", tmp_path / "s.toml").exit_code == 0
    scenario = fishcast.read_scenario(tmp_path / "s.toml")
    assert (scenario.draws, scenario.replicates) == (200, 5)


def test_init_names_a_covar_that_it_cannot_use(fit, tmp_path):
    (fit / "covar.sso").write_text("")
    done = command("init", fit, "-o", tmp_path / "s.toml")
    assert "covar.sso is empty" in " ".join(done.stderr.split())
    assert fishcast.read_scenario(tmp_path / "s.toml").draws is None


def test_a_benchmark_that_differs_is_put_down_to_the_draws(cases):
    with pytest.warns(FishcastWarning, match="Draws agree only roughly"):
        fishcast.refpoints(read_assessment(cases / "hessian", draws=5), benchmark=True)


def test_an_ensembles_models_each_get_the_scenarios_draws(fit):
    (fit / "models.csv").write_text("assessment,name\nReport.sso,a\nReport.sso,b\n")
    keys = "draws = 6\nfirst_year = 2001\nlast_year = 2002\n[[effort]]\nyears = 2001\n"
    (fit / "s.toml").write_text(f'assessment = "models.csv"\n{keys}')
    assert command("run", fit / "s.toml", "-o", fit / "r.nc").exit_code == 0
    assert command("rerun", fit / "r.nc").exit_code == 0
    shown = command("summary", fit / "r.nc", "--assessment", fit / "models.csv").stdout
    assert "12 runs" in shown
    assert "(draws from the Hessian) and the choice of model." in " ".join(shown.split())


def test_a_scenarios_draws_are_never_ignored_in_silence(cases):
    with pytest.warns(FishcastWarning, match="draws = 50 has no effect"):
        fishcast.project(read_assessment(cases / "hessian"), FORECAST.replace(draws=50))
