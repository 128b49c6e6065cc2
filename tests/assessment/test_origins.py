import fishcast


def test_the_origin_of_bootstraps_survives_import_and_reaches_results(tmp_path):
    data = fishcast.example.assessment().data.isel(bootstrap=[0, 1])
    drawn = fishcast.Assessment(data.assign_attrs(bootstraps_from="hessian"))
    fishcast.write_assessment(drawn, tmp_path / "drawn.nc")
    members = [
        fishcast.read_assessment(tmp_path / "drawn.nc"),
        fishcast.Assessment(data),
        fishcast.Assessment(data.isel(bootstrap=[0])),
        fishcast.Assessment(data.assign_coords(source=("bootstrap", ["R_mce_1", "R_mce_2"]))),
    ]
    origins = ["hessian", "bootstraps", "single", "mcmc"]
    assert [member.bootstraps_from for member in members] == origins
    scenario = fishcast.Scenario(first_year=2022, last_year=2022, effort=[{"years": 2022}])
    assert fishcast.project(members[0], scenario).bootstraps_from == "hessian"
    result = fishcast.project(fishcast.Ensemble(members), scenario)
    assert result.bootstraps_from.splitlines() == origins
