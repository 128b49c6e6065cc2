import warnings

import numpy as np
import pytest
from proposals import command
from ss3_reports import LAST, Stock, write_report

from fishcast import Assessment, Ensemble, FishcastError, FishcastWarning, check, read_assessment
from fishcast.engine.gate import admit
from fishcast.engine.replay import largest_differences


class Crowded(Stock):
    """More fish die than its report shows."""

    def _fish(self, numbers, year, season):
        return super()._fish(numbers, year, season) + 0.1


CROWDED = Crowded(parameters=[("NatM_uniform_Fem_GP_1_ENV_add", 1)])


def assert_quiet(assessment):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        admit(assessment)


def test_a_report_that_we_reproduce_exits_0(tmp_path):
    shown = command("check", write_report(tmp_path, Stock(sexes=2, areas=2)))
    assert shown.exit_code == 0
    for words in ("history 2001-2008", "forecast 2009-2010", "numbers at age", "SSB", "Reproduced"):
        assert words in shown.output


def test_a_report_that_we_do_not_exits_1_and_names_the_feature(tmp_path):
    shown = command("check", write_report(tmp_path, CROWDED))
    assert shown.exit_code == 1
    assert "Not reproduced" in shown.output
    assert "linked to the environment" in shown.output


def test_a_report_that_cannot_be_read_exits_2(tmp_path):
    assert command("check", write_report(tmp_path, without=["CATCH_AT_AGE"])).exit_code == 2


def test_a_forecast_with_other_biology_is_pointed_out(tmp_path):
    class Growing(Stock):
        def mortality(self, year):
            return super().mortality(year) + 0.1 * (year > LAST)

    shown = command("check", write_report(tmp_path, Growing()))
    assert shown.exit_code == 0
    assert "differs from 2008 in natural mortality." in shown.output


@pytest.mark.parametrize(
    ("name", "index", "quantity", "place"),
    [
        ("numbers", (17, 4, 3), "numbers at age", "age 3"),
        ("ssb", (17, 4), "SSB", ""),
        ("catch", (17, 4, 1), "catch by fleet", "fleet 2"),
    ],
)
def test_one_wrong_figure_in_one_bootstrap_is_found(tmp_path, name, index, quantity, place):
    data = read_assessment(write_report(tmp_path)).data.isel(bootstrap=[0] * 20)
    data = data.assign_coords(bootstrap=np.arange(1, 21))
    data[name].values[index] /= 1.02
    differences = check(Assessment(data))
    worst = max(largest_differences(differences), key=lambda one: one.size)
    assert worst == (quantity, pytest.approx(0.02, abs=1e-4), 2005, place)
    assert differences.attrs["reproduced"] == 0


def test_years_with_gaps_are_replayed_one_stretch_at_a_time(tmp_path):
    assessment = read_assessment(write_report(tmp_path), years=[2002, 2003, 2005, LAST])
    differences = check(assessment)
    assert differences["ssb"].dropna("year")["year"].values.tolist() == [2002, 2003, 2005, LAST]
    assert differences["numbers"].sel(year=2004, age=3) < 1e-4
    assert differences.attrs["reproduced"] == 1
    assert_quiet(assessment)


def test_without_f_there_is_nothing_to_replay(tmp_path):
    data = read_assessment(write_report(tmp_path)).data.isel(f_year=slice(0))
    assert_quiet(Assessment(data))
    with pytest.raises(FishcastError, match="nothing to replay"):
        check(Assessment(data))


def test_the_quick_check_names_the_feature_and_the_difference(tmp_path):
    with pytest.warns(FishcastWarning) as caught:
        admit(read_assessment(write_report(tmp_path, CROWDED)))
    feature, difference = (str(one.message) for one in caught)
    assert "linked to the environment" in feature
    assert "in numbers at age" in difference


def test_the_quick_check_names_an_ensembles_model(tmp_path):
    paths = [write_report(tmp_path), write_report(tmp_path, Stock(predator=True), name="other.sso")]
    ensemble = Ensemble([read_assessment(path) for path in paths], names=["plain", "eaten"])
    with pytest.warns(FishcastWarning, match='model "eaten" has a feature .* predators'):
        admit(ensemble)


def test_the_bundled_example_is_reproduced():
    assert command("check", "example").exit_code == 0
    assert_quiet(read_assessment("example"))
