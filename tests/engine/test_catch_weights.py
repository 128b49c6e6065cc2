"""A fleet's catch weights go with its selectivity and retention, and so with the years of its F."""

import lzma
import re
from functools import cache

import numpy as np
import pytest
from stocks import make_stock

from fishcast import Assessment, Scenario, project, read_assessment, refpoints


@pytest.fixture(scope="module")
def variant(shared):
    @cache
    def read(name):
        path = shared / f"data/ss3-cases/variants/{name}.sso.xz"
        return read_assessment(path), lzma.decompress(path.read_bytes()).decode("latin-1")

    return read


def printed(text, column, years):
    """Fleet 1's catch in TIME_SERIES."""
    header, *rows = re.search(r"\nTIME_SERIES.*\n(Area.*(\n\d.*)+)", text)[1].splitlines()
    by_year = {int(row.split()[1]): row.split() for row in rows}
    return [float(by_year[year][header.split().index(f"{column}:_1")]) for year in years]


@pytest.mark.parametrize("name", ["sel-block", "retention-block"])
def test_each_years_f_gives_its_catch_without_naming_its_biology(variant, name):
    assessment, text = variant(name)
    years = range(1990, 2012)
    steps = [{"from": year, "years": year} for year in years]
    plan = Scenario(first_year=1990, last_year=2011, effort=steps)
    result = project(assessment, plan, keep="all").isel(run=0, fleet=0)
    np.testing.assert_allclose(result["catch"], printed(text, "dead(B)", years), rtol=1e-4)
    if name == "retention-block":
        np.testing.assert_allclose(result["retained"], printed(text, "retain(B)", years), rtol=1e-4)


def test_landed_weight_at_age_follows_the_last_years_retention_and_not_the_forecasts(variant):
    assessment, text = variant("retention-block")
    header, row = re.search(r"\n(Seas Morph .*)(?:\n.*){7}\n(.*)", text).groups()  # females of 7
    weight = float(row.split()[header.split().index("RetWt:_1")])
    dead, kept = (
        float(re.search(rf"\n1 1 1 XX XX {kind} 1 2001 1 XX TIME (.*)", text)[1].split()[7])
        for kind in ("dead", "ret")
    )
    found = assessment.data["retained_weight"].sel(biology_year=2001)[0, 0, 0, 7]
    assert found.item() == pytest.approx(weight * kept / dead, rel=1e-4)


def test_only_the_fleet_with_a_block_is_marked(variant):
    spells = variant("sel-block")[0].data["size_selectivity"].sel(biology_year=[1999, 2000, 2002])
    assert spells.values[0].T.tolist() == [[0, 1, 2], [0, 0, 0], [0, 0, 0]]
    assert "size_selectivity" not in variant("base")[0].data


def test_without_the_curves_by_length_the_weights_show_the_block(variant, tmp_path):
    assessment, text = variant("sel-block")
    (tmp_path / "Report.sso").write_text(text.replace("\nLEN_SELEX", "\n"), encoding="latin-1")
    found = read_assessment(tmp_path / "Report.sso").data["size_selectivity"]
    np.testing.assert_array_equal(found, assessment.data["size_selectivity"])


@pytest.fixture(scope="module")
def grown():
    """Since 2005 all fish have doubled in weight, and fleet 1 takes ones half as heavy again."""
    data = make_stock(fleets=2).data.isel(biology_year=[0, 0]).copy(deep=True)
    data = data.assign_coords(biology_year=[2005, 2010])
    data["weight"][:, 0] /= 2
    data["catch_weight"][:, 0] /= np.array([2 * 1.5, 2.1])[:, None]
    spells = np.broadcast_to([[0.0, 0.0], [1.0, 0.0]], (3, 2, 2))
    marked = data.assign(size_selectivity=(("bootstrap", "biology_year", "fleet"), spells))
    return Assessment(marked), Assessment(data)


@pytest.mark.parametrize(
    ("keys", "ratios"),
    [
        ({"effort": [{"years": 2005}]}, [1 / 1.5, 1]),
        ({"effort": [{"years": 2005}, {"fleets": 1, "years": 2010}]}, [1, 1]),
        ({"effort": [{"years": 2010}, {"fleets": 1, "years": 2005}]}, [1 / 1.5, 1]),
        ({"effort": [{"years": 2010}, {"fleets": 2, "years": 2005}]}, [1, 1]),
        ({"effort": [{"years": 2005}], "conventions": "ssfuture-1.4"}, [1, 1]),
    ],
)
def test_other_years_bring_their_selectivity_but_not_their_growth(grown, keys, ratios):
    plan = Scenario(first_year=2010, last_year=2010, **keys)
    marked, plain = (project(stock, plan)["catch"].values for stock in grown)
    np.testing.assert_allclose(marked, plain * ratios)


def test_reference_points_weigh_the_catch_as_a_projection_does(grown):
    plan = Scenario(first_year=2010, last_year=2010, effort=[{"years": 2005}])
    msy = refpoints(grown[0], years=2005)["msy"]
    np.testing.assert_allclose(refpoints(grown[0], plan)["msy"], msy)
    np.testing.assert_allclose(refpoints(grown[0], plan, biology_years=2010)["msy"], msy)
    assert (msy < 0.95 * refpoints(grown[1], years=2005)["msy"]).all()
