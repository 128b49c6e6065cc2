"""The options and plots that the papers' figures need, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from proposals import scenario
from stocks import make_stock
from verification import figures

import fishcast
from fishcast import FishcastError, FishcastWarning, report
from fishcast.recruitment import diagnose

LEAF = pd.DataFrame({"blim": [10.0], "btrigger": [30.0], "ftarget": [0.2]})


@pytest.fixture(scope="module")
def stock():
    return make_stock()


@pytest.fixture(scope="module")
def result(stock):
    return fishcast.project(stock, scenario(), keep="f_multiplier")


def test_a_threshold_spans_the_plot_unless_it_moves(stock, result):
    high = 10 * result["ssb"].max().item()
    moving = result["ssb"].median("run").rename("target") / 2
    (axes,) = report.plot_trajectories(result, "ssb", thresholds=[high, moving]).axes
    assert list(axes.lines[-2].get_ydata()) == pytest.approx([high] * 2)
    assert axes.get_ylim()[1] > high
    np.testing.assert_allclose(axes.lines[-1].get_ydata(), moving)


def test_medians_alone(result):
    (axes,) = report.plot_trajectories(result, "ssb", spread=False, history=False).axes
    assert len(axes.lines) == 1 and not axes.collections


def test_a_run_has_its_own_bootstraps_threshold_and_its_cuts(stock, result, tmp_path):
    fishcast.write_result(result, tmp_path / "result.nc")
    options = {"runs": [7], "thresholds": "lowest", "relative_to": "unfished"}
    ssb, catch, cuts = report.plot_runs(
        tmp_path / "result.nc", ["ssb", "catch"], limits={"Both": ["small", "large"]}, **options
    ).axes
    run, own = result.sel(run=7), stock.data.sel(bootstrap=2)
    np.testing.assert_allclose(ssb.lines[0].get_ydata(), run["ssb"] / own["ssb0"])
    np.testing.assert_allclose(ssb.lines[1].get_ydata(), (own["ssb"].min() / own["ssb0"]).item())
    np.testing.assert_allclose(catch.lines[0].get_ydata(), run["catch"].sum("fleet"))
    for bars, limit in zip(cuts.patches, ("small", "large"), strict=True):
        values, edges, _ = bars.get_data()
        np.testing.assert_array_equal(values, run["f_multiplier"].sel(limit=limit).values.ravel())
        assert (edges[1], edges[-1]) == (2010.25, 2018)


def test_runs_of_a_batchs_shorter_scenario(stock, tmp_path):
    short = scenario(name="short", last_year=2013, replicates=2)
    batch = fishcast.batch(stock, [short, scenario()], tmp_path, keep="f_multiplier")
    axes = report.plot_runs(batch.sel(scenario="short"), limits="small").axes[0]
    np.testing.assert_allclose(axes.lines[0].get_ydata(), fishcast.project(stock, short)["ssb"][0])


def test_rescaled_residuals_are_akitas_and_what_a_projection_resamples():
    stock, h = figures.bluefin(2012), 0.85
    fits = fishcast.fit(stock, steepness=h)
    r0, b0, ssb = fits.parameters["r0"], fits.parameters["ssb0"], fits.series.ssb[0]

    def median(ssb):  # Eq. 2, times the bias adjustment of Eq. 1
        return 4 * h * r0 * ssb / (b0 * (1 - h) + ssb * (5 * h - 1)) * np.exp(-(0.6**2) / 2)

    x, residuals = report.plot_residuals(fits, "fitted", rescaled=True).axes[0].lines[0].get_data()
    np.testing.assert_allclose(x, median(ssb))
    np.testing.assert_allclose(residuals, np.log(fits.series.recruits[0] / median(ssb)))
    phase = {"model": "beverton-holt", "steepness": h, "r0": "fit", "deviations": "resample"}
    keys = {"first_year": 2010, "last_year": 2015, "replicates": 20, "effort": [{"years": 2009}]}
    result = fishcast.project(stock, fishcast.Scenario(recruitment=[phase], **keys))
    drawn = np.log(result["recruits"].values[:, 2:] / median(result["ssb"].values[:, 1:-1]))
    assert np.abs(drawn[..., None] - residuals).min(axis=-1).max() < 1e-9


def test_a_panels_band_is_the_curve_at_the_quantiles_of_r0():
    """Gullage's intervals. With 21 draws, the 5% and 95% points are draws themselves."""
    rng, ssb, h, phi = np.random.default_rng(2), np.linspace(200, 4000, 20), 0.8, 5

    def curve(ssb, r0):
        return 4 * r0 * h * ssb / ((1 - h) * r0 * phi + (5 * h - 1) * ssb)

    r0s = rng.permutation(np.linspace(800, 1200, 21))
    series = pd.concat(
        pd.DataFrame({"draw": at, "year": range(20), "ssb": ssb, "recruits": curve(ssb, r0)})
        for at, r0 in enumerate(r0s)
    )
    options = {"errors": "normal", "fit_to": "medians", "ssb_per_recruit": phi}
    (axes,) = report.plot_fit(fishcast.fit(series, steepness=h, **options), separate=True).axes
    x, y = axes.collections[1].get_paths()[0].vertices.T
    ends = y[x == x.max()]
    assert [ends.min(), ends.max()] == pytest.approx(curve(x.max(), np.array([820, 1180])), 1e-5)


def test_the_optimal_steepness_is_dashed():
    fits = fishcast.fit(figures.bluefin(2012), steepness=[0.9, "fit"])
    lines = report.plot_fit(fits).axes[0].lines
    dashes = {fit.name: line.get_linestyle() for fit, line in zip(fits.fits, lines, strict=False)}
    assert dashes == {"beverton-holt, h = 0.9": "-", "beverton-holt": "--"}


def test_deviations_by_era_with_their_errors_and_the_ramp():
    data = figures.bluefin(2012).data.squeeze("bootstrap")
    _, deviations, errors, ramp = report.plot_deviations(diagnose(figures.bluefin(2012))).axes
    for at, era in enumerate(("early", "main")):
        own = data.isel(deviation_year=data["era"].values == era)
        deviation, error = own["deviation"].values, own["deviation_se"].values
        np.testing.assert_allclose(deviations.lines[at].get_data(), [own.deviation_year, deviation])
        tops = np.array(deviations.collections[at].get_segments())[:, 1, 1]
        np.testing.assert_allclose(tops, deviation + 1.96 * error)
        np.testing.assert_allclose(errors.lines[at].get_ydata(), error)
        np.testing.assert_allclose(ramp.lines[at].get_ydata(), 1 - (error / 0.6) ** 2)
    np.testing.assert_array_equal(ramp.lines[2].get_ydata(), data["bias_adjustment"])


def test_a_row_without_reference_points_is_left_out():
    with pytest.warns(FishcastWarning, match='"1" has no reference points'):
        figure = report.plot_leaves(pd.concat([LEAF, LEAF * np.nan], ignore_index=True))
    assert len(figure.axes) == 1


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda r: report.plot_trajectories(r, "catch", thresholds=5), 'Add "ssb"'),
        (lambda r: report.plot_trajectories(r, thresholds="bmsy"), "needs the assessment"),
        (lambda r: report.plot_runs(r, runs=999), "999"),
        (lambda r: report.plot_runs(r, "fish"), "Choose among"),
        (lambda r: report.plot_runs(r, limits={"a": "smal"}), 'Did you mean "small"'),
        (lambda r: report.plot_runs(r.drop_vars("f_multiplier"), limits="small"), "--keep"),
        (lambda r: report.plot_runs(r, relative_to=0), "cannot be divided"),
        (lambda r: report.plot_runs(r, "catch", relative_to=5), 'Add "ssb"'),
        (lambda r: report.plot_runs(fishcast.summary(r)), "not a result with runs"),
        (lambda r: report.plot_leaves(r), "columns blim"),
        (lambda r: report.plot_leaves(LEAF, x50=25), "below 1"),
        (lambda r: report.plot_leaves(LEAF, marks=[5]), "by name"),
        (lambda r: report.plot_leaves(LEAF.assign(blim=40)), "above btrigger"),
        (lambda r: report.plot_deviations(r), "diagnose returns"),
        (lambda r: report.plot_fit(fishcast.fit(make_stock(), "constant"), against="x"), "among"),
    ],
)
def test_mistakes_are_named(result, plot, message):
    with pytest.raises(FishcastError, match=message):
        plot(result)
