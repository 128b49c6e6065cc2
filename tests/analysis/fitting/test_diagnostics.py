import lzma
import re

import numpy as np
import pytest
from stocks import make_stock

from fishcast import Assessment, FishcastError, FishcastWarning, read_assessment
from fishcast.analysis.fitting.diagnostics import fit_ramp, ramp_in
from fishcast.recruitment import diagnose


def with_deviations(era, deviation, error, sigma_r=0.5):
    data = make_stock(bootstraps=1).data.drop_vars("sigma_r")
    years = ("deviation_year", 1895 + np.arange(len(era)))
    dims = ("bootstrap", "deviation_year")
    data = data.assign_coords(deviation_year=years, era=("deviation_year", era))
    figures = {"deviation": (dims, [deviation]), "deviation_se": (dims, [error])}
    return Assessment(data.assign(figures | {"sigma_r": ("bootstrap", [sigma_r])}))


@pytest.mark.parametrize(
    ("count", "variance", "mean_se", "mean_squared_se", "tuned"),
    [(53, 0.13558, 0.3076, 0.0998, 0.4852), (118, 0.06113, 0.4079, 0.1770, 0.4880),
     (122, 0.05912, 0.4109, 0.1794, 0.4884)],
)  # fmt: skip
def test_sigma_r_tuning_gives_the_table_of_r4ss(count, variance, mean_se, mean_squared_se, tuned):
    """The table in the SS3 team's slides on recruitment, from deviations with its moments."""
    wave = np.sin(np.arange(count) + 0.5)
    wave -= wave.mean()
    deviation = wave / wave.std(ddof=1) * np.sqrt(variance)
    error = mean_se + wave / wave.std() * np.sqrt(mean_squared_se - mean_se**2)
    found = diagnose(with_deviations(["main"] * count, deviation, error)).sel(period="main")
    assert float(found["tuned_sigma_r"]) == pytest.approx(tuned, abs=1e-4)
    assert float(found["mean_se"]) == pytest.approx(mean_se)
    assert float(found["variance"]) == pytest.approx(variance)
    ratios = {53: (0.7364, 0.9703), 118: (0.4945, 0.9760), 122: (0.4863, 0.9768)}[count]
    assert (found["sd_ratio"], found["tuned_ratio"]) == pytest.approx(ratios, abs=1e-4)


def test_a_known_ramp_is_found_again():
    years, ramp = np.arange(1895, 2017), [1948.8, 1974.9, 2006.5, 2012.5, 0.7034]
    supported = np.interp(years, ramp[:4], [0, ramp[4], ramp[4], 0])
    np.testing.assert_allclose(fit_ramp(years, supported), ramp, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:.*converged")
@pytest.mark.parametrize(
    "name", ["herring", "hake-northern", "swordfish-indian-ocean", "anglerfish"]
)
def test_eras_and_ramps_of_real_stocks(shared, name):
    path = shared / f"data/ss3/assessments/{name}.sso.xz"
    text = lzma.decompress(path.read_bytes()).decode(errors="replace")
    found = diagnose(assessment := read_assessment(path))
    count, rmse = map(float, re.search(r"\nmain +(\d+) (\S+)", text).groups())
    main = found.sel(period="main")
    assert (main["count"], main["rmse"]) == (count, pytest.approx(rmse, rel=1e-4))

    settings = re.search(r"\n(.*) breakpoints_for_bias", text)[1].split()
    own = ramp_in(found["year"].values, np.array([settings], float))[0]
    in_main = found["era"].values == "main"
    np.testing.assert_allclose(own[in_main], found["bias_adjustment"][in_main], atol=2e-3)
    fitted, theirs = (
        ((ramp - found["supported_adjustment"]) ** 2).sum()
        for ramp in (found["fitted_adjustment"], own)
    )
    assert fitted < theirs

    # SS3's own expected and bias-adjusted recruits, in the section SPAWN_RECRUIT.
    header, *rows = re.search(r"\n((?:Yr|year) +Spawn_?[bB]io .*\n(?:.+\n)+)", text)[1].splitlines()
    printed = {row.split()[0]: dict(zip(header.split(), row.split(), strict=False)) for row in rows}
    adjusted = next(name for name in header.split() if name.endswith("adjusted"))
    assessed = in_main & (found["year"].values >= assessment.years[0])
    for name, column in (("expected_recruits", "exp_recr"), ("adjusted_recruits", adjusted)):
        expected = [float(printed[str(year)][column]) for year in found["year"].values[assessed]]
        np.testing.assert_allclose(found[name][assessed], expected, rtol=1e-4)


def test_what_is_missing_is_said():
    with pytest.raises(FishcastError, match="no recruitment deviations"):
        diagnose(make_stock())
    with pytest.warns(FishcastWarning, match="no standard errors"):
        found = diagnose(with_deviations(["main"] * 9, np.linspace(-1, 2, 9), np.full(9, np.nan)))
    assert found["ramp"].isnull().all() and found["tuned_sigma_r"].isnull().all()
