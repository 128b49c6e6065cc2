import io

import matplotlib
import numpy as np
import pytest
from proposals import KEYS, scenario
from stocks import make_stock

import fishcast
from fishcast import FishcastError, analysis, report
from fishcast.report.style import COLOURS, FAINT

LEAF = {"shape": "leaf", "limit_point": 0.3, "trigger": 0.75, "x50": 0.25, "relative_to": "ssb_msy"}


@pytest.fixture(scope="module")
def stock():
    return make_stock()


@pytest.fixture(scope="module")
def result(stock):
    return fishcast.project(stock, scenario(), keep="f_multiplier")


def draws(axes, y, x=None):
    """Whether some line of the plot passes through just these points."""
    return any(
        np.shape(line.get_ydata()) == np.shape(y)
        and np.allclose(line.get_ydata(), y, equal_nan=True)
        and (x is None or np.allclose(line.get_xdata(), x))
        for line in axes.lines
    )


def legend(figure):
    return [text.get_text().strip() for text in figure.legends[0].get_texts()]


def test_history_joins_the_median_with_a_ribbon_and_single_runs(stock, result):
    ssb, recruits, catch = report.plot_trajectories(result).axes
    past = stock.data["ssb"].median("bootstrap")
    assert draws(ssb, past, range(2001, 2011))
    assert draws(ssb, result["ssb"].median("run"), range(2010, 2018))
    assert draws(ssb, [past.sel(year=2009), result["ssb"].sel(year=2010).median()], [2009, 2010])
    ribbon = ssb.collections[0].get_paths()[0].vertices
    last = ribbon[ribbon[:, 0] == 2017, 1]
    assert [last.min(), last.max()] == pytest.approx(
        np.quantile(result["ssb"][:, -1], [0.05, 0.95])
    )
    assert sum(draws(recruits, run) for run in result["recruits"].values) == 3
    assert draws(catch, result["catch"].sum("fleet").median("run"))
    assert [axes.get_ylabel() for axes in (ssb, recruits)] == ["SSB (t)", "Recruits (thousands)"]


def test_each_limit_is_drawn_with_its_catch(result):
    large = report.plot_limits(result).axes[1]
    assert large.get_title("left") == "large"
    assert draws(large, [500] * 3 + [700] * 5)
    assert draws(large, result["limit_catch"].sel(limit="large").median("run"))


def test_multipliers_run_season_by_season(result):
    (axes,) = report.plot_multipliers(result, "small", run=7).axes
    values, edges, _ = axes.patches[0].get_data()
    assert (
        values.tolist() == result["f_multiplier"].sel(run=7, limit="small").values.ravel().tolist()
    )
    assert (edges[1], edges[-1]) == (2010.25, 2018)
    assert values.min() < 1


def test_probability_and_tradeoff(result):
    (axes,) = report.plot_probability(result, 3000, probability=0.6).axes
    assert draws(axes, (result["ssb"] >= 3000).mean("run"))
    (axes,) = report.plot_tradeoff(result, 3000, years="2012-2014").axes
    during = result.sel(year=slice(2012, 2014))
    risk, catch = (during["ssb"] < 3000).any("year").mean(), during["catch"].sum("fleet").mean()
    assert draws(axes, [risk], [catch])


def test_fishing_at_fmsy_from_its_equilibrium_stays_at_the_centre_of_the_kobe_plot(stock, tmp_path):
    settled = scenario(
        start={"equilibrium": 1},
        limits=[],
        effort=[{"years": 2010, "fmsy": 1}],
        recruitment=[{**KEYS["recruitment"][0], "deviations": "none"}],
    )
    summaries = fishcast.batch(stock, settled, tmp_path, summaries_only=True, kobe=True)
    for figure in (
        report.plot_kobe(fishcast.project(stock, settled), stock),
        report.plot_kobe(summaries),
    ):
        assert draws(figure.axes[0], np.ones(8), np.ones(8))


def test_the_leaf_gives_half_at_x50():
    (axes,) = report.plot_rules([scenario(rule=LEAF), scenario(name="no rule")]).axes
    ssb, share = axes.lines[0].get_data()
    at = [0.2, 0.3, 0.3 + 0.25 * 0.45, 0.75, 0.9]
    assert np.interp(at, ssb, share) == pytest.approx([0, 0, 0.5, 1, 1], abs=1e-3)
    assert axes.get_xlabel() == "SSB ÷ SSB at MSY"


def test_yield_curves(stock):
    curve = analysis.yield_curve(stock)
    figure = report.plot_yield({"a": curve, "b": analysis.yield_curve(stock, years=2005)})
    assert draws(figure.axes[0], curve["catch"].median("bootstrap"), curve["f_multiplier"])
    assert figure.axes[0].get_ylabel().endswith("(t)")
    assert legend(figure)[:2] == ["a", "b"]


def test_a_constant_fit_and_its_residuals_and_a_profile():
    stock = make_stock(bootstraps=1)
    recruits, ssb = (stock.data[name].values[0] for name in ("recruits", "ssb"))
    fits = fishcast.fit(stock, "constant", errors="normal")
    (axes,) = report.plot_fit(fits).axes
    assert draws(axes, recruits, ssb)
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(recruits.mean())
    assert draws(report.plot_residuals(fits).axes[0], np.log(recruits / recruits.mean()))

    fits = fishcast.fit(stock, "beverton-holt", steepness=[0.6, 0.8, 1])
    likelihood, size = report.plot_steepness_profile(fits).axes
    assert min(likelihood.lines[0].get_ydata()) == 0
    assert draws(size, fits.profile["r0"], [1, 0.8, 0.6])


def test_batches_folders_and_results_draw_the_same(stock, result, tmp_path):
    short = scenario(name="short", last_year=2013, replicates=2, limits=KEYS["limits"][:1])
    batch = fishcast.batch(stock, [short, scenario()], tmp_path)
    singles = [fishcast.project(stock, short), result]
    for results in (batch, tmp_path, fishcast.open_batch(tmp_path, summaries=True)):
        figure = report.plot_limits(results)
        assert legend(figure)[:2] == ["short", "base"]
        for single in singles:
            assert draws(figure.axes[0], single["limit_catch"].sel(limit="small").median("run"))
        axes = report.plot_tradeoff(results).axes[0]
        catches = [single["catch"].sum("fleet").mean().item() for single in singles]
        assert [line.get_xdata()[0] for line in axes.lines] == pytest.approx(catches)


def test_beyond_eight_scenarios_the_rest_are_grey(result):
    figure = report.plot_probability([result] * 10)
    assert [line.get_color() for line in figure.axes[0].lines] == [*COLOURS, FAINT, FAINT]
    assert legend(figure)[-2:] == ["base (8)", "2 more"]


@pytest.mark.parametrize("name", ["$x_1$", r"$\frac$", "_hidden", r"a\$b", "=1+1"])
def test_names_stay_text(stock, name):
    one = scenario(name=name, limits=[{"name": name, "tonnes": 500}])
    figure, image = report.plot_limits(fishcast.project(stock, one)), io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(image, format="svg")
    assert image.getvalue().count(f"{name}</text>") == 2  # the panel's title, and the legend


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda r: report.plot_trajectories(r, "fish"), "Choose among"),
        (lambda r: report.plot_trajectories([]), "no results"),
        (lambda r: report.plot_limits(r, "smal"), 'Did you mean "small"'),
        (lambda r: report.plot_multipliers(r, run=99), "no run 99"),
        (lambda r: report.plot_multipliers(r.drop_vars("f_multiplier")), "--keep f_multiplier"),
        (lambda r: report.plot_trajectories(r.sel(run=1)), "Select with a list"),
        (lambda r: report.plot_limits(r.sel(limit="small")), "Select with a list"),
        (lambda r: report.plot_fit(r), "what fishcast.fit returns"),
        (lambda r: report.plot_yield("curve.nc"), "yield_curve returns"),
        (lambda r: report.plot_kobe(r), "needs the assessment"),
        (lambda r: report.plot_rules(scenario()), r"has a \[rule\]"),
        (lambda r: report.plot_probability(r, probability=60), "60% is 0.6"),
        (
            lambda r: report.plot_trajectories(
                [r, r.assign(ssb=r["ssb"].assign_attrs(units="eggs"))]
            ),
            "eggs and t",
        ),
    ],
)
def test_mistakes_are_named(result, plot, message):
    with pytest.raises(FishcastError, match=message):
        plot(result)
